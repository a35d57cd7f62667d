//! Triangles, and the test of Woop, Benthin and Wald, "Watertight Ray/Triangle Intersection", 2013,
//! between one ray and eight of them.

use glam::{Vec2, Vec3, Vec4};

use super::attributes::HitAttributes;
use super::bvh::{Leaf, RAY_DATA};
use super::rays::{Hits, RAY_EPSILON, RayQuery, Rays, UvTangent};
use crate::math::lanes::{SetBits, Simd, uint_lanes};
use crate::math::{self, LANES, Lanes, Mask, Number, Real, UintLanes};

/// All the triangles of a scene.
#[derive(Default)]
pub struct Triangles {
    pub positions: Vec<Vec3>,
    /// One for each position. Zero stands for the face's normal.
    pub normals: Vec<Vec3>,
    /// Each of these four has one for each position, up to the last that has any.
    pub uvs: Vec<Vec2>,
    pub uvs1: Vec<Vec2>,
    pub tangents: Vec<Vec4>,
    pub colours: Vec<Vec4>,
    /// Counter-clockwise seen from the front.
    pub indices: Vec<[u32; 3]>,
    /// Each triangle's part index, which a hit reports.
    pub parts: Vec<u32>,
    /// For each part, whether the camera sees only its front. It is empty if none is so.
    pub one_sided: Vec<bool>,
}

impl Triangles {
    pub fn vertices(&self, triangle: usize) -> [Vec3; 3] {
        self.indices[triangle].map(|corner| self.positions[corner as usize])
    }
}

/// The low bits of a triangle's tag.
const SMOOTH: u32 = 1;
const ONE_SIDED: u32 = 2;

/// A leaf of eight triangles.
#[repr(C, align(32))]
pub struct TrianglePacket {
    /// By axis, then by corner.
    coordinates: [[[f32; LANES]; 3]; 3],
    pub triangles: [u32; LANES],
    /// Each triangle's part, shifted up over [`SMOOTH`] and [`ONE_SIDED`]. A hit on a flat triangle
    /// then reads no other memory.
    tags: [u32; LANES],
}

impl TrianglePacket {
    pub fn new(all: &Triangles, triangles: [u32; LANES]) -> Self {
        let mut packet = Self { coordinates: [[[0.0; LANES]; 3]; 3], triangles, tags: [0; LANES] };
        for (slot, triangle) in triangles.into_iter().enumerate() {
            let mut smooth = false;
            for (corner, vertex) in all.indices[triangle as usize].into_iter().enumerate() {
                smooth |= all.normals[vertex as usize] != Vec3::ZERO;
                for axis in 0..3 {
                    packet.coordinates[axis][corner][slot] = all.positions[vertex as usize][axis];
                }
            }
            let part = all.parts[triangle as usize];
            let one_sided = all.one_sided.get(part as usize) == Some(&true);
            packet.tags[slot] =
                part << 2 | (u32::from(one_sided) * ONE_SIDED) | (u32::from(smooth) * SMOOTH);
        }
        packet
    }

    #[inline(always)]
    pub(super) fn part(&self, slot: usize) -> u32 {
        self.tags[slot] >> 2
    }

    /// One corner of all eight triangles in the space where the ray is the z axis.
    #[inline(always)]
    fn project<S: Simd>(&self, ray: &[f32; RAY_DATA], corner: usize) -> [Lanes<S>; 3] {
        let row =
            |axis: usize| &self.coordinates[(ray[6 + axis].to_bits() as usize).min(2)][corner];
        let x = Lanes::load(row(0)) - Lanes::splat(ray[0]);
        let y = Lanes::load(row(1)) - Lanes::splat(ray[1]);
        let z = Lanes::load(row(2)) - Lanes::splat(ray[2]);
        [z.mul_add(Lanes::splat(ray[3]), x), z.mul_add(Lanes::splat(ray[4]), y), z]
    }
}

impl Leaf for TrianglePacket {
    /// Whether rays pass through the back of a one-sided triangle. That is decided here because
    /// assets often lay two such triangles back to back, where stepping past one would skip both.
    type Context = bool;

    /// The origin, the shear and the axes, which are permuted so that the ray's largest
    /// component is z.
    #[inline(always)]
    fn precompute<S: Simd>(rays: &Rays<S>) -> [Lanes<S>; RAY_DATA] {
        let size = rays.direction.abs();
        let z_is_largest = size.z.ge(size.x.max(size.y));
        let x_is_larger = size.x.ge(size.y);
        let axis_indices = math::Vec3::splat([0, 1, 2].map(f32::from_bits).into());
        let mut permuted = [rays.origin, rays.direction, axis_indices];
        for v in &mut permuted {
            let other = math::Vec3::select(
                x_is_larger,
                math::Vec3::new(v.y, v.z, v.x),
                math::Vec3::new(v.z, v.x, v.y),
            );
            *v = math::Vec3::select(z_is_largest, *v, other);
        }
        let [o, d, axes] = permuted;
        let inverse = 1.0 / d.z;
        [o.x, o.y, o.z, -d.x * inverse, -d.y * inverse, inverse, axes.x, axes.y, axes.z]
    }

    #[inline(always)]
    fn distances<S: Simd>(&self, ray: [f32; RAY_DATA], &culls: &bool) -> Lanes<S> {
        let [a, b, c] = [self.project::<S>(&ray, 0), self.project(&ray, 1), self.project(&ray, 2)];
        // Not fused: two triangles must get exactly opposite values for the edge that they share.
        let u = c[0] * b[1] - c[1] * b[0];
        let v = a[0] * c[1] - a[1] * c[0];
        let w = b[0] * a[1] - b[1] * a[0];
        let mut inside = u.min(v).min(w).ge(0.0) | u.max(v).max(w).le(0.0);
        if culls {
            let one_sided = Lanes::<S>::from_integers(uint_lanes(self.tags) & ONE_SIDED).gt(0.0);
            inside = inside & !(one_sided & ((u + v + w) * Lanes::splat(ray[5])).lt(0.0));
        }
        // A triangle that is degenerate or seen edge-on gives NaN.
        let scaled_t = u.mul_add(a[2], v.mul_add(b[2], w * c[2])) * Lanes::splat(ray[5]);
        (scaled_t / (u + v + w)).only(inside)
    }
}

/// The weights of the second and third corners at the point where a ray hits a triangle.
#[inline(always)]
fn barycentric<T: Number>(
    corners: [math::Vec3<T>; 3],
    origin: math::Vec3<T>,
    direction: math::Vec3<T>,
) -> [Real<T>; 2] {
    let (first, second) = (corners[1] - corners[0], corners[2] - corners[0]);
    let cross = (origin - corners[0]).cross(direction);
    let scale = 1.0 / first.cross(second).dot(direction);
    let (u, v) = (-second.dot(cross) * scale, first.dot(cross) * scale);
    // Rounding must not take the point off the triangle.
    let u = u.only(u.gt(0.0)).min(1.0);
    [u, v.only(v.gt(0.0)).min(1.0 - u)]
}

#[inline(always)]
fn precise_barycentric(corners: [Vec3; 3], origin: Vec3, direction: Vec3) -> [f32; 2] {
    let splat = math::Vec3::<f64>::splat;
    barycentric(corners.map(splat), splat(origin), splat(direction)).map(|w| w.0 as f32)
}

impl Triangles {
    /// The hits of these lanes of a query on `packets`. Their part indices go in `parts`.
    #[inline(always)]
    pub(super) fn hits<S: Simd>(
        &self,
        packets: &[TrianglePacket],
        query: &RayQuery<S>,
        lanes: u32,
        parts: &mut UintLanes<S>,
    ) -> Hits<S> {
        let mut corners = [math::Vec3::all(0.0); 3];
        let (mut normals, mut smooth) = (corners, 0);
        for lane in SetBits(lanes) {
            let index = query.primitive[lane] as usize;
            let (packet, slot) = (&packets[index / LANES], index % LANES);
            let [x, y, z] = &packet.coordinates;
            for (i, corner) in corners.iter_mut().enumerate() {
                corner.set_lane(lane, Vec3::new(x[i][slot], y[i][slot], z[i][slot]));
            }
            parts[lane] = packet.part(slot);
            if packet.tags[slot] & SMOOTH != 0 {
                smooth |= 1 << lane;
                for (normal, vertex) in
                    normals.iter_mut().zip(self.indices[packet.triangles[slot] as usize])
                {
                    normal.set_lane(lane, self.normals[vertex as usize]);
                }
            }
        }

        let [u, v] = barycentric(corners, query.rays.origin, query.rays.direction);
        let ([a, b, c], [na, nb, nc]) = (corners, normals);
        let geometric_normal = (b - a).cross(c - a);
        let size =
            a.abs().max_component().max(b.abs().max_component()).max(c.abs().max_component());
        Hits {
            position: a + (b - a) * u + (c - a) * v,
            geometric_normal,
            shading_normal: math::Vec3::select(
                Mask::from_bits(smooth),
                na + (nb - na) * u + (nc - na) * v,
                geometric_normal,
            ),
            ray_epsilon: size * f64::from(RAY_EPSILON),
        }
    }

    /// The texture coordinates and tangent where a ray hits this triangle.
    pub(super) fn uv_tangent(&self, triangle: usize, origin: Vec3, direction: Vec3) -> UvTangent {
        let corners = self.vertices(triangle);
        let [u, v] = precise_barycentric(corners, origin, direction);
        let [a, b, c] =
            self.indices[triangle].map(|i| self.uvs.get(i as usize).copied().unwrap_or_default());
        let area = (b - a).perp_dot(c - a);
        let dpdu = (corners[1] - corners[0]) * (c - a).y - (corners[2] - corners[0]) * (b - a).y;
        UvTangent {
            uv: a + (b - a) * u + (c - a) * v,
            tangent: if area == 0.0 { Vec3::ZERO } else { dpdu * area.signum() },
        }
    }

    /// The attributes where a ray hits this triangle, with the derivatives by this set of coordinates.
    pub(super) fn attributes(
        &self,
        triangle: usize,
        [origin, direction]: [Vec3; 2],
        uv_set: usize,
    ) -> HitAttributes {
        let (corners, indices) = (self.vertices(triangle), self.indices[triangle]);
        let [u, v] = precise_barycentric(corners, origin, direction);
        let uvs = [&self.uvs, &self.uvs1]
            .map(|set| indices.map(|i| set.get(i as usize).copied().unwrap_or_default()));
        let interpolate = |values: &[Vec4], absent: Vec4| {
            let [a, b, c] = indices.map(|i| values.get(i as usize).copied().unwrap_or(absent));
            a + (b - a) * u + (c - a) * v
        };
        let [a, b, c] = uvs[uv_set.min(1)];
        let (first, second) = (corners[1] - corners[0], corners[2] - corners[0]);
        let scale = Some((b - a).perp_dot(c - a).recip()).filter(|s| s.is_finite()).unwrap_or(0.0);
        HitAttributes {
            uvs: uvs.map(|[a, b, c]| a + (b - a) * u + (c - a) * v),
            dpdu: (first * (c - a).y - second * (b - a).y) * scale,
            dpdv: (second * (b - a).x - first * (c - a).x) * scale,
            tangent: interpolate(&self.tangents, Vec4::ZERO),
            colour: interpolate(&self.colours, Vec4::ONE),
        }
    }
}
