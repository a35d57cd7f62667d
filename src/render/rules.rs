//! The limits of the Russian roulettes, in one of which an image and a sweep differ.

use std::f64::consts::PI;

use crate::math::Lanes;
use crate::math::lanes::Simd;

#[derive(Clone, Copy)]
pub struct SamplingRules {
    /// A path plays Russian roulette below this throughput at its second bounce. The limit rises by
    /// as much at each later one, up to [`ROULETTE_THROUGHPUT`].
    throughput_step: f64,
}

/// A path whose throughput is above this never plays Russian roulette.
const ROULETTE_THROUGHPUT: f64 = 0.3;

/// A light sample that reflects less than this share of what a Lambertian surface of the same
/// colour would reflect plays Russian roulette for its shadow ray.
const ROULETTE_REFLECTANCE: f64 = 0.3;

/// The same at the first bounce, which is so well stratified that a roulette would be most of its noise.
const FIRST_REFLECTANCE: f64 = 0.03;

const LONG_PATH: f64 = 256.0;

impl SamplingRules {
    /// The first bounces are well stratified, so a roulette there would be most of their noise.
    pub const IMAGE: Self = Self { throughput_step: 0.1 };

    /// A sweep's images share their random numbers, so much of that noise cancels in a difference. On
    /// a metal, whose variants each trace paths of their own, this reaches an interval a tenth sooner.
    pub const SWEEP: Self = Self { throughput_step: ROULETTE_THROUGHPUT };

    /// One over the throughput below which a path plays Russian roulette, from its second bounce on.
    #[inline(always)]
    pub fn inverse_roulette_throughput<S: Simd>(&self, bounces: Lanes<S>) -> Lanes<S> {
        (1.0 / self.throughput_step / (bounces - 1.0)).max(1.0 / ROULETTE_THROUGHPUT)
    }
}

/// The value of a white BSDF below which a light sample plays Russian roulette.
#[inline(always)]
pub fn roulette_value<S: Simd>(bounces: Lanes<S>) -> Lanes<S> {
    bounces.gt(1.0).select(ROULETTE_REFLECTANCE / PI, FIRST_REFLECTANCE / PI)
}

/// The highest chance that a path has of going on. Beyond [`LONG_PATH`] it is below 1, so that a path
/// ends even where nothing absorbs light. A fixed chance would give a white room an infinite variance,
/// whereas with this one a path's weight grows only as the cube of its length.
#[inline(always)]
pub fn most_survival<S: Simd>(bounces: Lanes<S>) -> Lanes<S> {
    let is_long = bounces.gt(LONG_PATH);
    if is_long.any() { is_long.select(1.0 - 3.0 / bounces, 1.0) } else { 1.0.into() }
}
