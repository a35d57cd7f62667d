//! The two models with no lobe to evaluate: a perfect reflection, and none at all.

use crate::brdf::angles::mirrored;
use crate::brdf::{Angles, BsdfSample, Lobe, LobeParameters, ModelInfo, Role, sources};
use crate::math::{Number, Real, Rgb, Vec3};

pub type Mirror = DeltaLobe<true>;
pub type Absent = DeltaLobe<false>;

#[derive(Clone, Default)]
pub struct DeltaLobe<const REFLECTS: bool>;

impl<const REFLECTS: bool> Lobe for DeltaLobe<REFLECTS> {
    fn info(&self) -> ModelInfo<'_> {
        if REFLECTS {
            ModelInfo::new("mirror", Role::Specular, "F·δ(R − V) / N·L").with_source(sources::OURS)
        } else {
            ModelInfo::new("none", Role::Either, "0").with_source(sources::OURS)
        }
    }

    #[inline(always)]
    fn eval<T: Number>(&self, _: &Angles<T>, _: &LobeParameters<T>) -> Rgb<T> {
        Rgb::all(0.0)
    }

    #[inline(always)]
    fn pdf<T: Number>(&self, _: &Angles<T>, _: &LobeParameters<T>) -> Real<T> {
        0.0.into()
    }

    #[inline(always)]
    fn sample_direction<T: Number>(
        &self,
        wo: Vec3<T>,
        _: [Real<T>; 2],
        _: &LobeParameters<T>,
    ) -> Vec3<T> {
        mirrored(wo)
    }

    #[inline(always)]
    fn sample<T: Number>(
        &self,
        wo: Vec3<T>,
        u: [Real<T>; 2],
        surface: &LobeParameters<T>,
    ) -> BsdfSample<T> {
        let weight = if REFLECTS { surface.fresnel(wo.z) } else { Rgb::all(0.0) };
        BsdfSample { wi: self.sample_direction(wo, u, surface), weight, pdf: f64::INFINITY.into() }
    }
}
