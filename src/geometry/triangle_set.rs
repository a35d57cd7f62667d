//! Triangles in a BVH, and the points where rays hit them.

use glam::{Vec2, Vec4};

use super::attributes::SurfaceAttributes;
use super::bvh::{Bounds, Bvh, Leaf, Traversal, WIDTH};
use super::coincident::{Crossing, RaySpan};
use super::rays::{Hits, RAY_EPSILON, RayQuery, Rays, TRIANGLE, WantedHit};
use super::triangle::{TrianglePacket, Triangles};
use crate::math::gather::{prefetch, transpose_rows};
use crate::math::lanes::{SetBits, Simd, Wide, kernel};
use crate::math::{Lanes, Mask, Rgb, UintLanes, Vec3};

const CACHED_TRIANGLES: usize = 1 << 17;

/// The BVH over some [`Triangles`]. The methods must be given the same ones.
pub struct TriangleSet(Bvh<TrianglePacket>);

/// A triangle in each lane, and the weights of their second and third corners at a point on each.
struct HitTriangles<S: Simd> {
    corners: [Vec3<Wide<S>>; 3],
    weights: [Lanes<S>; 2],
}

impl<S: Simd> HitTriangles<S> {
    #[inline(always)]
    fn new(corners: [Vec3<Wide<S>>; 3], &Rays { origin, direction, .. }: &Rays<S>) -> Self {
        let (first, second) = (corners[1] - corners[0], corners[2] - corners[0]);
        let cross = (origin - corners[0]).cross(direction);
        let scale = 1.0 / first.cross(second).dot(direction);
        let (u, v) = (-second.dot(cross) * scale, first.dot(cross) * scale);
        // Rounding must not take the point off the triangle.
        let u = u.only(u.gt(0.0)).min(1.0);
        Self { corners, weights: [u, v.only(v.gt(0.0)).min(1.0 - u)] }
    }

    /// Each of the four numbers of the corners' rows.
    #[inline(always)]
    fn interpolate(&self, [a, b, c]: &[[Lanes<S>; 4]; 3]) -> [Lanes<S>; 4] {
        let mut row = *a;
        for (i, number) in row.iter_mut().enumerate() {
            *number = a[i] + (b[i] - a[i]) * self.weights[0] + (c[i] - a[i]) * self.weights[1];
        }
        row
    }

    /// The mean depth of a point under the corners' tangent planes, seen from the side of their normals
    /// or from `behind`: Hanika, "Hacking the Shadow Terminator", 2021.
    #[inline(always)]
    fn bulge(
        &self,
        position: Vec3<Wide<S>>,
        normals: &[[Lanes<S>; 4]; 3],
        behind: Mask<Wide<S>>,
    ) -> Lanes<S> {
        let weights = [1.0 - self.weights[0] - self.weights[1], self.weights[0], self.weights[1]];
        let mut bulge = Lanes::from(0.0);
        for corner in 0..3 {
            let [x, y, z, _] = normals[corner];
            let depth = (self.corners[corner] - position).dot(Vec3::new(x, y, z));
            bulge = behind.select(-depth, depth).max(0.0).mul_add(weights[corner], bulge);
        }
        bulge
    }
}

/// A row for each corner of these lanes' triangles.
#[inline(always)]
fn at_corners<S: Simd>(
    (vertices, lanes): (&S::PerLane<[u32; 3]>, u32),
    row: impl Fn(usize) -> Vec4,
) -> [[Lanes<S>; 4]; 3] {
    let mut rows = [S::per_lane(|_| [0.0; 4]); 3];
    for lane in SetBits(lanes) {
        for corner in 0..3 {
            rows[corner][lane] = row(vertices[lane][corner] as usize).into();
        }
    }
    [transpose_rows(&rows[0]), transpose_rows(&rows[1]), transpose_rows(&rows[2])]
}

impl TriangleSet {
    /// `None` if there is no triangle.
    pub fn new(triangles: &Triangles) -> Option<Self> {
        let (count, bounds) = (triangles.indices.len(), |i| Bounds::around(triangles.vertices(i)));
        let pack = |indices| TrianglePacket::new(triangles, indices);
        (count > 0).then(|| Self(Bvh::build(count, &bounds, &pack)))
    }

    pub fn bounds(&self) -> Bounds {
        self.0.bounds
    }

    /// If it `culls`, rays miss the backs of one-sided triangles.
    pub fn trace<S: Simd>(
        &self,
        queries: &mut [RayQuery<S>],
        wanted: WantedHit,
        culls: bool,
        traversal: &mut Traversal,
    ) {
        traversal.traverse((&self.0, &culls), (TRIANGLE, wanted), queries);
    }

    /// [`Self::trace`] for the nearest hits of rays that run side by side in each block.
    #[inline(never)]
    pub fn trace_coherent<S: Simd>(
        &self,
        queries: &mut [RayQuery<S>],
        culls: bool,
        traversal: &mut Traversal,
    ) {
        let active = Vec::from_iter(queries.iter().map(|query| query.rays.active));
        kernel!(S, {
            for query in queries.iter_mut() {
                if self.trace_packet(query, culls) {
                    query.rays.active = 0;
                }
            }
        });
        if queries.iter().any(|query| query.rays.active != 0) {
            self.trace(queries, WantedHit::Nearest, culls, traversal);
        }
        queries.iter_mut().zip(active).for_each(|(query, active)| query.rays.active = active);
    }

    /// False if the rays have to be traced one by one. Any hits that were found meanwhile are kept.
    #[inline(always)]
    fn trace_packet<S: Simd>(&self, query: &mut RayQuery<S>, culls: bool) -> bool {
        let RayQuery { rays, found, distance, kind, primitive, .. } = query;
        let (numbers, first) = (TrianglePacket::precompute(rays), rays.active.trailing_zeros());
        let axes = [numbers[6].to_bits(), numbers[7].to_bits(), numbers[8].to_bits()];
        let [x, y, z] = [axes[0][first as usize], axes[1][first as usize], axes[2][first as usize]];
        axes[2].ne(z).bits() & rays.active == 0
            && self.0.traverse_packet(
                rays,
                distance,
                #[inline(always)]
                |leaf, t_max| {
                    let axes = [x as usize, y as usize, z as usize];
                    let nearest = self.0.leaves[leaf].nearest(&numbers, axes, culls);
                    let closer = nearest.lt(*t_max) & Mask::from_bits(rays.active);
                    let own = nearest.to_bits() & 7 | (leaf * WIDTH) as u32;
                    *t_max = closer.select(nearest, *t_max);
                    *primitive = UintLanes::select(closer, own, *primitive);
                    *kind = UintLanes::select(closer, TRIANGLE.into(), *kind);
                    *found |= closer.bits();
                },
            )
    }

    /// Starts to load the vertices of the triangles that were hit, if there are too many to stay in
    /// the cache. Each hit alone would wait for its indices, and then for its normals.
    pub fn prefetch_vertices<S: Simd>(&self, triangles: &Triangles, queries: &[RayQuery<S>]) {
        if triangles.indices.len() <= CACHED_TRIANGLES {
            return;
        }
        let mut hit = Vec::with_capacity(queries.len() * S::LANES);
        for query in queries {
            for lane in SetBits(query.found).filter(|&lane| query.kind[lane] == TRIANGLE) {
                hit.push(self.index(query.primitive[lane]));
                prefetch(&triangles.indices[hit[hit.len() - 1] as usize]);
            }
        }
        for triangle in hit {
            for vertex in triangles.indices[triangle as usize] {
                prefetch(triangles.normals.as_ptr().wrapping_add(vertex as usize));
            }
        }
    }

    /// Adds the triangles along a stretch of a ray, with this `kind`. Of those of one part that share a
    /// corner it adds one: the ray is then on their edge, or they are a sheet's two sides.
    pub fn crossings_within<S: Simd>(
        &self,
        rays: &Rays<S>,
        span: &RaySpan,
        (kind, culls): (u32, bool),
        found: &mut Vec<Crossing>,
    ) {
        let first_found = found.len();
        let corners = |primitive| {
            let (packet, slot) = self.find(primitive);
            [0, 1, 2].map(|corner| packet.corner(slot, corner))
        };
        self.0.hits_within(&culls, rays, span, &mut |primitive, distance| {
            let part = self.part(primitive);
            let touches = |hit: &Crossing| {
                hit.part == part
                    && corners(hit.primitive).iter().any(|at| corners(primitive).contains(at))
            };
            if !found[first_found..].iter().any(touches) {
                found.push(Crossing { distance, part, kind, primitive });
            }
        });
    }

    #[inline(always)]
    fn find(&self, primitive: u32) -> (&TrianglePacket, usize) {
        (&self.0.leaves[primitive as usize / WIDTH], primitive as usize % WIDTH)
    }

    #[inline(always)]
    pub fn part(&self, primitive: u32) -> u32 {
        let (packet, slot) = self.find(primitive);
        packet.part(slot)
    }

    /// Its place among the [`Triangles`].
    #[inline(always)]
    pub fn index(&self, primitive: u32) -> u32 {
        let (packet, slot) = self.find(primitive);
        packet.triangles[slot]
    }

    /// The hits of these lanes, and their part indices.
    #[inline(always)]
    pub fn hits<S: Simd>(
        &self,
        triangles: &Triangles,
        query: &RayQuery<S>,
        lanes: u32,
    ) -> (Hits<S>, UintLanes<S>) {
        let mut corners = [Vec3::all(0.0); 3];
        let (mut vertices, mut smooth, mut parts) =
            (S::per_lane(|_| [0; 3]), 0, S::per_lane(|_| 0));
        for lane in SetBits(lanes) {
            let (packet, slot) = self.find(query.primitive[lane]);
            for (i, corner) in corners.iter_mut().enumerate() {
                corner.set_lane(lane, packet.corner(slot, i));
            }
            parts[lane] = packet.part(slot);
            if packet.is_smooth(slot) {
                smooth |= 1 << lane;
                vertices[lane] = triangles.indices[packet.triangles[slot] as usize];
            }
        }

        let (hit, [a, b, c]) = (HitTriangles::new(corners, &query.rays), corners);
        let geometric_normal = (b - a).cross(c - a);
        let position = a + (b - a) * hit.weights[0] + (c - a) * hit.weights[1];
        let (mut shading_normal, mut bulge) = (geometric_normal, Lanes::from(0.0));
        if smooth != 0 {
            let normals =
                at_corners::<S>((&vertices, smooth), |i| triangles.normals[i].extend(0.0));
            let [x, y, z, _] = hit.interpolate(&normals);
            shading_normal =
                Vec3::select(Mask::from_bits(smooth), Vec3::new(x, y, z), geometric_normal);
            let side =
                geometric_normal.dot(shading_normal) * geometric_normal.dot(query.rays.direction);
            bulge = hit.bulge(position, &normals, side.gt(0.0));
        }
        let size =
            a.abs().max_component().max(b.abs().max_component()).max(c.abs().max_component());
        let hits = Hits {
            position,
            bulge,
            geometric_normal,
            shading_normal,
            ray_epsilon: size * f64::from(RAY_EPSILON),
        };
        (hits, UintLanes::load(&parts))
    }

    /// In the lanes of `second_set` the derivatives are by the second set of coordinates.
    #[inline(always)]
    pub fn attributes<S: Simd>(
        &self,
        triangles: &Triangles,
        query: &RayQuery<S>,
        (lanes, second_set): (u32, u32),
        all: &mut SurfaceAttributes<S>,
    ) {
        let (mut corners, mut vertices) = ([Vec3::all(0.0); 3], S::per_lane(|_| [0; 3]));
        for lane in SetBits(lanes) {
            let (packet, slot) = self.find(query.primitive[lane]);
            for (i, corner) in corners.iter_mut().enumerate() {
                corner.set_lane(lane, packet.corner(slot, i));
            }
            vertices[lane] = triangles.indices[packet.triangles[slot] as usize];
        }
        let vertices = (&vertices, lanes);
        let (hit, lanes) = (HitTriangles::new(corners, &query.rays), Mask::from_bits(lanes));

        let uv = |set: &[Vec2], vertex: usize| set.get(vertex).copied().unwrap_or_default();
        let uvs =
            at_corners::<S>(vertices, |i| (uv(&triangles.uvs, i), uv(&triangles.uvs1, i)).into());
        let (second_set, mut steps) = (Mask::from_bits(second_set), [[Lanes::from(0.0); 2]; 2]);
        for (i, step) in steps.iter_mut().enumerate() {
            let corner = &uvs[i + 1];
            for axis in 0..2 {
                step[axis] = second_set
                    .select(corner[2 + axis] - uvs[0][2 + axis], corner[axis] - uvs[0][axis]);
            }
        }
        let ([[du1, dv1], [du2, dv2]], [a, b, c]) = (steps, hit.corners);
        let scale = 1.0 / (du1 * dv2 - dv1 * du2);
        let scale = scale.only(scale.abs().lt(f64::INFINITY));
        let (dpdu, dpdv) = ((b - a) * dv2 - (c - a) * dv1, (c - a) * du1 - (b - a) * du2);
        let [u, v, u1, v1] = hit.interpolate(&uvs);
        all.set_mapping(lanes, [[u, v], [u1, v1]], [dpdu * scale, dpdv * scale]);

        if !triangles.tangents.is_empty() {
            let tangent = |i: usize| triangles.tangents.get(i).copied().unwrap_or(Vec4::ZERO);
            let [x, y, z, sign] = hit.interpolate(&at_corners::<S>(vertices, tangent));
            all.tangent = Vec3::select(lanes, Vec3::new(x, y, z), all.tangent);
            all.bitangent_sign = lanes.select(sign, all.bitangent_sign);
        }
        if !triangles.colours.is_empty() {
            let colour = |i: usize| triangles.colours.get(i).copied().unwrap_or(Vec4::ONE);
            let [r, g, b, alpha] = hit.interpolate(&at_corners::<S>(vertices, colour));
            all.colour = Rgb::select(lanes, Rgb::new(r, g, b), all.colour);
            all.alpha = lanes.select(alpha, all.alpha);
        }
    }
}
