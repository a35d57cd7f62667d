//! Which child each active ray visits next, worked out for a block of rays at once.
//!
//! A group is a node's index over a byte, with one bit for each child that is still to visit, in an
//! order that the ray's octant gives: Ylitie, Karras and Laine, "Efficient Incoherent Ray Traversal
//! on GPUs Through Compressed Wide BVHs", 2017.

use super::{BvhNode, DONE, LEAF, MAX_DEPTH, WIDTH};
use crate::math::lanes::{Simd, Wide};
use crate::math::{Lanes, MAX_LANES, Mask, UintLanes, inlined};

/// The number of rays that traverse together. A byte indexes them without a bounds check.
pub const BATCH: usize = 256;

/// The groups that rays will come back to: a row for each depth.
pub type TraversalStack = [u32; BATCH * (MAX_DEPTH + 3).next_power_of_two()];

/// Room for a whole block to be written at the end of a full list.
type ActiveColumn = [u32; BATCH + MAX_LANES];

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
    UintLanes::from_slice(&list[start..start + S::LANES])
}

#[inline(always)]
fn store<S: Simd>(list: &mut ActiveColumn, start: usize, values: UintLanes<S>) {
    values.store(&mut list[start..start + S::LANES]);
}

/// Moves bit `slot` of each byte to bit `slot ^ octant`.
#[inline(always)]
fn in_octant_order<S: Simd>(slots: UintLanes<S>, octant: UintLanes<S>) -> UintLanes<S> {
    inlined!(Wide<S>, {
        let slots =
            UintLanes::select((octant & 1).eq(0), slots, (slots & 0x55) << 1 | slots >> 1 & 0x55);
        let slots =
            UintLanes::select((octant & 2).eq(0), slots, (slots & 0x33) << 2 | slots >> 2 & 0x33);
        UintLanes::select((octant & 4).eq(0), slots, (slots & 0x0f) << 4 | slots >> 4)
    })
}

impl ActiveRays {
    pub const NONE: Self = Self {
        state: [0; _],
        child: [0; _],
        group: [0; _],
        entered: [0; _],
        below_top: [0; _],
        length: 0,
    };

    #[inline(always)]
    pub fn ray(&self, position: usize) -> usize {
        usize::from(self.state[position] as u8)
    }

    /// Puts a block of the batch's rays at the root, and at their own positions in the list.
    #[inline(always)]
    pub fn start<S: Simd>(&mut self, first: usize, octant: UintLanes<S>, sentinel_group: u32) {
        store(
            &mut self.state,
            first,
            octant << 16 | 1 << 8 | (UintLanes::<S>::indices() + first as u32),
        );
        store(&mut self.child, first, UintLanes::<S>::splat(0));
        store(&mut self.group, first, UintLanes::<S>::splat(sentinel_group));
    }

    #[inline(always)]
    fn append<S: Simd>(&mut self, keep: Mask<Wide<S>>, [state, child, group]: [UintLanes<S>; 3]) {
        inlined!(Wide<S>, {
            store(&mut self.state, self.length, state.compress(keep));
            store(&mut self.child, self.length, child.compress(keep));
            store(&mut self.group, self.length, group.compress(keep));
            self.length += keep.bits().count_ones() as usize;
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

        for start in (0..length).step_by(S::LANES) {
            let (state, top) = (load::<S>(&self.state, start), load::<S>(&self.group, start));
            let (exhausted, octant) = ((top & 0xff).eq(0), state >> 16);
            let mut group = UintLanes::select(exhausted, load(&self.below_top, start), top);
            let mut next_state = UintLanes::select(exhausted, state - BATCH as u32, state);
            if AT_NODES {
                let entered = in_octant_order(load(&self.entered, start), octant);
                let missed = entered.eq(0);
                group =
                    UintLanes::select(missed, group, load::<S>(&self.child, start) << 8 | entered);
                next_state = UintLanes::select(missed, next_state, next_state + BATCH as u32);
            }
            // The index of the lowest set bit is that bit's exponent as a float.
            let rest = group & (group - 1);
            let rank = (Lanes::from_integers(group ^ rest).to_bits() >> 23) - 127;
            store(&mut self.child, start, group & !0xff | (rank ^ octant));
            store(&mut self.group, start, rest);
            store(&mut self.state, start, next_state);
        }

        for child in &mut self.child[..length] {
            *child = nodes[*child as usize >> 8].children[*child as usize % WIDTH];
        }

        for start in (0..length).step_by(S::LANES) {
            let in_range = UintLanes::<S>::indices().lt((length - start) as u32);
            let child =
                UintLanes::select(in_range, load(&self.child, start), UintLanes::splat(DONE));
            let rays = [load(&self.state, start), child, load(&self.group, start)];
            next[0].append(child.lt(LEAF), rays);
            next[1].append((child ^ LEAF).lt(DONE ^ LEAF), rays);
        }
    }
}
