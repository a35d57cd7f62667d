//! Triangles, and the test of Woop, Benthin and Wald, "Watertight Ray/Triangle Intersection", 2013,
//! between one ray and eight of them, or one of them and a block of rays.

use glam::{Affine3A, Vec2, Vec3, Vec4};

use super::bvh::{Leaf, RAY_DATA, WIDTH};
use super::rays::Rays;
use crate::base::array::MapInline;
use crate::math::UintLanes;
use crate::math::lanes::Simd;
use crate::math::{self, Lanes, Mask};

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
        let [a, b, c] = self.indices[triangle];
        [self.positions[a as usize], self.positions[b as usize], self.positions[c as usize]]
    }

    /// Adds a copy of another's triangles in a new place. A mirrored copy keeps its front outward.
    pub fn append_placed(&mut self, other: &Self, placement: &Affine3A) {
        fn append<T: Copy>(
            all: &mut Vec<T>,
            first: usize,
            absent: T,
            new: impl ExactSizeIterator<Item = T>,
        ) {
            if new.len() > 0 {
                all.resize(first, absent);
                all.extend(new);
            }
        }
        let (first, handedness) = (self.positions.len(), placement.matrix3.determinant().signum());
        let to_normal = placement.matrix3.inverse().transpose();
        let tangent = |tangent: &Vec4| {
            let along = placement.transform_vector3(tangent.truncate()).normalize_or_zero();
            along.extend(tangent.w * handedness)
        };
        self.positions.extend(other.positions.iter().map(|&p| placement.transform_point3(p)));
        self.normals.extend(other.normals.iter().map(|&n| (to_normal * n).normalize_or_zero()));
        append(&mut self.uvs, first, Vec2::ZERO, other.uvs.iter().copied());
        append(&mut self.uvs1, first, Vec2::ZERO, other.uvs1.iter().copied());
        append(&mut self.tangents, first, Vec4::ZERO, other.tangents.iter().map(tangent));
        append(&mut self.colours, first, Vec4::ONE, other.colours.iter().copied());
        self.indices.extend(other.indices.iter().map(|corners| {
            let [a, b, c] = corners.map(|corner| corner + first as u32);
            if handedness < 0.0 { [a, c, b] } else { [a, b, c] }
        }));
        self.parts.extend(&other.parts);
    }
}

/// The low bits of a triangle's tag.
const SMOOTH: u32 = 1;
const ONE_SIDED: u32 = 2;

/// A leaf of eight triangles.
#[repr(C, align(32))]
pub struct TrianglePacket {
    /// By axis, then by corner.
    coordinates: [[[f32; WIDTH]; 3]; 3],
    pub triangles: [u32; WIDTH],
    /// Each triangle's part, shifted up over [`SMOOTH`] and [`ONE_SIDED`]. A hit on a flat triangle
    /// then reads no other memory.
    tags: [u32; WIDTH],
}

impl TrianglePacket {
    pub fn new(all: &Triangles, triangles: [u32; WIDTH]) -> Self {
        let mut packet = Self { coordinates: [[[0.0; WIDTH]; 3]; 3], triangles, tags: [0; WIDTH] };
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

    /// Whether a triangle has normals at its vertices.
    #[inline(always)]
    pub(super) fn is_smooth(&self, slot: usize) -> bool {
        self.tags[slot] & SMOOTH != 0
    }

    #[inline(always)]
    pub(super) fn corner(&self, slot: usize, corner: usize) -> Vec3 {
        let [x, y, z] = &self.coordinates;
        Vec3::new(x[corner][slot], y[corner][slot], z[corner][slot])
    }

    /// A corner of all eight triangles, with its axes in the order of one ray's.
    #[inline(always)]
    fn permuted<S: Simd>(&self, ray: &[f32; RAY_DATA], corner: usize) -> [Lanes<S>; 3] {
        let row =
            |axis: usize| &self.coordinates[(ray[6 + axis].to_bits() as usize).min(2)][corner];
        [Lanes::from_slice(row(0)), Lanes::from_slice(row(1)), Lanes::from_slice(row(2))]
    }

    /// The nearest of the triangles along each of a block of rays, as a distance whose lowest bits are
    /// its slot. `rays` is from [`Leaf::precompute`], and all have these `axes`.
    #[inline(always)]
    pub(super) fn nearest<S: Simd>(
        &self,
        rays: &[Lanes<S>; RAY_DATA],
        axes: [usize; 3],
        culls: bool,
    ) -> Lanes<S> {
        let [x, y, z] = axes.map_inline(|axis| &self.coordinates[axis.min(2)]);
        let mut nearest = Lanes::from(f64::INFINITY);
        for slot in 0..WIDTH {
            // A leaf that is not full repeats its last triangle.
            if slot > 0 && self.triangles[slot] == self.triangles[slot - 1] {
                break;
            }
            let mut corners = [[nearest; 3]; 3];
            for i in 0..3 {
                corners[i] =
                    [Lanes::splat(x[i][slot]), Lanes::splat(y[i][slot]), Lanes::splat(z[i][slot])];
            }
            let one_sided = (culls && self.tags[slot] & ONE_SIDED != 0).then_some(!0);
            let distance = distance(corners, rays, one_sided);
            let tagged = Lanes::from_bits(distance.to_bits() & !7 | slot as u32);
            nearest = nearest.min(distance.gt(0.0).select(tagged, f64::INFINITY));
        }
        nearest
    }
}

/// A corner in the space where the ray is the z axis.
#[inline(always)]
fn project<S: Simd>([x, y, z]: [Lanes<S>; 3], ray: &[Lanes<S>]) -> [Lanes<S>; 3] {
    let z = z - ray[2];
    [z.mul_add(ray[3], x - ray[0]), z.mul_add(ray[4], y - ray[1]), z]
}

/// How far along each lane's ray its triangle lies. The lanes that are `one_sided` miss a back.
#[inline(always)]
fn distance<S: Simd>(
    [a, b, c]: [[Lanes<S>; 3]; 3],
    ray: &[Lanes<S>],
    one_sided: Option<u32>,
) -> Lanes<S> {
    let [a, b, c] = [project(a, ray), project(b, ray), project(c, ray)];
    // Not fused: two triangles must get exactly opposite values for the edge that they share.
    let u = c[0] * b[1] - c[1] * b[0];
    let v = a[0] * c[1] - a[1] * c[0];
    let w = b[0] * a[1] - b[1] * a[0];
    let mut inside = u.min(v).min(w).ge(0.0) | u.max(v).max(w).le(0.0);
    if let Some(lanes) = one_sided {
        inside = inside & !(Mask::from_bits(lanes) & ((u + v + w) * ray[5]).lt(0.0));
    }
    // A triangle that is degenerate or seen edge-on gives NaN.
    let scaled_t = u.mul_add(a[2], v.mul_add(b[2], w * c[2])) * ray[5];
    (scaled_t / (u + v + w)).only(inside)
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
        let axis_indices =
            math::Vec3::splat(Vec3::new(f32::from_bits(0), f32::from_bits(1), f32::from_bits(2)));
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
        let corners = [self.permuted::<S>(&ray, 0), self.permuted(&ray, 1), self.permuted(&ray, 2)];
        let mut numbers = [corners[0][0]; 6];
        for i in 0..numbers.len() {
            numbers[i] = Lanes::splat(ray[i]);
        }
        let one_sided = match culls {
            true => Some((UintLanes::<S>::from_slice(&self.tags) & ONE_SIDED).ne(0).bits()),
            false => None,
        };
        distance(corners, &numbers, one_sided)
    }
}
