//! Oren and Nayar's rough matte surface, in the form with two terms that they call qualitative.

use std::f64::consts::FRAC_1_PI;

use crate::brdf::{Angles, Lobe, LobeParameters, ModelInfo, ParameterSlot, Role, Tunable, sources};
use crate::math::{Number, Real, Rgb, Vec3};
use crate::sampling::warp;

#[derive(Clone)]
pub struct OrenNayar {
    sigma: f64,
}

impl Default for OrenNayar {
    fn default() -> Self {
        Self { sigma: 30.0 }
    }
}

impl Tunable for OrenNayar {
    fn slots(&mut self) -> Vec<ParameterSlot<'_>> {
        let meaning = "The standard deviation of the facets' slope, in degrees";
        vec![ParameterSlot::number("sigma", &mut self.sigma, 0.0..=90.0, meaning)]
    }
}

impl Lobe for OrenNayar {
    fn info(&self) -> ModelInfo<'_> {
        ModelInfo::new(
            "oren-nayar",
            Role::Either,
            "(A + B max(0, L·V − N·L N·V) / max(N·L, N·V))/π",
        )
        .with_source(sources::OREN_NAYAR)
    }

    #[inline(always)]
    fn eval<T: Number>(&self, &Angles { wo, wi, .. }: &Angles<T>, _: &LobeParameters<T>) -> Rgb<T> {
        let variance = self.sigma.to_radians().powi(2);
        let (a, b) =
            (1.0 - 0.5 * variance / (variance + 0.33), 0.45 * variance / (variance + 0.09));
        let backward = (wo.x * wi.x + wo.y * wi.y).max(0.0);
        Rgb::all((a + b * backward / wo.z.max(wi.z)) * FRAC_1_PI)
    }

    #[inline(always)]
    fn pdf<T: Number>(&self, &Angles { wi, .. }: &Angles<T>, _: &LobeParameters<T>) -> Real<T> {
        FRAC_1_PI * wi.z
    }

    #[inline(always)]
    fn sample_direction<T: Number>(
        &self,
        _: Vec3<T>,
        square: [Real<T>; 2],
        _: &LobeParameters<T>,
    ) -> Vec3<T> {
        warp::cosine_hemisphere(square)
    }
}
