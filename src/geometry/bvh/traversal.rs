//! Stream traversal: many rays go through a BVH together, each taking one step in turn.
//!
//! One ray's traversal is a chain of dependent loads and unpredictable branches. Steps of different
//! rays are independent, and have no branch here, so the processor overlaps them and their cache
//! misses.

use std::hint::select_unpredictable;

use fearless_simd::prelude::*;

use super::active_rays::{ActiveRays, BATCH, TraversalStack};
use super::{Bvh, BvhNode, DONE, LEAF, RaySlabs};
use crate::geometry::rays::{RayQuery, Rays};
use crate::math::lanes::{Simd, kernel, lane_indices, uint_from_slice, uint_splat};
use crate::math::{LANES, Lanes, gather};

/// A value for each ray. The padding keeps the columns out of each other's cache sets.
type RayColumn<T> = [T; BATCH + 2 * LANES];

/// A BVH with more bytes of leaves is prefetched. For a smaller one that costs more than it saves.
const CACHED_BYTES: usize = 8 << 20;

/// The number of floats that a leaf's intersection test may precompute for a ray.
pub const RAY_DATA: usize = 9;

/// Eight primitives.
pub trait Leaf {
    /// What the BVH's owner lends to [`Self::distances`].
    type Context: ?Sized;

    /// Precomputes, for eight rays, the numbers that [`Self::distances`] takes. By default they start
    /// with the origin and the direction.
    #[inline(always)]
    fn precompute<S: Simd>(rays: &Rays<S>) -> [Lanes<S>; RAY_DATA] {
        let (o, d, unused) = (rays.origin, rays.direction, Lanes::from(0.0));
        [o.x, o.y, o.z, d.x, d.y, d.z, unused, unused, unused]
    }

    /// How far along one ray each primitive lies. A miss is NaN, infinite or not positive.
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

/// Scratch memory for traversal, which is reused between calls.
#[repr(C, align(64))]
pub struct Traversal {
    batch: RayBatch,
    stack: TraversalStack,
    /// For each ray at a leaf, the distances of its hits, tagged with their slots.
    hits: [[f32; LANES]; BATCH],
    /// The rays at nodes and those at leaves, for this step and the next.
    active: [[ActiveRays; 2]; 2],
}

impl Traversal {
    pub fn new() -> Box<Self> {
        // SAFETY: every field is an integer or a float, or an array of them, and may be all zeros.
        unsafe { Box::new_zeroed().assume_init() }
    }

    /// Finds each ray's nearest hit, or with `ANY` just one, if it is nearer than the query's.
    /// Such a hit gets `kind`, and the primitive index 8 · leaf + slot.
    #[inline(never)]
    pub fn traverse<S: Simd, L: Leaf, const ANY: bool>(
        &mut self,
        (bvh, context): (&Bvh<L>, &L::Context),
        kind: u32,
        queries: &mut [RayQuery<S>],
    ) {
        kernel!(S, {
            let Self { batch, stack, hits, active: [now, next] } = self;
            let (mut now, mut next, mut next_query) = (now, next, 0);
            while next_query < queries.len() {
                let (mut query_of_block, mut blocks) = ([0; BATCH / LANES], 0);
                while next_query < queries.len() && blocks < query_of_block.len() {
                    query_of_block[blocks] = next_query;
                    blocks += usize::from(batch.start_rays::<S, L, ANY>(
                        bvh,
                        &queries[next_query],
                        blocks,
                        &mut now[0],
                    ));
                    next_query += 1;
                }
                while now[0].length > 0 || now[1].length > 0 {
                    if size_of_val(bvh.leaves.as_slice()) > CACHED_BYTES {
                        prefetch(&bvh.nodes, &now[0]);
                        prefetch(&bvh.leaves, &now[1]);
                    }
                    batch.test_nodes::<S>(&bvh.nodes, &mut now[0]);
                    batch.test_leaves::<S, L, ANY>((bvh, context), &mut now[1], hits);
                    now[0].advance::<S, true>(&bvh.nodes, stack, next);
                    now[1].advance::<S, false>(&bvh.nodes, stack, next);
                    std::mem::swap(&mut now, &mut next);
                }
                for (block, &query) in query_of_block[..blocks].iter().enumerate() {
                    batch.write_hits(block, kind, &mut queries[query]);
                }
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
    /// Puts a query's rays at the root as this block of the batch, unless all miss the tree.
    #[inline(always)]
    fn start_rays<S: Simd, L: Leaf, const ANY: bool>(
        &mut self,
        bvh: &Bvh<L>,
        query: &RayQuery<S>,
        block: usize,
        active: &mut ActiveRays,
    ) -> bool {
        let slabs = RaySlabs::new(&query.rays);
        let pending = if ANY { query.rays.active & !query.found } else { query.rays.active };
        let entering = slabs.entering(&bvh.bounds, query.distance) & pending;
        if entering == 0 {
            return false;
        }

        let lanes = block * LANES..(block + 1) * LANES;
        let mut octant = uint_splat::<S>(0);
        for axis in 0..3 {
            slabs.inverse[axis].0.store_slice(&mut self.inverse[axis][lanes.clone()]);
            slabs.near_shift[axis].0.store_slice(&mut self.near_shift[axis][lanes.clone()]);
            slabs.far_shift[axis].0.store_slice(&mut self.far_shift[axis][lanes.clone()]);
            let backward = slabs.inverse[axis].to_bits() >> 31;
            let entry = (backward + 2 * axis as u32) * LANES as u32;
            entry.store_slice(&mut self.entry[axis][lanes.clone()]);
            (entry ^ LANES as u32).store_slice(&mut self.exit[axis][lanes.clone()]);
            octant |= backward << axis as u32;
        }
        for (column, number) in L::precompute(&query.rays).iter().enumerate() {
            number.0.store_slice(&mut self.ray_data[column][lanes.clone()]);
        }
        query.distance.0.store_slice(&mut self.t_max[lanes.clone()]);
        self.hit_leaf[lanes].fill(DONE);
        active.start(block, octant, bvh.sentinel_group(), entering);
        true
    }

    #[inline(always)]
    fn test_nodes<S: Simd>(&self, nodes: &[BvhNode], active: &mut ActiveRays) {
        for position in 0..active.length.min(BATCH) {
            let (i, planes) = (
                active.ray(position),
                nodes[active.child[position] as usize].planes.as_flattened(),
            );
            let (mut near, mut far) = ([Lanes::<S>::from(0.0); 3], [Lanes::<S>::from(0.0); 3]);
            for axis in 0..3 {
                let (entry, exit) = (self.entry[axis][i] as usize, self.exit[axis][i] as usize);
                // SAFETY: both are zero or were set by `start_rays`, to the start of one of the six rows.
                let (entry, exit) = unsafe {
                    (
                        planes.get_unchecked(entry..entry + LANES),
                        planes.get_unchecked(exit..exit + LANES),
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

    /// Two short loops overlap their rays better than one long one.
    #[inline(always)]
    fn test_leaves<S: Simd, L: Leaf, const ANY: bool>(
        &mut self,
        (bvh, context): (&Bvh<L>, &L::Context),
        active: &mut ActiveRays,
        hits: &mut [[f32; LANES]; BATCH],
    ) {
        let (leaves, hits) = (bvh.leaves.as_slice(), &mut hits[..active.length]);
        let slots = lane_indices::<S>();
        for (position, hits) in hits.iter_mut().enumerate() {
            let i = active.ray(position);
            let mut ray = [0.0; RAY_DATA];
            for (column, number) in ray.iter_mut().enumerate() {
                *number = self.ray_data[column][i];
            }
            let distances =
                leaves[(active.child[position] ^ LEAF) as usize].distances::<S>(ray, context);
            let tagged = Lanes::from_bits(distances.to_bits() & !7 | slots);
            *hits = *distances.gt(0.0).select(tagged, f64::INFINITY).lanes();
        }
        let sentinel_group = bvh.sentinel_group();
        for (position, hits) in hits.iter().enumerate() {
            let (i, hits) = (active.ray(position), Lanes::<S>::load(hits));
            // Positive floats are in the order of their bits.
            let closer = if ANY {
                let blocked = hits.lt(Lanes::splat(self.t_max[i])).any();
                active.group[position] =
                    select_unpredictable(blocked, sentinel_group, active.group[position]);
                blocked
            } else {
                let (nearest, t_max) = (hits.to_bits().reduce_min(), self.t_max[i].to_bits());
                self.t_max[i] = f32::from_bits(nearest.min(t_max));
                nearest < t_max
            };
            self.hit_leaf[i] =
                select_unpredictable(closer, active.child[position] ^ LEAF, self.hit_leaf[i]);
        }
    }

    #[inline(always)]
    fn write_hits<S: Simd>(&self, block: usize, kind: u32, query: &mut RayQuery<S>) {
        let lanes = block * LANES..(block + 1) * LANES;
        let hit_leaf = uint_from_slice::<S>(&self.hit_leaf[lanes.clone()]);
        let (hit, t_max) = (hit_leaf.simd_ne(DONE), Lanes::<S>::from_slice(&self.t_max[lanes]));
        query.distance = t_max;
        query.primitive = hit.select(hit_leaf << 3 | t_max.to_bits() & 7, query.primitive);
        query.kind = hit.select(uint_splat(kind), query.kind);
        query.found |= hit.to_bitmask() as u32;
    }
}

impl<L> Bvh<L> {
    /// The group of the last node's children. They all say `DONE`, so it ends a ray's traversal.
    #[inline(always)]
    fn sentinel_group(&self) -> u32 {
        (self.nodes.len() as u32 - 1) << 8 | 0xff
    }
}
