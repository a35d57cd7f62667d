//! Weidlich and Wilkie, "Arbitrarily Layered Micro-Facet Surfaces", 2007.
//!
//! Both rays refract through the one facet that would mirror them into each other, so every
//! boundary sees the same half vector and no coat blurs what lies under it. Light meets each
//! boundary once, and none passes through a plate.

use std::f64::consts::FRAC_1_PI;

use super::{LayerBase, LayerStack, cosine_within};
use crate::brdf::colour::transmittance;
use crate::brdf::dielectric::fresnel;
use crate::brdf::microfacet::GgxDistribution;
use crate::brdf::{
    Angles, Defaults, Lobe, LobeParameters, ModelInfo, ParameterSlot, Role, Tunable, sources,
};
use crate::math::{Number, Real, Rgb, Vec3};
use crate::sampling::warp;

#[derive(Clone, Default)]
pub struct WeidlichWilkie(LayerStack);

impl Tunable for WeidlichWilkie {
    fn slots(&mut self) -> Vec<ParameterSlot<'_>> {
        self.0.slots()
    }

    fn defaults(&self) -> Option<Defaults> {
        LayerStack::defaults()
    }
}

impl WeidlichWilkie {
    /// Roughly the albedo of one boundary's term. `through` is what passes the boundaries above it,
    /// both ways, and is moved on past this one.
    #[inline(always)]
    fn importance<T: Number>(
        &self,
        boundary: usize,
        cos: Real<T>,
        through: &mut Real<T>,
        surface: &LobeParameters<T>,
    ) -> Real<T> {
        let medium = self.0.above(boundary);
        let cos = cosine_within(medium, cos);
        let reflectance = match self.0.opaque(boundary) {
            Some(_) => surface.f0.max_component(),
            None => fresnel(cos, self.0.eta(boundary).into()).0,
        };
        let clearest = Real::splat(medium.absorption.min_element());
        let arriving = *through * (-2.0 * clearest / cos.max(1e-9)).exp();
        *through = arriving * (1.0 - reflectance).square();
        arriving * reflectance + 0.02
    }
}

impl Lobe for WeidlichWilkie {
    fn info(&self) -> ModelInfo<'_> {
        let formula =
            "f₀(L, V) + T·f₁(L₁, V₁)·exp(−σd (1/N·L₁ + 1/N·V₁))·(1 − G + T·G), for each coat";
        ModelInfo::new("weidlich-wilkie", Role::Specular, formula)
            .with_roughness()
            .with_source(sources::WEIDLICH_WILKIE)
    }

    #[inline(always)]
    fn eval<T: Number>(&self, angles: &Angles<T>, surface: &LobeParameters<T>) -> Rgb<T> {
        let (stack, mut angles) = (&self.0, *angles);
        let (mut sum, mut through) = (Rgb::all(0.0), Rgb::all(1.0));
        for boundary in 0..stack.count + 1 {
            let facets = GgxDistribution::isotropic(stack.alpha_g(boundary, surface));
            // Refraction through a steep facet can send either ray upward.
            let folded = Angles { wo: angles.wo.upward(), wi: angles.wi.upward(), ..angles };
            let (mirror, eta) = (facets.reflection(&folded), stack.eta(boundary));
            let (reflectance, beyond) = fresnel(angles.cos_d, eta.into());
            let own = match stack.opaque(boundary) {
                Some(LayerBase::Matte) => surface.f0 * Real::from(FRAC_1_PI),
                Some(_) => surface.fresnel(angles.cos_d) * mirror,
                None => Rgb::all(reflectance * mirror),
            };
            sum = sum + through * own;

            let unshadowed = facets.g1(angles.wo) * facets.g1(angles.wi);
            let aside = (angles.wo - angles.wi) * Real::from(0.5 / eta);
            let along = angles.half * beyond;
            angles = Angles { wo: along + aside, wi: along - aside, cos_d: beyond, ..angles };
            let length = 1.0 / angles.wo.z.abs() + 1.0 / angles.wi.z.abs();
            through = through
                * transmittance(Rgb::splat(stack.below(boundary).absorption), length)
                * ((1.0 - reflectance) * (1.0 - reflectance * unshadowed));
        }
        sum
    }

    #[inline(always)]
    fn pdf<T: Number>(&self, angles: &Angles<T>, surface: &LobeParameters<T>) -> Real<T> {
        let [mut through, mut density, mut total] = [Real::from(1.0), 0.0.into(), 0.0.into()];
        for boundary in 0..self.0.count + 1 {
            let importance = self.importance(boundary, angles.wo.z, &mut through, surface);
            let own = match self.0.opaque(boundary) {
                Some(LayerBase::Matte) => angles.wi.z * FRAC_1_PI,
                _ => GgxDistribution::isotropic(self.0.alpha_g(boundary, surface)).pdf(angles),
            };
            density += importance * own;
            total += importance;
        }
        density / total
    }

    #[inline(always)]
    fn sample_direction<T: Number>(
        &self,
        wo: Vec3<T>,
        [mut u, turn]: [Real<T>; 2],
        surface: &LobeParameters<T>,
    ) -> Vec3<T> {
        let [mut through, mut alpha_g, mut total] = [Real::from(1.0), 1.0.into(), 0.0.into()];
        let mut taken = u.lt(0.0);
        for boundary in 0..self.0.count + 1 {
            let importance = self.importance(boundary, wo.z, &mut through, surface);
            total += importance;
            (taken, u) = warp::choose(u, importance / total);
            alpha_g = taken.select(self.0.alpha_g(boundary, surface), alpha_g);
        }
        let glossy =
            wo.reflect(GgxDistribution::isotropic(alpha_g).sample_visible_normal(wo, [u, turn]));
        match self.0.base() {
            LayerBase::Matte => Vec3::select(taken, warp::cosine_hemisphere([u, turn]), glossy),
            _ => glossy,
        }
    }
}
