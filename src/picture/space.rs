//! The colour space that a file states, in whichever way its format has.

use std::sync::Arc;

use glam::Mat3;
use moxcms::ColorPrimaries;

use super::Transfer;
use super::colour::Chromaticities;
use super::icc::{self, IccTransform};

/// Which colours a file's numbers stand for, once its transfer curve is undone.
#[derive(Clone)]
pub struct ColourSpace {
    /// For messages, such as "its ICC profile".
    pub name: Arc<str>,
    pub gamut: Gamut,
}

#[derive(Clone)]
pub enum Gamut {
    /// The matrix to Rec. 709.
    Matrix(Mat3),
    /// An ICC profile that is more than a matrix and a usual curve. It stands for the curve too.
    Profile(Arc<IccTransform>),
    /// One that we cannot convert from, with the bytes that state it, and what to tell the user.
    Unknown { statement: Arc<[u8]>, cause: Arc<str> },
}

/// With the transfer curve, where the same tag gives that.
pub type StatedColour = (ColourSpace, Option<Transfer>);

const D65: [f32; 2] = [0.3127, 0.329];
const ACES_WHITE: [f32; 2] = [0.32168, 0.33767];

fn with_white(primaries: ColorPrimaries, white: [f32; 2]) -> Chromaticities {
    let [r, g, b] = [primaries.red, primaries.green, primaries.blue].map(|c| [c.x, c.y]);
    Chromaticities([r, g, b, white])
}

impl Default for ColourSpace {
    fn default() -> Self {
        Self::of_matrix("Rec. 709", Mat3::IDENTITY)
    }
}

impl ColourSpace {
    pub fn of_matrix(name: &str, matrix: Mat3) -> Self {
        let matrix = if is_close(matrix, Mat3::IDENTITY) { Mat3::IDENTITY } else { matrix };
        Self { name: name.into(), gamut: Gamut::Matrix(matrix) }
    }

    pub fn unknown(name: &str, statement: &[u8], cause: String) -> Self {
        let gamut = Gamut::Unknown { statement: statement.into(), cause: cause.into() };
        Self { name: name.into(), gamut }
    }

    pub fn of_chromaticities(stated: Chromaticities) -> Self {
        let name = format!("the chromaticities {:?}", stated.0);
        match stated.conversion().filter(|matrix| matrix.inverse().is_finite()) {
            Some(matrix) => Self::of_matrix(&name, matrix),
            None => {
                Self::unknown(&name, name.as_bytes(), format!("{name} describe no colour space"))
            }
        }
    }

    /// The primaries and the transfer characteristic of ITU-T H.273, as in a PNG's `cICP` chunk.
    pub fn of_code_points(primaries: u8, transfer: u8) -> Option<StatedColour> {
        let white = match primaries {
            4 | 8 => [0.31, 0.316],
            10 => [1.0 / 3.0; 2],
            11 => [0.314, 0.351],
            _ => D65,
        };
        let known = moxcms::CicpColorPrimaries::try_from(primaries).ok()?;
        let matrix = with_white(known.try_into().ok()?, white).conversion()?;
        let space = Self::of_matrix(&format!("the H.273 primaries {primaries}"), matrix);
        Some((space, Some(Transfer::of_code_point(transfer)?)))
    }

    /// An ID of the Color Interop Forum, which is a curve, primaries and an image state, as in
    /// `lin_ap1_scene`.
    pub fn of_interop_id(id: &str) -> Option<StatedColour> {
        let plain = id.strip_prefix("ocio:").unwrap_or(id);
        let [curve, primaries, "scene" | "display"] = plain.split('_').collect::<Vec<_>>()[..]
        else {
            return None;
        };
        let curve = match (curve, primaries) {
            ("lin", _) => Transfer::Gamma(1.0),
            ("srgb" | "srgbe", _) => Transfer::Srgb,
            ("g22", "adobergb") => Transfer::Gamma(563.0 / 256.0),
            ("pq", _) => Transfer::Pq,
            ("hlg", _) => Transfer::Hlg,
            _ => {
                let tenths: u8 = curve.strip_prefix('g')?.parse().ok().filter(|n| *n >= 10)?;
                Transfer::Gamma(f64::from(tenths) / 10.0)
            }
        };
        let stated = match primaries {
            "rec709" => Chromaticities::REC_709,
            "ap1" => with_white(ColorPrimaries::ACES_CG, ACES_WHITE),
            "ap0" => with_white(ColorPrimaries::ACES_2065_1, ACES_WHITE),
            "p3d65" => with_white(ColorPrimaries::DISPLAY_P3, D65),
            "rec2020" => with_white(ColorPrimaries::BT_2020, D65),
            "adobergb" => with_white(ColorPrimaries::ADOBE_RGB, D65),
            "ciexyzd65" => Chromaticities::XYZ,
            _ => return None,
        };
        Some((Self::of_matrix(&format!("`{id}`"), stated.conversion()?), Some(curve)))
    }

    /// `None` if the profile is for another kind of pixel, which viewers then show as sRGB.
    pub fn of_profile(bytes: &[u8], is_grey: bool, remedy: &str) -> Option<StatedColour> {
        const NAME: &str = "its ICC profile";
        Some(match icc::read(bytes, is_grey) {
            Ok(icc::Profile::Foreign) => return None,
            Ok(icc::Profile::Simple(matrix, curve)) => (Self::of_matrix(NAME, matrix), Some(curve)),
            Ok(icc::Profile::General(transform)) => {
                (Self { name: NAME.into(), gamut: Gamut::Profile(Arc::new(transform)) }, None)
            }
            Err(fault) => {
                let cause = format!("{NAME} cannot be applied ({fault}); {remedy}");
                (Self::unknown(NAME, bytes, cause), None)
            }
        })
    }

    pub fn matrix(&self) -> Option<Mat3> {
        if let Gamut::Matrix(matrix) = self.gamut { Some(matrix) } else { None }
    }

    pub fn is_rec_709(&self) -> bool {
        self.matrix() == Some(Mat3::IDENTITY)
    }

    pub fn matches(&self, other: &Self) -> bool {
        match (&self.gamut, &other.gamut) {
            (Gamut::Matrix(a), Gamut::Matrix(b)) => is_close(*a, *b),
            (Gamut::Profile(a), Gamut::Profile(b)) => a.bytes == b.bytes,
            (Gamut::Unknown { statement: a, .. }, Gamut::Unknown { statement: b, .. }) => a == b,
            _ => false,
        }
    }
}

/// Files give chromaticities to three or four places, which moves a matrix by this much.
fn is_close(a: Mat3, b: Mat3) -> bool {
    a.abs_diff_eq(b, 3e-3)
}
