//! Many versions of an image that differ in one material, for little more than the differences.
//!
//! Paths are traced once as though the swapped terms were black, and a fork is kept wherever one
//! meets the material. Each version adds only what its own terms carry on from those forks. All
//! versions thus share their camera rays, light samples, shadow rays and random numbers. Two whose
//! models are of one family share the rest of their paths as well.

use std::ops::Range;

use super::shading::{Job, Terms};
use super::site::Batch;
use super::tracer::{Tracer, Watcher};
use super::{Film, RenderJob, SHARED_PATH_GROUP, WAVE};
use crate::math::lanes::{SetBits, Simd, dispatch, f32x8};
use crate::math::{LANES, Rgb};
use crate::scene::{LobeFlags, Material};

/// What differs between the versions.
#[derive(Clone, Copy)]
pub struct SwappedMaterial {
    /// An index into the shot's materials.
    pub material: usize,
    /// Otherwise every version has the same diffuse term, ks and f0 as the shot's material.
    pub whole: bool,
    /// What any version asks of the tracer.
    pub needs: LobeFlags,
}

/// A run's pixels, in two groups.
#[derive(Default)]
pub struct Coverage {
    /// The pixels that are the same in every version.
    pub unchanged: Film,
    /// For each of the others, 1 if the material fills at least half of it and 0 if not.
    pub subject: Vec<f32>,
}

pub trait Swap {
    /// Traces what all versions of a run of pixels share.
    fn begin(&mut self, pixels: Range<usize>) -> &Coverage;

    /// The pixels that can change, with each of these materials swapped in. There are at most
    /// [`SHARED_PATH_GROUP`], which differ only in their specular models, and those are of one family.
    fn versions(&mut self, materials: &[&Material]) -> &[Film];
}

impl<'a> RenderJob<'a> {
    pub fn swap(&self, swapped: SwappedMaterial) -> Box<dyn Swap + 'a> {
        fn boxed<'a, S: Simd>(
            _: S,
            shot: RenderJob<'a>,
            swapped: SwappedMaterial,
        ) -> Box<dyn Swap + 'a> {
            let forks = Forks { swapped, batches: Vec::new() };
            let (shared, coverage) = Default::default();
            let (mut tracer, mut joint) = (Tracer::new(shot), Tracer::new(shot));
            tracer.needs[swapped.material] = tracer.needs[swapped.material] | swapped.needs;
            joint.needs.clone_from(&tracer.needs);
            Box::new(Swapper::<S> { tracer, joint, forks, shared, coverage })
        }
        dispatch!(simd => boxed(simd, *self, swapped))
    }

    /// The length of run for which a [`Swap`]'s forks stay in cache.
    pub fn swap_run_length(&self) -> usize {
        (4 * WAVE / self.settings.samples as usize).clamp(1, WAVE)
    }
}

/// What the paths carry to each site of a batch.
type Throughput<S> = Vec<Rgb<f32x8<S>>>;

struct Forks<S: Simd> {
    swapped: SwappedMaterial,
    batches: Vec<(Batch<S>, Throughput<S>)>,
}

impl<S: Simd> Watcher<S> for Forks<S> {
    fn watch(&mut self, material: usize, batch: &Batch<S>, throughput: &[Rgb<f32x8<S>>]) -> Terms {
        if material != self.swapped.material {
            return Terms::Both;
        }
        self.batches.push((batch.clone(), throughput.to_vec()));
        if self.swapped.whole { Terms::Neither } else { Terms::Diffuse }
    }
}

impl<S: Simd> Forks<S> {
    /// Adds what the forks carry on with each material to the `shared` light.
    fn follow<'t, const K: usize>(
        &self,
        materials: [&Material; K],
        shared: &Film,
        tracer: &'t mut Tracer<S, K>,
    ) -> &'t [Film] {
        let terms = if self.swapped.whole { Terms::Both } else { Terms::Specular };
        tracer.traffic.films.iter_mut().for_each(|film| film.copy(shared));
        for (index, (batch, throughput)) in self.batches.iter().enumerate() {
            let job = Job { batch, throughputs: [throughput; K], materials, terms };
            tracer.shader.shade(&job, &mut tracer.traffic);
            if tracer.traffic.rays.len() >= 2 * WAVE / LANES || index + 1 == self.batches.len() {
                tracer.finish(Some((self.swapped.material, materials)), &mut ());
            }
        }
        &tracer.traffic.films
    }
}

struct Swapper<'a, S: Simd> {
    tracer: Tracer<'a, S, 1>,
    joint: Tracer<'a, S, SHARED_PATH_GROUP>,
    forks: Forks<S>,
    /// The light that the changing pixels have in every version.
    shared: Film,
    coverage: Coverage,
}

impl<S: Simd> Swap for Swapper<'_, S> {
    fn begin(&mut self, pixels: Range<usize>) -> &Coverage {
        let samples = self.tracer.shot.settings.samples;
        self.forks.batches.clear();
        self.tracer.traffic.films[0].clear(pixels.len(), samples);
        self.tracer.launch(pixels.clone(), 0..samples);
        self.tracer.finish(None, &mut self.forks);
        self.trace_shadows();
        self.separate(pixels.len(), samples);
        &self.coverage
    }

    fn versions(&mut self, materials: &[&Material]) -> &[Film] {
        match materials.try_into() {
            Ok(together) => self.forks.follow(together, &self.shared, &mut self.joint),
            Err(_) => self.forks.follow([materials[0]], &self.shared, &mut self.tracer),
        }
    }
}

impl<S: Simd> Swapper<'_, S> {
    /// Finds once, for all versions, which of the forks' light samples get through.
    fn trace_shadows(&mut self) {
        let mut ways = Vec::new();
        for (Batch { sites, lights, .. }, _) in &self.forks.batches {
            ways.extend(lights.iter().map(|light| light.way(&sites[light.site], u32::MAX)));
        }
        self.tracer.shot.renderer.scene.world.intersect_any(&mut ways, &mut self.tracer.traversal);
        let lights = self.forks.batches.iter_mut().flat_map(|(batch, _)| &mut batch.lights);
        lights.zip(&ways).for_each(|(light, way)| light.settle(way));
    }

    /// Splits the film between the pixels that have a fork and the rest, and points the forks at
    /// their pixels' new slots.
    fn separate(&mut self, pixels: usize, samples: u32) {
        let film = &self.tracer.traffic.films[0];
        // For each pixel with a fork, how many camera rays met the material.
        let mut seen = vec![None; pixels];
        for site in self.forks.batches.iter().flat_map(|(batch, _)| &batch.sites) {
            for lane in SetBits(site.active) {
                let direct = site.cargo.bounces.lanes()[lane] == 1.0;
                *seen[film.place(site.cargo.slot[lane]).0].get_or_insert(0) += u32::from(direct);
            }
        }

        let changing = seen.iter().flatten().count();
        self.shared.clear(changing, samples);
        self.coverage.unchanged.clear(pixels - changing, samples);
        self.coverage.subject.clear();
        let (mut moved, mut unchanged) = (vec![0; pixels], 0);
        for (pixel, seen) in seen.into_iter().enumerate() {
            let target = if let Some(seen) = seen {
                moved[pixel] = self.coverage.subject.len();
                self.coverage.subject.push(f32::from(2 * seen >= samples));
                &mut self.shared
            } else {
                (moved[pixel], unchanged) = (unchanged, unchanged + 1);
                &mut self.coverage.unchanged
            };
            for replicate in 0..film.replicates() {
                let light = film.get(film.slot(pixel, replicate));
                target.add_one(target.slot(moved[pixel], replicate), light);
            }
        }
        self.coverage.subject.resize(changing.next_multiple_of(LANES), 0.0);

        for site in self.forks.batches.iter_mut().flat_map(|(batch, _)| &mut batch.sites) {
            for lane in SetBits(site.active) {
                let (pixel, replicate) = film.place(site.cargo.slot[lane]);
                site.cargo.slot[lane] = self.shared.slot(moved[pixel], replicate);
            }
        }
    }
}
