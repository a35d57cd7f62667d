//! Stream traversal: many rays go through a BVH together, each taking one step in turn.
//!
//! One ray's traversal is a chain of dependent loads and unpredictable branches. Steps of different
//! rays are independent, and have no branch here, so the processor overlaps them and their cache
//! misses.

use std::hint::select_unpredictable;

use super::active_rays::{ActiveRays, BATCH, TraversalStack};
use super::{Bounds, Bvh, BvhNode, DONE, LEAF, RaySlabs, WIDTH};
use crate::geometry::rays::{RayQuery, Rays, WantedHit};
use crate::math::lanes::{Simd, Wide, kernel};
use crate::math::{Lanes, MAX_LANES, Mask, Narrow, UintLanes, Vec3, gather};

/// A value for each ray. The padding keeps the columns out of each other's cache sets.
type RayColumn<T> = [T; BATCH + MAX_LANES];

/// A BVH with more bytes of leaves is prefetched. For a smaller one that costs more than it saves.
const CACHED_BYTES: usize = 8 << 20;

/// The number of floats that a leaf's intersection test may precompute for a ray.
pub const RAY_DATA: usize = 9;

/// Eight primitives.
pub trait Leaf {
    /// What the BVH's owner lends to [`Self::distances`].
    type Context: ?Sized;

    /// Precomputes, for a block of rays, the numbers that [`Self::distances`] takes. By default they start
    /// with the origin and the direction.
    #[inline(always)]
    fn precompute<S: Simd>(rays: &Rays<S>) -> [Lanes<S>; RAY_DATA] {
        let (o, d, unused) = (rays.origin, rays.direction, Lanes::from(0.0));
        [o.x, o.y, o.z, d.x, d.y, d.z, unused, unused, unused]
    }

    /// How far along one ray each primitive lies. A miss is NaN, infinite or not positive.
    /// `S` is [`Narrow`].
    fn distances<S: Simd>(&self, ray: [f32; RAY_DATA], context: &Self::Context) -> Lanes<S>;
}

/// The state of each ray during traversal, as a structure of arrays.
#[repr(C, align(64))]
struct RayBatch {
    inverse: [RayColumn<f32>; 3],
    near_shift: [RayColumn<f32>; 3],
    far_shift: [RayColumn<f32>; 3],
    /// Where in a node's planes the ray enters each slab, and leaves it, as an index of an f32.
    entry: [RayColumn<u32>; 3],
    exit: [RayColumn<u32>; 3],
    /// Once there is a hit, its slot is in the lowest three bits.
    t_max: RayColumn<f32>,
    ray_data: [RayColumn<f32>; RAY_DATA],
    /// The leaf of the nearest hit, or `DONE` while there is none.
    hit_leaf: RayColumn<u32>,
}

/// Some lanes of a query, which lie in the batch without gaps from `first` on.
#[derive(Clone, Copy)]
struct PackedQuery {
    query: usize,
    lanes: u32,
    first: usize,
}

/// For each ray at a leaf, the distances of its hits, tagged with their slots.
type LeafHits = [[f32; WIDTH]; BATCH];

/// Scratch memory for traversal, which is reused between calls.
#[repr(C, align(64))]
pub struct Traversal {
    batch: RayBatch,
    stack: TraversalStack,
    hits: LeafHits,
    /// The rays at nodes and those at leaves, for this step and the next.
    active: [[ActiveRays; 2]; 2],
    packed: [PackedQuery; BATCH],
}

/// The steps that depend on the kind of leaf. All the others are compiled once.
trait LeafSteps<S: Simd> {
    /// Fills the `ray_data` of the batch's first rays.
    fn precompute(&self, batch: &mut RayBatch, count: usize);

    fn intersect(&self, batch: &RayBatch, active: &ActiveRays, hits: &mut LeafHits);
}

impl<S: Simd, L: Leaf> LeafSteps<S> for (&[L], &L::Context) {
    fn precompute(&self, batch: &mut RayBatch, count: usize) {
        kernel!(S, {
            for first in (0..count.min(BATCH)).step_by(S::LANES) {
                let numbers = L::precompute(&batch.rays::<S>(first));
                for column in 0..RAY_DATA {
                    numbers[column].store(&mut batch.ray_data[column][first..][..S::LANES]);
                }
            }
        });
    }

    fn intersect(&self, batch: &RayBatch, active: &ActiveRays, hits: &mut LeafHits) {
        let &(leaves, context) = self;
        kernel!(S, {
            if size_of_val(leaves) > CACHED_BYTES {
                prefetch(leaves, active);
            }
            for position in 0..active.length.min(BATCH) {
                let (i, mut ray) = (active.ray(position), [0.0; RAY_DATA]);
                for column in 0..RAY_DATA {
                    ray[column] = batch.ray_data[column][i];
                }
                let leaf = &leaves[(active.child[position] ^ LEAF) as usize];
                let distances = leaf.distances::<Narrow<S>>(ray, context);
                let tagged = Lanes::from_bits(distances.to_bits() & !7 | UintLanes::indices());
                hits[position] = *distances.gt(0.0).select(tagged, f64::INFINITY).lanes();
            }
        });
    }
}

impl Traversal {
    pub fn new() -> Box<Self> {
        const FLOATS: RayColumn<f32> = [0.0; _];
        const WORDS: RayColumn<u32> = [0; _];
        Box::new(
            const {
                Self {
                    batch: RayBatch {
                        inverse: [FLOATS; _],
                        near_shift: [FLOATS; _],
                        far_shift: [FLOATS; _],
                        entry: [WORDS; _],
                        exit: [WORDS; _],
                        t_max: FLOATS,
                        ray_data: [FLOATS; _],
                        hit_leaf: WORDS,
                    },
                    stack: [0; _],
                    hits: [[0.0; _]; _],
                    active: [[ActiveRays::NONE; _], [ActiveRays::NONE; _]],
                    packed: [PackedQuery { query: 0, lanes: 0, first: 0 }; _],
                }
            },
        )
    }

    /// Finds the `wanted` hit of each ray, if it is nearer than the query's. Such a hit gets `kind`,
    /// and the primitive index 8 · leaf + slot.
    pub fn traverse<S: Simd, L: Leaf>(
        &mut self,
        (bvh, context): (&Bvh<L>, &L::Context),
        (kind, wanted): (u32, WantedHit),
        queries: &mut [RayQuery<S>],
    ) {
        let (leaves, mut next_query) = ((bvh.leaves.as_slice(), context), 0);
        let is_large = size_of_val(leaves.0) > CACHED_BYTES;
        while next_query < queries.len() {
            let (blocks, count) = self.pack(&bvh.bounds, wanted, queries, &mut next_query);
            self.run::<S>((&bvh.nodes, is_large), &leaves, wanted, count);
            self.write_hits(blocks, kind, queries);
        }
    }

    /// Fills the batch with the next rays that enter `bounds`. Gives the number of queries that they
    /// are from, and their own. Each step has a fixed cost, which only a full batch spreads thin.
    #[inline(never)]
    fn pack<S: Simd>(
        &mut self,
        bounds: &Bounds,
        wanted: WantedHit,
        queries: &[RayQuery<S>],
        next_query: &mut usize,
    ) -> (usize, usize) {
        kernel!(S, {
            let (mut blocks, mut first, mut query) = (0, 0, *next_query);
            while query < queries.len() && first + S::LANES <= BATCH {
                let RayQuery { rays, found, distance, .. } = &queries[query];
                let done = if wanted == WantedHit::Any { *found } else { 0 };
                let lanes = RaySlabs::new(rays).entering(bounds, *distance) & rays.active & !done;
                if lanes != 0 {
                    let (o, d, keep) = (rays.origin, rays.direction, Mask::from_bits(lanes));
                    let numbers = [o.x, o.y, o.z, d.x, d.y, d.z];
                    for column in 0..numbers.len() {
                        let place = &mut self.batch.ray_data[column][first..][..S::LANES];
                        numbers[column].compress(keep).store(place);
                    }
                    distance.compress(keep).store(&mut self.batch.t_max[first..][..S::LANES]);
                    self.packed[blocks] = PackedQuery { query, lanes, first };
                    (blocks, first) = (blocks + 1, first + lanes.count_ones() as usize);
                }
                query += 1;
            }
            *next_query = query;
            (blocks, first)
        })
    }

    /// Takes the batch's first `count` rays through the tree.
    #[inline(never)]
    fn run<S: Simd>(
        &mut self,
        (nodes, is_large): (&[BvhNode], bool),
        leaves: &dyn LeafSteps<S>,
        wanted: WantedHit,
        count: usize,
    ) {
        // The last node's children all say `DONE`, so their group ends a ray's traversal.
        let sentinel_group = (nodes.len() as u32 - 1) << 8 | 0xff;
        kernel!(S, {
            let Self { batch, stack, hits, active: [now, next], .. } = self;
            let (mut now, mut next) = (now, next);
            for first in (0..count.min(BATCH)).step_by(S::LANES) {
                now[0].start(first, batch.start_rays::<S>(first), sentinel_group);
            }
            now[0].length = count;
            leaves.precompute(batch, count);
            while now[0].length > 0 || now[1].length > 0 {
                if is_large {
                    prefetch(nodes, &now[0]);
                }
                // Two short loops overlap their rays better than one long one.
                if now[1].length > 0 {
                    leaves.intersect(batch, &now[1], hits);
                    match wanted {
                        WantedHit::Nearest => batch.keep_nearest::<S>(&now[1], hits),
                        WantedHit::Any => {
                            batch.stop_blocked::<S>(&mut now[1], hits, sentinel_group)
                        }
                    }
                }
                batch.test_nodes::<S>(nodes, &mut now[0]);
                now[0].advance::<S, true>(nodes, stack, next);
                now[1].advance::<S, false>(nodes, stack, next);
                std::mem::swap(&mut now, &mut next);
            }
        });
    }

    #[inline(never)]
    fn write_hits<S: Simd>(&self, blocks: usize, kind: u32, queries: &mut [RayQuery<S>]) {
        kernel!(S, {
            for &PackedQuery { query, lanes, first } in &self.packed[..blocks] {
                let (query, keep) = (&mut queries[query], Mask::<Wide<S>>::from_bits(lanes));
                let leaf = UintLanes::<S>::from_slice(&self.batch.hit_leaf[first..][..S::LANES])
                    .expand(keep);
                let t_max =
                    Lanes::<S>::from_slice(&self.batch.t_max[first..][..S::LANES]).to_bits();
                let (hit, t_max) = (leaf.ne(DONE) & keep, t_max.expand(keep));
                query.distance = hit.select(Lanes::from_bits(t_max), query.distance);
                query.primitive = UintLanes::select(hit, leaf << 3 | t_max & 7, query.primitive);
                query.kind = UintLanes::select(hit, UintLanes::splat(kind), query.kind);
                query.found |= hit.bits();
            }
        });
    }
}

/// Prefetches the node or leaf that each ray is at.
#[inline(always)]
fn prefetch<T>(items: &[T], active: &ActiveRays) {
    for child in &active.child[..active.length] {
        let item = items.as_ptr().wrapping_add((child & !LEAF) as usize).cast::<i8>();
        for offset in (0..size_of::<T>()).step_by(64) {
            gather::prefetch(item.wrapping_add(offset));
        }
    }
}

impl RayBatch {
    /// A block of rays, while `ray_data` holds their origins and directions.
    #[inline(always)]
    fn rays<S: Simd>(&self, first: usize) -> Rays<S> {
        let mut numbers = [Lanes::from(0.0); 6];
        for column in 0..numbers.len() {
            numbers[column] = Lanes::from_slice(&self.ray_data[column][first..][..S::LANES]);
        }
        let [x, y, z, dx, dy, dz] = numbers;
        Rays { origin: Vec3::new(x, y, z), direction: Vec3::new(dx, dy, dz), active: !0 }
    }

    /// Prepares a block of rays for the slab test, and gives their octants.
    #[inline(always)]
    fn start_rays<S: Simd>(&mut self, first: usize) -> UintLanes<S> {
        let (slabs, lanes) = (RaySlabs::new(&self.rays::<S>(first)), first..first + S::LANES);
        let mut octant = UintLanes::<S>::splat(0);
        for axis in 0..3 {
            slabs.inverse[axis].store(&mut self.inverse[axis][lanes.clone()]);
            slabs.near_shift[axis].store(&mut self.near_shift[axis][lanes.clone()]);
            slabs.far_shift[axis].store(&mut self.far_shift[axis][lanes.clone()]);
            let backward = slabs.inverse[axis].to_bits() >> 31;
            let entry = (backward + 2 * axis as u32) * WIDTH as u32;
            entry.store(&mut self.entry[axis][lanes.clone()]);
            (entry ^ WIDTH as u32).store(&mut self.exit[axis][lanes.clone()]);
            octant = octant | backward << axis as u32;
        }
        UintLanes::<S>::splat(DONE).store(&mut self.hit_leaf[lanes]);
        octant
    }

    #[inline(always)]
    fn test_nodes<S: Simd>(&self, nodes: &[BvhNode], active: &mut ActiveRays) {
        for position in 0..active.length.min(BATCH) {
            let (i, node) = (active.ray(position), &nodes[active.child[position] as usize]);
            let planes: &[f32] = bytemuck::cast_slice(&node.planes);
            let (mut near, mut far) = ([Lanes::<Narrow<S>>::from(0.0); 3], [Lanes::from(0.0); 3]);
            for axis in 0..3 {
                let (entry, exit) = (self.entry[axis][i] as usize, self.exit[axis][i] as usize);
                // SAFETY: both are zero or were set by `start_rays`, to the start of one of the six rows.
                let (entry, exit) = unsafe {
                    (
                        planes.get_unchecked(entry..entry + WIDTH),
                        planes.get_unchecked(exit..exit + WIDTH),
                    )
                };
                let inverse = Lanes::splat(self.inverse[axis][i]);
                near[axis] = Lanes::from_slice(entry)
                    .mul_add(inverse, Lanes::splat(self.near_shift[axis][i]));
                far[axis] =
                    Lanes::from_slice(exit).mul_add(inverse, Lanes::splat(self.far_shift[axis][i]));
            }
            let near = near[0].max(near[1]).max(near[2].max(0.0));
            let far = far[0].min(far[1]).min(far[2].min(Lanes::splat(self.t_max[i])));
            active.entered[position] = near.le(far).bits();
        }
    }

    #[inline(always)]
    fn keep_nearest<S: Simd>(&mut self, active: &ActiveRays, hits: &LeafHits) {
        for position in 0..active.length.min(BATCH) {
            let (i, leaf) = (active.ray(position), active.child[position] ^ LEAF);
            // Positive floats are in the order of their bits.
            let nearest = Lanes::<Narrow<S>>::load(&hits[position]).to_bits().least();
            let t_max = self.t_max[i].to_bits();
            self.t_max[i] = f32::from_bits(nearest.min(t_max));
            self.hit_leaf[i] = select_unpredictable(nearest < t_max, leaf, self.hit_leaf[i]);
        }
    }

    #[inline(always)]
    fn stop_blocked<S: Simd>(&mut self, active: &mut ActiveRays, hits: &LeafHits, sentinel: u32) {
        for position in 0..active.length.min(BATCH) {
            let (i, leaf) = (active.ray(position), active.child[position] ^ LEAF);
            let blocked =
                Lanes::<Narrow<S>>::load(&hits[position]).lt(Lanes::splat(self.t_max[i])).any();
            active.group[position] =
                select_unpredictable(blocked, sentinel, active.group[position]);
            self.hit_leaf[i] = select_unpredictable(blocked, leaf, self.hit_leaf[i]);
        }
    }
}
