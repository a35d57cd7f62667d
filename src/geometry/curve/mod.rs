//! Hair and other fibres: chains of round segments, in a hierarchy of their own.
//!
//! A fibre is solid from outside and cannot be seen from inside. A ray passes through one by
//! starting just under its surface.

mod file;
mod lock;
mod packet;
#[cfg(test)]
mod tests;

use glam::Vec3;
pub use lock::Lock;

use self::packet::{Packet, Segment};
use super::RayQuery;
use super::bvh::{Bvh, Leaf};
use crate::math::LANES;
use crate::math::lanes::{Simd, kernel};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Knot {
    pub position: Vec3,
    pub radius: f32,
}

/// Fibres, each a run of knots from its root to its tip.
#[derive(Debug, Default, PartialEq)]
pub struct Strands {
    pub knots: Vec<Knot>,
    /// For each strand, the index after its last knot.
    pub ends: Vec<usize>,
}

impl Strands {
    pub fn iter(&self) -> impl Iterator<Item = &[Knot]> {
        let starts = std::iter::once(&0).chain(&self.ends);
        starts.zip(&self.ends).map(|(&start, &end)| &self.knots[start..end])
    }

    pub fn segment_count(&self) -> usize {
        self.iter().map(|strand| strand.len().saturating_sub(1)).sum()
    }
}

/// A point on a fibre.
pub(super) struct CurveContact {
    pub position: Vec3,
    /// Both normals have unit length. The shading one is that of a fibre without corners.
    pub geometric_normal: Vec3,
    pub shading_normal: Vec3,
    /// Of unit length, toward the tip, and at right angles to the shading normal.
    pub tangent: Vec3,
    pub ray_epsilon: f32,
    pub part: u32,
}

/// All the fibres of a scene.
pub(super) struct Curves(pub Bvh<Packet>);

impl Curves {
    /// Each set of strands comes with the label that a contact with it carries. `None` if they have
    /// no segment.
    pub fn new(sets: &[(Strands, u32)]) -> Option<Self> {
        let mut segments = Vec::new();
        for (strands, part) in sets {
            strands.iter().for_each(|strand| Segment::chain(strand, *part, &mut segments));
        }
        let pack = |indices: [u32; LANES]| Packet::new(indices.map(|i| &segments[i as usize]));
        (!segments.is_empty())
            .then(|| Self(Bvh::build(segments.len(), |i| segments[i].bounds(), pack)))
    }

    /// Where a lane's ray met its segment. The walk's distance is too coarse for a thin fibre, so
    /// it is found again.
    #[inline(never)]
    pub fn contact<S: Simd>(&self, query: &RayQuery<S>, lane: usize) -> CurveContact {
        let place = query.primitive[lane] as usize;
        let (packet, slot) = (&self.0.leaves[place / LANES], place % LANES);
        let (o, d) = (query.rays.origin.lane(lane), query.rays.direction.lane(lane));
        let distances =
            kernel!(S, packet.distances::<S>([o.x, o.y, o.z, d.x, d.y, d.z, 0.0, 0.0, 0.0], &()));
        packet.segment(slot).contact(o + d * distances.lanes()[slot])
    }
}
