//! ICC profiles, through `moxcms`.

use std::sync::Arc;

use glam::Mat3;
use moxcms::{
    CmsError, ColorProfile, DataColorSpace, Layout, RenderingIntent, ToneReprCurve,
    TransformF32Executor, TransformOptions, Xyzd,
};

use super::Transfer;
use super::colour::Chromaticities;
use crate::math::Real;

pub enum Profile {
    /// A matrix to Rec. 709 after a curve that has a name. Nearly every profile is one.
    Simple(Mat3, Transfer),
    General(IccTransform),
    /// It is not for pixels of this kind.
    Foreign,
}

/// From a profile's codes to those of ProPhoto RGB, which is wide enough to clip no device.
pub struct IccTransform {
    pub bytes: Vec<u8>,
    executor: Arc<TransformF32Executor>,
    inputs: usize,
    /// The curve of the output, and its matrix to Rec. 709.
    pub output: (Transfer, Mat3),
}

pub fn read(bytes: &[u8], is_grey: bool) -> Result<Profile, CmsError> {
    let profile = ColorProfile::new_from_slice(bytes)?;
    let has_tables =
        profile.lut_a_to_b_perceptual.is_some() || profile.lut_a_to_b_colorimetric.is_some();
    let (layout, matrix, curves) = match profile.color_space {
        DataColorSpace::Rgb => {
            let curves = [&profile.red_trc, &profile.green_trc, &profile.blue_trc];
            (Layout::Rgb, matrix_of(&profile), curves)
        }
        DataColorSpace::Gray if is_grey => {
            (Layout::Gray, Some(Mat3::IDENTITY), [&profile.gray_trc; 3])
        }
        _ => return Ok(Profile::Foreign),
    };
    // A profile's own curves end at 1, so one for HDR names its curve in a further tag.
    let hdr = (profile.cicp)
        .and_then(|points| Transfer::of_code_point(points.transfer_characteristics as u8))
        .filter(|curve| matches!(curve, Transfer::Pq | Transfer::Hlg));
    let [red, green, blue] = curves.map(|curve| curve.as_ref().and_then(named_curve));
    let shared = red.filter(|_| !has_tables && red == green && red == blue);
    Ok(match matrix.zip(hdr.or(shared)) {
        Some((matrix, curve)) => Profile::Simple(matrix, curve),
        None => Profile::General(IccTransform::new(bytes, &profile, layout)?),
    })
}

/// The colorants are adapted to D50, and add up to that white.
fn matrix_of(profile: &ColorProfile) -> Option<Mat3> {
    let [r, g, b] = [profile.red_colorant, profile.green_colorant, profile.blue_colorant];
    let white = Xyzd { x: r.x + g.x + b.x, y: r.y + g.y + b.y, z: r.z + g.z + b.z };
    let xy = |c: Xyzd| [c.x, c.y].map(|part| (part / (c.x + c.y + c.z)) as f32);
    Chromaticities([r, g, b, white].map(xy)).matrix(true).filter(|m| m.inverse().is_finite())
}

/// sRGB or a power, if the curve is within half of an 8-bit code of that.
fn named_curve(curve: &ToneReprCurve) -> Option<Transfer> {
    let evaluator = curve.make_linear_evaluator().ok()?;
    let light = |code: f64| f64::from(evaluator.evaluate_value(code as f32));
    let gamma = (-100.0 * light(0.5).log2()).round() / 100.0;
    let fits = |named: &Transfer| {
        let mut codes = (0..=255).map(|code| f64::from(code) / 255.0);
        codes.all(|code| (named.encode(Real(light(code))).0 - code).abs() < 0.5 / 255.0)
    };
    let power = (0.1..=10.0).contains(&gamma).then_some(Transfer::Gamma(gamma));
    [Transfer::Srgb].into_iter().chain(power).find(fits)
}

impl IccTransform {
    fn new(bytes: &[u8], profile: &ColorProfile, layout: Layout) -> Result<Self, CmsError> {
        let wide = ColorProfile::new_pro_photo_rgb();
        let options = TransformOptions {
            rendering_intent: RenderingIntent::Perceptual,
            prefer_fixed_point: false,
            ..TransformOptions::default()
        };
        let curve = wide.red_trc.as_ref().and_then(named_curve);
        Ok(Self {
            bytes: bytes.to_vec(),
            executor: profile.create_transform_f32(layout, &wide, Layout::Rgb, options)?,
            inputs: layout.channels(),
            output: curve.zip(matrix_of(&wide)).expect("ProPhoto RGB is a power and a matrix"),
        })
    }

    /// For cyan, magenta, yellow and black. `None` if the profile is for other pixels.
    pub fn of_inks(bytes: &[u8]) -> Result<Option<Self>, CmsError> {
        let profile = ColorProfile::new_from_slice(bytes)?;
        let is_for_inks = profile.color_space == DataColorSpace::Cmyk;
        // `moxcms` lays four inks out as it does RGBA.
        is_for_inks.then(|| Self::new(bytes, &profile, Layout::Rgba)).transpose()
    }

    /// `codes` has the profile's channels for each of `pixels`.
    pub fn run(&self, codes: &[f32], pixels: &mut [[f32; 3]]) {
        (self.executor.transform(codes, pixels.as_flattened_mut()))
            .expect("both hold the same number of pixels");
    }

    /// Grey is in all three channels.
    pub fn apply(&self, pixels: &mut [[f32; 3]]) {
        let codes = pixels.iter().flat_map(|pixel| &pixel[..self.inputs]);
        self.run(&codes.map(|code| code.clamp(0.0, 1.0)).collect::<Vec<_>>(), pixels);
    }
}
