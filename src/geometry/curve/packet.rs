//! A round segment, and the test between one ray and eight of them.
//!
//! A segment is the convex hull of a sphere at each vertex, cut at each joint by the plane that
//! halves the bend. The cuts remove what is buried in a neighbour, and only a ray's entry counts,
//! so a ray that is inside a fibre hits nothing of it.

use glam::Vec3;

use super::{CurveHit, CurveVertex};
use crate::geometry::bvh::{Bounds, Leaf, RAY_DATA, WIDTH};
use crate::geometry::rays::RAY_EPSILON;
use crate::math::lanes::{Simd, Wide};
use crate::math::{self, Lanes};

type Vec3x8<S> = math::Vec3<Wide<S>>;

pub struct CurveSegment {
    start: Vec3,
    /// Of unit length.
    axis: Vec3,
    length: f32,
    radii: [f32; 2],
    /// The fibre's direction at each end, which is the normal of the cut. Zero where there is none.
    joints: [Vec3; 2],
    pub part: u32,
}

impl CurveSegment {
    /// Adds the segments of one strand, less those with no length or no thickness.
    pub fn push_strand(strand: &[CurveVertex], part: u32, segments: &mut Vec<Self>) {
        let mut joined = false;
        for pair in strand.windows(2) {
            let (start, span) = (pair[0].position, pair[1].position - pair[0].position);
            let Some(axis) = span.try_normalize() else { continue };
            let radii = [pair[0].radius, pair[1].radius];
            if radii == [0.0; 2] {
                joined = false;
                continue;
            }
            let mut joints = [Vec3::ZERO; 2];
            if let Some(before) = segments.last_mut().filter(|_| joined) {
                joints[0] = (before.axis + axis).normalize_or_zero();
                before.joints[1] = joints[0];
            }
            segments.push(Self { start, axis, length: span.length(), radii, joints, part });
            joined = true;
        }
    }

    pub fn bounds(&self) -> Bounds {
        let (start, end, [first, last]) =
            (self.start, self.start + self.axis * self.length, self.radii);
        Bounds::around([start - first, start + first, end - last, end + last])
    }

    /// Reprojects `near`, the hit point with its rounding error, onto the surface.
    pub fn hit(&self, near: Vec3) -> CurveHit {
        let (offset, [first, last]) = (near - self.start, self.radii);
        let (along, taper) = (offset.dot(self.axis), (first - last) / self.length);
        // The surface touches the sphere whose centre lies under the point along the normal.
        let slope = taper / (1.0 - taper * taper).max(1e-12).sqrt();
        let fraction =
            ((along - slope * (offset - self.axis * along).length()) / self.length).clamp(0.0, 1.0);
        let (center, radius) =
            (self.axis * (fraction * self.length), first + (last - first) * fraction);
        let normal = (offset - center).normalize_or(self.axis.any_orthonormal_vector());

        let [from, to] =
            self.joints.map(|joint| if joint == Vec3::ZERO { self.axis } else { joint });
        let tangent = from.lerp(to, fraction).normalize_or(self.axis);
        let shading_normal =
            tangent.cross(normal).cross(tangent).normalize_or(tangent.any_orthonormal_vector());
        let extent = self.start.abs().max_element() + self.length + first.max(last);
        CurveHit {
            position: self.start + (center + normal * radius),
            geometric_normal: normal,
            shading_normal,
            tangent,
            ray_epsilon: RAY_EPSILON * extent,
            part: self.part,
        }
    }
}

/// One vector for each of eight segments, by axis.
struct PackedVectors([[f32; WIDTH]; 3]);

impl PackedVectors {
    fn new(vectors: [Vec3; WIDTH]) -> Self {
        Self([0, 1, 2].map(|axis| vectors.map(|vector| vector[axis])))
    }

    fn get(&self, slot: usize) -> Vec3 {
        Vec3::new(self.0[0][slot], self.0[1][slot], self.0[2][slot])
    }

    #[inline(always)]
    fn load<S: Simd>(&self) -> Vec3x8<S> {
        math::Vec3::new(
            Lanes::from_slice(&self.0[0]),
            Lanes::from_slice(&self.0[1]),
            Lanes::from_slice(&self.0[2]),
        )
    }
}

/// A leaf of eight segments.
#[repr(C, align(32))]
pub struct CurvePacket {
    starts: PackedVectors,
    axes: PackedVectors,
    lengths: [f32; WIDTH],
    radii: [[f32; WIDTH]; 2],
    joints: [PackedVectors; 2],
    parts: [u32; WIDTH],
}

/// Where a line enters a sphere, given a point of the line from the centre. A miss is infinite.
#[inline(always)]
fn enter_sphere<S: Simd>(point: Vec3x8<S>, direction: Vec3x8<S>, radius: Lanes<S>) -> Lanes<S> {
    let closest = -point.dot(direction);
    let depth = radius.square() - (point + direction * closest).length_squared();
    depth.gt(0.0).select(closest - depth.sqrt(), f64::INFINITY)
}

impl CurvePacket {
    pub fn new(segments: [&CurveSegment; WIDTH]) -> Self {
        Self {
            starts: PackedVectors::new(segments.map(|segment| segment.start)),
            axes: PackedVectors::new(segments.map(|segment| segment.axis)),
            lengths: segments.map(|segment| segment.length),
            radii: [0, 1].map(|end| segments.map(|segment| segment.radii[end])),
            joints: [0, 1]
                .map(|end| PackedVectors::new(segments.map(|segment| segment.joints[end]))),
            parts: segments.map(|segment| segment.part),
        }
    }

    pub fn segment(&self, slot: usize) -> CurveSegment {
        CurveSegment {
            start: self.starts.get(slot),
            axis: self.axes.get(slot),
            length: self.lengths[slot],
            radii: [self.radii[0][slot], self.radii[1][slot]],
            joints: [self.joints[0].get(slot), self.joints[1].get(slot)],
            part: self.parts[slot],
        }
    }
}

impl Leaf for CurvePacket {
    type Context = ();

    #[inline(always)]
    fn distances<S: Simd>(&self, ray: [f32; RAY_DATA], (): &()) -> Lanes<S> {
        let origin = Vec3x8::<S>::splat(Vec3::from_slice(&ray));
        let direction = Vec3x8::<S>::splat(Vec3::from_slice(&ray[3..]));
        let (offset, axis) = (origin - self.starts.load(), self.axes.load());
        let (first, last) = (Lanes::from_slice(&self.radii[0]), Lanes::from_slice(&self.radii[1]));
        // Most rays pass every axis too far off for any hit.
        let cross = direction.cross(axis);
        let sin2 = cross.length_squared();
        if !offset.dot(cross).square().le(first.max(last).square() * sin2 * 1.01).any() {
            return 0.0.into();
        }

        // The quadratic is set up where the ray passes the axis: from anywhere else, a thin fibre's
        // radius would be lost in the rounding of far larger squares.
        let (length, axial_direction) = (Lanes::from_slice(&self.lengths), direction.dot(axis));
        let (radial_direction, t_closest) =
            (direction - axis * axial_direction, -offset.dot(direction));
        let shift = (-(offset + direction * t_closest).dot(radial_direction) / sin2.max(1e-30))
            .clamp(-length, length);
        let point = offset + direction * t_closest + direction * shift;
        let height = point.dot(axis);
        let (radial_offset, taper) = (point - axis * height, (first - last) / length);
        // The side is a cone, and `cos2` is the squared cosine of its half angle.
        let (cos2, radius) = (1.0 - taper.square(), first - taper * height);
        let a = cos2 * sin2 - (taper * axial_direction).square();
        let b = cos2 * radial_offset.dot(radial_direction) + radius * taper * axial_direction;
        let c = cos2 * radial_offset.length_squared() - radius.square();
        let root = (b.square() - a * c).sqrt();
        let t_side = b.lt(0.0).select(c, -b - root) / b.lt(0.0).select(root - b, a);
        let hit_height = height + axial_direction * t_side;
        let on_side =
            cos2.gt(0.0) & hit_height.ge(taper * first) & hit_height.le(length + taper * last);

        let from_end = point - axis * length;
        let caps =
            enter_sphere(point, direction, first).min(enter_sphere(from_end, direction, last));
        let entry = on_side.select(t_side, caps);
        let uncut = (point + direction * entry).dot(self.joints[0].load()).ge(0.0)
            & (from_end + direction * entry).dot(self.joints[1].load()).le(0.0);
        (t_closest + (shift + entry)).only(uncut)
    }
}
