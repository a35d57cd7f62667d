//! Packet traversal, for a block of rays that run side by side as those of one pixel do: Wald, Boulos
//! and Shirley, "Ray Tracing Deformable Scenes Using Dynamic Bounding Volume Hierarchies", 2007.
//!
//! One test in interval arithmetic culls a node's boxes for the whole block.

use super::{Bounds, Bvh, BvhNode, LEAF, MAX_DEPTH, PADDING, RaySlabs, WIDTH};
use crate::geometry::rays::Rays;
use crate::math::lanes::Simd;
use crate::math::{Lanes, Mask, Narrow};

/// Rays that meet more boxes than this, for each of them, have spread too far to gain from going
/// together.
const BOXES_FOR_A_RAY: usize = 6;

/// The ranges of a block's origins and inverse directions along one axis.
#[derive(Clone, Copy)]
struct AxisInterval<S: Simd> {
    /// The row of a node's planes at which the rays enter.
    entry: usize,
    /// The origin that is nearest to that plane, and the one furthest from the other.
    origins: [Lanes<Narrow<S>>; 2],
    inverses: [Lanes<Narrow<S>>; 2],
}

impl<S: Simd> AxisInterval<S> {
    /// `None` unless the rays all go the same way along the axis.
    #[inline(always)]
    fn new(
        axis: usize,
        [origin, inverse]: [Lanes<S>; 2],
        lanes: u32,
        padding: f32,
    ) -> Option<Self> {
        let ([low, high], inverses) = (range(origin, lanes), range(inverse, lanes));
        let (low, high) = (Lanes::splat(low - padding), Lanes::splat(high + padding));
        let backward = inverses[1] < 0.0;
        if !(backward || inverses[0] > 0.0) {
            return None;
        }
        Some(Self {
            entry: 2 * axis + usize::from(backward),
            origins: if backward { [low, high] } else { [high, low] },
            inverses: [Lanes::splat(inverses[0]), Lanes::splat(inverses[1])],
        })
    }
}

/// The least and the greatest value in these lanes.
#[inline(always)]
fn range<S: Simd>(values: Lanes<S>, lanes: u32) -> [f32; 2] {
    let keep = Mask::from_bits(lanes);
    [keep.select(values, f64::INFINITY).least(), -keep.select(-values, f64::INFINITY).least()]
}

impl BvhNode {
    /// The children whose boxes any of the rays may enter.
    #[inline(always)]
    fn cull<S: Simd>(&self, intervals: &[AxisInterval<S>; 3], t_max: f32) -> u32 {
        let (mut near, mut far) = (Lanes::from(0.0), Lanes::splat(t_max));
        for &AxisInterval { entry, origins, inverses: [a, b] } in intervals {
            let to_entry = Lanes::load(&self.planes[entry]) - origins[0];
            let to_exit = Lanes::load(&self.planes[entry ^ 1]) - origins[1];
            near = near.max((to_entry * a).min(to_entry * b));
            far = far.min((to_exit * a).max(to_exit * b));
        }
        near.le(far).bits()
    }

    #[inline(always)]
    fn bounds(&self, slot: usize) -> Bounds {
        let [x, far_x, y, far_y, z, far_z] = &self.planes;
        Bounds {
            low: [x[slot], y[slot], z[slot]].into(),
            high: [far_x[slot], far_y[slot], far_z[slot]].into(),
        }
    }
}

impl<L> Bvh<L> {
    /// Calls `visit` with each leaf that the rays enter within `t_max`, which it may shorten. Gives
    /// false if they are not coherent enough, and so have yet to be traced one by one.
    #[inline(always)]
    pub fn traverse_packet<S: Simd>(
        &self,
        rays: &Rays<S>,
        t_max: &mut Lanes<S>,
        mut visit: impl FnMut(usize, &mut Lanes<S>),
    ) -> bool {
        let slabs = RaySlabs::new(rays);
        let lanes = slabs.entering(&self.bounds, *t_max) & rays.active;
        if lanes == 0 {
            return true;
        }
        let (origin, inverse) = (rays.origin, slabs.inverse);
        let padding = range(origin.abs().max_component(), lanes)[1] * PADDING;
        let (Some(x), Some(y), Some(z)) = (
            AxisInterval::new(0, [origin.x, inverse[0]], lanes, padding),
            AxisInterval::new(1, [origin.y, inverse[1]], lanes, padding),
            AxisInterval::new(2, [origin.z, inverse[2]], lanes, padding),
        ) else {
            return false;
        };
        let octant = x.entry & 1 | (y.entry & 1) << 1 | (z.entry & 1) << 2;

        // Each entry is a node, and the ranks of its children that are left to visit.
        let (mut stack, mut depth) = ([(0, 0); MAX_DEPTH + 1], 0);
        let (mut farthest, mut budget) = (range(*t_max, lanes)[1], BOXES_FOR_A_RAY * S::LANES);
        let ranks = |entered: u32| in_octant_order(entered, octant);
        let (mut node, mut left) = (0, ranks(self.nodes[0].cull(&[x, y, z], farthest)));
        loop {
            while left == 0 {
                if depth == 0 {
                    return true;
                }
                depth -= 1;
                (node, left) = stack[depth];
            }
            if budget == 0 {
                return false;
            }
            let slot = (left.trailing_zeros() as usize ^ octant) % WIDTH;
            (left, budget) = (left & (left - 1), budget - 1);
            let parent = &self.nodes[node as usize];
            if slabs.entering(&parent.bounds(slot), *t_max) & lanes == 0 {
                continue;
            }
            let child = parent.children[slot];
            if child & LEAF != 0 {
                visit((child ^ LEAF) as usize, t_max);
                farthest = range(*t_max, lanes)[1];
            } else {
                stack[depth] = (node, left);
                depth += 1;
                (node, left) =
                    (child, ranks(self.nodes[child as usize].cull(&[x, y, z], farthest)));
            }
        }
    }
}

/// Moves bit `slot` to bit `slot ^ octant`, so that the lowest is roughly the nearest.
#[inline(always)]
fn in_octant_order(mut slots: u32, octant: usize) -> u32 {
    for (axis, low) in [(0, 0x55), (1, 0x33), (2, 0x0f)] {
        let swapped = (slots & low) << (1 << axis) | slots >> (1 << axis) & low;
        slots = if octant >> axis & 1 == 1 { swapped } else { slots };
    }
    slots
}
