//! A difference and its variance, on a scale on which pixels can be added.

use std::ops::Add;

/// A weighted difference with its variance, for a pixel or summed over several.
#[derive(Clone, Copy, Default)]
pub struct Residual {
    pub difference: f32,
    /// The part of the difference that rounding could explain, which does not average out.
    pub rounding_bound: f32,
    pub variance: f32,
    /// What the neighbours' variances predict. It is 1 for a noisy pixel and 0 for a constant one.
    pub nearby_variance: f32,
}

impl Add for Residual {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            difference: self.difference + other.difference,
            rounding_bound: self.rounding_bound + other.rounding_bound,
            variance: self.variance + other.variance,
            nearby_variance: self.nearby_variance + other.nearby_variance,
        }
    }
}

impl Residual {
    /// A few replicates can agree by chance, so the variance is at least that of the surroundings.
    pub fn sigmas(&self, correlation: f64) -> f64 {
        let variance = f64::from(self.variance.max(self.nearby_variance).max(1.0)) * correlation;
        let excess =
            (self.difference.abs() - self.rounding_bound).max(0.0).copysign(self.difference);
        f64::from(excess) / variance.sqrt()
    }
}
