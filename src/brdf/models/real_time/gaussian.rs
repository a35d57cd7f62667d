//! The sun's lobe in Karis, "Physically Based Shading on Mobile", 2014: a spherical Gaussian about
//! R, which stands for a Phong lobe, which stands for GGX.

use std::f64::consts::PI;

use super::albedo;
use crate::brdf::profile::LobeAxis;
use crate::brdf::{Angles, LobeParameters};
use crate::math::{Number, Real, Rgb, Vec3};

/// The lobe is exp(−sharpness · (1 − R·V)).
#[inline(always)]
fn sharpness<T: Number>(alpha_g: Real<T>) -> Real<T> {
    0.5 / alpha_g.square() + 0.275
}

/// The share of the exponential that lies on the sphere, where the versine ends at 2.
#[inline(always)]
fn kept<T: Number>(sharpness: Real<T>) -> Real<T> {
    1.0 - (-2.0 * sharpness).exp()
}

#[inline(always)]
fn falloff<T: Number>(angles: &Angles<T>, alpha_g: Real<T>) -> Real<T> {
    (-sharpness(alpha_g) * angles.versine_r()).exp()
}

#[inline(always)]
pub fn eval<T: Number>(angles: &Angles<T>, surface: &LobeParameters<T>) -> Rgb<T> {
    let [scale, bias] = albedo::karis(angles.wo.z, surface.alpha_g.sqrt());
    // The fit is a little below zero for a rough black surface.
    let Rgb { r, g, b } = surface.f0 * scale + bias;
    let weight = Rgb::new(r.max(0.0), g.max(0.0), b.max(0.0));
    weight / (PI * surface.alpha_g.square()) * falloff(angles, surface.alpha_g)
}

#[inline(always)]
pub fn pdf<T: Number>(angles: &Angles<T>, alpha_g: Real<T>) -> Real<T> {
    let sharpness = sharpness(alpha_g);
    let density = falloff(angles, alpha_g) * sharpness / kept(sharpness);
    LobeAxis::Reflection.over_solid_angle(angles, density)
}

#[inline(always)]
pub fn sample<T: Number>(wo: Vec3<T>, [u, turn]: [Real<T>; 2], alpha_g: Real<T>) -> Vec3<T> {
    let sharpness = sharpness(alpha_g);
    LobeAxis::Reflection.direction(wo, -(-u * kept(sharpness)).ln_1p() / sharpness, turn)
}
