//! Which child each active ray visits next, worked out for eight rays at once.
//!
//! A group is a node's index over a byte, with one bit for each child that is still to visit, in an
//! order that the ray's octant gives: Ylitie, Karras and Laine, "Efficient Incoherent Ray Traversal
//! on GPUs Through Compressed Wide BVHs", 2017.

use fearless_simd::mask32x8;
use fearless_simd::prelude::*;

use super::{BvhNode, DONE, LEAF, MAX_DEPTH};
use crate::math::lanes::{Simd, f32x8, lane_indices, uint_from_slice, uint_splat};
use crate::math::{LANES, Lanes, UintLanes, inlined};

/// The number of rays that traverse together. A byte indexes them without a bounds check.
pub const BATCH: usize = 256;

/// The groups that rays will come back to: a row for each depth.
pub type TraversalStack = [u32; BATCH * (MAX_DEPTH + 3).next_power_of_two()];

/// Room for a whole block to be written at the end of a full list.
type ActiveColumn = [u32; BATCH + 2 * LANES];

/// A compacted list of the rays that are still traversing.
#[repr(C, align(64))]
pub struct ActiveRays {
    /// From the lowest byte up: the ray, the depth of its stack, and its octant.
    state: ActiveColumn,
    /// The node or leaf that the ray is at.
    pub child: ActiveColumn,
    /// The group on top of its stack, which may have no child left.
    pub group: ActiveColumn,
    /// The slots of the node's children whose boxes the ray enters.
    pub entered: ActiveColumn,
    /// The group under the top one.
    below_top: ActiveColumn,
    pub length: usize,
}

#[inline(always)]
fn load<S: Simd>(list: &ActiveColumn, start: usize) -> UintLanes<S> {
    uint_from_slice(&list[start..start + LANES])
}

#[inline(always)]
fn store<S: Simd>(list: &mut ActiveColumn, start: usize, values: UintLanes<S>) {
    values.store_slice(&mut list[start..start + LANES]);
}

/// Moves bit `slot` of each byte to bit `slot ^ octant`.
#[inline(always)]
fn in_octant_order<S: Simd>(slots: UintLanes<S>, octant: UintLanes<S>) -> UintLanes<S> {
    inlined!(f32x8<S>, {
        let slots = (octant & 1).simd_eq(0).select(slots, (slots & 0x55) << 1 | slots >> 1 & 0x55);
        let slots = (octant & 2).simd_eq(0).select(slots, (slots & 0x33) << 2 | slots >> 2 & 0x33);
        (octant & 4).simd_eq(0).select(slots, (slots & 0x0f) << 4 | slots >> 4)
    })
}

impl ActiveRays {
    #[inline(always)]
    pub fn ray(&self, position: usize) -> usize {
        usize::from(self.state[position] as u8)
    }

    /// Puts eight of the batch's rays at the root, and at their own positions in the list.
    #[inline(always)]
    pub fn start<S: Simd>(&mut self, first: usize, octant: UintLanes<S>, sentinel_group: u32) {
        store(&mut self.state, first, octant << 16 | 1 << 8 | (lane_indices::<S>() + first as u32));
        store(&mut self.child, first, uint_splat::<S>(0));
        store(&mut self.group, first, uint_splat::<S>(sentinel_group));
    }

    #[inline(always)]
    fn append<S: Simd>(&mut self, keep: mask32x8<S>, [state, child, group]: [UintLanes<S>; 3]) {
        inlined!(f32x8<S>, {
            store(&mut self.state, self.length, state.compress(keep));
            store(&mut self.child, self.length, child.compress(keep));
            store(&mut self.group, self.length, group.compress(keep));
            self.length += keep.to_bitmask().count_ones() as usize;
        })
    }

    /// Moves every ray on to its next child, and from this list to `next[0]` if that is a node
    /// or to `next[1]` if it is a leaf.
    /// Scalar and SIMD work alternate in separate loops, so neither waits for the other's stores.
    #[inline(always)]
    pub fn advance<S: Simd, const AT_NODES: bool>(
        &mut self,
        nodes: &[BvhNode],
        stack: &mut TraversalStack,
        next: &mut [Self; 2],
    ) {
        let length = std::mem::take(&mut self.length).min(BATCH);
        for position in 0..length {
            let stack_index = self.state[position] as usize;
            if AT_NODES {
                stack[stack_index % stack.len()] = self.group[position];
            }
            self.below_top[position] = stack[stack_index.wrapping_sub(BATCH) % stack.len()];
        }

        for start in (0..length).step_by(LANES) {
            let (state, top) = (load::<S>(&self.state, start), load::<S>(&self.group, start));
            let (exhausted, octant) = ((top & 0xff).simd_eq(0), state >> 16);
            let mut group = exhausted.select(load(&self.below_top, start), top);
            let mut next_state = exhausted.select(state - BATCH as u32, state);
            if AT_NODES {
                let entered = in_octant_order(load(&self.entered, start), octant);
                let missed = entered.simd_eq(0);
                group = missed.select(group, load::<S>(&self.child, start) << 8 | entered);
                next_state = missed.select(next_state, next_state + BATCH as u32);
            }
            // The index of the lowest set bit is that bit's exponent as a float.
            let rest = group & (group - 1);
            let rank = (Lanes::from_integers(group ^ rest).to_bits() >> 23) - 127;
            store(&mut self.child, start, group & !0xff | (rank ^ octant));
            store(&mut self.group, start, rest);
            store(&mut self.state, start, next_state);
        }

        for child in &mut self.child[..length] {
            *child = nodes[*child as usize >> 8].children[*child as usize % LANES];
        }

        for start in (0..length).step_by(LANES) {
            let in_range = lane_indices::<S>().simd_lt((length - start) as u32);
            let child = in_range.select(load(&self.child, start), uint_splat(DONE));
            let rays = [load(&self.state, start), child, load(&self.group, start)];
            next[0].append(child.simd_lt(LEAF), rays);
            next[1].append((child ^ LEAF).simd_lt(DONE ^ LEAF), rays);
        }
    }
}
