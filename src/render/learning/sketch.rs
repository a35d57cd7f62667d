//! The small image that a guide is learned on, and what it says of how much an error counts in each pixel.

use crate::render::film::PixelSums;
use crate::render::guide::PixelWeights;

/// Added to a pixel's square, as in the relative error that a render states.
const DARK: f64 = 0.01;

/// The limits of a weight, over their mean.
const LIGHTEST: f32 = 1.0 / 16.0;
const HEAVIEST: f32 = 4.0;

pub struct Sketch {
    /// The samples that each pixel has, and the sums of their light.
    pub samples: u32,
    sums: Vec<f64>,
    /// Takes light that has been weighted to a multiple of its pixel's value.
    pub unit: f32,
}

impl Sketch {
    pub fn new(pixels: usize) -> Self {
        Self { samples: 0, sums: vec![0.0; pixels], unit: 1.0 }
    }

    /// Adds a pass of so many samples that was traced with these weights, and improves them. Each pixel has
    /// the sums of its own paths, and those of any light paths, which are not weighted.
    pub fn add_pass<'a>(
        &mut self,
        pass: impl Iterator<Item = (&'a PixelSums, &'a PixelSums)>,
        samples: u32,
        weights: &mut PixelWeights,
    ) {
        let PixelWeights { width, height, weights } = weights;
        let grey = |own: &PixelSums| own.0.iter().map(|sum| sum.element_sum()).sum::<f64>() / 3.0;
        for ((sum, (own, splatted)), weight) in self.sums.iter_mut().zip(pass).zip(&*weights) {
            *sum += grey(own) / f64::from(*weight) + grey(splatted);
        }
        self.samples += samples;

        // The median of a pixel's neighbourhood is not swayed by one bright path.
        let around = |at: usize, size: usize| at.saturating_sub(1)..size.min(at + 2);
        let mut near = Vec::with_capacity(9);
        for (pixel, weight) in weights.iter_mut().enumerate() {
            near.clear();
            for row in around(pixel / *width, *height) {
                near.extend_from_slice(&self.sums[row * *width..][around(pixel % *width, *width)]);
            }
            let middle = near.len() / 2;
            let median =
                *near.select_nth_unstable_by(middle, f64::total_cmp).1 / f64::from(self.samples);
            *weight = ((median * median + DARK).sqrt().recip() as f32).max(f32::MIN_POSITIVE);
        }
        self.unit = weights.iter().sum::<f32>() / weights.len() as f32;
        weights.iter_mut().for_each(|own| *own = (*own / self.unit).clamp(LIGHTEST, HEAVIEST));
    }
}
