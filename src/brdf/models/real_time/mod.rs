//! The GGX variants of real-time rendering, and what engines ship for lamps and for skies.
//!
//! They are one type that reads its terms from a recipe, so that they share one set of kernels.

mod albedo;
mod dfg;
mod gaussian;
mod recipes;
mod savings;
mod sky_recipes;
mod split_sum;
mod terms;
#[cfg(test)]
mod tests;

use super::ggx::Ggx;
use crate::brdf::{Angles, Lobe, LobeParameters, ModelInfo, ParameterSlot, Role, SamplerGroup};
use crate::math::{Number, Real, Rgb, Vec3};
use recipes::{LobeRecipe, MicrofacetTerms, RECIPES, RecipeShape};
use savings::Savings;
pub use savings::{MIRROR_LOOKUP, SPLIT_SUM};
pub use split_sum::{Irradiance, MapFilter, MapLayout, Prefilter, SplitSum};
use terms::RoughnessFloor;

#[derive(Clone)]
pub struct ComposedGgx {
    recipe: &'static LobeRecipe,
    /// Only `ggx-split-sum` has them.
    savings: Option<Savings>,
}

impl ComposedGgx {
    pub fn variants() -> impl Iterator<Item = Self> {
        let savings = |recipe: &LobeRecipe| (recipe.name == SPLIT_SUM).then_some(Savings::NONE);
        RECIPES.iter().map(move |recipe| Self { recipe, savings: savings(recipe) })
    }

    /// `ggx-split-sum` with the map that a name gives, if it is such a name. The error is for the user.
    pub fn with_named_map(name: &str) -> Option<Result<Self, String>> {
        let recipe = RECIPES.iter().find(|own| own.name == SPLIT_SUM)?;
        Some(Savings::named(name)?.map(|savings| Self { recipe, savings: Some(savings) }))
    }

    pub fn looks_up_sky(&self) -> bool {
        self.recipe.sky.is_some()
    }

    pub fn split_sum(&self) -> Option<SplitSum> {
        self.savings.as_ref().map(Savings::split_sum).or(self.recipe.sky)
    }

    pub fn slots(&mut self) -> Vec<ParameterSlot<'_>> {
        self.savings.as_mut().map(Savings::slots).unwrap_or_default()
    }

    pub fn has_floor(&self) -> bool {
        let RecipeShape::Microfacet(terms) = &self.recipe.shape else { return false };
        !matches!(terms.floor, RoughnessFloor::None)
    }
}

#[inline(always)]
fn floored<T: Number>(terms: &MicrofacetTerms, surface: &LobeParameters<T>) -> LobeParameters<T> {
    LobeParameters { alpha_g: terms.floor.apply(surface.alpha_g), ..*surface }
}

impl Lobe for ComposedGgx {
    fn info(&self) -> ModelInfo<'_> {
        let LobeRecipe { name, formula, source, .. } = self.recipe;
        let name = self.savings.as_ref().and_then(|own| own.name.as_deref()).unwrap_or(name);
        ModelInfo::new(name, Role::Specular, formula).with_roughness().with_source(source)
    }

    fn sampler_group(&self) -> Option<SamplerGroup> {
        let RecipeShape::Microfacet(terms) = &self.recipe.shape else { return None };
        let key = |value: f64| (value as f32).to_bits() as usize;
        match terms.floor {
            RoughnessFloor::None => Ggx.sampler_group(),
            RoughnessFloor::Clamp(alpha) => SamplerGroup::of::<Self>([key(alpha), 0]),
            RoughnessFloor::Offset(offset) => SamplerGroup::of::<Self>([0, key(offset)]),
        }
    }

    #[inline(always)]
    fn eval<T: Number>(&self, angles: &Angles<T>, surface: &LobeParameters<T>) -> Rgb<T> {
        let RecipeShape::Microfacet(terms) = &self.recipe.shape else {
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
        match &self.recipe.shape {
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
        match &self.recipe.shape {
            RecipeShape::Microfacet(terms) => Ggx.sample_direction(wo, u, &floored(terms, surface)),
            RecipeShape::SphericalGaussian => gaussian::sample(wo, u, surface.alpha_g),
        }
    }
}
