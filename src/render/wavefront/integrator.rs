//! A wavefront path tracer: trace every path one step, sort the hits by material, shade them, and repeat.

use std::ops::Range;

use super::caustics::Caustics;
use super::chains::RayTracer;
use super::joints::{Joints, LightWave};
use super::media::Media;
use super::recorder::{PathRecorder, PathVertex};
use super::sorting::HitSorter;
use super::transparency::Transparency;
use crate::geometry::{Hits, RayQuery, Rays, Traversal};
use crate::material::{LobeFlags, Material, SurfacePoint};
use crate::math::lanes::{Simd, Wide, first_lanes, kernel};
use crate::math::{Lanes, Rgb, UintLanes};
use crate::render::bounce::batch::ShadingBatch;
use crate::render::bounce::interaction::{LayeredHit, SurfaceInteraction, dimension};
use crate::render::bounce::shading::Bounce;
use crate::render::bounce::steps::{LobeSelection, ShadingInput};
use crate::render::bounce::two_way::{Arrival, TransportMode};
use crate::render::film::PixelSums;
use crate::render::filter::FilterSampler;
use crate::render::guide::{Guidance, Guide, GuidedPoint};
use crate::render::queues::material::MaterialQueue;
use crate::render::queues::{AIR, PathBlock, PathState, RayQueues};
use crate::render::rules::SamplingRules;
use crate::render::sky_lighting::{self, SkyLighting};
use crate::render::{REPLICATES, RenderJob, WAVE};
use crate::sampling::Sampler;
use crate::scene::{Camera, PixelFilter, Settings};

/// The most interactions in a batch. With their light samples they stay in the first-level cache.
const BATCH: usize = 64;

/// Sees each batch before it is shaded, and says which of its material's lobes to follow.
pub trait BatchObserver<S: Simd> {
    fn observe(
        &mut self,
        material: usize,
        batch: &ShadingBatch<S>,
        throughput: &[Rgb<Wide<S>>],
    ) -> LobeSelection;
}

impl<S: Simd> BatchObserver<S> for () {
    fn observe(&mut self, _: usize, _: &ShadingBatch<S>, _: &[Rgb<Wide<S>>]) -> LobeSelection {
        LobeSelection::Both
    }
}

/// Follows paths that each serve `K` variants of an image.
pub struct PathIntegrator<'a, S: Simd, const K: usize> {
    pub job: RenderJob<'a>,
    pub queues: RayQueues<S, K>,
    pub bounce: Bounce<S, K>,
    pub sky: SkyLighting<'a, S>,
    pub tracer: RayTracer<'a, S>,
    caustics: Option<Caustics<'a, S>>,
    guidance: Guidance<'a>,
    /// While a guide is learned.
    recorder: Option<PathRecorder<S>>,
    /// If the render traces light paths.
    joints: Option<Joints<'a>>,
    pub camera: Camera,
    filter: Option<FilterSampler>,
    /// The solids that the camera is in.
    camera_media: u32,
    /// Whether nothing is left to chance but what a stochastic model does.
    is_exact: bool,
    /// For each material.
    flags: Vec<LobeFlags>,
    sorter: HitSorter,
    batch: ShadingBatch<S>,
    throughputs: [Vec<Rgb<Wide<S>>>; K],
}

impl<'a, S: Simd> PathIntegrator<'a, S, 1> {
    /// With a guide, each pixel's sums are multiplied by its weight.
    pub fn guided(job: RenderJob<'a>, guidance: Guidance<'a>) -> Self {
        let mut own = Self { guidance, ..Self::new(job) };
        // A guide's rates go by the throughput before a vertex's colour.
        if guidance.guide.is_none() && !sky_lighting::is_used(&job) {
            own.sorter.merge_matte_materials(&job);
        }
        match guidance.light_paths {
            Some(count) => own.joined(count, TransportMode::Radiance),
            None => own,
        }
    }

    /// One that follows paths from the lights, of which each sample of the pixels has `count`.
    pub fn of_light(job: RenderJob<'a>, count: u64) -> Self {
        Self::guided(job, Guidance::default()).joined(count, TransportMode::Importance)
    }

    fn joined(mut self, count: u64, mode: TransportMode) -> Self {
        // A light path cannot tell which solids it is in, so it joins only a camera that is in none.
        if self.camera_media == AIR {
            let joints = Joints::new(self.job, count, mode, &self.tracer.media);
            self.sorter.carry(self.joints.insert(joints));
            self.batch.mode = mode;
        }
        self
    }

    /// Traces at most a wave of a replicate's light paths.
    pub fn trace_light(&mut self, replicate: usize, paths: Range<u64>) -> LightWave {
        let Some(joints) = &mut self.joints else { return LightWave::default() };
        joints.emit(replicate, paths, &mut self.queues);
        self.trace(None, &mut ());
        self.joints.as_mut().map(|joints| joints.finish(&self.queues.films[0])).unwrap_or_default()
    }

    /// Traces one wave of guided paths, and gives their pixels' sums and their vertices.
    pub fn record(
        &mut self,
        pixels: Range<usize>,
        samples: Range<u32>,
    ) -> (Vec<PixelSums>, Vec<PathVertex>) {
        let mut sums = vec![PixelSums::default(); pixels.len()];
        self.recorder.get_or_insert_with(PathRecorder::new);
        self.queues.films[0].clear(pixels.len(), samples.end);
        self.generate_camera_rays((pixels.start, pixels), samples);
        self.trace(None, &mut ());
        let film = &mut self.queues.films[0];
        let vertices = self.recorder.as_mut().map_or(Vec::new(), |recorder| recorder.finish(film));
        film.add_to(&mut sums);
        (sums, vertices)
    }

    /// Traces these samples of the pixels from `first` on, and adds them to their sums.
    ///
    /// The last paths of one wave wait for the next, since a few rays cost nearly as much as many.
    pub fn add_samples(&mut self, first: usize, samples: Range<u32>, sums: &mut [PixelSums]) {
        self.queues.films[0].clear(sums.len(), samples.end);
        let (length, end) = ((WAVE / samples.len()).max(1), first + sums.len());
        let (mut rays, mut paths) = (Vec::new(), Vec::new());
        for start in (first..end).step_by(length) {
            for sample in samples.clone().step_by(WAVE) {
                std::mem::swap(&mut rays, &mut self.queues.rays);
                std::mem::swap(&mut paths, &mut self.queues.paths);
                let (pixels, last) = (start..end.min(start + length), sample + WAVE as u32);
                self.generate_camera_rays((first, pixels), sample..last.min(samples.end));
                self.step(None, &mut ());
                self.queues.rays.append(&mut rays);
                self.queues.paths.append(&mut paths);
                while self.queues.rays.len() > WAVE / S::LANES / 2 {
                    self.step(None, &mut ());
                }
                // The film's f32 sums would drift over more samples than this.
                if last < samples.end {
                    self.queues.films[0].add_to(sums);
                    self.queues.films[0].clear(sums.len(), samples.end);
                }
            }
        }
        self.trace(None, &mut ());
        self.queues.films[0].add_to(sums);
    }

    /// Starts these samples of these pixels. The pixel `first` has the film's first slot.
    #[inline(never)]
    pub fn generate_camera_rays(
        &mut self,
        (first, pixels): (usize, Range<usize>),
        samples: Range<u32>,
    ) {
        kernel!(S, {
            let Settings { width, height, .. } = self.job.settings;
            let mut sample = samples.start;
            let (mut column, mut row) = (pixels.start % width, pixels.start / width);
            let count = pixels.len() * samples.len();
            for start in (0..count).step_by(S::LANES) {
                // Each pixel fills the lanes from its first on, so the next one overwrites the rest.
                let [mut columns, mut rows, mut indices] = [UintLanes::<S>::splat(0); 3];
                let mut weights = Lanes::<S>::from(1.0);
                let (mut lane, lanes) = (0, S::LANES.min(count - start) as u32);
                while lane < lanes {
                    let own = UintLanes::<S>::indices().ge(lane);
                    columns = UintLanes::select(own, UintLanes::splat(column as u32), columns);
                    rows = UintLanes::select(own, UintLanes::splat(row as u32), rows);
                    indices =
                        UintLanes::select(own, UintLanes::<S>::indices() - lane + sample, indices);
                    if let Some(guide) = self.guidance.guide {
                        let weight = guide.pixel_weights.at([column, row], [width, height]);
                        weights = own.select(Lanes::splat(weight), weights);
                    }
                    let taken = (lanes - lane).min(samples.end - sample);
                    (lane, sample) = (lane + taken, sample + taken);
                    if sample == samples.end {
                        sample = samples.start;
                        (column, row) =
                            if column + 1 == width { (0, row + 1) } else { (column + 1, row) };
                    }
                }
                let (own, replicates) =
                    (rows * width as u32 + columns, indices & (REPLICATES as u32 - 1));
                let slot = self.queues.films[0].slots(own - first as u32, replicates);
                let stream = own * REPLICATES as u32 + replicates;
                let sampler =
                    Sampler::new(self.job.settings.seed, stream, indices >> REPLICATES.ilog2());
                let position = [Lanes::from_integers(columns), Lanes::from_integers(rows)];
                let query = self.camera_rays(position, sampler, first_lanes::<S>(count - start));
                let (bounces, media) = (0.0.into(), UintLanes::splat(self.camera_media));
                let state = PathState { slot, sampler, bounces, media };
                self.queues.rays.push(query);
                self.queues.paths.push(PathBlock::start(state, weights, query.rays.direction));
            }
        });
    }

    #[inline(always)]
    fn camera_rays(
        &self,
        [column, row]: [Lanes<S>; 2],
        sampler: Sampler<S>,
        active: u32,
    ) -> RayQuery<S> {
        let settings = &self.job.settings;
        let [mut dx, mut dy] = [0.5.into(); 2];
        if settings.pixel != PixelFilter::Center {
            [dx, dy] = sampler.leading_pair(0);
            if let Some(filter) = &self.filter {
                filter.warp(&mut dx, &column, settings.width);
                filter.warp(&mut dy, &row, settings.height);
            }
        }
        let (half_width, half_height) = (settings.width as f64 / 2.0, settings.height as f64 / 2.0);
        let (x, y) = (column - half_width + dx, half_height - row - dy);
        let camera = &self.camera;
        let (mut origin, mut direction) = camera.ray(x / half_height, y / half_height);
        if let Some(lens) = camera.lens {
            (origin, direction) =
                camera.through_lens(lens, (origin, direction), sampler.pair(dimension::LENS));
        }
        if camera.near == 0.0 && camera.far == f32::INFINITY {
            return RayQuery::new(Rays { origin, direction, active }, f64::INFINITY.into());
        }
        let [start, length] = camera.visible_span(direction);
        RayQuery::new(Rays { origin: origin + direction * start, direction, active }, length)
    }
}

impl<'a, S: Simd, const K: usize> PathIntegrator<'a, S, K> {
    pub fn new(job: RenderJob<'a>) -> Self {
        Self::with_swapped(job, None)
    }

    /// For a sweep, `swapped` is the index of the material that varies, with all that its variants ask of
    /// the tracer.
    pub fn with_swapped(job: RenderJob<'a>, swapped: Option<(usize, LobeFlags)>) -> Self {
        let mut flags: Vec<_> = job.materials.iter().map(Material::flags).collect();
        if let Some((index, asked)) = swapped {
            flags[index] = flags[index] | asked;
        }
        let rules = if swapped.is_some() { SamplingRules::SWEEP } else { SamplingRules::IMAGE };
        let (transparency, media) = (Transparency::new(job), Media::new(job));
        let mut tracer = RayTracer { traversal: Traversal::new(), transparency, media };
        Self {
            job,
            queues: RayQueues::new(),
            guidance: Guidance::default(),
            recorder: None,
            joints: None,
            camera: job.renderer.scene.camera,
            filter: FilterSampler::new(&job.settings),
            bounce: Bounce::new(),
            sky: SkyLighting::new(job),
            caustics: Caustics::new(job, swapped.map(|(index, _)| index), &mut tracer),
            camera_media: tracer.media.around_camera::<S>(&mut tracer.traversal),
            tracer,
            is_exact: job.renderer.scene.is_exact(&job.settings),
            sorter: HitSorter::new(&job, &flags),
            flags,
            batch: ShadingBatch::new(rules),
            throughputs: std::array::from_fn(|_| vec![]),
        }
    }

    /// Follows the paths in flight to their ends. `swapped` replaces the material of its index.
    pub fn trace(
        &mut self,
        swapped: Option<(usize, [&Material; K])>,
        observer: &mut dyn BatchObserver<S>,
    ) {
        while !self.queues.rays.is_empty() {
            self.step(swapped, observer);
        }
        self.trace_shadow_rays();
    }

    /// Takes each path to its next surface, and bounces it there.
    fn step(
        &mut self,
        swapped: Option<(usize, [&Material; K])>,
        observer: &mut dyn BatchObserver<S>,
    ) {
        let own = self.job.materials;
        let materials = |index| swapped.filter(|s| s.0 == index).map_or([&own[index]; K], |s| s.1);
        self.trace_shadow_rays();
        let RayQueues { rays, paths, .. } = &mut self.queues;
        let RayTracer { traversal, transparency, media } = &mut self.tracer;
        let from_camera = self.batch.mode == TransportMode::Radiance
            && paths.first().is_some_and(|paths| paths.state.bounces.lanes()[0] == 0.0);
        transparency.intersect(rays, paths, from_camera, traversal);
        media.absorb_along_rays(rays, paths);
        self.sorter.enqueue(&self.job, self.guidance, &mut self.queues);
        while let Some(index) = self.sorter.pending.pop() {
            self.shade(index, materials(index), observer);
        }
        if let Some(recorder) = self.recorder.as_mut().filter(|_| K == 1) {
            recorder.add_rays(&mut self.queues);
        }
    }

    fn trace_shadow_rays(&mut self) {
        let RayQueues { shadow_rays, shadow_contributions, .. } = &mut self.queues;
        self.tracer.transparency.occlude(
            shadow_rays,
            &mut self.tracer.traversal,
            &mut |index, &share| {
                kernel!(S, {
                    for light in &mut shadow_contributions[index].1 {
                        *light = *light * share;
                    }
                });
            },
        );
        self.queues.add_unoccluded();
    }

    fn shade(
        &mut self,
        index: usize,
        materials: [&Material; K],
        observer: &mut dyn BatchObserver<S>,
    ) {
        for block in 0..BATCH / S::LANES {
            prefetch_texels::<S, K>(&mut self.sorter.queues[index], block, materials[0]);
        }
        while !self.sorter.queues[index].is_empty() {
            self.fill_batch(index, materials[0]);
            let batch = &mut self.batch;
            if let Some((recorder, guide)) = self.recorder.as_mut().zip(self.guidance.guide) {
                recorder.add_vertices(
                    &guide.tree.grid,
                    batch,
                    &self.throughputs[0],
                    &mut self.queues.films[0],
                );
            }
            if let (Some(joints), TransportMode::Importance) = (&mut self.joints, batch.mode) {
                joints.join_to_camera(batch, index, &mut self.queues.films[0]);
            } else {
                if let Some(caustics) = &mut self.caustics {
                    caustics.sample(index, batch, &mut self.tracer);
                }
                batch.sample_lights(self.job.renderer, self.guidance.portals, self.is_exact);
                self.tracer.media.absorb_light_samples(batch);
            }
            let throughputs = self.throughputs.each_ref().map(Vec::as_slice);
            let lobes = observer.observe(index, batch, throughputs[0]);
            let input =
                ShadingInput { batch, throughputs, materials, lobes, guide: self.guidance.guide };
            self.sky.bounce(&mut self.bounce, &input, &mut self.queues);
        }
    }

    /// Takes hits from the queue of this index, and starts to load the texels of the next batch.
    #[inline(never)]
    fn fill_batch(&mut self, index: usize, material: &Material) {
        let (queue, batch, flags) =
            (&mut self.sorter.queues[index], &mut self.batch, self.flags[index]);
        batch.clear();
        self.throughputs.iter_mut().for_each(Vec::clear);
        kernel!(S, {
            while !queue.is_empty() && batch.interactions.len() < BATCH / S::LANES {
                prefetch_texels::<S, K>(queue, BATCH / S::LANES, material);
                let (item, throughput, active) = queue.pop::<S, K>();
                if queue.is_layered {
                    let mut point = SurfacePoint::new(
                        &item.hits,
                        -item.direction,
                        queue.attributes(&item),
                        active,
                    );
                    let media_beyond = self.tracer.media.cross(index, &mut point, item.state.media);
                    batch.layered.push(LayeredHit { point, media_beyond });
                }
                batch.interactions.push(SurfaceInteraction::new(&item, active, flags, &self.job));
                for (variant, list) in self.throughputs.iter_mut().enumerate() {
                    list.push(throughput[variant]);
                }
                if let Some(joints) = self.joints.as_mut().filter(|_| K == 1) {
                    let (Hits { shading_normal, bulge, .. }, area) = (item.hits, queue.area());
                    let arrival = Arrival { back: -item.direction, shading_normal, bulge, area };
                    joints.add_point(
                        (index, &self.tracer.media),
                        &arrival,
                        batch,
                        &mut self.throughputs[0],
                    );
                }
                if let Some(guide) = self.guidance.guide.filter(|_| K == 1) {
                    add_guided_point(guide, queue, batch, &self.throughputs[0]);
                }
            }
        });
    }
}

/// For the batch's last interaction, which the queue has just given.
#[inline(never)]
fn add_guided_point<S: Simd>(
    guide: &Guide,
    queue: &mut MaterialQueue,
    batch: &mut ShadingBatch<S>,
    throughputs: &[Rgb<Wide<S>>],
) {
    let index = batch.guided.len();
    let si = &batch.interactions[index];
    let (carried, numbers) =
        kernel!(S, (queue.guided(), [throughputs[index].max_component(), si.state.bounces]));
    // A model that is random or lets light through has no one density to mix with.
    let steered = if si.flags.stochastic || si.flags.transmission { 0 } else { si.active };
    batch.guided.push(GuidedPoint::new(guide, &carried, &si.position, &numbers, steered));
}

/// For the block that a queue gives after so many more.
#[inline(always)]
fn prefetch_texels<S: Simd, const K: usize>(
    queue: &mut MaterialQueue,
    blocks: usize,
    material: &Material,
) {
    if !material.textures.is_empty()
        && let Some(uvs) = kernel!(S, queue.uvs_ahead::<S, K>(blocks))
    {
        material.textures.prefetch(&uvs);
    }
}
