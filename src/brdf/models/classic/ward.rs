//! Ward, "Measuring and Modeling Anisotropic Reflection", 1992.

use super::beckmann::{half_density, sample_half, slope_density};
use super::gold;
use crate::brdf::microfacet::{aspect, widths};
use crate::brdf::{
    Angles, Defaults, Lobe, LobeParameters, ModelInfo, ParameterSlot, Role, Tunable, sources,
};
use crate::math::{Number, Real, Rgb, Vec3};

#[derive(Clone, Default)]
pub struct Ward {
    anisotropic: f64,
}

impl Tunable for Ward {
    fn slots(&mut self) -> Vec<ParameterSlot<'_>> {
        vec![ParameterSlot::anisotropic(&mut self.anisotropic)]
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
        let widths = widths(surface.alpha_g, aspect(self.anisotropic));
        surface.f0
            * (slope_density(angles.half, widths) / (4.0 * (angles.wo.z * angles.wi.z).sqrt()))
    }

    #[inline(always)]
    fn pdf<T: Number>(&self, angles: &Angles<T>, surface: &LobeParameters<T>) -> Real<T> {
        let widths = widths(surface.alpha_g, aspect(self.anisotropic));
        half_density(angles.half, widths) / (4.0 * angles.cos_d)
    }

    #[inline(always)]
    fn sample_direction<T: Number>(
        &self,
        wo: Vec3<T>,
        u: [Real<T>; 2],
        surface: &LobeParameters<T>,
    ) -> Vec3<T> {
        wo.reflect(sample_half(u, widths(surface.alpha_g, aspect(self.anisotropic))))
    }
}
