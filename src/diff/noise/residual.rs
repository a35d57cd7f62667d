//! A difference and its variance, on a scale on which pixels can be added.

use std::ops::Add;

use super::pixels::TestedPixels;
use crate::base::array::{self, MapInline};
use crate::picture::Plane;

/// The relative difference that other hardware may make to a value.
pub const ROUNDING: f64 = 1e-4;

/// A weighted difference with its variance, for a pixel or summed over several.
#[derive(Clone, Copy, Default)]
pub struct Residual {
    pub difference: f32,
    /// How much darker, and how much brighter, an unchanged test may be for reasons that do not
    /// average out, such as rounding.
    pub slack: [f32; 2],
    pub variance: f32,
    /// What the neighbours' variances predict. It is 1 for a noisy pixel and 0 for a constant one.
    pub nearby_variance: f32,
    /// The derivative of `difference` by the logarithm of the test's brightness.
    pub gain: f32,
    /// What one rare path adds to `difference`, if only one of the renders may have found such paths.
    pub rare: f32,
}

impl Add for Residual {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        let (own, other) = (self.fields(), other.fields());
        Self::from_fields(array::from_fn(|i| own[i] + other[i]))
    }
}

impl Residual {
    #[inline]
    fn fields(&self) -> [f32; 7] {
        let Self { difference, slack: [darker, brighter], variance, nearby_variance, gain, rare } =
            *self;
        [difference, darker, brighter, variance, nearby_variance, gain, rare]
    }

    #[inline]
    fn from_fields(fields: [f32; 7]) -> Self {
        let [difference, darker, brighter, variance, nearby_variance, gain, rare] = fields;
        Self { difference, slack: [darker, brighter], variance, nearby_variance, gain, rare }
    }

    pub fn scaled(&self, factor: f32) -> Self {
        Self::from_fields(self.fields().map_inline(|field| field * factor))
    }

    /// A few replicates can agree by chance, so the variance is at least that of the surroundings.
    pub fn standard_error(&self, correlation: f64) -> f64 {
        (f64::from(self.variance.max(self.nearby_variance).max(1.0)) * correlation).sqrt()
    }

    /// What one rare path adds to a sum. Their number is Poisson's, so a difference d has d times
    /// this as a further variance.
    pub fn rare_step(&self) -> f64 {
        f64::from(self.rare / self.nearby_variance.max(1.0))
    }

    pub fn sigmas(&self, correlation: f64) -> f64 {
        let slack = self.slack[usize::from(self.difference > 0.0)];
        let excess = (self.difference.abs() - slack).max(0.0).copysign(self.difference);
        f64::from(excess) / self.standard_error(correlation)
    }
}

/// A sum of more residuals than f32 can add one by one.
#[derive(Clone, Copy, Default)]
pub struct ResidualSum([f64; 7]);

impl ResidualSum {
    #[inline]
    pub fn add(&mut self, residual: &Residual) {
        self.0.iter_mut().zip(residual.fields()).for_each(|(sum, field)| *sum += f64::from(field));
    }

    pub fn total(&self) -> Residual {
        Residual::from_fields(self.0.map_inline(|sum| sum as f32))
    }
}

pub struct ChannelResiduals {
    pub values: Plane<Residual>,
    /// The degrees of freedom in one pixel's variance.
    pub degrees_of_freedom: f64,
    /// The variance of a sum of many pixels, over the sum of their variances.
    pub correlation: f64,
    /// The most that a typical pixel can add to a sum.
    pub bound: f64,
    /// A relative change of this size never counts.
    pub dead_zone: f64,
}

/// The factor by which correlation between neighbours raises the variance of a sum. What pixels
/// four apart have in common is taken for a change rather than for a filter.
pub fn correlation(values: &Plane<Residual>, pixels: &TestedPixels) -> f64 {
    let clipped = |x: usize, y: usize| f64::from(values[y][x].difference.clamp(-3.0, 3.0));
    let covariance = |lag: usize| {
        let inner =
            pixels.sample(1 << 16).filter(|(x, y)| x + 4 < values.width && y + 4 < values.height);
        inner.map(|(x, y)| clipped(x, y) * (clipped(x + lag, y) + clipped(x, y + lag))).sum()
    };
    let [own, next, second, far]: [f64; 4] = [0, 1, 2, 4].map(covariance);
    let shared = if own > far { (next + second - 2.0 * far) / (own - far) } else { 0.0 };
    (1.0 + 2.0 * shared.clamp(0.0, 2.0)).powi(2)
}
