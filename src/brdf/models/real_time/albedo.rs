//! Closed forms for the albedo of a GGX lobe, which engines read from a table or from a fit.

use crate::math::{Number, Real};

/// The coefficients of 1/E, from `scripts/fit_albedo.py`: a row for each power of the view's
/// variable, and a column for each power of the width's.
pub type AlbedoFit = [[f64; 5]; 8];

/// With height-correlated Smith visibility.
pub const CORRELATED: AlbedoFit = [
    [1.36288, 0.50455, 0.292, 0.04318, 0.01422],
    [0.25635, 0.4081, 0.24297, 0.08277, 0.02179],
    [-0.1335, 0.048, 0.03499, 0.09721, -0.05937],
    [-0.05452, 0.24271, 0.33798, 0.09254, -0.16105],
    [0.04516, 0.06691, -0.06396, -0.22774, 0.12878],
    [0.00414, -0.30417, -0.63426, -0.31237, 0.33713],
    [-0.04731, -0.09862, 0.08148, 0.13446, -0.08694],
    [0.01982, 0.17241, 0.39794, 0.18445, -0.20165],
];

/// With Schlick's visibility, at k = alpha_g / 2.
pub const SCHLICK: AlbedoFit = [
    [1.63122, 0.43727, 0.33608, -0.0137, 0.05613],
    [0.13075, 0.39336, 0.23833, 0.08006, -0.02981],
    [-0.24817, 0.2821, -0.04723, 0.12749, -0.1216],
    [-0.02719, 0.04603, -0.01462, 0.0012, -0.00563],
    [0.02152, -0.03226, 0.00896, -0.17239, 0.18809],
    [0.00972, -0.01844, 0.01336, -0.08354, 0.08521],
    [-0.00388, -0.01677, 0.05291, 0.06287, -0.10403],
    [-0.00313, -0.00784, 0.02966, 0.0427, -0.06721],
];

/// 1/E, where E is the albedo of the white lobe.
#[inline(always)]
pub fn inverse_albedo<T: Number>(fit: &AlbedoFit, cos_view: Real<T>, alpha_g: Real<T>) -> Real<T> {
    // A smooth lobe loses its light within alpha_g of the horizon, and this spreads that band out.
    let height = (cos_view / (cos_view + alpha_g * (1.0 - cos_view))).min(1.0);
    let (x, y) = (2.0 * height - 1.0, 2.0 * alpha_g - 1.0);
    let mut sum = Real::from(0.0);
    for row in fit.iter().rev() {
        sum = sum.mul_add(x, y.polynomial(*row));
    }
    sum
}

/// The lobe's albedo is about f0 times the first number plus the second. Karis, "Physically Based
/// Shading on Mobile", 2014.
#[inline(always)]
pub fn karis<T: Number>(cos_view: Real<T>, alpha: Real<T>) -> [Real<T>; 2] {
    let (gloss, falloff) = (1.0 - alpha, (cos_view * (-9.28 * std::f64::consts::LN_2)).exp());
    let grazing = 1.04 * (gloss.square().min(falloff) * gloss + (0.0425 - 0.0275 * alpha));
    [(1.04 - 0.572 * alpha) - grazing, grazing + (0.022 * alpha - 0.04)]
}
