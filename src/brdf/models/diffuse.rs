//! Diffuse models, all sampled in proportion to the cosine.

use std::f64::consts::FRAC_1_PI;

use crate::brdf::lobe::schlick_weight;
use crate::brdf::{Angles, Lobe, LobeParameters, ModelInfo, Role, sources};
use crate::math::{Number, Real, Rgb, Vec3};
use crate::sampling::warp;

/// A formula broad enough that the cosine is a good density for it.
pub trait DiffuseFormula {
    const INFO: ModelInfo<'static>;

    /// π times the BRDF.
    fn reflectance<T: Number>(angles: &Angles<T>, surface: &LobeParameters<T>) -> Rgb<T>;
}

#[derive(Clone, Default)]
pub struct Diffuse<M>(M);

impl<M: DiffuseFormula> Lobe for Diffuse<M> {
    fn info(&self) -> ModelInfo<'_> {
        M::INFO
    }

    #[inline(always)]
    fn eval<T: Number>(&self, angles: &Angles<T>, surface: &LobeParameters<T>) -> Rgb<T> {
        M::reflectance(angles, surface) * Real::from(FRAC_1_PI)
    }

    #[inline(always)]
    fn pdf<T: Number>(&self, angles: &Angles<T>, _: &LobeParameters<T>) -> Real<T> {
        angles.wi.z * FRAC_1_PI
    }

    #[inline(always)]
    fn sample_direction<T: Number>(
        &self,
        _: Vec3<T>,
        u: [Real<T>; 2],
        _: &LobeParameters<T>,
    ) -> Vec3<T> {
        warp::cosine_hemisphere(u)
    }
}

#[derive(Clone, Default)]
pub struct Lambert;

impl DiffuseFormula for Lambert {
    const INFO: ModelInfo<'static> =
        ModelInfo::new("lambert", Role::Diffuse, "1/π").with_source(sources::SELECTION);

    #[inline(always)]
    fn reflectance<T: Number>(_: &Angles<T>, _: &LobeParameters<T>) -> Rgb<T> {
        Rgb::all(1.0)
    }
}

/// Lambert's model, less the light that the specular lobe took.
#[derive(Clone, Default)]
pub struct LambertFresnel;

impl DiffuseFormula for LambertFresnel {
    const INFO: ModelInfo<'static> = ModelInfo::new("lambert-fresnel", Role::Diffuse, "(1 − F)/π")
        .with_source(sources::SELECTION);

    #[inline(always)]
    fn reflectance<T: Number>(angles: &Angles<T>, surface: &LobeParameters<T>) -> Rgb<T> {
        Rgb::all(1.0) - surface.fresnel(angles.cos_d)
    }
}

/// Burley, "Physically-Based Shading at Disney", 2012.
#[derive(Clone, Default)]
pub struct Disney;

impl DiffuseFormula for Disney {
    const INFO: ModelInfo<'static> = ModelInfo::new(
        "disney",
        Role::Diffuse,
        "(1 + (F90 − 1)(1 − N·L)⁵)(1 + (F90 − 1)(1 − N·V)⁵)/π, F90 = 0.5 + 2 alpha (H·L)²",
    )
    .with_roughness()
    .with_source(sources::DISNEY);

    #[inline(always)]
    fn reflectance<T: Number>(angles: &Angles<T>, surface: &LobeParameters<T>) -> Rgb<T> {
        let gain = 2.0 * surface.alpha_g.sqrt() * angles.cos_d.square() - 0.5;
        let entering = 1.0 + gain * schlick_weight(angles.wi.z);
        let leaving = 1.0 + gain * schlick_weight(angles.wo.z);
        Rgb::all(entering * leaving)
    }
}
