//! FLIP's model of colour, for one pixel.

use glam::{Mat3, Vec3};

use crate::math::lanes::Simd;
use crate::math::{Lanes, Number, Real};

pub const LUMINANCE: Vec3 = Vec3::new(0.2126, 0.7152, 0.0722);

/// Linear sRGB to CIE XYZ, with each of X, Y and Z divided by its value for white.
const RELATIVE_XYZ: Mat3 = Mat3::from_cols(
    Vec3::new(0.433_895, 0.212_637, 0.017_752),
    Vec3::new(0.376_243, 0.715_183, 0.109_466),
    Vec3::new(0.189_862, 0.072_180, 0.872_782),
);

/// The ACES curve as a ratio of quadratics, constant terms first, for an input scaled by 0.6.
const ACES: [[f64; 3]; 2] = [[0.0, 0.6 * 0.03, 0.36 * 2.51], [0.14, 0.6 * 0.59, 0.36 * 2.43]];

/// Colour differences are raised to this power.
const COMPRESSION: f64 = 0.7;
/// Up to this share of the largest colour difference, the error rises steeply, to the second value.
const KNEE: (f64, f64) = (0.4, 0.95);

type Triple<T> = [Real<T>; 3];

/// The outputs of FLIP's colour and feature pipelines for one image.
pub struct PerceivedPixel<S: Simd> {
    pub colour: [Lanes<S>; 3],
    pub edge: Lanes<S>,
    pub point: Lanes<S>,
}

#[inline(always)]
pub fn tone_map<T: Number>(linear: Real<T>) -> Real<T> {
    // The curve passes 1 long before this, and its squares must not overflow.
    let x = linear.clamp(0.0, 1e3);
    (x.polynomial(ACES[0]) / x.polynomial(ACES[1])).min(1.0)
}

/// The value that [`tone_map`] takes to 0.85.
pub fn near_white() -> f64 {
    let [c, b, a] = [0, 1, 2].map(|i| ACES[0][i] - 0.85 * ACES[1][i]);
    (-b + (b * b - 4.0 * a * c).sqrt()) / (2.0 * a)
}

#[inline(always)]
fn transform<T: Number>(matrix: &Mat3, vector: Triple<T>) -> Triple<T> {
    let mut result = [Real::from(0.0); 3];
    for (i, column) in matrix.to_cols_array_2d().iter().enumerate() {
        for row in 0..3 {
            result[row] = vector[i].mul_add(Real::splat(column[row]), result[row]);
        }
    }
    result
}

/// The axes of YyCxCz, without the scales and the offset, which filtering would not change.
#[inline(always)]
pub fn opponents<T: Number>(rgb: Triple<T>) -> Triple<T> {
    let [x, y, z] = transform(&RELATIVE_XYZ, rgb);
    [y, x - y, y - z]
}

/// CIELAB's response to X, Y or Z, less that to black, so that black gives exactly zero.
#[inline(always)]
fn response<T: Number>(value: Real<T>) -> Real<T> {
    const DELTA: f64 = 6.0 / 29.0;
    let toe = value * (1.0 / (3.0 * DELTA * DELTA));
    value.gt(DELTA * DELTA * DELTA).select(value.pow(1.0 / 3.0) - 4.0 / 29.0, toe)
}

#[inline(always)]
pub fn lightness<T: Number>(luminance: Real<T>) -> Real<T> {
    response(luminance) * 116.0
}

/// CIELAB, with chroma scaled by lightness for the Hunt effect.
#[inline(always)]
fn hunt_lab<T: Number>(rgb: Triple<T>) -> Triple<T> {
    let [x, y, z] = transform(&RELATIVE_XYZ, rgb);
    let (x, y, z) = (response(x), response(y), response(z));
    let lightness = y * 116.0;
    [lightness, lightness * 5.0 * (x - y), lightness * 2.0 * (y - z)]
}

/// The HyAB distance, compressed.
#[inline(always)]
fn distance<T: Number>(a: Triple<T>, b: Triple<T>) -> Real<T> {
    let chroma = ((a[1] - b[1]).square() + (a[2] - b[2]).square()).sqrt();
    ((a[0] - b[0]).abs() + chroma).pow(COMPRESSION)
}

pub struct ColourMetric {
    to_rgb: Mat3,
    /// One over the distance from green to blue, which is the largest.
    scale: f32,
}

impl ColourMetric {
    pub fn new() -> Self {
        let [green, blue] = [Vec3::Y, Vec3::Z].map(|rgb| hunt_lab(rgb.to_array().map(Real)));
        Self { to_rgb: RELATIVE_XYZ.inverse(), scale: 1.0 / distance(green, blue).0 }
    }

    /// Filtering can leave the display's gamut, so the colour is first brought back into it.
    #[inline(always)]
    pub fn appearance<T: Number>(&self, [y, red_green, blue_yellow]: Triple<T>) -> Triple<T> {
        let [r, g, b] = transform(&self.to_rgb, [y + red_green, y, y - blue_yellow]);
        hunt_lab([r.clamp(0.0, 1.0), g.clamp(0.0, 1.0), b.clamp(0.0, 1.0)])
    }

    #[inline(always)]
    pub fn colour_error<T: Number>(&self, a: Triple<T>, b: Triple<T>) -> Real<T> {
        let share = distance(a, b) * Real::splat(self.scale);
        let gentle = (share - KNEE.0) * ((1.0 - KNEE.1) / (1.0 - KNEE.0)) + KNEE.1;
        share.lt(KNEE.0).select(share * (KNEE.1 / KNEE.0), gentle)
    }
}
