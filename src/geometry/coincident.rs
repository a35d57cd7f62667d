//! All the surfaces along a short stretch of a ray. A traversal finds only the nearest, and cannot
//! tell those apart that lie within its rounding error of each other.

use std::ops::Range;

use super::rays::RayQuery;
use crate::math::lanes::Simd;

/// One hit of one ray.
#[derive(Clone, Copy)]
pub struct Crossing {
    pub distance: f32,
    pub part: u32,
    pub(super) kind: u32,
    pub(super) primitive: u32,
}

/// The ray in one lane, between two distances.
#[derive(Clone)]
pub struct RaySpan {
    pub lane: usize,
    pub distances: Range<f32>,
}

impl<S: Simd> RayQuery<S> {
    pub fn set_hit(&mut self, lane: usize, hit: &Crossing) {
        self.found |= 1 << lane;
        self.distance.lanes_mut()[lane] = hit.distance;
        (self.kind[lane], self.primitive[lane]) = (hit.kind, hit.primitive);
    }
}
