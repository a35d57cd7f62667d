//! GGX with Smith's shadowing (Walter et al., "Microfacet Models for Refraction through Rough
//! Surfaces", 2007), and a form with the cheaper visibility term of Kelemen and Szirmay-Kalos (2001).

pub mod anisotropic;
pub mod lean;

use crate::brdf::microfacet::GgxDistribution;
use crate::brdf::{Angles, Lobe, LobeParameters, ModelInfo, Role, SamplerGroup, sources};
use crate::math::{Number, Real, Rgb, Vec3};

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
        surface.fresnel(angles.cos_d)
            * GgxDistribution::isotropic(surface.alpha_g).reflection(angles)
    }

    #[inline(always)]
    fn pdf<T: Number>(&self, angles: &Angles<T>, surface: &LobeParameters<T>) -> Real<T> {
        GgxDistribution::isotropic(surface.alpha_g).pdf(angles)
    }

    #[inline(always)]
    fn sample_direction<T: Number>(
        &self,
        wo: Vec3<T>,
        u: [Real<T>; 2],
        surface: &LobeParameters<T>,
    ) -> Vec3<T> {
        wo.reflect(GgxDistribution::isotropic(surface.alpha_g).sample_visible_normal(wo, u))
    }
}

#[derive(Clone, Default)]
pub struct GgxFast;

impl Lobe for GgxFast {
    fn info(&self) -> ModelInfo<'_> {
        ModelInfo::new("ggx-fast", Role::Specular, "F·D / (4 (L·H)²)")
            .with_roughness()
            .with_source(sources::KELEMEN)
    }

    fn sampler_group(&self) -> Option<SamplerGroup> {
        Ggx.sampler_group()
    }

    #[inline(always)]
    fn eval<T: Number>(&self, angles: &Angles<T>, surface: &LobeParameters<T>) -> Rgb<T> {
        let ggx = GgxDistribution::isotropic(surface.alpha_g);
        surface.fresnel(angles.cos_d) * (ggx.d(angles.half) / (4.0 * angles.cos_d.square()))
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
