//! Exposure and the tone curves of real-time engines, for a PNG that stands beside a screenshot.

use std::fmt::{self, Display};

use glam::{Mat3, Vec3};
use png::text_metadata::ITXtChunk;
use rayon::prelude::*;

use super::conversion::extended_srgb;
use super::formats::INCOMPLETE_KEYWORD;
use super::{Picture, Strip, Transfer};
use crate::base::text;

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum ToneCurve {
    /// Clips at 1.
    Srgb,
    /// Khronos's PBR Neutral, which keeps a base colour as it is and rolls off highlights.
    Neutral,
    /// Stephen Hill's fit to the ACES transforms, with the gain that three.js gives it.
    Aces,
    /// Troy Sobotka's AgX, in the closed form of three.js and Filament.
    Agx,
    /// Clips at 1, and raises to 1/2.2 in place of the sRGB encoding, as BRDF Explorer does.
    Gamma22,
}

/// How linear values become a PNG's codes.
#[derive(Clone, Copy, Default, PartialEq, Debug)]
pub struct ToneMapping {
    /// Without one it is [`ToneCurve::Srgb`].
    pub curve: Option<ToneCurve>,
    /// In stops.
    pub exposure: f32,
}

/// How a screen shows a render.
#[derive(Clone, Copy, Default, PartialEq, Debug)]
pub struct Viewing {
    pub tone: ToneMapping,
    /// The light of the screen where the render is transparent. No exposure or curve acts on it.
    pub clear_colour: Option<Vec3>,
}

impl ToneCurve {
    pub const NAMES: [(&str, Self); 5] = [
        ("srgb", Self::Srgb),
        ("neutral", Self::Neutral),
        ("aces", Self::Aces),
        ("agx", Self::Agx),
        ("gamma2.2", Self::Gamma22),
    ];

    /// The light that the display gives, from 0 to 1.
    fn apply(self, colour: Vec3) -> Vec3 {
        let colour = colour.map(|value| if value > 0.0 { value.min(1e12) } else { 0.0 });
        let shown = match self {
            Self::Srgb | Self::Gamma22 => colour,
            Self::Neutral => neutral(colour),
            Self::Aces => aces(colour),
            Self::Agx => agx(colour),
        };
        shown.clamp(Vec3::ZERO, Vec3::ONE)
    }
}

fn neutral(colour: Vec3) -> Vec3 {
    const F0: f32 = 0.04;
    const KNEE: f32 = 0.8 - F0;
    const DESATURATION: f32 = 0.15;
    // What a dielectric reflects is taken off, so that its base colour remains.
    let least = colour.min_element().min(2.0 * F0);
    let colour = colour - (least - least * least / (4.0 * F0));
    let peak = colour.max_element();
    if peak <= KNEE {
        return colour;
    }
    let compressed = 1.0 - (1.0 - KNEE).powi(2) / (peak + 1.0 - 2.0 * KNEE);
    let saturation = 1.0 / (DESATURATION * (peak - compressed) + 1.0);
    Vec3::splat(compressed).lerp(colour * (compressed / peak), saturation)
}

fn aces(colour: Vec3) -> Vec3 {
    const INTO: Mat3 = Mat3::from_cols_array(&[
        0.59719, 0.07600, 0.02840, 0.35458, 0.90834, 0.13383, 0.04823, 0.01566, 0.83777,
    ]);
    const BACK: Mat3 = Mat3::from_cols_array(&[
        1.60475, -0.10208, -0.00327, -0.53108, 1.10813, -0.07276, -0.07367, -0.00605, 1.07602,
    ]);
    let fit = |x: f32| {
        (x * (x + 0.024_578_6) - 0.000_090_537) / (x * (0.983_729 * x + 0.432_951) + 0.238_081)
    };
    BACK * (INTO * (colour / 0.6)).map(fit)
}

fn agx(colour: Vec3) -> Vec3 {
    const TO_REC_2020: Mat3 = Mat3::from_cols_array(&[
        0.6274, 0.0691, 0.0164, 0.3293, 0.9195, 0.0880, 0.0433, 0.0113, 0.8956,
    ]);
    const TO_REC_709: Mat3 = Mat3::from_cols_array(&[
        1.6605, -0.1246, -0.0182, -0.5876, 1.1329, -0.1006, -0.0728, -0.0083, 1.1187,
    ]);
    const INSET: Mat3 = Mat3::from_cols_array(&[
        0.856627, 0.137319, 0.111898, 0.095121, 0.761242, 0.076799, 0.048252, 0.101439, 0.811302,
    ]);
    const OUTSET: Mat3 = Mat3::from_cols_array(&[
        1.1271, -0.14133, -0.14133, -0.110607, 1.157824, -0.110607, -0.016494, -0.016494, 1.251936,
    ]);
    /// Benjamin Wrensch's fit to the curve, from the highest power down.
    const SIGMOID: [f32; 7] = [15.5, -40.14, 31.96, -6.868, 0.4298, 0.1191, -0.00232];
    // The curve spans from 10 stops below middle grey to 6.5 above it.
    let contrast = |light: f32| {
        let place = ((libm::log2f(light / 0.18) + 10.0) / 16.5).clamp(0.0, 1.0);
        SIGMOID.iter().fold(0.0, |sum, coefficient| sum * place + coefficient)
    };
    let codes = OUTSET * (INSET * (TO_REC_2020 * colour)).map(contrast);
    TO_REC_709 * codes.map(|code| libm::powf(code.max(0.0), 2.2))
}

impl Display for Viewing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let curve = self.tone.curve.unwrap_or(ToneCurve::Srgb);
        let name = ToneCurve::NAMES.iter().find(|own| own.1 == curve).map_or("", |own| own.0);
        let stops = text::number(text::rounded(self.tone.exposure.into(), 6));
        write!(f, "with the tone curve {name} at an exposure of {stops}")?;
        let Some(colour) = self.clear_colour else { return Ok(()) };
        let [r, g, b] = colour.to_array().map(|light| (255.0 * extended_srgb(light)).round() as u8);
        write!(f, ", over its clear colour #{r:02x}{g:02x}{b:02x}")
    }
}

impl Viewing {
    /// The screen's light for a pixel, which is multiplied by its alpha. The result is not.
    fn show(self, pixel: Vec3, alpha: f32) -> Vec3 {
        let gain = libm::exp2f(self.tone.exposure) / if alpha > 0.0 { alpha } else { 1.0 };
        let shown = self.tone.curve.unwrap_or(ToneCurve::Srgb).apply(pixel * gain);
        match self.clear_colour.filter(|_| alpha < 1.0) {
            None => shown,
            // A GPU averages the samples of an edge after they are encoded.
            Some(clear) => (clear.map(extended_srgb))
                .lerp(shown.map(extended_srgb), alpha.max(0.0))
                .map(|code| Transfer::Srgb.decode(code.into()) as f32),
        }
    }

    /// Takes linear light to the screen's. What is not finite stays, for a comparison to find.
    pub(super) fn apply(self, strip: &mut Strip) {
        for y in 0..strip.colour[0].height {
            for x in 0..strip.colour[0].width {
                let (pixel, alpha) = (Vec3::from(strip.pixel(x, y)), strip.opacity(x, y));
                if pixel.is_finite() {
                    let coverage = if self.clear_colour.is_some() { 1.0 } else { alpha };
                    let shown = self.show(pixel, alpha) * coverage;
                    (0..3).for_each(|channel| strip.colour[channel][y][x] = shown[channel]);
                }
            }
        }
    }

    /// A PNG file, tagged with its encoding. `incomplete` is what the render lacks of its scene.
    pub(super) fn png(
        self,
        picture: &Picture,
        alpha: Option<&[f32]>,
        incomplete: Option<&str>,
    ) -> Vec<u8> {
        let (width, height) = (picture.width, picture.height);
        let curve = self.tone.curve.unwrap_or(ToneCurve::Srgb);
        let mut info = png::Info::with_size(width as u32, height as u32);
        info.utf8_text.extend(incomplete.map(|text| ITXtChunk::new(INCOMPLETE_KEYWORD, text)));
        let encoding = if curve == ToneCurve::Gamma22 {
            info.source_gamma = Some(png::ScaledFloat::from_scaled(45_455));
            Transfer::Gamma(2.2)
        } else {
            info.srgb = Some(png::SrgbRenderingIntent::Perceptual);
            Transfer::Srgb
        };
        // The encoding clips by itself, which spares a copy of the picture.
        let only_clips = matches!(curve, ToneCurve::Srgb | ToneCurve::Gamma22);
        if only_clips && self.tone.exposure == 0.0 && alpha.is_none() {
            return picture.encoded(encoding).png_with(info, None);
        }
        let shown = |(index, pixel): (usize, &[f32; 3])| {
            self.show(Vec3::from(*pixel), alpha.map_or(1.0, |alpha| alpha[index])).into()
        };
        let pixels = picture.pixels.par_iter().enumerate().map(shown).collect();
        let alpha = alpha.filter(|_| self.clear_colour.is_none());
        Picture { width, height, pixels }.encoded(encoding).png_with(info, alpha)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use super::*;

    #[test]
    fn neutral_gives_back_a_base_colour_under_white_light() {
        let base = Vec3::new(0.7, 0.3, 0.1);
        assert!(ToneCurve::Neutral.apply(base + 0.04).abs_diff_eq(base, 1e-6));
        // White loses 0.04, and its peak of 0.96 becomes 1 − 0.24² / 0.44.
        assert!(ToneCurve::Neutral.apply(Vec3::ONE).abs_diff_eq(Vec3::splat(0.869_091), 1e-5));
    }

    proptest! {
        #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]
        #[test]
        fn grey_stays_grey_and_more_light_is_never_darker(stops in -12.0..40.0_f32) {
            for (_, curve) in ToneCurve::NAMES {
                let [dim, bright] = [0.0, 0.1].map(|s| curve.apply(Vec3::splat((stops + s).exp2())));
                prop_assert!(dim.max_element() - dim.min_element() < 3e-4 && bright.x >= dim.x - 1e-6);
            }
        }
    }
}
