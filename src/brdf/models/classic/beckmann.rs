//! Beckmann's distribution, in which the facets' slopes are Gaussian.

use std::f64::consts::PI;

use crate::math::{Number, Real, Vec3};
use crate::sampling::warp;

/// The density of the half vector's slopes, which are normal with these widths.
#[inline(always)]
pub fn slope_density<T: Number>(half: Vec3<T>, widths: [Real<T>; 2]) -> Real<T> {
    let spread = ((half.x / widths[0]).square() + (half.y / widths[1]).square()) / half.z.square();
    (-spread).exp() / (PI * widths[0] * widths[1])
}

/// The same density over the half vector's solid angle.
#[inline(always)]
pub fn half_density<T: Number>(half: Vec3<T>, widths: [Real<T>; 2]) -> Real<T> {
    slope_density(half, widths) / (half.z.square() * half.z).max(1e-30)
}

#[inline(always)]
pub fn sample_half<T: Number>([u, turn]: [Real<T>; 2], widths: [Real<T>; 2]) -> Vec3<T> {
    let unit = warp::cylindrical((-(-u).ln_1p()).safe_sqrt(), turn, 1.0.into());
    (unit * Vec3::new(widths[0], widths[1], 1.0)).normalize()
}
