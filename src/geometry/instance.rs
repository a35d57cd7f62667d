//! Meshes that are stored once and placed many times. A ray that enters an instance's box is taken
//! into the mesh's own space, where its direction is left unnormalised so that distances carry over.

use glam::Affine3A;

use super::attributes::SurfaceAttributes;
use super::bvh::{BoxSearch, BoxTree, RaySlabs, Traversal};
use super::coincident::{Crossing, RaySpan};
use super::rays::{Hits, INSTANCE, RAY_EPSILON, RayQuery, Rays, WantedHit};
use super::triangle::Triangles;
use super::triangle_set::TriangleSet;
use crate::math::gather::{Gathered, Row};
use crate::math::lanes::{SetBits, Simd, Wide, groups, kernel};
use crate::math::{Lanes, Mask, UintLanes, Vec3};

pub struct InstancedMesh {
    pub triangles: Triangles,
    /// From the mesh's space to the world's. Each has an inverse.
    pub placements: Vec<Affine3A>,
}

pub struct Instances {
    pub meshes: Vec<InstancedMesh>,
    /// One for each mesh.
    sets: Vec<TriangleSet>,
    /// For each instance, the rows of its matrix with its translation, and then those of the inverse
    /// matrix with its mesh's index and the sign of its determinant.
    records: Vec<[Row; 6]>,
    tree: BoxTree,
}

/// The placement of an instance in each lane.
struct Placements<S: Simd> {
    rows: [Vec3<Wide<S>>; 3],
    translation: Vec3<Wide<S>>,
    inverse_rows: [Vec3<Wide<S>>; 3],
    meshes: UintLanes<S>,
    handedness: Lanes<S>,
}

#[inline(always)]
fn product<S: Simd>([x, y, z]: [Vec3<Wide<S>>; 3], vector: Vec3<Wide<S>>) -> Vec3<Wide<S>> {
    Vec3::new(x.dot(vector), y.dot(vector), z.dot(vector))
}

impl<S: Simd> Placements<S> {
    #[inline(always)]
    fn gather(records: &[[Row; 6]], instances: UintLanes<S>) -> Self {
        let all = Gathered::new(records, instances);
        let [x, y, z] = [all.row(0), all.row(1), all.row(2)];
        let [(inverse_x, mesh), (inverse_y, handedness), (inverse_z, _)] =
            [all.row(3), all.row(4), all.row(5)];
        Self {
            rows: [x.0, y.0, z.0],
            translation: Vec3::new(x.1, y.1, z.1),
            inverse_rows: [inverse_x, inverse_y, inverse_z],
            meshes: mesh.to_bits(),
            handedness,
        }
    }

    #[inline(always)]
    fn to_mesh(&self, query: &RayQuery<S>) -> RayQuery<S> {
        let origin = product(self.inverse_rows, query.rays.origin - self.translation);
        let direction = product(self.inverse_rows, query.rays.direction);
        RayQuery { rays: Rays { origin, direction, ..query.rays }, ..*query }
    }

    #[inline(always)]
    fn normal_to_world(&self, normal: Vec3<Wide<S>>) -> Vec3<Wide<S>> {
        let [x, y, z] = self.inverse_rows;
        x * normal.x + y * normal.y + z * normal.z
    }

    #[inline(always)]
    fn hits_to_world(&self, hits: Hits<S>) -> Hits<S> {
        let [x, y, z] = self.rows;
        let stretch = product([x.abs(), y.abs(), z.abs()], Vec3::all(1.0)).max_component();
        let shift = self.translation.abs().max_component();
        let geometric_normal = self.normal_to_world(hits.front_normal());
        Hits {
            bulge: hits.bulge / geometric_normal.length_squared().sqrt(),
            position: product(self.rows, hits.position) + self.translation,
            geometric_normal,
            shading_normal: self.normal_to_world(hits.shading_normal.normalize()),
            ray_epsilon: 2.0 * stretch * hits.ray_epsilon + shift * f64::from(RAY_EPSILON),
        }
    }
}

fn record(mesh: usize, placement: &Affine3A) -> [Row; 6] {
    let (matrix, Affine3A { translation: shift, .. }) = (placement.matrix3, placement);
    let precise = glam::Mat3::from(matrix).as_dmat3();
    let (inverse, handedness) =
        (precise.inverse().as_mat3(), precise.determinant().signum() as f32);
    let numbers = [f32::from_bits(mesh as u32), handedness, 0.0];
    std::array::from_fn(|row| match row {
        0..3 => matrix.row(row).extend(shift[row]).into(),
        _ => inverse.row(row - 3).extend(numbers[row - 3]).into(),
    })
}

impl Instances {
    /// `None` if they place no triangle.
    pub fn new(mut meshes: Vec<InstancedMesh>) -> Option<Self> {
        meshes.retain(|mesh| !mesh.placements.is_empty() && !mesh.triangles.indices.is_empty());
        let sets: Vec<_> =
            meshes.iter().filter_map(|mesh| TriangleSet::new(&mesh.triangles)).collect();
        let (mut records, mut boxes) = (Vec::new(), Vec::new());
        for (index, (mesh, set)) in meshes.iter().zip(&sets).enumerate() {
            records.extend(mesh.placements.iter().map(|placement| record(index, placement)));
            boxes.extend(mesh.placements.iter().map(|placement| set.bounds().placed(placement)));
        }
        (!boxes.is_empty()).then(|| Self { meshes, sets, records, tree: BoxTree::new(&boxes) })
    }

    #[inline(always)]
    fn mesh_of(&self, instance: u32) -> usize {
        self.records[instance as usize][3][3].to_bits() as usize
    }

    /// In each round every ray visits its next instance, and the rays of one mesh traverse it together.
    pub fn trace<S: Simd>(
        &self,
        queries: &mut [RayQuery<S>],
        wanted: WantedHit,
        from_camera: bool,
        traversal: &mut Traversal,
    ) {
        let mut search = BoxSearch::new(&self.tree, queries.len() * S::LANES);
        let mut searching: Vec<_> = queries.iter().map(|query| query.rays.active).collect();
        let (mut visits, mut local) = (Vec::new(), Vec::new());
        loop {
            self.next_visits(
                queries,
                (&mut search, &mut searching),
                wanted == WantedHit::Any,
                &mut visits,
            );
            if visits.is_empty() {
                return;
            }
            visits.sort_unstable();
            for visits in visits.chunk_by(|a, b| a.mesh == b.mesh) {
                let mesh = visits[0].mesh;
                let culls = from_camera && !self.meshes[mesh].triangles.one_sided.is_empty();
                self.take_to_mesh(queries, visits, &mut local);
                self.sets[mesh].trace(&mut local, wanted, culls, traversal);
                for (visits, local) in visits.chunks(S::LANES).zip(&local) {
                    for lane in SetBits(local.found) {
                        let InstanceVisit { ray, instance, .. } = visits[lane];
                        let (query, own) = (&mut queries[ray / S::LANES], ray % S::LANES);
                        query.found |= 1 << own;
                        query.distance.lanes_mut()[own] = local.distance.lanes()[lane];
                        (query.kind[own], query.primitive[own]) =
                            (INSTANCE + instance, local.primitive[lane]);
                    }
                }
            }
        }
    }

    /// `searching` has, for each query, the lanes that may have another instance to visit.
    #[inline(never)]
    fn next_visits<S: Simd>(
        &self,
        queries: &[RayQuery<S>],
        (search, searching): (&mut BoxSearch, &mut [u32]),
        any_hit_will_do: bool,
        visits: &mut Vec<InstanceVisit>,
    ) {
        visits.clear();
        kernel!(S, {
            for (index, (query, lanes)) in queries.iter().zip(searching).enumerate() {
                *lanes &= if any_hit_will_do { !query.found } else { !0 };
                if *lanes == 0 {
                    continue;
                }
                let slabs = RaySlabs::new(&query.rays);
                for lane in SetBits(*lanes) {
                    let ray = index * S::LANES + lane;
                    match search.next_box(ray, &slabs, query.distance.lanes()[lane]) {
                        Some(instance) => visits.push(InstanceVisit {
                            mesh: self.mesh_of(instance),
                            ray,
                            instance,
                        }),
                        None => *lanes ^= 1 << lane,
                    }
                }
            }
        });
    }

    #[inline(never)]
    fn take_to_mesh<S: Simd>(
        &self,
        queries: &[RayQuery<S>],
        visits: &[InstanceVisit],
        local: &mut Vec<RayQuery<S>>,
    ) {
        local.clear();
        kernel!(S, {
            for visits in visits.chunks(S::LANES) {
                let rays = Rays { origin: Vec3::all(0.0), direction: Vec3::all(1.0), active: 0 };
                let (mut packed, mut instances) =
                    (RayQuery::<S>::new(rays, 0.0.into()), UintLanes::<S>::splat(0));
                for (lane, visit) in visits.iter().enumerate() {
                    let (query, own) = (&queries[visit.ray / S::LANES], visit.ray % S::LANES);
                    packed.rays.origin.set_lane(lane, query.rays.origin.lane(own));
                    packed.rays.direction.set_lane(lane, query.rays.direction.lane(own));
                    packed.rays.active |= 1 << lane;
                    packed.distance.lanes_mut()[lane] = query.distance.lanes()[own];
                    instances[lane] = visit.instance;
                }
                local.push(Placements::gather(&self.records, instances).to_mesh(&packed));
            }
        });
    }

    /// Adds the triangles along a stretch of a ray.
    #[inline(never)]
    pub fn crossings_within<S: Simd>(
        &self,
        rays: &Rays<S>,
        span: &RaySpan,
        from_camera: bool,
        found: &mut Vec<Crossing>,
    ) {
        let mut search = BoxSearch::new(&self.tree, S::LANES);
        kernel!(S, {
            // The search then passes no box on the way to the stretch.
            let origin = rays.origin + rays.direction * Lanes::splat(span.distances.start);
            let slabs = RaySlabs::new(&Rays { origin, ..*rays });
            let length = span.distances.end - span.distances.start;
            while let Some(instance) = search.next_box(span.lane, &slabs, length) {
                let placement = Placements::gather(&self.records, UintLanes::<S>::splat(instance));
                let (local, mesh) =
                    (placement.to_mesh(&RayQuery::new(*rays, 0.0.into())), self.mesh_of(instance));
                let culls = from_camera && !self.meshes[mesh].triangles.one_sided.is_empty();
                self.sets[mesh].crossings_within(
                    &local.rays,
                    span,
                    (INSTANCE + instance, culls),
                    found,
                );
            }
        });
    }

    #[inline(always)]
    pub fn part(&self, kind: u32, primitive: u32) -> u32 {
        self.sets[self.mesh_of(kind - INSTANCE)].part(primitive)
    }

    /// Puts these lanes' hits, which are on instances, and their part indices, among the others.
    #[inline(never)]
    pub fn hits<S: Simd>(
        &self,
        query: &RayQuery<S>,
        lanes: u32,
        (hits, parts): &mut (Hits<S>, UintLanes<S>),
    ) {
        kernel!(S, {
            let placements = Placements::gather(&self.records, query.kind - INSTANCE);
            let local = placements.to_mesh(query);
            for (mesh, lanes) in groups(placements.meshes, lanes) {
                let (set, triangles) =
                    (&self.sets[mesh as usize], &self.meshes[mesh as usize].triangles);
                let (own, own_parts) = set.hits(triangles, &local, lanes);
                hits.merge(lanes, placements.hits_to_world(own));
                *parts = UintLanes::select(Mask::from_bits(lanes), own_parts, *parts);
            }
        });
    }

    #[inline(never)]
    pub fn attributes<S: Simd>(
        &self,
        query: &RayQuery<S>,
        (lanes, second_set): (u32, u32),
        all: &mut SurfaceAttributes<S>,
    ) {
        kernel!(S, {
            let placements = Placements::gather(&self.records, query.kind - INSTANCE);
            let local = placements.to_mesh(query);
            for (mesh, lanes) in groups(placements.meshes, lanes) {
                let (set, triangles) =
                    (&self.sets[mesh as usize], &self.meshes[mesh as usize].triangles);
                set.attributes(triangles, &local, (lanes, second_set), all);
            }
            let lanes = Mask::from_bits(lanes);
            for vector in [&mut all.dpdu, &mut all.dpdv, &mut all.tangent] {
                *vector = Vec3::select(lanes, product(placements.rows, *vector), *vector);
            }
            let has_tangent = lanes & all.tangent.length_squared().gt(0.0);
            all.tangent = Vec3::select(has_tangent, all.tangent.normalize(), all.tangent);
            all.bitangent_sign = all.bitangent_sign * lanes.select(placements.handedness, 1.0);
        });
    }
}

/// A ray that is to be traced in an instance. They sort by mesh.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct InstanceVisit {
    mesh: usize,
    /// The lanes of the queries before its own, plus its lane.
    ray: usize,
    instance: u32,
}
