//! GGX with different widths along the two tangents, as on brushed metal.

use crate::brdf::microfacet::Anisotropy;
use crate::brdf::{
    Angles, Defaults, Lobe, LobeParameters, ModelInfo, ParameterSlot, Role, Tunable, sources,
};
use crate::math::{Number, Real, Rgb, Vec3};

#[derive(Clone)]
pub struct AnisotropicGgx {
    anisotropic: f64,
}

impl Default for AnisotropicGgx {
    fn default() -> Self {
        Self { anisotropic: 0.8 }
    }
}

impl Tunable for AnisotropicGgx {
    fn slots(&mut self) -> Vec<ParameterSlot<'_>> {
        vec![ParameterSlot::anisotropic(&mut self.anisotropic)]
    }

    fn defaults(&self) -> Option<Defaults> {
        Some(Defaults::new([0.91, 0.92, 0.92], 0.15))
    }

    fn needs_tangent(&self) -> bool {
        self.anisotropic != 0.0
    }
}

impl Lobe for AnisotropicGgx {
    fn info(&self) -> ModelInfo<'_> {
        let formula =
            "F·D·G₁(L)·G₁(V) / (4 N·L N·V), D = 1 / (π ax ay ((H·X/ax)² + (H·Y/ay)² + h²)²)";
        ModelInfo::new("ggx-anisotropic", Role::Specular, formula)
            .with_roughness()
            .with_source(sources::DISNEY)
    }

    #[inline(always)]
    fn eval<T: Number>(&self, angles: &Angles<T>, surface: &LobeParameters<T>) -> Rgb<T> {
        let facets = Anisotropy::burley(surface.alpha_g, self.anisotropic);
        surface.fresnel(angles.cos_d) * facets.reflection(angles)
    }

    #[inline(always)]
    fn pdf<T: Number>(&self, angles: &Angles<T>, surface: &LobeParameters<T>) -> Real<T> {
        Anisotropy::burley(surface.alpha_g, self.anisotropic).pdf(angles)
    }

    #[inline(always)]
    fn sample_direction<T: Number>(
        &self,
        wo: Vec3<T>,
        u: [Real<T>; 2],
        surface: &LobeParameters<T>,
    ) -> Vec3<T> {
        wo.reflect(
            Anisotropy::burley(surface.alpha_g, self.anisotropic).sample_visible_normal(wo, u),
        )
    }
}
