//! A wavefront path tracer: trace every path one step, sort the hits by material, shade them, and repeat.

use std::ops::Range;

use super::attributes::{enqueue_attributes, push_layered_hit, uv_tangents};
use super::batch::ShadingBatch;
use super::emission::EmissionCollector;
use super::interaction::SurfaceInteraction;
use super::material_queue::MaterialQueue;
use super::media::medium_of;
use super::queues::{PathBlock, PathState, RayQueues};
use super::shading::Bounce;
use super::steps::{LobeSelection, ShadingInput};
use super::transparency::Transparency;
use super::{REPLICATES, RenderJob};
use crate::geometry::{Rays, Traversal};
use crate::math::lanes::{Simd, f32x8, first_lanes, groups, kernel, uint_lanes};
use crate::math::{LANES, Lanes, Rgb};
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
    pub transparency: Transparency<'a, S>,
    has_media: bool,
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
                let (bounces, medium) = (0.0.into(), 0.0.into());
                let state = PathState { slot: uint_lanes(slot), sampler, bounces, medium };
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
            transparency: Transparency::new(job),
            has_media: job.has_media(),
            flags: job.materials.iter().map(Material::flags).collect(),
            material_queues: job
                .materials
                .iter()
                .map(|m| MaterialQueue::new(m.is_layered()))
                .collect(),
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
        let own = self.job.materials;
        let materials = |index| swapped.filter(|s| s.0 == index).map_or([&own[index]; K], |s| s.1);
        loop {
            self.trace_shadow_rays();
            if self.queues.rays.is_empty() {
                return;
            }
            let RayQueues { rays, paths, .. } = &mut self.queues;
            self.transparency.intersect(rays, paths, &mut self.traversal);
            if self.has_media {
                self.job.absorb_along_rays(rays, paths);
            }
            self.enqueue_hits();
            while let Some(index) = self.pending_materials.pop() {
                self.shade(index, materials(index), observer);
            }
        }
    }

    fn trace_shadow_rays(&mut self) {
        let RayQueues { shadow_rays, shadow_contributions, .. } = &mut self.queues;
        self.transparency.occlude(shadow_rays, &mut self.traversal, &mut |index, &share| {
            kernel!(S, {
                for light in &mut shadow_contributions[index].1 {
                    *light = *light * share;
                }
            });
        });
        self.queues.add_unoccluded();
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
                    let (material, queue) =
                        (&self.job.materials[index], &mut self.material_queues[index]);
                    let has_uv = self.flags[index].tangent || !material.textures.is_empty();
                    let uv_tangents = (has_uv && !queue.is_layered)
                        .then(|| uv_tangents(&renderer.scene.world, query, lanes));
                    if queue.is_empty() {
                        self.pending_materials.push(index);
                    }
                    queue.push((&query.rays.direction, &hits), paths, uv_tangents.as_ref(), lanes);
                    if queue.is_layered {
                        let uv_set = (has_uv || material.vertex_colours)
                            .then(|| material.textures.tangent_set());
                        enqueue_attributes(queue, &renderer.scene.world, (query, lanes), uv_set);
                    }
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
        let varies = flags.stochastic || queue.is_layered || !materials[0].textures.is_empty();
        kernel!(S, {
            while !queue.is_empty() {
                batch.clear();
                self.throughputs.iter_mut().for_each(Vec::clear);
                while !queue.is_empty() && batch.interactions.len() < if varies { 1 } else { BATCH }
                {
                    let (item, throughput, active) = queue.pop::<S, K>();
                    if queue.is_layered {
                        let solid = materials[0].layers.is_solid().then(|| medium_of(index));
                        push_layered_hit(batch, queue, (item, active), solid);
                    }
                    batch.push(
                        SurfaceInteraction::new(&item, active, flags, &self.job),
                        self.job.renderer,
                    );
                    for (list, colour) in self.throughputs.iter_mut().zip(throughput) {
                        list.push(colour);
                    }
                }
                if self.has_media {
                    self.job.absorb_light_samples(batch);
                }
                let throughputs = self.throughputs.each_ref().map(Vec::as_slice);
                let lobes = observer.observe(index, batch, throughputs[0]);
                self.bounce
                    .run(&ShadingInput { batch, throughputs, materials, lobes }, &mut self.queues);
            }
        });
    }
}
