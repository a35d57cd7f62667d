//! The glossy models from before GGX. All are sampled by their distribution of half vectors.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use super::microfacets::Microfacets;
use super::{Defaults, ParameterSlot, Tunable, anisotropic, sources};
use crate::brdf::{Angles, Lobe, LobeParameters, ModelInfo, Role};
use crate::math::{Number, Real, Rgb, Vec3};
use crate::sampling::warp;

/// A distribution of facets, normalised so that they cover the surface once.
pub trait Facets: Clone {
    const ABOUT: ModelInfo<'static>;

    /// D, and the density of [`Self::draw`].
    fn densities<T: Number>(&self, angles: &Angles<T>, alpha_g: Real<T>) -> (Real<T>, Real<T>);

    fn draw<T: Number>(&self, u: [Real<T>; 2], alpha_g: Real<T>) -> Vec3<T>;

    fn slots(&mut self) -> Vec<ParameterSlot<'_>> {
        Vec::new()
    }
}

/// Mirror facets that line V-shaped grooves, as Torrance and Sparrow laid them out.
#[derive(Clone, Default)]
pub struct Grooved<D>(D);

pub type CookTorrance = Grooved<Beckmann>;
pub type TorranceSparrow = Grooved<Gaussian>;
pub type Low = Grooved<Abc>;

fn gold() -> Option<Defaults> {
    Some(Defaults::new([1.0, 0.77, 0.34], 0.2))
}

impl<D: Facets> Tunable for Grooved<D> {
    fn slots(&mut self) -> Vec<ParameterSlot<'_>> {
        self.0.slots()
    }

    fn defaults(&self) -> Option<Defaults> {
        gold()
    }
}

impl<D: Facets> Lobe for Grooved<D> {
    fn info(&self) -> ModelInfo<'_> {
        D::ABOUT.with_roughness()
    }

    #[inline(always)]
    fn eval<T: Number>(&self, angles: &Angles<T>, surface: &LobeParameters<T>) -> Rgb<T> {
        let Angles { wo, wi, half, cos_d } = *angles;
        let unshadowed = (2.0 * half.z * wo.z.min(wi.z) / cos_d).min(1.0);
        let (distribution, _) = self.0.densities(angles, surface.alpha_g);
        surface.fresnel(cos_d) * (distribution * unshadowed / (4.0 * wo.z * wi.z))
    }

    #[inline(always)]
    fn pdf<T: Number>(&self, angles: &Angles<T>, surface: &LobeParameters<T>) -> Real<T> {
        self.0.densities(angles, surface.alpha_g).1 / (4.0 * angles.cos_d)
    }

    #[inline(always)]
    fn sample_direction<T: Number>(
        &self,
        wo: Vec3<T>,
        u: [Real<T>; 2],
        surface: &LobeParameters<T>,
    ) -> Vec3<T> {
        wo.reflect(self.0.draw(u, surface.alpha_g))
    }
}

/// The density of the half vector's slopes, which are normal with these widths.
#[inline(always)]
fn slope_density<T: Number>(half: Vec3<T>, widths: Microfacets<T>) -> Real<T> {
    let spread = ((half.x / widths.x).square() + (half.y / widths.y).square()) / half.z.square();
    (-spread).exp() / (PI * widths.x * widths.y)
}

/// The same density over the half vector's solid angle.
#[inline(always)]
fn half_density<T: Number>(half: Vec3<T>, widths: Microfacets<T>) -> Real<T> {
    slope_density(half, widths) / (half.z.square() * half.z).max(1e-30)
}

#[inline(always)]
fn draw_slopes<T: Number>([u, turn]: [Real<T>; 2], widths: Microfacets<T>) -> Vec3<T> {
    let unit = warp::cylindrical((-(-u).ln_1p()).safe_sqrt(), turn, 1.0.into());
    (unit * Vec3::new(widths.x, widths.y, 1.0)).normalize()
}

#[derive(Clone, Default)]
pub struct Beckmann;

impl Facets for Beckmann {
    const ABOUT: ModelInfo<'static> = ModelInfo::new(
        "cook-torrance",
        Role::Specular,
        "F·D·G / (4 N·L N·V), D = exp(−tan²θ/alpha_g²) / (π alpha_g² h⁴), G of V-grooves",
    )
    .with_source(sources::COOK_TORRANCE);

    #[inline(always)]
    fn densities<T: Number>(&self, angles: &Angles<T>, alpha_g: Real<T>) -> (Real<T>, Real<T>) {
        let density = half_density(angles.half, Microfacets::round(alpha_g));
        (density / angles.half.z, density)
    }

    #[inline(always)]
    fn draw<T: Number>(&self, u: [Real<T>; 2], alpha_g: Real<T>) -> Vec3<T> {
        draw_slopes(u, Microfacets::round(alpha_g))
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

impl Facets for Gaussian {
    const ABOUT: ModelInfo<'static> = ModelInfo::new(
        "torrance-sparrow",
        Role::Specular,
        "F·D·G / (4 N·L N·V), D ∝ exp(−θ²/alpha_g²), G of V-grooves",
    )
    .with_source(sources::TORRANCE_SPARROW);

    #[inline(always)]
    fn densities<T: Number>(&self, angles: &Angles<T>, alpha_g: Real<T>) -> (Real<T>, Real<T>) {
        let sin = angles.sin2_h().sqrt().max(1e-18);
        let angle = sin.atan2(angles.half.z);
        let bell = (-(angle / alpha_g).square()).exp() / (PI * alpha_g.square());
        // The normalising integral has no closed form. This is a least-squares fit to it.
        let scale = alpha_g.square().polynomial([1.0, 0.66420, 0.19602, -0.00474, -0.02993]);
        (bell * scale, bell * (angle / sin) / Self::above_horizon(alpha_g))
    }

    #[inline(always)]
    fn draw<T: Number>(&self, [u, turn]: [Real<T>; 2], alpha_g: Real<T>) -> Vec3<T> {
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

impl Facets for Abc {
    const ABOUT: ModelInfo<'static> = ModelInfo::new(
        "low",
        Role::Specular,
        "F·S·G / (N·L N·V), S = A / (1 + B (1 − h))^C, B = 2/alpha_g², G of V-grooves",
    )
    .with_source(sources::LOW);

    #[inline(always)]
    fn densities<T: Number>(&self, angles: &Angles<T>, alpha_g: Real<T>) -> (Real<T>, Real<T>) {
        let b = 2.0 / alpha_g.square();
        let shape = ((b * angles.versine_h()).ln_1p() * -self.falloff).exp() * b * (1.0 / TAU);
        let log_end = b.ln_1p();
        let total = power_integral(1.0 - self.falloff, log_end);
        let projected = total - (power_integral(2.0 - self.falloff, log_end) - total) / b;
        (shape / projected, shape / total)
    }

    #[inline(always)]
    fn draw<T: Number>(&self, [u, turn]: [Real<T>; 2], alpha_g: Real<T>) -> Vec3<T> {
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

/// Ward, "Measuring and Modeling Anisotropic Reflection", 1992.
#[derive(Clone, Default)]
pub struct Ward {
    anisotropic: f64,
}

impl Tunable for Ward {
    fn slots(&mut self) -> Vec<ParameterSlot<'_>> {
        vec![anisotropic::slot(&mut self.anisotropic)]
    }

    fn defaults(&self) -> Option<Defaults> {
        gold()
    }

    fn needs_tangent(&self) -> bool {
        self.anisotropic != 0.0
    }
}

impl Lobe for Ward {
    fn info(&self) -> ModelInfo<'_> {
        let formula = "f0 · exp(−((H·X/ax)² + (H·Y/ay)²)/h²) / (4π ax ay √(N·L N·V))";
        ModelInfo::new("ward", Role::Specular, formula).with_roughness().with_source(sources::WARD)
    }

    #[inline(always)]
    fn eval<T: Number>(&self, angles: &Angles<T>, surface: &LobeParameters<T>) -> Rgb<T> {
        let widths = Microfacets::stretched(surface.alpha_g, self.anisotropic);
        surface.f0
            * (slope_density(angles.half, widths) / (4.0 * (angles.wo.z * angles.wi.z).sqrt()))
    }

    #[inline(always)]
    fn pdf<T: Number>(&self, angles: &Angles<T>, surface: &LobeParameters<T>) -> Real<T> {
        let widths = Microfacets::stretched(surface.alpha_g, self.anisotropic);
        half_density(angles.half, widths) / (4.0 * angles.cos_d)
    }

    #[inline(always)]
    fn sample_direction<T: Number>(
        &self,
        wo: Vec3<T>,
        u: [Real<T>; 2],
        surface: &LobeParameters<T>,
    ) -> Vec3<T> {
        wo.reflect(draw_slopes(u, Microfacets::stretched(surface.alpha_g, self.anisotropic)))
    }
}
