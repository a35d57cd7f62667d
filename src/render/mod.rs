//! A scene in, a picture out. `docs/renderer.md` describes the estimator.

mod aov;
mod bounce;
mod film;
mod filter;
mod guide;
mod learning;
mod light_paths;
mod lights;
mod queues;
mod rules;
mod sky_lighting;
#[cfg(test)]
mod tests;
mod variants;
mod wavefront;

use std::ops::Range;
use std::sync::OnceLock;

pub use film::{Film, PixelSums, REPLICATES};
pub use queues::SHARED_PATH_GROUP;
pub use variants::deferred::{DeferredShader, LitPoints};
pub use variants::{SwappedMaterial, VariantRenderer};

use crate::base::{Monitor, work_queue};
use crate::material::Material;
use crate::math::lanes::{Simd, dispatch};
use crate::picture::{ErrorEstimate, Picture, Rendering};
use crate::scene::{Part, Scene, Settings};

use guide::Guide;
use learning::Learner;
use lights::{AreaLights, CausticGuide, EnvironmentLight, Lamps};
use wavefront::emitter_edges::EmitterEdges;
use wavefront::integrator::PathIntegrator;

/// Paths that are traced together. Their state then stays within a core's second-level cache.
pub const WAVE: usize = 1024;

/// The pixels that make a run, at so many samples for each.
pub fn run_length(samples: usize) -> usize {
    (8 * WAVE / samples).max(1)
}

/// Where a job's samples go.
pub struct SamplingPlan<'a> {
    edges: EmitterEdges,
    learner: Learner<'a>,
}

impl SamplingPlan<'_> {
    /// Learns as much as pays in an image of so many samples. The outcome depends on the highest
    /// number so far, and not on the steps that led to it.
    pub fn prepare_for(&mut self, samples: u32) {
        self.learner.learn_for(samples);
    }

    /// Whether it has a guide, and whether it has light paths. With either a sample takes longer.
    pub fn aids(&self) -> [bool; 2] {
        let guidance = self.learner.guidance();
        [guidance.guide.is_some(), guidance.light_paths.is_some()]
    }

    /// The waves of light paths that [`RenderJob::add_light_paths`] must add to these samples.
    pub fn light_waves(&self, samples: &Range<u32>) -> usize {
        self.learner.light_paths().map_or(0, |paths| paths.waves(samples))
    }
}

/// Gives the sums of some samples of a run of pixels.
type RunRenderer<'a> = Box<dyn FnMut(Range<usize>, Range<u32>) -> Vec<PixelSums> + 'a>;

/// A scene with its lights prepared for sampling.
pub struct Renderer<'a> {
    scene: &'a Scene,
    lamps: [Lamps; 2],
    area_lights: Option<AreaLights>,
    environment: EnvironmentLight,
    /// These two take rays to find, and are found by the first integrator that needs them.
    caustic_guide: OnceLock<CausticGuide>,
    overlaid_parts: OnceLock<Vec<bool>>,
    /// Whether a ray is worth tracing after the last bounce.
    has_extended_lights: bool,
    has_emissive_parts: bool,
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
        let (area_lights, environment) =
            (AreaLights::new(scene), EnvironmentLight::new(&scene.environment));
        let has_emissive_parts = scene.parts.iter().any(Part::is_emissive);
        Self {
            scene,
            lamps: Lamps::by_kind(&scene.delta_lights),
            area_lights,
            environment,
            caustic_guide: OnceLock::new(),
            overlaid_parts: OnceLock::new(),
            has_extended_lights: scene.has_extended_lights(),
            has_emissive_parts,
        }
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

impl<'a> RenderJob<'a> {
    /// It has yet to be [prepared](SamplingPlan::prepare_for).
    pub fn sampling_plan(&self) -> SamplingPlan<'a> {
        SamplingPlan { edges: self.emitter_edges(), learner: Learner::new(*self) }
    }

    pub fn is_exact(&self) -> bool {
        self.renderer.scene.is_exact(&self.settings)
            && !self.materials.iter().any(|m| m.flags().stochastic)
    }

    /// The samples worth taking for a pixel.
    pub fn samples(&self) -> u32 {
        if self.is_exact() { 1 } else { self.settings.samples }
    }

    /// The image is made in runs of this many pixels. A run's bits depend on nothing but its
    /// place, so runs can be made in any order, on any thread.
    pub fn run_length(&self) -> usize {
        run_length(self.samples() as usize)
    }

    /// Learns nothing, so that two jobs that differ in a material have much the same noise.
    pub fn render(&self, monitor: &dyn Monitor) -> Rendering {
        self.render_by(&self.sampling_plan(), monitor)
    }

    /// Advances `monitor` by one step for each pixel.
    fn render_by(&self, plan: &SamplingPlan, monitor: &dyn Monitor) -> Rendering {
        let mut pixels = vec![[0.0; 3]; self.settings.pixels()];
        let mut variance = pixels.clone();
        self.render_into(plan, 0, &mut pixels, &mut variance, monitor);
        self.finish(plan, pixels, variance)
    }

    /// Puts all the pixels that [`Self::render_into`] made together with the settings and any further layers.
    pub fn finish(
        &self,
        plan: &SamplingPlan,
        pixels: Vec<[f32; 3]>,
        variance: Vec<[f32; 3]>,
    ) -> Rendering {
        let Settings { width, height, .. } = self.settings;
        let replicates = self.samples().min(REPLICATES as u32);
        let known = replicates > 1 || self.is_exact();
        let mut settings = self.settings.describe();
        settings.extend(self.material_names());
        let [is_guided, has_light_paths] = plan.aids();
        // An earlier round may have had a guide that has since ceased to pay.
        let is_guided = is_guided || (self.settings.is_open_ended() && plan.learner.has_guided());
        let aids = [("guided", is_guided), ("light_paths", has_light_paths)].into_iter();
        settings.extend(aids.filter(|aid| aid.1).map(|aid| (aid.0.into(), "true".into())));
        let brightest =
            (is_guided || has_light_paths).then(|| self.renderer.scene.brightest()).flatten();
        settings.extend(brightest.map(|radiance| ("brightest".into(), radiance.to_string())));
        Rendering {
            picture: Picture { width, height, pixels },
            error: known.then_some(ErrorEstimate { variance, replicates }),
            settings,
            channels: self.further_channels(),
        }
    }

    /// [`Self::finish`] for the sums of all of the job's samples.
    pub fn finish_sums(&self, plan: &SamplingPlan, sums: Vec<PixelSums>) -> Rendering {
        let (pixels, variance) = sums.into_iter().map(|own| own.estimate(self.samples())).unzip();
        self.finish(plan, pixels, variance)
    }

    /// Renders the pixels from `first` on, which must be a multiple of [`Self::run_length`]. The plan
    /// must have no light paths, which reach any pixel.
    pub fn render_into(
        &self,
        plan: &SamplingPlan,
        first: usize,
        pixels: &mut [[f32; 3]],
        variance: &mut [[f32; 3]],
        monitor: &dyn Monitor,
    ) {
        let length = self.run_length();
        let runs = pixels.chunks_mut(length).zip(variance.chunks_mut(length)).enumerate();
        work_queue::for_each(runs, |renderer: &mut Option<_>, (run, (pixels, variance))| {
            let render_run =
                renderer.get_or_insert_with(|| dispatch!(simd => self.run_renderer(simd, plan)));
            let start = first + run * length;
            for (i, pixel_sums) in
                render_run(start..start + pixels.len(), 0..self.samples()).iter().enumerate()
            {
                (pixels[i], variance[i]) = pixel_sums.estimate(self.samples());
            }
            monitor.advance(pixels.len() as u64);
        });
    }

    /// Adds more samples to the sums of the pixels from `first` on, which must be a multiple of their
    /// [`run_length`]. Their range starts at a multiple of [`REPLICATES`].
    pub fn add_samples(
        &self,
        plan: &SamplingPlan,
        first: usize,
        samples: Range<u32>,
        sums: &mut [PixelSums],
    ) {
        let length = run_length(samples.len());
        work_queue::for_each(
            sums.chunks_mut(length).enumerate(),
            |renderer: &mut Option<_>, (run, sums)| {
                let render_run = renderer
                    .get_or_insert_with(|| dispatch!(simd => self.run_renderer(simd, plan)));
                let start = first + run * length;
                let added = render_run(start..start + sums.len(), samples.clone());
                for (total, added) in sums.iter_mut().zip(added) {
                    total.0.iter_mut().zip(added.0).for_each(|(total, added)| *total += added);
                }
            },
        );
    }

    /// Adds some of the [`SamplingPlan::light_waves`] of these samples to the sums of all the pixels.
    pub fn add_light_paths(
        &self,
        plan: &SamplingPlan,
        samples: &Range<u32>,
        waves: Range<usize>,
        sums: &mut [PixelSums],
    ) {
        if let Some(paths) = plan.learner.light_paths() {
            paths.add_to(*self, samples, waves, sums);
        }
    }

    fn run_renderer<'p, S: Simd>(&'p self, _: S, plan: &'p SamplingPlan) -> RunRenderer<'p> {
        let (edges, guidance) = (&plan.edges, plan.learner.guidance());
        let unreached = plan.learner.unreached.as_ref();
        let mut integrator = PathIntegrator::<S, 1>::guided(*self, guidance);
        Box::new(move |run, samples| {
            let mut sums = vec![PixelSums::default(); run.len()];
            integrator.job.settings.max_bounces = self.settings.max_bounces;
            match unreached {
                Some(pixels) => pixels.add_samples(&mut integrator, run.start, &samples, &mut sums),
                None => integrator.add_samples(run.start, samples.clone(), &mut sums),
            }
            integrator.job.settings.max_bounces = 0;
            let has_more = |pixel: usize| unreached.is_some_and(|pixels| pixels.has(pixel));
            for &pixel in edges.within(&run).iter().filter(|pixel| !has_more(**pixel)) {
                edges.refine(pixel, &samples, &mut sums[pixel - run.start], &mut integrator);
            }
            if let Some(Guide { pixel_weights, .. }) = guidance.guide {
                let Settings { width, height, .. } = self.settings;
                for (pixel, sums) in run.zip(&mut sums) {
                    let weight = pixel_weights.at([pixel % width, pixel / width], [width, height]);
                    sums.0.iter_mut().for_each(|sum| *sum /= f64::from(weight));
                }
            }
            sums
        })
    }
}
