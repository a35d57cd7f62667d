//! A wavefront path tracer: trace every path one step, sort the hits by material, shade them, and repeat.

use std::ops::Range;

use super::batch::ShadingBatch;
use super::emission::EmissionCollector;
use super::interaction::SurfaceInteraction;
use super::material_queue::{MaterialQueue, UvTangents};
use super::queues::{PathBlock, PathState, RayQueues};
use super::shading::{Bounce, LobeSelection, ShadingInput};
use super::{REPLICATES, RenderJob};
use crate::geometry::{RayQuery, Rays, Traversal, World};
use crate::math::lanes::{SetBits, Simd, f32x8, first_lanes, groups, kernel, uint_lanes};
use crate::math::{LANES, Lanes, Rgb, Vec3};
use crate::sampling::Sampler;
use crate::scene::{LobeFlags, Material, PixelFilter};

/// The most blocks of interactions in a batch. With their light samples they stay in the first-level cache.
const BATCH: usize = 8;

/// Sees each batch before it is shaded, and says which of its material's lobes to follow.
pub trait BatchObserver<S: Simd> {
    fn observe(
        &mut self,
        material: usize,
        batch: &ShadingBatch<S>,
        throughput: &[Rgb<f32x8<S>>],
    ) -> LobeSelection;
}

impl<S: Simd> BatchObserver<S> for () {
    fn observe(&mut self, _: usize, _: &ShadingBatch<S>, _: &[Rgb<f32x8<S>>]) -> LobeSelection {
        LobeSelection::Both
    }
}

/// Follows paths that each serve `K` variants of an image.
pub struct PathIntegrator<'a, S: Simd, const K: usize> {
    pub job: RenderJob<'a>,
    pub queues: RayQueues<S, K>,
    pub bounce: Bounce<S, K>,
    pub traversal: Box<Traversal>,
    /// For each material.
    pub flags: Vec<LobeFlags>,
    /// One for each material, and the indices of those that hold paths.
    material_queues: Vec<MaterialQueue>,
    pending_materials: Vec<usize>,
    batch: ShadingBatch<S>,
    throughputs: [Vec<Rgb<f32x8<S>>>; K],
}

impl<S: Simd> PathIntegrator<'_, S, 1> {
    /// Starts these samples of these pixels. The first pixel has the film's first slot.
    #[inline(never)]
    pub fn generate_camera_rays(&mut self, pixels: Range<usize>, samples: Range<u32>) {
        kernel!(S, {
            let width = self.job.settings.width;
            let (mut pixel, mut sample) = (pixels.start, samples.start);
            let (mut column, mut row) = (pixel % width, pixel / width);
            let count = pixels.len() * samples.len();
            for start in (0..count).step_by(LANES) {
                let [mut columns, mut rows, mut stream, mut index, mut slot] = [[0; LANES]; 5];
                for lane in 0..LANES.min(count - start) {
                    let replicate = sample as usize % REPLICATES;
                    (columns[lane], rows[lane]) = (column as u32, row as u32);
                    stream[lane] = (pixel * REPLICATES + replicate) as u32;
                    index[lane] = sample / REPLICATES as u32;
                    slot[lane] = self.queues.films[0].slot(pixel - pixels.start, replicate);
                    sample += 1;
                    if sample == samples.end {
                        (sample, pixel) = (samples.start, pixel + 1);
                        (column, row) =
                            if column + 1 == width { (0, row + 1) } else { (column + 1, row) };
                    }
                }
                let sampler =
                    Sampler::new(self.job.settings.seed, uint_lanes(stream), uint_lanes(index));
                let position = [
                    Lanes::from_integers(uint_lanes(columns)),
                    Lanes::from_integers(uint_lanes(rows)),
                ];
                let rays = self.camera_rays(position, sampler, first_lanes(count - start));
                let state = PathState { slot: uint_lanes(slot), sampler, bounces: 0.0.into() };
                let throughput = [Rgb::all(1.0)];
                self.queues
                    .push_rays(rays, PathBlock { state, throughput, pdf: f64::INFINITY.into() });
            }
        });
    }

    #[inline(always)]
    fn camera_rays(
        &self,
        [column, row]: [Lanes<S>; 2],
        sampler: Sampler<S>,
        active: u32,
    ) -> Rays<S> {
        let settings = &self.job.settings;
        let [dx, dy] = match settings.pixel {
            PixelFilter::Box => sampler.leading_pair(0),
            PixelFilter::Center => [0.5.into(); 2],
        };
        let (half_width, half_height) = (settings.width as f64 / 2.0, settings.height as f64 / 2.0);
        let (x, y) = (column - half_width + dx, half_height - row - dy);
        let (origin, direction) =
            self.job.renderer.scene.camera.ray(x / half_height, y / half_height);
        Rays { origin, direction, active }
    }
}

impl<'a, S: Simd, const K: usize> PathIntegrator<'a, S, K> {
    pub fn new(job: RenderJob<'a>) -> Self {
        Self {
            job,
            queues: RayQueues::new(),
            bounce: Bounce::new(),
            traversal: Traversal::new(),
            flags: job.materials.iter().map(Material::flags).collect(),
            material_queues: job.materials.iter().map(|_| MaterialQueue::default()).collect(),
            pending_materials: vec![],
            batch: ShadingBatch::new(),
            throughputs: std::array::from_fn(|_| vec![]),
        }
    }

    /// Follows the paths in flight to their ends. `swapped` replaces the material of its index.
    pub fn trace(
        &mut self,
        swapped: Option<(usize, [&Material; K])>,
        observer: &mut dyn BatchObserver<S>,
    ) {
        let world = &self.job.renderer.scene.world;
        let own = self.job.materials;
        let materials = |index| swapped.filter(|s| s.0 == index).map_or([&own[index]; K], |s| s.1);
        loop {
            self.queues.trace_shadow_rays(world, &mut self.traversal);
            if self.queues.rays.is_empty() {
                return;
            }
            world.intersect(&mut self.queues.rays, &mut self.traversal);
            self.enqueue_hits();
            while let Some(index) = self.pending_materials.pop() {
                self.shade(index, materials(index), observer);
            }
        }
    }

    /// Adds the emission that each ray finds, and queues the hits that can scatter by material.
    #[inline(never)]
    fn enqueue_hits(&mut self) {
        kernel!(S, {
            let RayQueues { films, rays, paths, .. } = &mut self.queues;
            let (renderer, last) = (self.job.renderer, f64::from(self.job.settings.max_bounces));
            for (query, paths) in rays.iter().zip(paths.iter()) {
                let mut collector = EmissionCollector { job: &self.job, query, paths, films };
                collector.add_environment();

                let may_bounce = paths.state.bounces.lt(last).bits();
                let lanes = if renderer.has_emissive_parts {
                    query.found
                } else {
                    query.found & may_bounce
                };
                if lanes == 0 {
                    continue;
                }
                let (hits, parts) = renderer.scene.world.hits(query, lanes);
                for (part_index, lanes) in groups(parts, lanes) {
                    let part = &renderer.scene.parts[part_index as usize];
                    if renderer.has_emissive_parts && part.is_emissive() {
                        collector.add_surface(part_index, &hits, lanes);
                    }
                    let lanes = lanes & may_bounce;
                    let Some(index) = part.material.filter(|_| lanes != 0) else { continue };
                    let has_uv =
                        self.flags[index].tangent || !self.job.materials[index].textures.is_empty();
                    let uv_tangents =
                        has_uv.then(|| uv_tangents(&renderer.scene.world, query, lanes));
                    if self.material_queues[index].is_empty() {
                        self.pending_materials.push(index);
                    }
                    self.material_queues[index].push(
                        (&query.rays.direction, &hits),
                        paths,
                        uv_tangents.as_ref(),
                        lanes,
                    );
                }
            }
            rays.clear();
            paths.clear();
        });
    }

    #[inline(never)]
    fn shade(
        &mut self,
        index: usize,
        materials: [&Material; K],
        observer: &mut dyn BatchObserver<S>,
    ) {
        let (queue, batch, flags) =
            (&mut self.material_queues[index], &mut self.batch, self.flags[index]);
        let varies = flags.stochastic || !materials[0].textures.is_empty();
        kernel!(S, {
            while !queue.is_empty() {
                batch.clear();
                self.throughputs.iter_mut().for_each(Vec::clear);
                while !queue.is_empty() && batch.interactions.len() < if varies { 1 } else { BATCH }
                {
                    let (item, throughput, active) = queue.pop::<S, K>();
                    batch.push(
                        SurfaceInteraction::new(&item, active, flags, &self.job),
                        self.job.renderer,
                    );
                    for (list, colour) in self.throughputs.iter_mut().zip(throughput) {
                        list.push(colour);
                    }
                }
                let throughputs = self.throughputs.each_ref().map(Vec::as_slice);
                let lobes = observer.observe(index, batch, throughputs[0]);
                self.bounce
                    .run(&ShadingInput { batch, throughputs, materials, lobes }, &mut self.queues);
            }
        });
    }
}

#[inline(never)]
fn uv_tangents<S: Simd>(world: &World, query: &RayQuery<S>, lanes: u32) -> UvTangents<S> {
    let mut uv_tangents = UvTangents { uv: [Lanes::from(0.0); 2], tangent: Vec3::all(0.0) };
    for lane in SetBits(lanes) {
        let uv_tangent = world.uv_tangent(query, lane);
        (uv_tangents.uv[0].lanes_mut()[lane], uv_tangents.uv[1].lanes_mut()[lane]) =
            uv_tangent.uv.into();
        uv_tangents.tangent.set_lane(lane, uv_tangent.tangent);
    }
    uv_tangents
}
