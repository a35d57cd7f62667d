//! Every surface of a scene, ready for rays.

use fearless_simd::prelude::*;

use super::bvh::{Bounds, Bvh, Traversal};
use super::curve::{Curves, Strands};
use super::shape::Cluster;
use super::triangle::Packet;
use super::{Hits, RayQuery, Shape, Triangles, UvTangent};
use crate::math::lanes::{SetBits, Simd, groups, kernel, token};
use crate::math::{LANES, UintLanes};

/// A new ray starts this far off its surface, as a share of the coordinates involved.
pub(super) const RAY_EPSILON: f32 = 12.0 * f32::EPSILON;

/// Up to this many shapes, testing each against eight rays beats a hierarchy.
const FEW_SHAPES: usize = 48;

/// The values of a query's `kind`.
const SHAPE: u32 = 0;
const TRIANGLE: u32 = 1;
const CURVE: u32 = 2;

pub struct World {
    /// Each with the label that a contact with it carries.
    pub shapes: Vec<(Shape, u32)>,
    pub triangles: Triangles,
    shape_tree: Option<Bvh<Cluster>>,
    triangle_tree: Option<Bvh<Packet>>,
    curves: Option<Curves>,
}

impl World {
    pub fn new(shapes: Vec<(Shape, u32)>, triangles: Triangles, fibres: &[(Strands, u32)]) -> Self {
        let shape_tree = (shapes.len() > FEW_SHAPES)
            .then(|| Bvh::build(shapes.len(), |i| shapes[i].0.bounds(), Cluster));
        let triangle_tree = (!triangles.corners.is_empty()).then(|| {
            let bounds = |i| Bounds::around(triangles.vertices(i));
            Bvh::build(triangles.corners.len(), bounds, |indices| Packet::new(&triangles, indices))
        });
        Self { shapes, triangles, shape_tree, triangle_tree, curves: Curves::new(fibres) }
    }

    /// Finds the first surface along each ray.
    pub fn intersect<S: Simd>(&self, queries: &mut [RayQuery<S>], traversal: &mut Traversal) {
        self.trace::<S, false>(queries, traversal);
    }

    /// Finds whether each ray meets a surface, but not which.
    pub fn intersect_any<S: Simd>(&self, queries: &mut [RayQuery<S>], traversal: &mut Traversal) {
        self.trace::<S, true>(queries, traversal);
    }

    fn trace<S: Simd, const ANY: bool>(
        &self,
        queries: &mut [RayQuery<S>],
        traversal: &mut Traversal,
    ) {
        match &self.shape_tree {
            Some(tree) => traversal.walk::<S, _, ANY>((tree, &self.shapes), SHAPE, queries),
            None if self.shapes.is_empty() => {}
            None => self.trace_few_shapes(queries),
        }
        if let Some(tree) = &self.triangle_tree {
            traversal.walk::<S, _, ANY>((tree, &()), TRIANGLE, queries);
        }
        if let Some(curves) = &self.curves {
            traversal.walk::<S, _, ANY>((&curves.0, &()), CURVE, queries);
        }
    }

    #[inline(never)]
    fn trace_few_shapes<S: Simd>(&self, queries: &mut [RayQuery<S>]) {
        kernel!(S, {
            for query in queries {
                let (mut nearest, mut primitive) = (query.distance, query.primitive);
                for (index, (shape, _)) in self.shapes.iter().enumerate() {
                    let distance = shape.distance(query.rays.origin, query.rays.direction);
                    let closer = distance.lt(nearest);
                    nearest = closer.select(distance, nearest);
                    primitive = closer.0.select(UintLanes::splat(token(), index as u32), primitive);
                }
                query.found = nearest.lt(query.distance).bits() & query.rays.active;
                (query.distance, query.primitive) = (nearest, primitive);
            }
        });
    }

    #[inline(always)]
    fn shape_at(&self, primitive: u32) -> &(Shape, u32) {
        let place = primitive as usize;
        let in_tree = |tree: &Bvh<Cluster>| tree.leaves[place / LANES].0[place % LANES] as usize;
        &self.shapes[self.shape_tree.as_ref().map_or(place, in_tree)]
    }

    /// The points that these lanes of an intersected query met, and their labels.
    #[inline(always)]
    pub fn hits<S: Simd>(&self, query: &RayQuery<S>, lanes: u32) -> (Hits<S>, UintLanes<S>) {
        let on_shapes = query.kind.simd_eq(SHAPE).to_bitmask() as u32 & lanes;
        let on_triangles = query.kind.simd_eq(TRIANGLE).to_bitmask() as u32 & lanes;
        let near = query.rays.origin + query.rays.direction * query.distance;
        let mut parts = query.kind;
        let mut hits = match &self.triangle_tree {
            Some(tree) if on_triangles != 0 => {
                self.triangles.hits(&tree.leaves, query, on_triangles, &mut parts)
            }
            _ => Hits {
                position: near,
                geometric_normal: near,
                shading_normal: near,
                ray_epsilon: near.x,
            },
        };
        for (primitive, lanes) in groups(query.primitive, on_shapes) {
            let (shape, part) = self.shape_at(primitive);
            hits.merge(lanes, shape.hits(near));
            parts = fearless_simd::mask32x8::from_bitmask(token(), lanes.into())
                .select(UintLanes::splat(token(), *part), parts);
        }
        if let Some(curves) = &self.curves {
            let mut on_fibres = hits;
            let lanes = lanes & !on_shapes & !on_triangles;
            for lane in SetBits(lanes) {
                let contact = curves.contact(query, lane);
                on_fibres.position.set_lane(lane, contact.position);
                on_fibres.geometric_normal.set_lane(lane, contact.geometric_normal);
                on_fibres.shading_normal.set_lane(lane, contact.shading_normal);
                on_fibres.ray_epsilon.lanes_mut()[lane] = contact.ray_epsilon;
                parts[lane] = contact.part;
            }
            hits.merge(lanes, on_fibres);
        }
        (hits, parts)
    }

    /// Where on its surface a lane of an intersected query lies.
    pub fn uv_tangent<S: Simd>(&self, query: &RayQuery<S>, lane: usize) -> UvTangent {
        let (origin, direction) = (query.rays.origin.lane(lane), query.rays.direction.lane(lane));
        let (place, near) =
            (query.primitive[lane], origin + direction * query.distance.lanes()[lane]);
        match (query.kind[lane], &self.triangle_tree, &self.curves) {
            (TRIANGLE, Some(tree), _) => {
                let triangle =
                    tree.leaves[place as usize / LANES].triangles[place as usize % LANES];
                self.triangles.uv_tangent(triangle as usize, origin, direction)
            }
            (CURVE, _, Some(curves)) => {
                UvTangent { uv: glam::Vec2::ZERO, tangent: curves.contact(query, lane).tangent }
            }
            _ => self.shape_at(place).0.uv_tangent(near),
        }
    }
}

#[cfg(test)]
mod tests;
