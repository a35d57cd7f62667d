//! What lies along a short stretch of one ray, and other questions about a box.

use glam::{Affine3A, BVec3A, Vec3, Vec3A};

use super::{Bounds, Bvh, LEAF, Leaf, MAX_DEPTH, PADDING, RAY_DATA, WIDTH};
use crate::geometry::coincident::RaySpan;
use crate::geometry::rays::Rays;
use crate::math::Narrow;
use crate::math::lanes::{Simd, kernel};

impl<L: Leaf> Bvh<L> {
    /// Gives `visit` the primitive index and the distance of each hit.
    #[inline(never)]
    pub fn hits_within<S: Simd>(
        &self,
        context: &L::Context,
        rays: &Rays<S>,
        RaySpan { lane, distances }: &RaySpan,
        visit: &mut dyn FnMut(u32, f32),
    ) {
        let (origin, direction) = (rays.origin.lane(*lane), rays.direction.lane(*lane));
        let ends = [distances.start, distances.end].map(|distance| origin + direction * distance);
        let padding = PADDING * origin.abs().max(ends[1].abs()).max_element();
        let (low, high) = (ends[0].min(ends[1]) - padding, ends[0].max(ends[1]) + padding);
        kernel!(S, {
            let (numbers, mut ray) = (L::precompute(rays), [0.0; RAY_DATA]);
            for column in 0..RAY_DATA {
                ray[column] = numbers[column].lanes()[*lane];
            }
            let (mut stack, mut depth) = ([0; WIDTH * MAX_DEPTH], 1);
            while depth > 0 {
                depth -= 1;
                let child = stack[depth];
                if child & LEAF != 0 {
                    let found =
                        self.leaves[(child ^ LEAF) as usize].distances::<Narrow<S>>(ray, context);
                    for slot in 0..WIDTH {
                        let distance = found.lanes()[slot];
                        if distance > 0.0 && distances.contains(&distance) {
                            visit((child ^ LEAF) * WIDTH as u32 + slot as u32, distance);
                        }
                    }
                    continue;
                }
                let node = &self.nodes[child as usize];
                for slot in 0..WIDTH {
                    let mut overlaps = true;
                    for axis in 0..3 {
                        overlaps &= (node.planes[2 * axis][slot] <= high[axis])
                            & (node.planes[2 * axis + 1][slot] >= low[axis]);
                    }
                    stack[depth] = node.children[slot];
                    depth += usize::from(overlaps);
                }
            }
        });
    }
}

impl Bounds {
    /// The box around this one in a new place.
    pub fn placed(self, placement: &Affine3A) -> Self {
        let pick = |i: u32| BVec3A::new(i & 1 != 0, i & 2 != 0, i & 4 != 0);
        let corner = |i| Vec3A::select(pick(i), self.high, self.low);
        Self::around((0..8).map(|i| placement.transform_point3a(corner(i)).into()))
    }

    /// Whether a ray comes to it, or within its rounding.
    pub fn is_met_by(&self, origin: Vec3, direction: Vec3) -> bool {
        let (origin, inverse) = (Vec3A::from(origin), Vec3A::from(direction).recip());
        let padding = PADDING * self.low.abs().max(self.high.abs()).max_element();
        let (a, b) =
            ((self.low - padding - origin) * inverse, (self.high + padding - origin) * inverse);
        a.min(b).max_element().max(0.0) <= a.max(b).min_element()
    }
}
