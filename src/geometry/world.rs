//! Every surface of a scene, with its acceleration structures.

use super::bvh::{Traversal, WIDTH};
use super::curve::{Curves, Strands};
use super::instance::{InstancedMesh, Instances};
use super::rays::{CURVE, INSTANCE, SHAPE, TRIANGLE, WantedHit};
use super::shape_set::ShapeSet;
use super::triangle_set::TriangleSet;
use super::{Crossing, Hits, RayQuery, RaySpan, Rays, Shape, SurfaceAttributes, Triangles};
use crate::math::lanes::{SetBits, Simd, kernel};
use crate::math::{Mask, UintLanes};

pub struct World {
    /// Each with its part index, which a hit reports.
    pub shapes: Vec<(Shape, u32)>,
    /// All but those of instances.
    pub triangles: Triangles,
    shape_set: ShapeSet,
    triangle_set: Option<TriangleSet>,
    curves: Option<Curves>,
    instances: Option<Instances>,
}

impl World {
    pub fn new(shapes: Vec<(Shape, u32)>, triangles: Triangles, fibres: &[(Strands, u32)]) -> Self {
        let (shape_set, triangle_set) = (ShapeSet::new(&shapes), TriangleSet::new(&triangles));
        Self {
            shapes,
            triangles,
            shape_set,
            triangle_set,
            curves: Curves::new(fibres),
            instances: None,
        }
    }

    pub fn with_instances(self, meshes: Vec<InstancedMesh>) -> Self {
        Self { instances: Instances::new(meshes), ..self }
    }

    pub fn has_curves(&self) -> bool {
        self.curves.is_some()
    }

    pub fn instanced_meshes(&self) -> &[InstancedMesh] {
        self.instances.as_ref().map_or(&[], |instances| &instances.meshes)
    }

    /// Finds the nearest hit of each ray. Rays `from_camera` miss the backs of one-sided triangles.
    pub fn intersect<S: Simd>(
        &self,
        queries: &mut [RayQuery<S>],
        from_camera: bool,
        traversal: &mut Traversal,
    ) {
        self.trace(queries, WantedHit::Nearest, from_camera, traversal);
        if let Some(set) = &self.triangle_set {
            set.prefetch_vertices(&self.triangles, queries);
        }
    }

    /// Finds whether each shadow ray hits anything, but not what.
    pub fn intersect_any<S: Simd>(&self, queries: &mut [RayQuery<S>], traversal: &mut Traversal) {
        self.trace(queries, WantedHit::Any, false, traversal);
    }

    fn trace<S: Simd>(
        &self,
        queries: &mut [RayQuery<S>],
        wanted: WantedHit,
        from_camera: bool,
        traversal: &mut Traversal,
    ) {
        self.shape_set.trace(queries, wanted, traversal);
        if let Some(set) = &self.triangle_set {
            let culls = from_camera && !self.triangles.one_sided.is_empty();
            match from_camera {
                true => set.trace_coherent(queries, culls, traversal),
                false => set.trace(queries, wanted, culls, traversal),
            }
        }
        if let Some(curves) = &self.curves {
            traversal.traverse((&curves.0, &()), (CURVE, wanted), queries);
        }
        if let Some(instances) = &self.instances {
            instances.trace(queries, wanted, from_camera, traversal);
        }
    }

    /// Adds all the surfaces but fibres that lie along a short stretch of a ray.
    pub fn crossings_within<S: Simd>(
        &self,
        rays: &Rays<S>,
        span: &RaySpan,
        from_camera: bool,
        found: &mut Vec<Crossing>,
    ) {
        self.shape_set.crossings_within(rays, span, found);
        if let Some(set) = &self.triangle_set {
            let culls = from_camera && !self.triangles.one_sided.is_empty();
            set.crossings_within(rays, span, (TRIANGLE, culls), found);
        }
        if let Some(instances) = &self.instances {
            instances.crossings_within(rays, span, from_camera, found);
        }
    }

    /// The hit of one lane of an intersected query.
    pub fn crossing<S: Simd>(&self, query: &RayQuery<S>, lane: usize) -> Crossing {
        let (kind, primitive) = (query.kind[lane], query.primitive[lane]);
        Crossing {
            distance: query.distance.lanes()[lane],
            part: self.part(query, lane),
            kind,
            primitive,
        }
    }

    /// Takes rays straight through the first surfaces on their way. `visit` gets the lane and the part of
    /// each, and whether its front is met.
    #[inline(never)]
    pub fn crossings<S: Simd>(
        &self,
        mut line: RayQuery<S>,
        traversal: &mut Traversal,
        visit: &mut dyn FnMut(usize, u32, bool),
    ) {
        const MOST: usize = 64;
        kernel!(S, {
            for _ in 0..MOST {
                if line.rays.active == 0 {
                    return;
                }
                let (length, direction) = (line.distance, line.rays.direction);
                self.intersect(std::slice::from_mut(&mut line), false, traversal);
                if line.found == 0 {
                    return;
                }
                let (hits, parts) = self.hits(&line, line.found);
                let fronts = hits.geometric_normal.dot(direction).lt(0.0).bits();
                for lane in SetBits(line.found) {
                    visit(lane, parts[lane], fronts >> lane & 1 != 0);
                }
                let rest = (length - line.distance - hits.step_beyond(direction)).max(0.0);
                line = RayQuery::new(hits.rays_beyond(direction, line.found), rest);
            }
        });
    }

    /// The hits of these lanes of an intersected query, and their part indices.
    #[inline(never)]
    pub fn hits<S: Simd>(&self, query: &RayQuery<S>, lanes: u32) -> (Hits<S>, UintLanes<S>) {
        if self.curves.is_none() && self.instances.is_none() {
            return self.common_hits(query, lanes);
        }
        let mut found = self.common_hits(query, lanes);
        if let Some(curves) = &self.curves {
            for lane in SetBits(kernel!(S, query.lanes_on(CURVE, lanes))) {
                let (hit, (hits, parts)) = (curves.hit(query, lane), &mut found);
                hits.position.set_lane(lane, hit.position);
                hits.geometric_normal.set_lane(lane, hit.geometric_normal);
                hits.shading_normal.set_lane(lane, hit.shading_normal);
                hits.bulge.lanes_mut()[lane] = 0.0;
                (hits.ray_epsilon.lanes_mut()[lane], parts[lane]) = (hit.ray_epsilon, hit.part);
            }
        }
        if let Some((instances, lanes)) = self.instances_among(query, lanes) {
            instances.hits(query, lanes, &mut found);
        }
        found
    }

    /// With the lanes that hit them, if any do.
    fn instances_among<S: Simd>(
        &self,
        query: &RayQuery<S>,
        lanes: u32,
    ) -> Option<(&Instances, u32)> {
        let lanes = kernel!(S, query.lanes_on(INSTANCE, lanes));
        self.instances.as_ref().filter(|_| lanes != 0).map(|instances| (instances, lanes))
    }

    /// Those on shapes and on [`Self::triangles`]. They are apart so that they stay in registers.
    #[inline(never)]
    fn common_hits<S: Simd>(&self, query: &RayQuery<S>, lanes: u32) -> (Hits<S>, UintLanes<S>) {
        kernel!(S, {
            let (on_shapes, on_triangles) =
                (query.lanes_on(SHAPE, lanes), query.lanes_on(TRIANGLE, lanes));
            let (mut hits, mut parts) = match &self.triangle_set {
                Some(set) if on_triangles != 0 => set.hits(&self.triangles, query, on_triangles),
                _ => {
                    let any = query.rays.origin;
                    (
                        Hits {
                            position: any,
                            geometric_normal: any,
                            shading_normal: any,
                            ray_epsilon: any.x,
                            bulge: 0.0.into(),
                        },
                        query.kind,
                    )
                }
            };
            if on_shapes != 0 {
                let (own, own_parts) = self.shape_set.hits(query, on_shapes);
                hits.merge(on_shapes, own);
                parts = UintLanes::select(Mask::from_bits(on_shapes), own_parts, parts);
            }
            (hits, parts)
        })
    }

    /// The attributes of these lanes' hits. In the lanes of `second_set`, the derivatives are by a
    /// mesh's second set of texture coordinates.
    #[inline(never)]
    pub fn attributes<S: Simd>(
        &self,
        query: &RayQuery<S>,
        lanes: u32,
        second_set: u32,
    ) -> SurfaceAttributes<S> {
        if self.curves.is_none() && self.instances.is_none() {
            return self.common_attributes(query, lanes, second_set);
        }
        let mut all = self.common_attributes(query, lanes, second_set);
        if let Some(curves) = &self.curves {
            for lane in SetBits(kernel!(S, query.lanes_on(CURVE, lanes))) {
                all.dpdu.set_lane(lane, curves.hit(query, lane).tangent);
            }
        }
        if let Some((instances, lanes)) = self.instances_among(query, lanes) {
            instances.attributes(query, (lanes, second_set), &mut all);
        }
        all
    }

    #[inline(never)]
    fn common_attributes<S: Simd>(
        &self,
        query: &RayQuery<S>,
        lanes: u32,
        second_set: u32,
    ) -> SurfaceAttributes<S> {
        kernel!(S, {
            let (on_shapes, on_triangles) =
                (query.lanes_on(SHAPE, lanes), query.lanes_on(TRIANGLE, lanes));
            let mut all = SurfaceAttributes::none();
            if let Some(set) = self.triangle_set.as_ref().filter(|_| on_triangles != 0) {
                set.attributes(&self.triangles, query, (on_triangles, second_set), &mut all);
            }
            if on_shapes != 0 {
                self.shape_set.attributes(query, on_shapes, &mut all);
            }
            all
        })
    }

    /// The part index of one lane's hit.
    #[inline(always)]
    pub fn part<S: Simd>(&self, query: &RayQuery<S>, lane: usize) -> u32 {
        let primitive = query.primitive[lane];
        match (query.kind[lane], &self.triangle_set, &self.curves, &self.instances) {
            (TRIANGLE, Some(set), ..) => set.part(primitive),
            (CURVE, _, Some(curves), _) => {
                curves.0.leaves[primitive as usize / WIDTH].segment(primitive as usize % WIDTH).part
            }
            (kind @ INSTANCE.., _, _, Some(instances)) => instances.part(kind, primitive),
            _ => self.shape_set.part(primitive),
        }
    }

    /// The place of one lane's hit in [`Self::shapes`] followed by [`Self::triangles`], if it is in either.
    #[inline(always)]
    pub fn surface_index<S: Simd>(&self, query: &RayQuery<S>, lane: usize) -> Option<u32> {
        match (query.kind[lane], &self.triangle_set) {
            (SHAPE, _) => Some(self.shape_set.index(query.primitive[lane])),
            (TRIANGLE, Some(set)) => {
                Some(self.shapes.len() as u32 + set.index(query.primitive[lane]))
            }
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests;
