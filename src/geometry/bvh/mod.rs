//! An eight-wide bounding volume hierarchy. One ray is tested against a node's eight boxes in
//! SIMD lanes.

mod active_rays;
mod box_tree;
mod build;
mod packet;
mod traversal;
mod within;

pub use box_tree::{BoxSearch, BoxTree};
pub use build::Bounds;
pub use traversal::{Leaf, RAY_DATA, Traversal};

use super::Rays;
use crate::math::lanes::Simd;
use crate::math::{Lanes, NARROW_LANES};

/// The children of a node, and the primitives of a leaf.
pub const WIDTH: usize = NARROW_LANES;

/// Marks a child as the index of a leaf.
const LEAF: u32 = 1 << 31;

/// The child that ends a ray's traversal.
const DONE: u32 = u32::MAX;

/// The builder keeps trees shallower than this.
const MAX_DEPTH: usize = 48;

/// Boxes are widened by this fraction of their coordinates, and by the same fraction of a ray's
/// origin. That outweighs the rounding in the slab test, so a box never hides a primitive.
const PADDING: f32 = 8.0 * f32::EPSILON;

#[repr(C, align(64))]
struct BvhNode {
    /// Low x, high x, low y and so on. An unused child's box is inside out. A child's slot has one
    /// bit for each axis, which is set if it lies toward the high end.
    planes: [[f32; WIDTH]; 6],
    children: [u32; WIDTH],
}

/// A hierarchy whose every leaf holds up to eight primitives, in a form of the caller's choosing.
pub struct Bvh<L> {
    /// The root is first. The last is no part of the tree, and all its children are `DONE`.
    nodes: Vec<BvhNode>,
    pub leaves: Vec<L>,
    pub bounds: Bounds,
}

/// A block of rays as the slab test takes them: a plane's distance is `plane · inverse + shift`.
pub struct RaySlabs<S: Simd> {
    inverse: [Lanes<S>; 3],
    near_shift: [Lanes<S>; 3],
    far_shift: [Lanes<S>; 3],
}

impl<S: Simd> RaySlabs<S> {
    #[inline(always)]
    pub fn new(rays: &Rays<S>) -> Self {
        let (o, d) = (rays.origin, rays.direction);
        let padding = o.abs().max_component() * f64::from(PADDING);
        let mut slabs = Self { inverse: [o.x; 3], near_shift: [o.x; 3], far_shift: [o.x; 3] };
        for (axis, (o, d)) in [(o.x, d.x), (o.y, d.y), (o.z, d.z)].into_iter().enumerate() {
            let inverse = 1.0 / d.abs().lt(1e-18).select(1e-18, d);
            slabs.inverse[axis] = inverse;
            slabs.near_shift[axis] = -o * inverse - padding * inverse.abs();
            slabs.far_shift[axis] = -o * inverse + padding * inverse.abs();
        }
        slabs
    }

    /// The lanes whose rays enter `bounds` within `t_max`.
    #[inline(always)]
    pub fn entering(&self, bounds: &Bounds, t_max: Lanes<S>) -> u32 {
        let (mut near, mut far) = (Lanes::from(0.0), t_max);
        for axis in 0..3 {
            let inverse = self.inverse[axis];
            let (low, high) = (Lanes::splat(bounds.low[axis]), Lanes::splat(bounds.high[axis]));
            let backward = inverse.lt(0.0);
            near = near.max(backward.select(high, low).mul_add(inverse, self.near_shift[axis]));
            far = far.min(backward.select(low, high).mul_add(inverse, self.far_shift[axis]));
        }
        near.le(far).bits()
    }
}
