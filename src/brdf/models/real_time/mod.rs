//! The GGX variants of real-time rendering, and the lobes that engines ship for punctual lights.
//!
//! They are one type that reads its terms from a recipe, so that they share one set of kernels.

mod albedo;
mod gaussian;
mod recipes;
mod terms;
#[cfg(test)]
mod tests;

use super::ggx::Ggx;
use crate::brdf::{Angles, Lobe, LobeParameters, ModelInfo, Role, SamplerGroup};
use crate::math::{Number, Real, Rgb, Vec3};
use recipes::{LobeRecipe, MicrofacetTerms, RECIPES, RecipeShape};
use terms::RoughnessFloor;

#[derive(Clone)]
pub struct ComposedGgx(&'static LobeRecipe);

impl ComposedGgx {
    pub fn variants() -> impl Iterator<Item = Self> {
        RECIPES.iter().map(Self)
    }

    pub fn has_floor(&self) -> bool {
        let RecipeShape::Microfacet(terms) = &self.0.shape else { return false };
        !matches!(terms.floor, RoughnessFloor::None)
    }
}

#[inline(always)]
fn floored<T: Number>(terms: &MicrofacetTerms, surface: &LobeParameters<T>) -> LobeParameters<T> {
    LobeParameters { alpha_g: terms.floor.apply(surface.alpha_g), ..*surface }
}

impl Lobe for ComposedGgx {
    fn info(&self) -> ModelInfo<'_> {
        let LobeRecipe { name, formula, source, .. } = self.0;
        ModelInfo::new(name, Role::Specular, formula).with_roughness().with_source(source)
    }

    fn sampler_group(&self) -> Option<SamplerGroup> {
        let RecipeShape::Microfacet(terms) = &self.0.shape else { return None };
        let key = |value: f64| (value as f32).to_bits() as usize;
        match terms.floor {
            RoughnessFloor::None => Ggx.sampler_group(),
            RoughnessFloor::Clamp(alpha) => SamplerGroup::of::<Self>([key(alpha), 0]),
            RoughnessFloor::Offset(offset) => SamplerGroup::of::<Self>([0, key(offset)]),
        }
    }

    #[inline(always)]
    fn eval<T: Number>(&self, angles: &Angles<T>, surface: &LobeParameters<T>) -> Rgb<T> {
        let RecipeShape::Microfacet(terms) = &self.0.shape else {
            return gaussian::eval(angles, surface);
        };
        let alpha_g = terms.floor.apply(surface.alpha_g);
        let d = terms.distribution.eval(angles, alpha_g);
        let v = terms.visibility.eval(angles, alpha_g);
        let f = terms.fresnel.eval(angles.cos_d, surface);
        f * terms.compensation.eval(angles.wo.z, alpha_g, surface) * (d * v)
    }

    #[inline(always)]
    fn pdf<T: Number>(&self, angles: &Angles<T>, surface: &LobeParameters<T>) -> Real<T> {
        match &self.0.shape {
            RecipeShape::Microfacet(terms) => Ggx.pdf(angles, &floored(terms, surface)),
            RecipeShape::SphericalGaussian => gaussian::pdf(angles, surface.alpha_g),
        }
    }

    #[inline(always)]
    fn sample_direction<T: Number>(
        &self,
        wo: Vec3<T>,
        u: [Real<T>; 2],
        surface: &LobeParameters<T>,
    ) -> Vec3<T> {
        match &self.0.shape {
            RecipeShape::Microfacet(terms) => Ggx.sample_direction(wo, u, &floored(terms, surface)),
            RecipeShape::SphericalGaussian => gaussian::sample(wo, u, surface.alpha_g),
        }
    }
}
