//! A scene in, a picture out. `docs/renderer.md` describes the estimator.

mod collect;
mod emitters;
mod film;
mod incident;
mod paths;
mod shading;
mod site;
mod sky;
mod swap;
#[cfg(test)]
mod tests;
mod tracer;

use std::ops::Range;

use rayon::prelude::*;

pub use film::{Film, REPLICATES};
pub use paths::SHARED_PATH_GROUP;
pub use swap::SwappedMaterial;

use crate::base::Monitor;
use crate::math::lanes::{Simd, dispatch};
use crate::picture::{ErrorEstimate, Picture, Rendering};
use crate::scene::{Material, Part, Scene, Settings};
use emitters::Emitters;
use film::Tally;
use sky::Sky;
use tracer::Tracer;

/// Paths that are traced together. Their state then stays within a core's second-level cache.
const WAVE: usize = 1024;

/// A scene with its lights prepared for sampling.
pub struct Renderer<'a> {
    scene: &'a Scene,
    emitters: Option<Emitters>,
    sky: Sky,
    /// Whether a ray is worth tracing after the last bounce.
    rays_find_light: bool,
    surfaces_glow: bool,
}

/// An image to make. Its settings and materials stand in for the scene's own.
#[derive(Clone, Copy)]
pub struct RenderJob<'a> {
    pub renderer: &'a Renderer<'a>,
    pub settings: Settings,
    pub materials: &'a [Material],
}

impl<'a> Renderer<'a> {
    pub fn new(scene: &'a Scene) -> Self {
        let (emitters, sky) = (Emitters::new(scene), Sky::new(&scene.environment));
        let surfaces_glow = scene.parts.iter().any(Part::is_emissive);
        Self { scene, emitters, sky, rays_find_light: scene.has_extended_lights(), surfaces_glow }
    }

    /// The image that the scene's file asks for.
    pub fn job(&'a self) -> RenderJob<'a> {
        RenderJob {
            renderer: self,
            settings: self.scene.settings,
            materials: &self.scene.materials,
        }
    }
}

impl RenderJob<'_> {
    pub fn is_exact(&self) -> bool {
        self.renderer.scene.is_exact(&self.settings)
            && !self.materials.iter().any(|m| m.flags().stochastic)
    }

    /// The samples worth taking for a pixel.
    fn samples(&self) -> u32 {
        if self.is_exact() { 1 } else { self.settings.samples }
    }

    /// The image is made in runs of this many pixels. A run's bits depend on nothing but its
    /// place, so runs can be made in any order, on any thread.
    pub fn run_length(&self) -> usize {
        (8 * WAVE / self.samples() as usize).max(1)
    }

    /// Advances `monitor` by one step for each pixel.
    pub fn render(&self, monitor: &dyn Monitor) -> Rendering {
        let mut pixels = vec![[0.0; 3]; self.settings.pixels()];
        let mut variance = pixels.clone();
        self.render_into(0, &mut pixels, &mut variance, monitor);
        self.finish(pixels, variance)
    }

    /// Puts all the pixels that [`Self::render_into`] made together with the settings.
    pub fn finish(&self, pixels: Vec<[f32; 3]>, variance: Vec<[f32; 3]>) -> Rendering {
        let Settings { width, height, .. } = self.settings;
        let replicates = self.samples().min(REPLICATES as u32);
        let known = replicates > 1 || self.is_exact();
        Rendering {
            picture: Picture { width, height, pixels },
            error: known.then_some(ErrorEstimate { variance, replicates }),
            settings: self.settings.describe(),
        }
    }

    /// Renders the pixels from `first` on, which must be a multiple of [`Self::run_length`].
    pub fn render_into(
        &self,
        first: usize,
        pixels: &mut [[f32; 3]],
        variance: &mut [[f32; 3]],
        monitor: &dyn Monitor,
    ) {
        let length = self.run_length();
        let runs = pixels.par_chunks_mut(length).zip(variance.par_chunks_mut(length)).enumerate();
        // Short jobs keep every thread busy to the end.
        runs.with_max_len(8).for_each_init(
            || dispatch!(simd => self.run_tracer(simd)),
            |trace, (run, (pixels, variance))| {
                let start = first + run * length;
                for (i, tally) in trace(start..start + pixels.len()).iter().enumerate() {
                    (pixels[i], variance[i]) = tally.estimate(self.samples());
                }
                monitor.advance(pixels.len() as u64);
            },
        );
    }

    fn run_tracer<S: Simd>(&self, _: S) -> Box<dyn FnMut(Range<usize>) -> Vec<Tally> + '_> {
        let (mut tracer, samples) = (Tracer::<S, 1>::new(*self), self.samples());
        Box::new(move |run| {
            let mut tallies = vec![Tally::default(); run.len()];
            let length = (WAVE / samples as usize).max(1);
            for (start, tallies) in run.step_by(length).zip(tallies.chunks_mut(length)) {
                for first in (0..samples).step_by(WAVE) {
                    tracer.traffic.films[0].clear(tallies.len(), samples);
                    tracer.launch(
                        start..start + tallies.len(),
                        first..samples.min(first + WAVE as u32),
                    );
                    tracer.finish(None, &mut ());
                    tracer.traffic.films[0].add_to(tallies);
                }
            }
            tallies
        })
    }
}
