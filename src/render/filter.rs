//! Pixel filters, by sampling them: Ernst et al., "Filter Importance Sampling", 2006.
//!
//! Each sample counts for its own pixel alone, and with the same weight as any other. So the pixels'
//! errors stay independent, and their stated variances true.

use crate::math::Lanes;
use crate::math::lanes::Simd;
use crate::scene::{FilterShape, PixelFilter, Settings};

/// The filter is taken as constant over each of so many cells.
const CELLS: usize = 512;

/// One axis of a separable filter.
pub struct FilterSampler {
    shape: FilterShape,
    /// The share of its weight that lies before each cell, and then 1.
    cdf: Vec<f32>,
}

impl FilterSampler {
    /// `None` if samples lie evenly over the pixel itself, or at its centre.
    pub fn new(settings: &Settings) -> Option<Self> {
        let shape = settings.filter_shape;
        let bell = |x: f64| libm::exp(-0.5 * (x * shape.radius / shape.stddev).powi(2));
        // The radius is the unit here. As in Mitsuba and pbrt, a Gaussian is lowered to end at zero.
        let weight: &dyn Fn(f64) -> f64 = match settings.pixel {
            PixelFilter::Center => return None,
            PixelFilter::Box if shape.radius == 0.5 => return None,
            PixelFilter::Box => &|_| 1.0,
            PixelFilter::Tent => &|x| 1.0 - x.abs(),
            PixelFilter::Gaussian => &|x| bell(x) - bell(1.0) + f64::MIN_POSITIVE,
        };
        let mut sums = vec![0.0];
        for cell in 0..CELLS {
            sums.push(sums[cell] + weight((2 * cell + 1) as f64 / CELLS as f64 - 1.0));
        }
        Some(Self { shape, cdf: sums.iter().map(|sum| (sum / sums[CELLS]) as f32).collect() })
    }

    /// The share of the weight below an offset from the pixel's centre.
    fn share_below(&self, offset: f32) -> f32 {
        let place = (0.5 + 0.5 * offset / self.shape.radius as f32).clamp(0.0, 1.0) * CELLS as f32;
        let cell = (place as usize).min(CELLS - 1);
        self.cdf[cell] + (self.cdf[cell + 1] - self.cdf[cell]) * (place - cell as f32)
    }

    /// The shares of the weight between which a pixel samples, which is one of `count` in its row or column.
    fn sampled_shares(&self, pixel: f32, count: f32) -> [f32; 2] {
        match self.shape.sample_border {
            true => [0.0, 1.0],
            false => [0.0, count].map(|edge| self.share_below(edge - pixel - 0.5)),
        }
    }

    /// A place from the corner of this pixel, which is one of `count` in its row or column.
    fn sample(&self, u: f32, pixel: f32, count: f32) -> f32 {
        let [low, high] = self.sampled_shares(pixel, count);
        let u = low + (high - low) * u;
        let cell = self.cdf.partition_point(|share| *share <= u).clamp(1, CELLS) - 1;
        let within = (u - self.cdf[cell]) / (self.cdf[cell + 1] - self.cdf[cell]).max(1e-20);
        0.5 + self.shape.radius as f32
            * (2.0 * (cell as f32 + within.min(1.0)) / CELLS as f32 - 1.0)
    }

    /// For light at a place in a row or column of `count` pixels: one of those that can sample it, and
    /// the sum of their densities there.
    pub fn pixel_at(&self, place: f32, count: usize, u: f32) -> (usize, f32) {
        let radius = self.shape.radius as f32;
        let pixels = (place - radius + 0.5) as usize..count.min((place + radius + 0.5) as usize);
        let density = |pixel: usize| {
            let center = pixel as f32 + 0.5;
            let cell = (((place - center) / radius * 0.5 + 0.5) * CELLS as f32) as usize;
            let cell = cell.min(CELLS - 1);
            let [low, high] = self.sampled_shares(pixel as f32, count as f32);
            (self.cdf[cell + 1] - self.cdf[cell]) * CELLS as f32 / (2.0 * radius * (high - low))
        };
        let total: f32 = pixels.clone().map(density).sum();
        let mut rest = u * total;
        let found = pixels.clone().find(|&pixel| {
            rest -= density(pixel);
            rest < 0.0
        });
        (found.unwrap_or(pixels.start.min(count - 1)), total)
    }

    /// Turns uniform numbers into places.
    #[inline(never)]
    pub fn warp<S: Simd>(&self, u: &mut Lanes<S>, pixels: &Lanes<S>, count: usize) {
        for lane in 0..S::LANES {
            u.lanes_mut()[lane] = self.sample(u.lanes()[lane], pixels.lanes()[lane], count as f32);
        }
    }
}
