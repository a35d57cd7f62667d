//! More samples for the pixels that light paths do not reach, such as those that look through glass.
//!
//! Such a pixel keeps all the rare paths that the others are rid of, and so would soon be most of the error.
//! The pixels are chosen by rays of their own, so the estimate stays unbiased.

use std::ops::Range;

use crate::math::lanes::Simd;
use crate::render::RenderJob;
use crate::render::film::PixelSums;
use crate::render::wavefront::integrator::PathIntegrator;
use crate::render::wavefront::joints;
use crate::scene::Settings;

/// A pixel of a small image is looked at so many times, since many of them are only partly covered.
const LOOKS: u32 = 4;
const SMALL_IMAGE: usize = 1 << 18;

pub struct UnreachedPixels {
    /// One for each pixel of the image.
    is_unreached: Vec<bool>,
    /// How many times as many samples they take.
    pub factor: u32,
}

impl UnreachedPixels {
    pub fn new(job: RenderJob, factor: u32) -> Self {
        let materials = Vec::from_iter(job.materials.iter().map(joints::is_unreached));
        let job =
            RenderJob { settings: Settings { seed: !job.settings.seed, ..job.settings }, ..job };
        let looks = if job.settings.pixels() <= SMALL_IMAGE { LOOKS } else { 1 };
        Self { is_unreached: job.pixels_showing(&materials, looks), factor }
    }

    pub fn has(&self, pixel: usize) -> bool {
        self.is_unreached[pixel]
    }

    pub fn share(&self) -> f64 {
        self.is_unreached.iter().filter(|own| **own).count() as f64 / self.is_unreached.len() as f64
    }

    /// Takes the place of [`PathIntegrator::add_samples`], for sums that are still empty.
    pub fn add_samples<S: Simd>(
        &self,
        integrator: &mut PathIntegrator<S, 1>,
        mut first: usize,
        samples: &Range<u32>,
        mut sums: &mut [PixelSums],
    ) {
        for alike in self.is_unreached[first..][..sums.len()].chunk_by(|a, b| a == b) {
            let (own, rest) = sums.split_at_mut(alike.len());
            let factor = if alike[0] { self.factor } else { 1 };
            integrator.add_samples(first, samples.start * factor..samples.end * factor, own);
            for sums in own.iter_mut().filter(|_| factor > 1) {
                let wider = std::mem::take(sums);
                sums.resample(&PixelSums::default(), &wider, samples.len() as u32, factor);
            }
            (first, sums) = (first + alike.len(), rest);
        }
    }
}
