//! Light tracing: paths from the area lights, whose vertices are joined to the camera. It finds the
//! caustics and the hidden lamps that paths from the camera find too rarely.

pub mod unreached;

use std::ops::Range;

use rayon::prelude::*;

use super::film::PixelSums;
use super::wavefront::integrator::PathIntegrator;
use super::wavefront::joints::LightWave;
use super::{REPLICATES, RenderJob, WAVE, sky_lighting};
use crate::base::work_queue;
use crate::geometry::Sides;
use crate::math::lanes::{Simd, dispatch};
use crate::scene::PixelFilter;

/// The waves that are traced before their light is added, for each thread.
const WAVES_AT_ONCE: usize = 32;

/// The light paths that go with an image's paths from the camera.
#[derive(Clone, Copy)]
pub struct LightPaths {
    /// For each sample of all the pixels.
    pub count: u64,
}

impl LightPaths {
    /// Whether the camera sees what a ray toward it would, and every ray meets the same surfaces both ways.
    pub fn are_possible(job: &RenderJob) -> bool {
        let (scene, settings) = (job.renderer.scene, &job.settings);
        job.renderer.area_lights.as_ref().is_some_and(|lights| lights.powers.total < 1e30)
            && settings.max_bounces > 1
            && settings.pixel != PixelFilter::Center
            && scene.parts.iter().all(|part| part.sides != Sides::Front)
            && !scene.world.has_curves()
            && !sky_lighting::is_used(job)
    }

    /// Those that go with these samples, which start at a multiple of [`REPLICATES`]. The replicates
    /// have the waves in turn.
    pub fn waves(self, samples: &Range<u32>) -> usize {
        let most = self.count * u64::from(samples.len().div_ceil(REPLICATES) as u32);
        most.div_ceil(WAVE as u64) as usize * REPLICATES
    }

    /// A wave's places in its replicate's sequence.
    pub(super) fn paths(self, samples: &Range<u32>, wave: usize) -> Range<u64> {
        let taken =
            |samples: u32| (samples as usize + REPLICATES - 1 - wave % REPLICATES) / REPLICATES;
        let [start, end] = [samples.start, samples.end].map(|own| taken(own) as u64 * self.count);
        let first = start + (wave / REPLICATES) as u64 * WAVE as u64;
        first.min(end)..end.min(first + WAVE as u64)
    }

    /// Some of the [waves](Self::waves) of these samples.
    pub fn trace(
        self,
        job: RenderJob,
        samples: &Range<u32>,
        waves: Range<usize>,
    ) -> Vec<LightWave> {
        dispatch!(simd => self.trace_with(simd, job, samples, waves))
    }

    fn trace_with<S: Simd>(
        self,
        _: S,
        job: RenderJob,
        samples: &Range<u32>,
        waves: Range<usize>,
    ) -> Vec<LightWave> {
        work_queue::map(waves.len(), |own: &mut Option<_>, index| {
            let wave = waves.start + index;
            own.get_or_insert_with(|| Box::new(PathIntegrator::<S, 1>::of_light(job, self.count)))
                .trace_light(wave % REPLICATES, self.paths(samples, wave))
        })
    }

    /// Adds their light to the sums of all the image's pixels, in an order that no thread can change.
    pub fn add_to(
        self,
        job: RenderJob,
        samples: &Range<u32>,
        waves: Range<usize>,
        sums: &mut [PixelSums],
    ) {
        let threads = rayon::current_num_threads();
        let (step, band) = (WAVES_AT_ONCE * threads, sums.len().div_ceil(threads));
        for first in waves.clone().step_by(step) {
            let found = self.trace(job, samples, first..waves.end.min(first + step));
            sums.par_chunks_mut(band).enumerate().for_each(|(index, sums)| {
                for (wave, LightWave { splats, .. }) in (first..).zip(&found) {
                    for splat in splats {
                        let place = (splat.pixel as usize).wrapping_sub(index * band);
                        if let Some(own) = sums.get_mut(place) {
                            own.0[wave % REPLICATES] += splat.light.as_dvec3();
                        }
                    }
                }
            });
        }
    }
}
