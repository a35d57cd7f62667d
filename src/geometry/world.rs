//! Every surface of a scene, with its acceleration structures.

use fearless_simd::prelude::*;

use super::bvh::{Bounds, Bvh, Traversal};
use super::curve::{Curves, Strands};
use super::shape::ShapePacket;
use super::triangle::TrianglePacket;
use super::{HitAttributes, Hits, RayQuery, Shape, Triangles, UvTangent};
use crate::math::lanes::{SetBits, Simd, groups, kernel, uint_splat};
use crate::math::{LANES, UintLanes};

/// Up to this many shapes, testing each against eight rays beats a BVH.
const FEW_SHAPES: usize = 48;

/// The values of a query's `kind`.
const SHAPE: u32 = 0;
const TRIANGLE: u32 = 1;
const CURVE: u32 = 2;

pub struct World {
    /// Each with its part index, which a hit reports.
    pub shapes: Vec<(Shape, u32)>,
    pub triangles: Triangles,
    shape_bvh: Option<Bvh<ShapePacket>>,
    triangle_bvh: Option<Bvh<TrianglePacket>>,
    curves: Option<Curves>,
}

impl World {
    pub fn new(shapes: Vec<(Shape, u32)>, triangles: Triangles, fibres: &[(Strands, u32)]) -> Self {
        let shape_bvh = (shapes.len() > FEW_SHAPES)
            .then(|| Bvh::build(shapes.len(), &|i| shapes[i].0.bounds(), &ShapePacket));
        let triangle_bvh = (!triangles.indices.is_empty()).then(|| {
            let bounds = |i| Bounds::around(triangles.vertices(i));
            Bvh::build(triangles.indices.len(), &bounds, &|indices| {
                TrianglePacket::new(&triangles, indices)
            })
        });
        Self { shapes, triangles, shape_bvh, triangle_bvh, curves: Curves::new(fibres) }
    }

    /// Finds the nearest hit of each ray. Rays `from_camera` miss the backs of one-sided triangles.
    pub fn intersect<S: Simd>(
        &self,
        queries: &mut [RayQuery<S>],
        from_camera: bool,
        traversal: &mut Traversal,
    ) {
        let culls = from_camera && !self.triangles.one_sided.is_empty();
        self.trace::<S, false>(queries, culls, traversal);
    }

    /// Finds whether each shadow ray hits anything, but not what.
    pub fn intersect_any<S: Simd>(&self, queries: &mut [RayQuery<S>], traversal: &mut Traversal) {
        self.trace::<S, true>(queries, false, traversal);
    }

    fn trace<S: Simd, const ANY: bool>(
        &self,
        queries: &mut [RayQuery<S>],
        culls: bool,
        traversal: &mut Traversal,
    ) {
        match &self.shape_bvh {
            Some(bvh) => traversal.traverse::<S, _, ANY>((bvh, &self.shapes), SHAPE, queries),
            None if self.shapes.is_empty() => {}
            None => self.trace_few_shapes(queries),
        }
        if let Some(bvh) = &self.triangle_bvh {
            traversal.traverse::<S, _, ANY>((bvh, &culls), TRIANGLE, queries);
        }
        if let Some(curves) = &self.curves {
            traversal.traverse::<S, _, ANY>((&curves.0, &()), CURVE, queries);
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
                    primitive = closer.0.select(uint_splat(index as u32), primitive);
                }
                query.found = nearest.lt(query.distance).bits() & query.rays.active;
                (query.distance, query.primitive) = (nearest, primitive);
            }
        });
    }

    #[inline(always)]
    fn shape_at(&self, primitive: u32) -> &(Shape, u32) {
        let index = primitive as usize;
        let in_bvh = |bvh: &Bvh<ShapePacket>| bvh.leaves[index / LANES].0[index % LANES] as usize;
        &self.shapes[self.shape_bvh.as_ref().map_or(index, in_bvh)]
    }

    /// The hits of these lanes of an intersected query, and their part indices.
    #[inline(always)]
    pub fn hits<S: Simd>(&self, query: &RayQuery<S>, lanes: u32) -> (Hits<S>, UintLanes<S>) {
        let on_shapes = query.kind.simd_eq(SHAPE).to_bitmask() as u32 & lanes;
        let on_triangles = query.kind.simd_eq(TRIANGLE).to_bitmask() as u32 & lanes;
        let near = query.rays.origin + query.rays.direction * query.distance;
        let mut parts = query.kind;
        let mut hits = match &self.triangle_bvh {
            Some(bvh) if on_triangles != 0 => {
                self.triangles.hits(&bvh.leaves, query, on_triangles, &mut parts)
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
            parts = crate::math::Mask::from_bits(lanes).0.select(uint_splat(*part), parts);
        }
        if let Some(curves) = &self.curves {
            let mut on_fibres = hits;
            let lanes = lanes & !on_shapes & !on_triangles;
            for lane in SetBits(lanes) {
                let hit = curves.hit(query, lane);
                on_fibres.position.set_lane(lane, hit.position);
                on_fibres.geometric_normal.set_lane(lane, hit.geometric_normal);
                on_fibres.shading_normal.set_lane(lane, hit.shading_normal);
                on_fibres.ray_epsilon.lanes_mut()[lane] = hit.ray_epsilon;
                parts[lane] = hit.part;
            }
            hits.merge(lanes, on_fibres);
        }
        (hits, parts)
    }

    /// [`Self::hits`] as a kernel of its own, for the steps that few scenes take.
    #[inline(never)]
    pub fn hits_outlined<S: Simd>(&self, query: &RayQuery<S>, lanes: u32) -> Hits<S> {
        kernel!(S, self.hits(query, lanes).0)
    }

    /// The part index of one lane's hit.
    #[inline(always)]
    pub fn part<S: Simd>(&self, query: &RayQuery<S>, lane: usize) -> u32 {
        let index = query.primitive[lane];
        let (leaf, slot) = (index as usize / LANES, index as usize % LANES);
        match (query.kind[lane], &self.triangle_bvh, &self.curves) {
            (TRIANGLE, Some(bvh), _) => bvh.leaves[leaf].part(slot),
            (CURVE, _, Some(curves)) => curves.0.leaves[leaf].segment(slot).part,
            _ => self.shape_at(index).1,
        }
    }

    /// All the attributes of one lane's hit, with the derivatives by this set of coordinates.
    pub fn attributes<S: Simd>(
        &self,
        query: &RayQuery<S>,
        lane: usize,
        uv_set: usize,
    ) -> HitAttributes {
        let (origin, direction) = (query.rays.origin.lane(lane), query.rays.direction.lane(lane));
        let index = query.primitive[lane];
        match (query.kind[lane], &self.triangle_bvh, &self.curves) {
            (TRIANGLE, Some(bvh), _) => {
                let triangle = bvh.leaves[index as usize / LANES].triangles[index as usize % LANES];
                self.triangles.attributes(triangle as usize, [origin, direction], uv_set)
            }
            (CURVE, _, Some(curves)) => {
                let tangent = curves.hit(query, lane).tangent;
                HitAttributes::parametric(glam::Vec2::ZERO, tangent, glam::Vec3::ZERO)
            }
            _ => {
                let near = origin + direction * query.distance.lanes()[lane];
                self.shape_at(index).0.attributes(near)
            }
        }
    }

    /// The texture coordinates and tangent at one lane's hit.
    pub fn uv_tangent<S: Simd>(&self, query: &RayQuery<S>, lane: usize) -> UvTangent {
        let (origin, direction) = (query.rays.origin.lane(lane), query.rays.direction.lane(lane));
        let (index, near) =
            (query.primitive[lane], origin + direction * query.distance.lanes()[lane]);
        match (query.kind[lane], &self.triangle_bvh, &self.curves) {
            (TRIANGLE, Some(bvh), _) => {
                let triangle = bvh.leaves[index as usize / LANES].triangles[index as usize % LANES];
                self.triangles.uv_tangent(triangle as usize, origin, direction)
            }
            (CURVE, _, Some(curves)) => {
                UvTangent { uv: glam::Vec2::ZERO, tangent: curves.hit(query, lane).tangent }
            }
            _ => self.shape_at(index).0.uv_tangent(near),
        }
    }
}

#[cfg(test)]
mod tests;
