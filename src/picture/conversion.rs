//! Taking stored values to another colour space as they are read.

use std::sync::Arc;

use glam::{Mat3, Vec3};

use super::icc::IccTransform;
use super::space::{ColourSpace, Gamut};
use super::{Depth, Strip, Transfer};

#[derive(Clone, Copy, PartialEq)]
pub enum Target {
    /// Linear light, in the primaries that have this matrix to Rec. 709.
    Light(Mat3),
    /// sRGB codes that are neither rounded nor clipped, so that colours beyond sRGB stay apart.
    Srgb,
}

/// The steps, in their order.
pub struct Conversion {
    profile: Option<Arc<IccTransform>>,
    decoding: Decoding,
    matrix: Option<Mat3>,
    encodes: bool,
    /// Curves are for straight colour, so alpha is divided out around them.
    premultiplied: bool,
}

enum Decoding {
    None,
    Curve(Transfer),
    /// An entry for each code.
    Table(Vec<f32>),
}

/// The sRGB curve, continued above 1 and mirrored below 0.
pub fn extended_srgb(light: f32) -> f32 {
    match light.abs() {
        ..=0.003_130_8 => 12.92 * light,
        size => (1.055 * libm::powf(size, 1.0 / 2.4) - 0.055).copysign(light),
    }
}

impl Conversion {
    /// `None` if the values are already those that are wanted.
    pub fn new(
        (space, curve): (&ColourSpace, Transfer),
        target: Target,
        depth: Depth,
        premultiplied: bool,
    ) -> Result<Option<Self>, String> {
        let (profile, (curve, matrix)) = match &space.gamut {
            Gamut::Matrix(matrix) => (None, (curve, *matrix)),
            Gamut::Profile(profile) => (Some(profile.clone()), profile.output),
            Gamut::Unknown { cause, .. } => return Err(cause.to_string()),
        };
        let (wanted, primaries) = match target {
            Target::Light(primaries) => (Transfer::LINEAR, primaries),
            Target::Srgb => (Transfer::Srgb, Mat3::IDENTITY),
        };
        let matrix = (matrix != primaries).then(|| primaries.inverse() * matrix);
        if matrix.is_none() && profile.is_none() && curve == wanted {
            return Ok(None);
        }
        let mut encodes = target == Target::Srgb;
        let premultiplied = premultiplied && (encodes || curve != Transfer::LINEAR);
        let decoding = match depth.largest_code() {
            _ if curve == Transfer::LINEAR => Decoding::None,
            Some(largest @ ..=65535.0) if profile.is_none() && !premultiplied => {
                let light = |code| curve.decode(f64::from(code) / f64::from(largest)) as f32;
                let mut table: Vec<_> = (0..=largest as u32).map(light).collect();
                if encodes && matrix.is_none() {
                    table.iter_mut().for_each(|entry| *entry = extended_srgb(*entry));
                    encodes = false;
                }
                Decoding::Table(table)
            }
            _ => Decoding::Curve(curve),
        };
        Ok(Some(Self { profile, decoding, matrix, encodes, premultiplied }))
    }

    pub fn apply(&self, strip: &mut Strip) {
        let (width, height) = (strip.colour[0].width, strip.colour[0].height);
        let mut row = vec![[0.0; 3]; width];
        for y in 0..height {
            let coverage = |strip: &Strip, x| match self.premultiplied {
                true => Some(strip.opacity(x, y)).filter(|alpha| *alpha > 0.0).unwrap_or(1.0),
                false => 1.0,
            };
            for x in 0..width {
                row[x] = (Vec3::from(strip.pixel(x, y)) / coverage(strip, x)).into();
            }
            self.convert(&mut row);
            for x in 0..width {
                let alpha = coverage(strip, x);
                for channel in 0..3 {
                    strip.colour[channel][y][x] = row[x][channel] * alpha;
                }
            }
        }
    }

    /// Straight colours.
    pub fn convert(&self, pixels: &mut [[f32; 3]]) {
        if let Some(profile) = &self.profile {
            profile.apply(pixels);
        }
        let values = pixels.as_flattened_mut().iter_mut();
        match &self.decoding {
            Decoding::None => {}
            Decoding::Curve(curve) => {
                values.for_each(|value| *value = curve.decode(f64::from(*value)) as f32);
            }
            Decoding::Table(table) => {
                let largest = (table.len() - 1) as f32;
                values.for_each(|value| *value = table[(*value * largest + 0.5) as usize]);
            }
        }
        if let Some(matrix) = self.matrix {
            pixels.iter_mut().for_each(|pixel| *pixel = (matrix * Vec3::from(*pixel)).into());
        }
        if self.encodes {
            pixels.as_flattened_mut().iter_mut().for_each(|value| *value = extended_srgb(*value));
        }
    }
}

/// Cyan, magenta, yellow and black to sRGB codes, by the file's profile if it has one.
pub struct Inks(Option<IccTransform>);

impl Inks {
    pub fn new(profile: Option<&[u8]>) -> Result<Self, String> {
        let transform = profile.map_or(Ok(None), IccTransform::of_inks);
        transform.map(Self).map_err(|fault| format!("its ICC profile cannot be applied ({fault})"))
    }

    pub fn to_srgb(&self, inks: [f64; 4]) -> [f64; 3] {
        let Some(profile) = &self.0 else {
            return [0, 1, 2].map(|ink| (1.0 - inks[ink]) * (1.0 - inks[3]));
        };
        let (mut wide, (curve, matrix)) = ([[0.0; 3]], profile.output);
        profile.run(&inks.map(|ink| ink.clamp(0.0, 1.0) as f32), &mut wide);
        let light = matrix * Vec3::from(wide[0].map(|code| curve.decode(code.into()) as f32));
        light.to_array().map(|light| extended_srgb(light).into())
    }
}
