//! GGX with Smith's shadowing (Walter et al., "Microfacet Models for Refraction through Rough
//! Surfaces", 2007), and a form with Kelemen's cheaper visibility term.

use std::f64::consts::PI;

use super::{Angles, Lobe, LobeParameters, ModelInfo, Role, SamplerGroup, sources};
use crate::math::{Number, Real, Rgb, Vec3};
use crate::sampling::warp;

/// D, with 1 + (alpha_g² − 1) cos² written as sin² + alpha_g² cos².
#[inline(always)]
fn distribution<T: Number>(angles: &Angles<T>, alpha_g: Real<T>) -> Real<T> {
    let spread = angles.sin2_h() + (alpha_g * angles.half.z).square();
    (alpha_g / spread).square() * (1.0 / PI)
}

/// 2 cos θ / G₁, which stays finite at the horizon.
#[inline(always)]
fn projected_area<T: Number>(w: Vec3<T>, alpha_g: Real<T>) -> Real<T> {
    w.z + (w.z.square() + alpha_g.square() * (w.x.square() + w.y.square())).sqrt()
}

#[derive(Clone, Default)]
pub struct Ggx;

impl Lobe for Ggx {
    fn info(&self) -> ModelInfo<'_> {
        ModelInfo::new("ggx", Role::Specular, "F·D·G₁(L)·G₁(V) / (4 N·L N·V)")
            .with_roughness()
            .with_source(sources::GGX)
    }

    fn sampler_group(&self) -> Option<SamplerGroup> {
        SamplerGroup::of::<Self>([0; 2])
    }

    #[inline(always)]
    fn eval<T: Number>(&self, angles: &Angles<T>, surface: &LobeParameters<T>) -> Rgb<T> {
        let alpha_g = surface.alpha_g;
        let areas = projected_area(angles.wo, alpha_g) * projected_area(angles.wi, alpha_g);
        surface.fresnel(angles.cos_d) * (distribution(angles, alpha_g) / areas)
    }

    #[inline(always)]
    fn pdf<T: Number>(&self, angles: &Angles<T>, surface: &LobeParameters<T>) -> Real<T> {
        distribution(angles, surface.alpha_g) / (2.0 * projected_area(angles.wo, surface.alpha_g))
    }

    /// Dupuy and Benyoub, "Sampling Visible GGX Normals with Spherical Caps", 2023.
    #[inline(always)]
    fn sample_direction<T: Number>(
        &self,
        wo: Vec3<T>,
        u: [Real<T>; 2],
        surface: &LobeParameters<T>,
    ) -> Vec3<T> {
        let stretch = Vec3::new(surface.alpha_g, surface.alpha_g, 1.0);
        let view = (wo * stretch).normalize();
        // On the cap, 1 − z and z + view.z are products, so neither loses digits at the rim.
        let (drop, height) = (u[0] * (1.0 + view.z), (1.0 - u[0]) * (1.0 + view.z));
        let radius = (drop * (height + (1.0 - view.z))).safe_sqrt();
        let normal = warp::cylindrical(radius, u[1], height) + Vec3::new(view.x, view.y, 0.0);
        wo.reflect((normal * stretch).normalize())
    }
}

#[derive(Clone, Default)]
pub struct GgxFast;

impl Lobe for GgxFast {
    fn info(&self) -> ModelInfo<'_> {
        ModelInfo::new("ggx-fast", Role::Specular, "F·D / (4 (L·H)²)")
            .with_roughness()
            .with_source(sources::OURS)
    }

    fn sampler_group(&self) -> Option<SamplerGroup> {
        Ggx.sampler_group()
    }

    #[inline(always)]
    fn eval<T: Number>(&self, angles: &Angles<T>, surface: &LobeParameters<T>) -> Rgb<T> {
        surface.fresnel(angles.cos_d)
            * (distribution(angles, surface.alpha_g) / (4.0 * angles.cos_d.square()))
    }

    #[inline(always)]
    fn pdf<T: Number>(&self, angles: &Angles<T>, surface: &LobeParameters<T>) -> Real<T> {
        Ggx.pdf(angles, surface)
    }

    #[inline(always)]
    fn sample_direction<T: Number>(
        &self,
        wo: Vec3<T>,
        u: [Real<T>; 2],
        surface: &LobeParameters<T>,
    ) -> Vec3<T> {
        Ggx.sample_direction(wo, u, surface)
    }
}
