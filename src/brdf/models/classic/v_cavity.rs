//! Microfacet models with Torrance and Sparrow's V-cavity shadowing, each with its own distribution
//! of normals. All are sampled by that distribution.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use super::{beckmann, gold};
use crate::brdf::{
    Angles, Defaults, Lobe, LobeParameters, ModelInfo, ParameterSlot, Role, Tunable, sources,
};
use crate::math::{Number, Real, Rgb, Vec3};
use crate::sampling::warp;

/// A distribution of facets, normalised so that they cover the surface once.
pub trait NormalDistribution: Clone {
    const INFO: ModelInfo<'static>;

    /// D, and the density of [`Self::sample_half`].
    fn d_and_pdf<T: Number>(&self, angles: &Angles<T>, alpha_g: Real<T>) -> (Real<T>, Real<T>);

    fn sample_half<T: Number>(&self, u: [Real<T>; 2], alpha_g: Real<T>) -> Vec3<T>;

    fn slots(&mut self) -> Vec<ParameterSlot<'_>> {
        Vec::new()
    }
}

/// Mirror facets that line V-shaped grooves, as Torrance and Sparrow laid them out.
#[derive(Clone, Default)]
pub struct VCavity<D>(D);

pub type CookTorrance = VCavity<Beckmann>;
pub type TorranceSparrow = VCavity<Gaussian>;
pub type Low = VCavity<Abc>;

impl<D: NormalDistribution> Tunable for VCavity<D> {
    fn slots(&mut self) -> Vec<ParameterSlot<'_>> {
        self.0.slots()
    }

    fn defaults(&self) -> Option<Defaults> {
        gold()
    }
}

impl<D: NormalDistribution> Lobe for VCavity<D> {
    fn info(&self) -> ModelInfo<'_> {
        D::INFO.with_roughness()
    }

    #[inline(always)]
    fn eval<T: Number>(&self, angles: &Angles<T>, surface: &LobeParameters<T>) -> Rgb<T> {
        let Angles { wo, wi, half, cos_d } = *angles;
        let unshadowed = (2.0 * half.z * wo.z.min(wi.z) / cos_d).min(1.0);
        let (distribution, _) = self.0.d_and_pdf(angles, surface.alpha_g);
        surface.fresnel(cos_d) * (distribution * unshadowed / (4.0 * wo.z * wi.z))
    }

    #[inline(always)]
    fn pdf<T: Number>(&self, angles: &Angles<T>, surface: &LobeParameters<T>) -> Real<T> {
        self.0.d_and_pdf(angles, surface.alpha_g).1 / (4.0 * angles.cos_d)
    }

    #[inline(always)]
    fn sample_direction<T: Number>(
        &self,
        wo: Vec3<T>,
        u: [Real<T>; 2],
        surface: &LobeParameters<T>,
    ) -> Vec3<T> {
        wo.reflect(self.0.sample_half(u, surface.alpha_g))
    }
}

#[derive(Clone, Default)]
pub struct Beckmann;

impl NormalDistribution for Beckmann {
    const INFO: ModelInfo<'static> = ModelInfo::new(
        "cook-torrance",
        Role::Specular,
        "F·D·G / (4 N·L N·V), D = exp(−tan²θ/alpha_g²) / (π alpha_g² h⁴), G of V-grooves",
    )
    .with_source(sources::COOK_TORRANCE);

    #[inline(always)]
    fn d_and_pdf<T: Number>(&self, angles: &Angles<T>, alpha_g: Real<T>) -> (Real<T>, Real<T>) {
        let density = beckmann::half_density(angles.half, [alpha_g; 2]);
        (density / angles.half.z, density)
    }

    #[inline(always)]
    fn sample_half<T: Number>(&self, u: [Real<T>; 2], alpha_g: Real<T>) -> Vec3<T> {
        beckmann::sample_half(u, [alpha_g; 2])
    }
}

/// A bell in the facet's angle itself.
#[derive(Clone, Default)]
pub struct Gaussian;

impl Gaussian {
    /// The share of a flat bell that lies within a right angle of its peak.
    #[inline(always)]
    fn above_horizon<T: Number>(alpha_g: Real<T>) -> Real<T> {
        1.0 - (-(FRAC_PI_2 / alpha_g).square()).exp()
    }
}

impl NormalDistribution for Gaussian {
    const INFO: ModelInfo<'static> = ModelInfo::new(
        "torrance-sparrow",
        Role::Specular,
        "F·D·G / (4 N·L N·V), D ∝ exp(−θ²/alpha_g²), G of V-grooves",
    )
    .with_source(sources::TORRANCE_SPARROW);

    #[inline(always)]
    fn d_and_pdf<T: Number>(&self, angles: &Angles<T>, alpha_g: Real<T>) -> (Real<T>, Real<T>) {
        let sin = angles.sin2_h().sqrt().max(1e-18);
        let angle = sin.atan2(angles.half.z);
        let bell = (-(angle / alpha_g).square()).exp() / (PI * alpha_g.square());
        // The normalising integral has no closed form. This is a least-squares fit to it.
        let scale = alpha_g.square().polynomial([1.0, 0.66420, 0.19602, -0.00474, -0.02993]);
        (bell * scale, bell * (angle / sin) / Self::above_horizon(alpha_g))
    }

    #[inline(always)]
    fn sample_half<T: Number>(&self, [u, turn]: [Real<T>; 2], alpha_g: Real<T>) -> Vec3<T> {
        let angle = alpha_g * (-(-u * Self::above_horizon(alpha_g)).ln_1p()).safe_sqrt();
        let (sin, cos) = angle.sin_cos();
        warp::cylindrical(sin, turn, cos)
    }
}

/// A / (1 + B (1 − h))^C, from Löw et al., "BRDF Models for Accurate and Efficient Rendering of
/// Glossy Surfaces", 2012. With B = 2/alpha_g², its peak at C = 2 has the shape of GGX's.
#[derive(Clone)]
pub struct Abc {
    falloff: f64,
}

impl Default for Abc {
    fn default() -> Self {
        Self { falloff: 1.5 }
    }
}

/// The integral of t^(power − 1) from 1 to exp(`log_end`).
#[inline(always)]
fn power_integral<T: Number>(power: f64, log_end: Real<T>) -> Real<T> {
    if power.abs() < 1e-9 { log_end } else { (log_end * power).exp_m1() * (1.0 / power) }
}

impl NormalDistribution for Abc {
    const INFO: ModelInfo<'static> = ModelInfo::new(
        "low",
        Role::Specular,
        "F·S·G / (N·L N·V), S = A / (1 + B (1 − h))^C, B = 2/alpha_g², G of V-grooves",
    )
    .with_source(sources::LOW);

    #[inline(always)]
    fn d_and_pdf<T: Number>(&self, angles: &Angles<T>, alpha_g: Real<T>) -> (Real<T>, Real<T>) {
        let b = 2.0 / alpha_g.square();
        let shape = ((b * angles.versine_h()).ln_1p() * -self.falloff).exp() * b * (1.0 / TAU);
        let log_end = b.ln_1p();
        let total = power_integral(1.0 - self.falloff, log_end);
        let projected = total - (power_integral(2.0 - self.falloff, log_end) - total) / b;
        (shape / projected, shape / total)
    }

    #[inline(always)]
    fn sample_half<T: Number>(&self, [u, turn]: [Real<T>; 2], alpha_g: Real<T>) -> Vec3<T> {
        let (b, power) = (2.0 / alpha_g.square(), 1.0 - self.falloff);
        let part = u * power_integral(power, b.ln_1p());
        let log = if power.abs() < 1e-9 { part } else { (part * power).ln_1p() * (1.0 / power) };
        warp::from_versine((log.exp_m1() / b).min(1.0), turn)
    }

    fn slots(&mut self) -> Vec<ParameterSlot<'_>> {
        let meaning = "The exponent C. The lower it is, the wider the haze about the highlight";
        vec![ParameterSlot::number("falloff", &mut self.falloff, 0.25..=10.0, meaning)]
    }
}
