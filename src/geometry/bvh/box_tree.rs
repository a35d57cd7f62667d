//! A hierarchy whose primitives are boxes, and a search that gives each ray its boxes one at a time.

use super::{Bounds, Bvh, BvhNode, DONE, LEAF, RaySlabs, WIDTH};
use crate::math::lanes::{SetBits, Simd};
use crate::math::{Lanes, Narrow};

/// Marks a child as the index of one of the boxes.
const BOX: u32 = 1 << 30;

/// A leaf has the form of a node.
pub struct BoxTree(Bvh<BvhNode>);

impl BoxTree {
    pub fn new(boxes: &[Bounds]) -> Self {
        let pack = |indices: [u32; WIDTH]| {
            let mut leaf = BvhNode::EMPTY;
            for (slot, &index) in indices.iter().enumerate() {
                if !indices[..slot].contains(&index) {
                    leaf.set(slot, index | BOX, boxes[index as usize]);
                }
            }
            leaf
        };
        Self(Bvh::build(boxes.len(), &|i| boxes[i], &pack))
    }
}

/// A child that a ray has yet to visit.
#[derive(Clone, Copy)]
struct PendingChild {
    entry_distance: f32,
    child: u32,
    /// The index of the one to visit after it, or `DONE`.
    next: u32,
}

/// The stacks of many rays, as linked lists in one array.
pub struct BoxSearch<'a> {
    tree: &'a Bvh<BvhNode>,
    /// The first is the root, where every ray starts.
    pending: Vec<PendingChild>,
    tops: Vec<u32>,
}

impl<'a> BoxSearch<'a> {
    pub fn new(tree: &'a BoxTree, rays: usize) -> Self {
        let root = PendingChild { entry_distance: 0.0, child: 0, next: DONE };
        Self { tree: &tree.0, pending: vec![root], tops: vec![0; rays] }
    }

    /// The next box that a ray enters within `t_max`, roughly from near to far. The ray is the lane
    /// `ray % S::LANES` of `slabs`.
    #[inline(always)]
    pub fn next_box<S: Simd>(
        &mut self,
        ray: usize,
        slabs: &RaySlabs<S>,
        t_max: f32,
    ) -> Option<u32> {
        loop {
            let PendingChild { entry_distance, child, next } =
                *self.pending.get(self.tops[ray] as usize)?;
            self.tops[ray] = next;
            let node = match child {
                _ if entry_distance > t_max => continue,
                _ if child & BOX != 0 => return Some(child ^ BOX),
                _ if child & LEAF != 0 => &self.tree.leaves[(child ^ LEAF) as usize],
                _ => &self.tree.nodes[child as usize],
            };
            let (mut near, mut far) = (Lanes::<Narrow<S>>::from(0.0), Lanes::splat(t_max));
            for axis in 0..3 {
                let (lane, inverse) = (ray % S::LANES, slabs.inverse[axis].lanes()[ray % S::LANES]);
                let near_shift = slabs.near_shift[axis].lanes()[lane];
                let far_shift = slabs.far_shift[axis].lanes()[lane];
                let entry = 2 * axis + usize::from(inverse < 0.0);
                let inverse = Lanes::splat(inverse);
                near = near.max(
                    Lanes::load(&node.planes[entry]).mul_add(inverse, Lanes::splat(near_shift)),
                );
                far = far.min(
                    Lanes::load(&node.planes[entry ^ 1]).mul_add(inverse, Lanes::splat(far_shift)),
                );
            }
            self.push(ray, node, near.lanes(), near.le(far).bits());
        }
    }

    /// Stacks the children that a ray enters, with the nearest on top.
    fn push(&mut self, ray: usize, node: &BvhNode, distances: &[f32; WIDTH], mut entered: u32) {
        while let Some(slot) =
            SetBits(entered).max_by(|&a, &b| distances[a].total_cmp(&distances[b]))
        {
            entered ^= 1 << slot;
            if node.children[slot] != DONE {
                let next = std::mem::replace(&mut self.tops[ray], self.pending.len() as u32);
                let (entry_distance, child) = (distances[slot], node.children[slot]);
                self.pending.push(PendingChild { entry_distance, child, next });
            }
        }
    }
}
