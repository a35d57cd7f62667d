//! Many variants of an image that differ in one material, for little more than the differences.
//!
//! Paths are traced once as though the swapped lobes were black, and a fork is kept wherever one
//! hits the material. Each variant adds only what its own lobes carry on from those forks. All
//! variants thus share their camera rays, light samples, shadow rays and random numbers. Two whose
//! models are of one sampler group share the rest of their paths as well.

pub mod deferred;

use std::ops::Range;

use super::bounce::batch::ShadingBatch;
use super::bounce::steps::{LobeSelection, ShadingInput};
use super::queues::ShadowRays;
use super::wavefront::chains::RayTracer;
use super::wavefront::integrator::{BatchObserver, PathIntegrator};
use super::{Film, RenderJob, SHARED_PATH_GROUP, WAVE};
use crate::material::{LobeFlags, Material};
use crate::math::lanes::{SetBits, Simd, Wide, kernel};
use crate::math::{MAX_LANES, Rgb};
use deferred::LitPoints;

/// What differs between the variants.
#[derive(Clone, Copy)]
pub struct SwappedMaterial {
    /// An index into the job's materials.
    pub material: usize,
    /// Otherwise every variant has the same diffuse lobe, ks and f0 as the job's material.
    pub whole: bool,
    /// What any variant asks of the tracer.
    pub flags: LobeFlags,
}

/// A run's pixels, in two groups.
#[derive(Default)]
pub struct PixelPartition {
    /// The pixels that are the same in every variant.
    pub unchanged: Film,
    /// For each of the others, 1 if the material fills at least half of it and 0 if not.
    pub subject: Vec<f32>,
    /// Where each of those others lies in the run.
    pub changing: Vec<usize>,
}

impl RenderJob<'_> {
    /// Whether each pixel of a variant is the shared light plus one evaluation of its specular lobe.
    pub fn can_defer(&self, swapped: SwappedMaterial) -> bool {
        let material = &self.materials[swapped.material];
        self.is_exact()
            && self.renderer.scene.delta_lights.len() == 1
            && !(swapped.whole || swapped.flags.stochastic)
            && !material.is_layered()
            && material.textures.is_empty()
    }

    /// The length of run for which a [`VariantRenderer`]'s forks stay in cache.
    pub fn variant_run_length(&self) -> usize {
        (4 * WAVE / self.settings.samples as usize).clamp(1, WAVE)
    }
}

/// What the paths carry to each interaction of a batch.
type Throughput<S> = Vec<Rgb<Wide<S>>>;

struct Forks<S: Simd> {
    swapped: SwappedMaterial,
    batches: Vec<(ShadingBatch<S>, Throughput<S>)>,
    /// Those of earlier runs, for their memory.
    spare: Vec<(ShadingBatch<S>, Throughput<S>)>,
}

impl<S: Simd> BatchObserver<S> for Forks<S> {
    fn observe(
        &mut self,
        material: usize,
        batch: &ShadingBatch<S>,
        throughput: &[Rgb<Wide<S>>],
    ) -> LobeSelection {
        if material != self.swapped.material {
            return LobeSelection::Both;
        }
        let mut fork =
            self.spare.pop().unwrap_or_else(|| (ShadingBatch::new(batch.rules), Vec::new()));
        fork.0.copy(batch);
        throughput.clone_into(&mut fork.1);
        self.batches.push(fork);
        if self.swapped.whole { LobeSelection::Neither } else { LobeSelection::Diffuse }
    }
}

impl<S: Simd> Forks<S> {
    /// Adds what the forks carry on with each material to the `shared` light.
    fn follow<'t, const K: usize>(
        &self,
        materials: [&Material; K],
        shared: &Film,
        integrator: &'t mut PathIntegrator<S, K>,
    ) -> &'t [Film] {
        let lobes = if self.swapped.whole { LobeSelection::Both } else { LobeSelection::Specular };
        integrator.queues.films.iter_mut().for_each(|film| film.copy(shared));
        for (index, (batch, throughput)) in self.batches.iter().enumerate() {
            let input =
                ShadingInput { batch, throughputs: [throughput; K], materials, lobes, guide: None };
            integrator.sky.bounce(&mut integrator.bounce, &input, &mut integrator.queues);
            if integrator.queues.rays.len() >= 2 * WAVE / S::LANES
                || index + 1 == self.batches.len()
            {
                integrator.trace(Some((self.swapped.material, materials)), &mut ());
            }
        }
        &integrator.queues.films
    }
}

pub struct VariantRenderer<'a, S: Simd> {
    integrator: PathIntegrator<'a, S, 1>,
    shared_integrator: PathIntegrator<'a, S, SHARED_PATH_GROUP>,
    forks: Forks<S>,
    /// The light that the changing pixels have in every variant.
    shared: Film,
    partition: PixelPartition,
}

impl<'a, S: Simd> VariantRenderer<'a, S> {
    pub fn new(job: RenderJob<'a>, swapped: SwappedMaterial) -> Box<Self> {
        // Glass shares its roughness with the specular model, and leaves its reflection to it.
        let whole = swapped.whole || job.materials[swapped.material].layers.has_glass();
        let forks = Forks {
            swapped: SwappedMaterial { whole, ..swapped },
            batches: Vec::new(),
            spare: Vec::new(),
        };
        let (shared, partition) = Default::default();
        let varying = Some((swapped.material, swapped.flags));
        let integrator = PathIntegrator::with_swapped(job, varying);
        let shared_integrator = PathIntegrator::with_swapped(job, varying);
        Box::new(Self { integrator, shared_integrator, forks, shared, partition })
    }

    /// Traces what all variants of a run of pixels share.
    pub fn begin(&mut self, pixels: Range<usize>) -> &PixelPartition {
        let samples = self.integrator.job.settings.samples;
        self.forks.spare.append(&mut self.forks.batches);
        self.integrator.queues.films[0].clear(pixels.len(), samples);
        self.integrator.generate_camera_rays((pixels.start, pixels.clone()), 0..samples);
        self.integrator.trace(None, &mut self.forks);
        self.trace_shadow_rays();
        self.separate(pixels.len(), samples);
        &self.partition
    }

    /// The pixels that can change, with each of these materials swapped in. There are at most
    /// [`SHARED_PATH_GROUP`], which differ only in their specular models, and those are of one sampler group.
    pub fn render_variants(&mut self, materials: &[&Material]) -> &[Film] {
        match materials.try_into() {
            Ok(together) => self.forks.follow(together, &self.shared, &mut self.shared_integrator),
            Err(_) => self.forks.follow([materials[0]], &self.shared, &mut self.integrator),
        }
    }

    /// Those of the run, for a job that [can defer](RenderJob::can_defer) their shading.
    pub fn lit_points(&self) -> LitPoints<S> {
        let batches = &self.forks.batches;
        let mut points =
            LitPoints::with_capacity(batches.iter().map(|fork| fork.0.lights.len()).sum());
        for (batch, throughput) in batches {
            kernel!(S, points.add(batch, throughput));
        }
        points
    }

    /// Finds once, for all variants, which of the forks' light samples get through.
    fn trace_shadow_rays(&mut self) {
        let (mut shadow_rays, mut all) = (ShadowRays::new(), Vec::new());
        for (ShadingBatch { interactions, lights, .. }, _) in &mut self.forks.batches {
            for light in lights {
                let query = light.shadow_ray(&interactions[light.interaction], u32::MAX);
                shadow_rays.push(query, light.pdf.is_none());
                all.push(light);
            }
        }
        let RayTracer { transparency, traversal, .. } = &mut self.integrator.tracer;
        transparency.occlude(&mut shadow_rays, traversal, &mut |index, &share| {
            kernel!(S, all[index].weight = all[index].weight * share);
        });
        for (light, shadow_ray) in all.into_iter().zip(&shadow_rays.queries) {
            light.resolve_visibility(shadow_ray);
        }
    }

    /// Splits the film between the pixels that have a fork and the rest, and points the forks at
    /// their pixels' new slots.
    fn separate(&mut self, pixels: usize, samples: u32) {
        let film = &self.integrator.queues.films[0];
        // For each pixel with a fork, how many camera rays met the material.
        let mut seen = vec![None; pixels];
        for si in self.forks.batches.iter().flat_map(|(batch, _)| &batch.interactions) {
            for lane in SetBits(si.active) {
                let direct = si.state.bounces.lanes()[lane] == 1.0;
                *seen[film.pixel_and_replicate(si.state.slot[lane]).0].get_or_insert(0) +=
                    u32::from(direct);
            }
        }

        let changing = seen.iter().flatten().count();
        self.shared.clear(changing, samples);
        self.partition.unchanged.clear(pixels - changing, samples);
        self.partition.subject.clear();
        self.partition.changing.clear();
        let (mut moved, mut unchanged) = (vec![0; pixels], 0);
        for (pixel, seen) in seen.into_iter().enumerate() {
            let target = if let Some(seen) = seen {
                moved[pixel] = self.partition.subject.len();
                self.partition.subject.push(f32::from(2 * seen >= samples));
                self.partition.changing.push(pixel);
                &mut self.shared
            } else {
                (moved[pixel], unchanged) = (unchanged, unchanged + 1);
                &mut self.partition.unchanged
            };
            for replicate in 0..film.replicates() {
                let light = film.get(film.slot(pixel, replicate));
                target.add_one(target.slot(moved[pixel], replicate), light);
            }
        }
        self.partition.subject.resize(changing.next_multiple_of(MAX_LANES), 0.0);

        for si in self.forks.batches.iter_mut().flat_map(|(batch, _)| &mut batch.interactions) {
            for lane in SetBits(si.active) {
                let (pixel, replicate) = film.pixel_and_replicate(si.state.slot[lane]);
                si.state.slot[lane] = self.shared.slot(moved[pixel], replicate);
            }
        }
    }
}
