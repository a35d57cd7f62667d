//! The wavefront: trace every path one step, sort the hits by material, shade them, and repeat.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::collect::Collector;
use super::paths::{Cargo, Charts, Paths, Queue, Traffic, first_lanes};
use super::shading::{Job, Shader, Terms};
use super::site::{Batch, Site};
use super::{REPLICATES, RenderJob};
use crate::geometry::{RayQuery, Rays, Traversal, World};
use crate::math::lanes::{SetBits, Simd, f32x8, groups, kernel, token};
use crate::math::{LANES, Lanes, Rgb, UintLanes, Vec3};
use crate::sampling::Sampler;
use crate::scene::{LobeFlags, Material, PixelFilter};

/// The most sites in a batch. With their lights they stay in the first-level cache.
const BATCH: usize = 8;

/// Sees each batch before it is shaded, and says which of its material's terms to follow.
pub trait Watcher<S: Simd> {
    fn watch(&mut self, material: usize, batch: &Batch<S>, throughput: &[Rgb<f32x8<S>>]) -> Terms;
}

impl<S: Simd> Watcher<S> for () {
    fn watch(&mut self, _: usize, _: &Batch<S>, _: &[Rgb<f32x8<S>>]) -> Terms {
        Terms::Both
    }
}

/// Follows paths that each serve `K` versions of an image.
pub struct Tracer<'a, S: Simd, const K: usize> {
    pub shot: RenderJob<'a>,
    pub traffic: Traffic<S, K>,
    pub shader: Shader<S, K>,
    pub traversal: Box<Traversal>,
    /// For each material.
    pub needs: Vec<LobeFlags>,
    /// One for each material, and the indices of those that hold paths.
    queues: Vec<Queue>,
    waiting: Vec<usize>,
    batch: Batch<S>,
    throughputs: [Vec<Rgb<f32x8<S>>>; K],
}

impl<S: Simd> Tracer<'_, S, 1> {
    /// Starts these samples of these pixels. The first pixel has the film's first slot.
    #[inline(never)]
    pub fn launch(&mut self, pixels: Range<usize>, samples: Range<u32>) {
        kernel!(S, {
            let width = self.shot.settings.width;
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
                    slot[lane] = self.traffic.films[0].slot(pixel - pixels.start, replicate);
                    sample += 1;
                    if sample == samples.end {
                        (sample, pixel) = (samples.start, pixel + 1);
                        (column, row) =
                            if column + 1 == width { (0, row + 1) } else { (column + 1, row) };
                    }
                }
                let sampler = Sampler::new(self.shot.settings.seed, words(stream), words(index));
                let place =
                    [Lanes::from_integers(words(columns)), Lanes::from_integers(words(rows))];
                let rays = self.camera_rays(place, sampler, first_lanes(count - start));
                let cargo = Cargo { slot: words(slot), sampler, bounces: 0.0.into() };
                let throughput = [Rgb::all(1.0)];
                self.traffic.send(rays, Paths { cargo, throughput, pdf: f64::INFINITY.into() });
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
        let settings = &self.shot.settings;
        let [dx, dy] = match settings.pixel {
            PixelFilter::Box => sampler.leading_pair(0),
            PixelFilter::Center => [0.5.into(); 2],
        };
        let (half_width, half_height) = (settings.width as f64 / 2.0, settings.height as f64 / 2.0);
        let (x, y) = (column - half_width + dx, half_height - row - dy);
        let (origin, direction) =
            self.shot.renderer.scene.camera.ray(x / half_height, y / half_height);
        Rays { origin, direction, active }
    }
}

impl<'a, S: Simd, const K: usize> Tracer<'a, S, K> {
    pub fn new(shot: RenderJob<'a>) -> Self {
        Self {
            shot,
            traffic: Traffic::new(),
            shader: Shader::new(),
            traversal: Traversal::new(),
            needs: shot.materials.iter().map(Material::flags).collect(),
            queues: shot.materials.iter().map(|_| Queue::default()).collect(),
            waiting: vec![],
            batch: Batch::new(),
            throughputs: std::array::from_fn(|_| vec![]),
        }
    }

    /// Follows the paths in flight to their ends. `swapped` replaces the material of its index.
    pub fn finish(
        &mut self,
        swapped: Option<(usize, [&Material; K])>,
        watcher: &mut dyn Watcher<S>,
    ) {
        let world = &self.shot.renderer.scene.world;
        let own = self.shot.materials;
        let materials = |index| swapped.filter(|s| s.0 == index).map_or([&own[index]; K], |s| s.1);
        loop {
            self.traffic.trace_shadows(world, &mut self.traversal);
            if self.traffic.rays.is_empty() {
                return;
            }
            world.intersect(&mut self.traffic.rays, &mut self.traversal);
            self.sort();
            while let Some(index) = self.waiting.pop() {
                self.shade(index, materials(index), watcher);
            }
        }
    }

    /// Collects the light that each ray ends on, and queues the paths that can go on.
    #[inline(never)]
    fn sort(&mut self) {
        kernel!(S, {
            let Traffic { films, rays, paths, .. } = &mut self.traffic;
            let (renderer, last) = (self.shot.renderer, f64::from(self.shot.settings.max_bounces));
            for (query, paths) in rays.iter().zip(paths.iter()) {
                let mut collector = Collector { shot: &self.shot, query, paths, films };
                collector.sky();

                let may_bounce = paths.cargo.bounces.lt(last).bits();
                let lanes =
                    if renderer.surfaces_glow { query.found } else { query.found & may_bounce };
                if lanes == 0 {
                    continue;
                }
                let (hits, parts) = renderer.scene.world.hits(query, lanes);
                for (label, lanes) in groups(parts, lanes) {
                    let part = &renderer.scene.parts[label as usize];
                    if renderer.surfaces_glow && part.is_emissive() {
                        collector.glow(label, &hits, lanes);
                    }
                    let lanes = lanes & may_bounce;
                    let Some(index) = part.material.filter(|_| lanes != 0) else { continue };
                    let charted = self.needs[index].tangent
                        || !self.shot.materials[index].textures.is_empty();
                    let charts = charted.then(|| charts(&renderer.scene.world, query, lanes));
                    if self.queues[index].is_empty() {
                        self.waiting.push(index);
                    }
                    self.queues[index].push(
                        (&query.rays.direction, &hits),
                        paths,
                        charts.as_ref(),
                        lanes,
                    );
                }
            }
            rays.clear();
            paths.clear();
        });
    }

    #[inline(never)]
    fn shade(&mut self, index: usize, materials: [&Material; K], watcher: &mut dyn Watcher<S>) {
        let (queue, batch, needs) = (&mut self.queues[index], &mut self.batch, self.needs[index]);
        let varies = needs.stochastic || !materials[0].textures.is_empty();
        kernel!(S, {
            while !queue.is_empty() {
                batch.clear();
                self.throughputs.iter_mut().for_each(Vec::clear);
                while !queue.is_empty() && batch.sites.len() < if varies { 1 } else { BATCH } {
                    let (arrivals, throughput, active) = queue.pop::<S, K>();
                    batch.push(Site::new(&arrivals, active, needs, &self.shot), self.shot.renderer);
                    for (list, colour) in self.throughputs.iter_mut().zip(throughput) {
                        list.push(colour);
                    }
                }
                let throughputs = self.throughputs.each_ref().map(Vec::as_slice);
                let terms = watcher.watch(index, batch, throughputs[0]);
                self.shader.shade(&Job { batch, throughputs, materials, terms }, &mut self.traffic);
            }
        });
    }
}

#[inline(always)]
fn words<S: Simd>(values: [u32; LANES]) -> UintLanes<S> {
    UintLanes::load_array(token(), values)
}

#[inline(never)]
fn charts<S: Simd>(world: &World, query: &RayQuery<S>, lanes: u32) -> Charts<S> {
    let mut charts = Charts { uv: [Lanes::from(0.0); 2], tangent: Vec3::all(0.0) };
    for lane in SetBits(lanes) {
        let uv_tangent = world.uv_tangent(query, lane);
        (charts.uv[0].lanes_mut()[lane], charts.uv[1].lanes_mut()[lane]) = uv_tangent.uv.into();
        charts.tangent.set_lane(lane, uv_tangent.tangent);
    }
    charts
}
