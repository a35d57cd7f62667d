//! The variance that a pixel's replicates may not show. Stratified ones often agree exactly at an edge,
//! although one sample could have gone either way, and they can all miss a feature within the pixel.

use super::pixels::TestedPixels;
use crate::base::array::MapInline;
use crate::picture::Plane;

/// A pixel that lies this many standard errors beyond all its neighbours, in both images, is a feature.
const FEATURE_SIGMAS: f64 = 5.0;

/// The values around a pixel, without its own.
#[derive(Clone, Copy, Default)]
pub struct Neighbourhood {
    low: f32,
    high: f32,
    count: f32,
    /// The sum of the pixel's excess over each of them.
    excess: f32,
}

impl Neighbourhood {
    pub fn new(values: &Plane, pixels: &TestedPixels, x: usize, y: usize) -> Self {
        let (mut low, mut high, mut excess) = (f32::INFINITY, f32::NEG_INFINITY, 0.0);
        let count = pixels.for_each_neighbour(x, y, 1, |u, v| {
            (low, high) = (low.min(values[v][u]), high.max(values[v][u]));
            excess += f64::from(values[y][x]) - f64::from(values[v][u]);
        });
        let (low, high) = if count > 0.0 { (low, high) } else { (values[y][x], values[y][x]) };
        Self { low, high, count: count as f32, excess: (excess as f32).clamp(f32::MIN, f32::MAX) }
    }

    /// The range of these values and one more.
    pub fn range_with(self, value: f32) -> f64 {
        f64::from(self.high.max(value)) - f64::from(self.low.min(value))
    }

    fn range(self) -> f64 {
        self.range_with(self.low)
    }
}

pub struct UnseenVariance<'a> {
    /// One channel of the less noisy image, and of the other.
    values: [&'a Plane; 2],
    pixels: &'a TestedPixels,
    samples: f64,
    /// In the less noisy image.
    around: Plane<Neighbourhood>,
}

impl<'a> UnseenVariance<'a> {
    pub fn new(values: [&'a Plane; 2], pixels: &'a TestedPixels, samples: f64) -> Self {
        let around = pixels.map(|x, y| Neighbourhood::new(values[0], pixels, x, y));
        Self { values, pixels, samples, around }
    }

    fn of(&self, range: f64, peak_squared: f64) -> f64 {
        (range / self.samples).powi(2) + peak_squared / self.samples
    }

    pub fn at(&self, x: usize, y: usize) -> f64 {
        let around = self.around[y][x];
        let peak = f64::from(around.excess) / f64::from(around.count.max(1.0));
        self.of(around.range_with(self.values[0][y][x]), peak * peak)
    }

    /// That of the adjacent pixels, as if this one were not there.
    pub fn beside(&self, x: usize, y: usize) -> f64 {
        let (values, mut squares) = (self.values[0], 0.0);
        let count = self.pixels.for_each_neighbour(x, y, 1, |u, v| {
            let Neighbourhood { count, excess, .. } = self.around[v][u];
            let over_this = f64::from(values[v][u]) - f64::from(values[y][x]);
            squares += ((f64::from(excess) - over_this) / f64::from(count - 1.0).max(1.0)).powi(2);
        });
        self.of(self.around[y][x].range(), squares / count.max(1.0))
    }

    /// That of a feature of one pixel, such as a glint, among neighbours of this variance. It is zero
    /// for a firefly, which only one of the images has.
    pub fn of_feature(&self, x: usize, y: usize, nearby: f64) -> f64 {
        let [first, second] = self.values.map_inline(|values| values[y][x]);
        let around = self.around[y][x];
        let height = around.range_with(first).min(around.range_with(second)) - around.range();
        let is_feature = height * height > FEATURE_SIGMAS * FEATURE_SIGMAS * nearby;
        if is_feature { self.of(0.0, height * height) } else { 0.0 }
    }
}
