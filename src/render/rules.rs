//! The choices of the estimator in which an image and a sweep differ.

use std::f64::consts::PI;

use super::film::REPLICATES;
use crate::math::Lanes;
use crate::math::lanes::Simd;

#[derive(Clone, Copy)]
pub struct SamplingRules {
    /// Whether a diffuse lobe and the environment map are combined by the balance heuristic.
    pub balances_environment: bool,
    /// Whether a sequence may be taken [`crate::sampling::Sampler::at_random_start`].
    may_start_at_random: bool,
    /// A path plays Russian roulette below this throughput at its second bounce. The limit rises by
    /// as much at each later one, up to [`ROULETTE_THROUGHPUT`].
    throughput_step: f64,
    /// [`ROULETTE_REFLECTANCE`] at the first bounce.
    first_reflectance: f64,
}

/// A path whose throughput is above this never plays Russian roulette.
const ROULETTE_THROUGHPUT: f64 = 0.3;

/// A light sample that reflects less than this share of what a Lambertian surface of the same
/// colour would reflect plays Russian roulette for its shadow ray.
const ROULETTE_REFLECTANCE: f64 = 0.3;

impl SamplingRules {
    /// The first bounces are well stratified, so a roulette there would be most of their noise.
    pub const IMAGE: Self = Self {
        balances_environment: true,
        may_start_at_random: true,
        throughput_step: 0.1,
        first_reflectance: 0.03,
    };

    /// A sweep's images share their random numbers, so most of that noise cancels in a difference, and
    /// so does the unevenness of a sequence's first points. Its cells stay those of stored results.
    pub const SWEEP: Self = Self {
        balances_environment: false,
        may_start_at_random: false,
        throughput_step: ROULETTE_THROUGHPUT,
        first_reflectance: ROULETTE_REFLECTANCE,
    };

    /// Whole runs of four points in each replicate are even enough from the start, and keep the noise
    /// of stored references.
    #[inline(always)]
    pub fn starts_at_random(&self, samples: u32) -> bool {
        self.may_start_at_random && !samples.is_multiple_of(4 * REPLICATES as u32)
    }

    /// One over the throughput below which a path plays Russian roulette, from its second bounce on.
    #[inline(always)]
    pub fn inverse_roulette_throughput<S: Simd>(&self, bounces: Lanes<S>) -> Lanes<S> {
        (1.0 / self.throughput_step / (bounces - 1.0)).max(1.0 / ROULETTE_THROUGHPUT)
    }

    /// The value of a white BSDF below which a light sample plays Russian roulette.
    #[inline(always)]
    pub fn roulette_value<S: Simd>(&self, bounces: Lanes<S>) -> Lanes<S> {
        bounces.gt(1.0).select(ROULETTE_REFLECTANCE / PI, self.first_reflectance / PI)
    }
}
