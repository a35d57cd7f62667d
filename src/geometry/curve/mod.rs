//! Hair and other fibres: chains of round segments, in a BVH of their own.
//!
//! A fibre is solid from outside and cannot be seen from inside. A ray passes through one by
//! starting just under its surface.

mod lock;
mod packet;
#[cfg(test)]
mod tests;

use glam::Vec3;
pub use lock::HairLock;

use self::packet::{CurvePacket, CurveSegment};
use super::RayQuery;
use super::bvh::{Bvh, Leaf, WIDTH};
use crate::math::Narrow;
use crate::math::lanes::{Simd, kernel};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CurveVertex {
    pub position: Vec3,
    pub radius: f32,
}

/// Fibres, each a run of vertices from its root to its tip.
#[derive(Debug, Default, PartialEq)]
pub struct Strands {
    pub vertices: Vec<CurveVertex>,
    /// For each strand, the index after its last vertex.
    pub ends: Vec<usize>,
}

impl Strands {
    pub fn iter(&self) -> impl Iterator<Item = &[CurveVertex]> {
        let starts = std::iter::once(&0).chain(&self.ends);
        starts.zip(&self.ends).map(|(&start, &end)| &self.vertices[start..end])
    }

    pub fn segment_count(&self) -> usize {
        self.iter().map(|strand| strand.len().saturating_sub(1)).sum()
    }
}

/// A hit on a fibre.
pub(super) struct CurveHit {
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
pub struct Curves(pub(super) Bvh<CurvePacket>);

impl Curves {
    /// Each set of strands comes with its part index. `None` if they have no segment.
    pub fn new(sets: &[(Strands, u32)]) -> Option<Self> {
        let mut segments = Vec::new();
        for (strands, part) in sets {
            strands
                .iter()
                .for_each(|strand| CurveSegment::push_strand(strand, *part, &mut segments));
        }
        let pack = |indices: [u32; WIDTH]| CurvePacket::new(indices.map(|i| &segments[i as usize]));
        (!segments.is_empty())
            .then(|| Self(Bvh::build(segments.len(), &|i| segments[i].bounds(), &pack)))
    }

    /// A lane's hit on its segment. Traversal overwrites the low bits of the distance, which is too
    /// coarse for a thin fibre, so it is computed again.
    #[inline(never)]
    pub(super) fn hit<S: Simd>(&self, query: &RayQuery<S>, lane: usize) -> CurveHit {
        let index = query.primitive[lane] as usize;
        let (packet, slot) = (&self.0.leaves[index / WIDTH], index % WIDTH);
        let (o, d) = (query.rays.origin.lane(lane), query.rays.direction.lane(lane));
        let distances = kernel!(
            S,
            packet.distances::<Narrow<S>>([o.x, o.y, o.z, d.x, d.y, d.z, 0.0, 0.0, 0.0], &())
        );
        // A ray that was restarted beyond a cut-out may graze what it would miss from its origin.
        let distance = Some(distances.lanes()[slot]).filter(|distance| distance.is_finite());
        packet.segment(slot).hit(o + d * distance.unwrap_or(query.distance.lanes()[lane]))
    }
}
