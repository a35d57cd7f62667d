//! Rough cloth: Neubelt and Pettineo, "Crafting a Next-Gen Material Pipeline for The Order: 1886",
//! 2013.

use std::f64::consts::{FRAC_1_PI, PI, TAU};

use super::{CRIMSON, base_color};
use crate::brdf::{
    Angles, Defaults, Lobe, LobeParameters, ModelInfo, ParameterSlot, Role, Tunable, sources,
};
use crate::math::{Number, Real, Rgb, Vec3};
use crate::sampling::warp;

#[derive(Clone)]
pub struct Cloth {
    base_color: glam::Vec3,
    amplitude: f64,
}

/// The sheen is brightest at the horizon, where the cosine alone would seldom look.
const UNIFORM_SHARE: f64 = 0.3;

impl Default for Cloth {
    fn default() -> Self {
        Self { base_color: CRIMSON, amplitude: 4.0 }
    }
}

impl Tunable for Cloth {
    fn slots(&mut self) -> Vec<ParameterSlot<'_>> {
        let meaning = "The height of the sheen above the even part of the lobe";
        vec![
            base_color(&mut self.base_color),
            ParameterSlot::number("amplitude", &mut self.amplitude, 0.0..=100.0, meaning),
        ]
    }

    fn defaults(&self) -> Option<Defaults> {
        Some(Defaults::new([0.4, 0.2, 0.25], 0.5))
    }
}

impl Lobe for Cloth {
    fn info(&self) -> ModelInfo<'_> {
        let formula = "(1 − F) base_color/π + F·D / (4 (N·L + N·V − N·L N·V)), \
                       D = (1 + A exp(−cot²θ/alpha_g²)/sin⁴θ) / (π (1 + A alpha_g²))";
        ModelInfo::new("cloth", Role::Specular, formula)
            .with_roughness()
            .with_source(sources::CLOTH)
    }

    #[inline(always)]
    fn eval<T: Number>(&self, angles: &Angles<T>, surface: &LobeParameters<T>) -> Rgb<T> {
        let Angles { wo, wi, half, cos_d } = *angles;
        let (sin2, spread) = (angles.sin2_h().max(1e-12), surface.alpha_g.square());
        let fuzz = (-half.z.square() / (spread * sin2)).exp() / sin2.square();
        let distribution = (1.0 + self.amplitude * fuzz) / (1.0 + self.amplitude * spread);
        let sheen = distribution / (4.0 * (wi.z + wo.z - wi.z * wo.z));
        let fresnel = surface.fresnel(cos_d);
        ((Rgb::all(1.0) - fresnel) * Rgb::splat(self.base_color) + fresnel * sheen) / PI
    }

    #[inline(always)]
    fn pdf<T: Number>(&self, angles: &Angles<T>, _: &LobeParameters<T>) -> Real<T> {
        UNIFORM_SHARE / TAU + (1.0 - UNIFORM_SHARE) * FRAC_1_PI * angles.wi.z
    }

    #[inline(always)]
    fn sample_direction<T: Number>(
        &self,
        _: Vec3<T>,
        [u, turn]: [Real<T>; 2],
        _: &LobeParameters<T>,
    ) -> Vec3<T> {
        let (uniform, u) = warp::choose(u, UNIFORM_SHARE.into());
        warp::from_versine(uniform.select(u, 1.0 - (1.0 - u).sqrt()), turn)
    }
}
