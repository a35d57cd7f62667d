//! Records each vertex of the paths that a guide is learned from, with the light that it went on to find.
//!
//! Every vertex gets two film slots of its own, for its light samples and for its next ray, so the
//! tracer adds up their light as it would a pixel's.

use glam::Vec3 as Point;

use crate::math::lanes::{SetBits, Simd, Wide, kernel};
use crate::math::{Lanes, Mask, Rgb, UintLanes, Vec3};
use crate::render::Film;
use crate::render::bounce::batch::ShadingBatch;
use crate::render::guide::tree::KeyGrid;
use crate::render::queues::RayQueues;

/// One vertex of a path. Its light is in the units of the pixel, and so includes `throughput`.
#[derive(Clone, Copy)]
pub struct PathVertex {
    pub cell: u32,
    pub is_first: bool,
    pub key: u32,
    pub position: Point,
    /// On the viewer's side.
    pub normal: Point,
    pub throughput: f32,
    pub boost: f32,
    /// The root mean square over the colours, for its light samples and for all beyond its next ray.
    pub direct: f32,
    pub indirect: f32,
    pub light_survival: f32,
    pub ray_survival: f32,
    /// The rays and the vertices beyond it.
    pub cost: f32,
    /// Of the next ray. Its cosine to the normal is zero unless a diffuse lobe sampled it.
    pub direction: Point,
    pub cosine: f32,
    /// One over that ray's length.
    pub nearness: f32,
    /// By its light samples, and by the emitter that its next ray meets.
    pub found: [FoundLight; 2],
}

/// Light that one vertex itself adds to its pixel.
#[derive(Clone, Copy, Default)]
pub struct FoundLight {
    pub light: f32,
    /// How much likelier the guide and its rates have made the path. Without them it would add so much more
    /// light. The last ray's direction does not count, since a light sample finds the same emitters.
    pub likelihood: f32,
}

struct VertexBlock<S: Simd> {
    active: u32,
    /// The slots of the rays that led here.
    parents: UintLanes<S>,
    cells: UintLanes<S>,
    keys: UintLanes<S>,
    position: Vec3<Wide<S>>,
    normal: Vec3<Wide<S>>,
    throughput: Lanes<S>,
    boost: Lanes<S>,
    branches: Lanes<S>,
    light_survival: Lanes<S>,
    ray_survival: Lanes<S>,
    /// The lanes that have a next ray.
    continued: u32,
    direction: Vec3<Wide<S>>,
    cosine: Lanes<S>,
    ray_boost: Lanes<S>,
}

pub struct PathRecorder<S: Simd> {
    /// The slots of the pixels, which come before those of the vertices.
    pixel_slots: usize,
    blocks: Vec<VertexBlock<S>>,
}

impl<S: Simd> PathRecorder<S> {
    pub fn new() -> Self {
        Self { pixel_slots: 0, blocks: Vec::new() }
    }

    /// For a batch that is about to be shaded.
    #[inline(never)]
    pub fn add_vertices(
        &mut self,
        grid: &KeyGrid,
        batch: &mut ShadingBatch<S>,
        throughputs: &[Rgb<Wide<S>>],
        film: &mut Film,
    ) {
        kernel!(S, {
            for (index, si) in batch.interactions.iter_mut().enumerate() {
                let (guided, first) = (&batch.guided[index], film.add_slots(2 * S::LANES));
                if self.blocks.is_empty() {
                    self.pixel_slots = first;
                }
                let slots = UintLanes::indices() + first as u32;
                self.blocks.push(VertexBlock {
                    active: si.active,
                    parents: std::mem::replace(&mut si.state.slot, slots),
                    cells: guided.cells,
                    keys: grid.keys(si.position, si.geometric_normal()),
                    position: si.position,
                    normal: si.geometric_normal(),
                    throughput: throughputs[index].max_component(),
                    boost: guided.state.boost.max(1.0),
                    branches: guided.state.branches,
                    light_survival: guided.light_survival,
                    ray_survival: guided.ray_survival,
                    continued: 0,
                    direction: si.position,
                    cosine: 0.0.into(),
                    ray_boost: 1.0.into(),
                });
            }
        });
    }

    /// For the rays that the vertices of one step have queued.
    #[inline(never)]
    pub fn add_rays<const K: usize>(&mut self, queues: &mut RayQueues<S, K>) {
        kernel!(S, {
            for (query, paths) in queues.rays.iter().zip(&mut queues.paths) {
                let first = paths.state.slot[0] as usize;
                let block = &mut self.blocks[(first - self.pixel_slots) / (2 * S::LANES)];
                let diffuse = Mask::from_bits(query.rays.active & paths.balanced);
                (block.continued, block.direction) = (query.rays.active, query.rays.direction);
                block.cosine = block.normal.dot(block.direction).only(diffuse);
                block.ray_boost = diffuse.select(paths.guided.boost, 1.0);
                paths.state.slot = paths.state.slot + S::LANES as u32;
            }
        });
    }

    /// For each lane of each block, while each slot has its own light alone.
    fn finds(&self, film: &Film) -> Vec<[FoundLight; 2]> {
        let mut finds = vec![[FoundLight::default(); 2]; self.blocks.len() * S::LANES];
        // The likelihood of each next ray without the copies, and the throughput that its path began with.
        let mut rays = vec![[0.0; 2]; finds.len()];
        for (index, block) in self.blocks.iter().enumerate() {
            let first = self.pixel_slots + 2 * S::LANES * index;
            for lane in SetBits(block.active) {
                let throughput = block.throughput.lanes()[lane];
                let branches = block.branches.lanes()[lane];
                let [before, start] = match self.parent(block, lane) {
                    Some((index, lane)) => rays[index * S::LANES + lane],
                    None => [1.0, throughput * branches],
                };
                let survival = block.ray_survival.lanes()[lane];
                rays[index * S::LANES + lane] =
                    [before * block.ray_boost.lanes()[lane] * survival, start];
                // A hit's roulette is not recorded, but no unguided path gains throughput.
                let likelihood = (before * branches).min(start / throughput);
                let found = |slot: usize, survival: f32| FoundLight {
                    light: size(film.get((first + slot) as u32)),
                    likelihood: likelihood * survival,
                };
                finds[index * S::LANES + lane] = [
                    found(lane, block.light_survival.lanes()[lane]),
                    found(S::LANES + lane, survival),
                ];
            }
        }
        finds
    }

    /// The block and the lane of the vertex before, unless that is the camera.
    #[inline]
    fn parent(&self, block: &VertexBlock<S>, lane: usize) -> Option<(usize, usize)> {
        let slot = (block.parents[lane] as usize).checked_sub(self.pixel_slots)?;
        Some((slot / (2 * S::LANES), slot % S::LANES))
    }

    /// Once the paths have ended, carries their light back to the pixels' slots, and gives the vertices.
    pub fn finish(&mut self, film: &mut Film) -> Vec<PathVertex> {
        let count = self.blocks.iter().map(|block| block.active.count_ones() as usize).sum();
        let mut vertices = Vec::with_capacity(count);
        // For each lane of each block: the cost beyond it, and the nearness of its next vertex.
        let mut beyond = vec![[0.0_f32; 2]; self.blocks.len() * S::LANES];
        let finds = self.finds(film);
        for (index, block) in self.blocks.iter().enumerate().rev() {
            let first = self.pixel_slots + 2 * S::LANES * index;
            for lane in SetBits(block.active) {
                let direct = film.get((first + lane) as u32);
                let indirect = film.get((first + S::LANES + lane) as u32);
                let [cost, nearness] = beyond[index * S::LANES + lane];
                let cost = cost + (block.continued >> lane & 1) as f32;
                let position = block.position.lane(lane);
                let parent = self.parent(block, lane);
                film.add_one(block.parents[lane], direct + indirect);
                if let Some((index, lane)) = parent {
                    let own = &mut beyond[index * S::LANES + lane];
                    own[0] += cost + 1.0;
                    own[1] = position.distance(self.blocks[index].position.lane(lane)).recip();
                }
                vertices.push(PathVertex {
                    cell: block.cells[lane],
                    is_first: parent.is_none(),
                    key: block.keys[lane],
                    position,
                    normal: block.normal.lane(lane),
                    throughput: block.throughput.lanes()[lane],
                    boost: block.boost.lanes()[lane],
                    direct: size(direct),
                    indirect: size(indirect),
                    light_survival: block.light_survival.lanes()[lane],
                    ray_survival: block.ray_survival.lanes()[lane],
                    cost,
                    direction: block.direction.lane(lane),
                    cosine: block.cosine.lanes()[lane],
                    found: finds[index * S::LANES + lane],
                    nearness,
                });
            }
        }
        self.blocks.clear();
        film.drop_added_slots();
        vertices
    }
}

#[inline]
fn size(light: Point) -> f32 {
    (light.length_squared() / 3.0).sqrt()
}
