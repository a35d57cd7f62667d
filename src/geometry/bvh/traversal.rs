//! Many rays through a hierarchy, each taking one step in turn.
//!
//! One ray's walk is a chain of dependent loads and unpredictable branches. Steps of different rays
//! are independent, and have no branch here, so the processor overlaps them and their cache misses.

use std::hint::select_unpredictable;

use fearless_simd::prelude::*;

use super::roster::{BATCH, Roster, Stack};
use super::{Bvh, DONE, LEAF, Node, Slabs};
use crate::geometry::{RayQuery, Rays};
use crate::math::lanes::{Simd, kernel, token};
use crate::math::{LANES, Lanes, UintLanes};

/// A value for each ray. The padding keeps the columns out of each other's cache sets.
type Column<T> = [T; BATCH + 2 * LANES];

/// A larger tree is fetched ahead of its tests. For a smaller one that costs more than it saves.
const CACHED_BYTES: usize = 8 << 20;

/// The most numbers that a leaf's test may keep for a ray.
pub const AIM: usize = 9;

/// Eight primitives.
pub trait Leaf {
    /// What the hierarchy's owner lends to [`Self::distances`].
    type Context: ?Sized;

    /// Works out, for eight rays, the numbers that [`Self::distances`] takes. By default they start
    /// with the origin and the direction.
    #[inline(always)]
    fn aim<S: Simd>(rays: &Rays<S>) -> [Lanes<S>; AIM] {
        let (o, d, unused) = (rays.origin, rays.direction, Lanes::from(0.0));
        [o.x, o.y, o.z, d.x, d.y, d.z, unused, unused, unused]
    }

    /// How far along one ray each primitive lies. A miss is NaN, infinite or not positive.
    fn distances<S: Simd>(&self, ray: [f32; AIM], context: &Self::Context) -> Lanes<S>;
}

/// What a walk knows of each ray.
#[repr(C, align(64))]
struct Batch {
    inverse: [Column<f32>; 3],
    near_shift: [Column<f32>; 3],
    far_shift: [Column<f32>; 3],
    /// Where in a node's planes the ray enters each slab, and leaves it, as an index of an f32.
    entry: [Column<u32>; 3],
    exit: [Column<u32>; 3],
    /// Once there is a hit, its slot is in the lowest three bits.
    t_max: Column<f32>,
    aim: [Column<f32>; AIM],
    /// The leaf of the nearest hit, or `DONE` while there is none.
    struck: Column<u32>,
}

/// The memory for a walk, which is kept to be used again.
#[repr(C, align(64))]
pub struct Traversal {
    batch: Batch,
    stack: Stack,
    /// For each ray at a leaf, the distances of its hits, tagged with their slots.
    hits: [[f32; LANES]; BATCH],
    /// The rays at nodes and those at leaves, for this step and the next.
    rosters: [[Roster; 2]; 2],
}

impl Traversal {
    pub fn new() -> Box<Self> {
        // SAFETY: every field is an integer or a float, or an array of them, and may be all zeros.
        unsafe { Box::new_zeroed().assume_init() }
    }

    /// Finds each ray's nearest hit, or with `ANY` just one, if it is nearer than the query's.
    /// Such a hit gets `kind`, and its place among the leaves' slots.
    #[inline(never)]
    pub fn walk<S: Simd, L: Leaf, const ANY: bool>(
        &mut self,
        (tree, context): (&Bvh<L>, &L::Context),
        kind: u32,
        queries: &mut [RayQuery<S>],
    ) {
        kernel!(S, {
            let Self { batch, stack, hits, rosters: [now, next] } = self;
            let (mut now, mut next, mut waiting) = (now, next, 0);
            while waiting < queries.len() {
                let (mut admitted, mut blocks) = ([0; BATCH / LANES], 0);
                while waiting < queries.len() && blocks < admitted.len() {
                    admitted[blocks] = waiting;
                    blocks += usize::from(batch.admit::<S, L, ANY>(
                        tree,
                        &queries[waiting],
                        blocks,
                        &mut now[0],
                    ));
                    waiting += 1;
                }
                while now[0].length > 0 || now[1].length > 0 {
                    if size_of_val(tree.leaves.as_slice()) > CACHED_BYTES {
                        prefetch(&tree.nodes, &now[0]);
                        prefetch(&tree.leaves, &now[1]);
                    }
                    batch.test_nodes::<S>(&tree.nodes, &mut now[0]);
                    batch.test_leaves::<S, L, ANY>((tree, context), &mut now[1], hits);
                    now[0].advance::<S, true>(&tree.nodes, stack, next);
                    now[1].advance::<S, false>(&tree.nodes, stack, next);
                    std::mem::swap(&mut now, &mut next);
                }
                for (block, &query) in admitted[..blocks].iter().enumerate() {
                    batch.report(block, kind, &mut queries[query]);
                }
            }
        });
    }
}

/// Asks the cache for the node or leaf that each ray is at.
#[inline(always)]
fn prefetch<T>(items: &[T], roster: &Roster) {
    for child in &roster.child[..roster.length] {
        let item = items.as_ptr().wrapping_add((child & !LEAF) as usize).cast::<i8>();
        for _line in (0..size_of::<T>()).step_by(64).map(|offset| item.wrapping_add(offset)) {
            #[cfg(target_arch = "x86_64")]
            // SAFETY: a prefetch reads nothing, whatever its address, and every x86-64 has it.
            unsafe {
                std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(_line);
            }
        }
    }
}

impl Batch {
    /// Puts a query's rays at the root as this block of the batch, unless all miss the tree.
    #[inline(always)]
    fn admit<S: Simd, L: Leaf, const ANY: bool>(
        &mut self,
        tree: &Bvh<L>,
        query: &RayQuery<S>,
        block: usize,
        roster: &mut Roster,
    ) -> bool {
        let slabs = Slabs::new(&query.rays);
        let open = if ANY { query.rays.active & !query.found } else { query.rays.active };
        let entering = slabs.entering(&tree.bounds, query.distance) & open;
        if entering == 0 {
            return false;
        }

        let lanes = block * LANES..(block + 1) * LANES;
        let mut octant = UintLanes::<S>::splat(token(), 0);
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
        for (number, column) in L::aim(&query.rays).iter().zip(&mut self.aim) {
            number.0.store_slice(&mut column[lanes.clone()]);
        }
        query.distance.0.store_slice(&mut self.t_max[lanes.clone()]);
        self.struck[lanes].fill(DONE);
        roster.start(block, octant, tree.last_group(), entering);
        true
    }

    #[inline(always)]
    fn test_nodes<S: Simd>(&self, nodes: &[Node], roster: &mut Roster) {
        for position in 0..roster.length.min(BATCH) {
            let (i, planes) = (
                roster.ray(position),
                nodes[roster.child[position] as usize].planes.as_flattened(),
            );
            let (mut near, mut far) = ([Lanes::<S>::from(0.0); 3], [Lanes::<S>::from(0.0); 3]);
            for axis in 0..3 {
                let (entry, exit) = (self.entry[axis][i] as usize, self.exit[axis][i] as usize);
                // SAFETY: both are zero or were set by `admit`, to the start of one of the six rows.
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
            roster.entered[position] = near.le(far).bits();
        }
    }

    /// Two short loops overlap their rays better than one long one.
    #[inline(always)]
    fn test_leaves<S: Simd, L: Leaf, const ANY: bool>(
        &mut self,
        (tree, context): (&Bvh<L>, &L::Context),
        roster: &mut Roster,
        hits: &mut [[f32; LANES]; BATCH],
    ) {
        let (leaves, hits) = (tree.leaves.as_slice(), &mut hits[..roster.length]);
        let slots = UintLanes::<S>::load_array(token(), [0, 1, 2, 3, 4, 5, 6, 7]);
        for (position, hits) in hits.iter_mut().enumerate() {
            let i = roster.ray(position);
            let aim = std::array::from_fn(|number| self.aim[number][i]);
            let distances =
                leaves[(roster.child[position] ^ LEAF) as usize].distances::<S>(aim, context);
            let tagged = Lanes::from_bits(distances.to_bits() & !7 | slots);
            *hits = *distances.gt(0.0).select(tagged, f64::INFINITY).lanes();
        }
        let last_group = tree.last_group();
        for (position, hits) in hits.iter().enumerate() {
            let (i, hits) = (roster.ray(position), Lanes::<S>::load(hits));
            // Positive floats are in the order of their bits.
            let closer = if ANY {
                let blocked = hits.lt(Lanes::splat(self.t_max[i])).any();
                roster.group[position] =
                    select_unpredictable(blocked, last_group, roster.group[position]);
                blocked
            } else {
                let (nearest, t_max) = (hits.to_bits().reduce_min(), self.t_max[i].to_bits());
                self.t_max[i] = f32::from_bits(nearest.min(t_max));
                nearest < t_max
            };
            self.struck[i] =
                select_unpredictable(closer, roster.child[position] ^ LEAF, self.struck[i]);
        }
    }

    #[inline(always)]
    fn report<S: Simd>(&self, block: usize, kind: u32, query: &mut RayQuery<S>) {
        let lanes = block * LANES..(block + 1) * LANES;
        let struck = UintLanes::<S>::from_slice(token(), &self.struck[lanes.clone()]);
        let (hit, t_max) = (struck.simd_ne(DONE), Lanes::<S>::from_slice(&self.t_max[lanes]));
        query.distance = t_max;
        query.primitive = hit.select(struck << 3 | t_max.to_bits() & 7, query.primitive);
        query.kind = hit.select(UintLanes::splat(token(), kind), query.kind);
        query.found |= hit.to_bitmask() as u32;
    }
}

impl<L> Bvh<L> {
    /// The group of the last node's children. They all say `DONE`, so it ends a ray's walk.
    #[inline(always)]
    fn last_group(&self) -> u32 {
        (self.nodes.len() as u32 - 1) << 8 | 0xff
    }
}
