//! A round segment, and the test between one ray and eight of them.
//!
//! A segment is the convex hull of a sphere at each knot, cut at each joint by the plane that
//! halves the bend. The cuts remove what is buried in a neighbour, and only a ray's entry counts,
//! so a ray that is inside a fibre meets nothing of it.

use glam::Vec3;

use super::{CurveContact, Knot};
use crate::geometry::bvh::{AIM, Bounds, Leaf};
use crate::geometry::world::RAY_EPSILON;
use crate::math::lanes::{Simd, f32x8};
use crate::math::{self, LANES, Lanes};

type Wide<S> = math::Vec3<f32x8<S>>;

pub struct Segment {
    start: Vec3,
    /// Of unit length.
    axis: Vec3,
    length: f32,
    radii: [f32; 2],
    /// The fibre's direction at each end, which is the normal of the cut. Zero where there is none.
    joints: [Vec3; 2],
    part: u32,
}

impl Segment {
    /// Adds the segments of one strand, less those with no length or no thickness.
    pub fn chain(strand: &[Knot], part: u32, segments: &mut Vec<Self>) {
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

    /// The point of the surface that `near`, which rounding has moved, stands for.
    pub fn contact(&self, near: Vec3) -> CurveContact {
        let (offset, [first, last]) = (near - self.start, self.radii);
        let (along, taper) = (offset.dot(self.axis), (first - last) / self.length);
        // The surface touches the sphere whose centre lies under the point along the normal.
        let lean = taper / (1.0 - taper * taper).max(1e-12).sqrt();
        let share =
            ((along - lean * (offset - self.axis * along).length()) / self.length).clamp(0.0, 1.0);
        let (center, radius) = (self.axis * (share * self.length), first + (last - first) * share);
        let normal = (offset - center).normalize_or(self.axis.any_orthonormal_vector());

        let [from, to] =
            self.joints.map(|joint| if joint == Vec3::ZERO { self.axis } else { joint });
        let tangent = from.lerp(to, share).normalize_or(self.axis);
        let around =
            tangent.cross(normal).cross(tangent).normalize_or(tangent.any_orthonormal_vector());
        let extent = self.start.abs().max_element() + self.length + first.max(last);
        CurveContact {
            position: self.start + (center + normal * radius),
            geometric_normal: normal,
            shading_normal: around,
            tangent,
            ray_epsilon: RAY_EPSILON * extent,
            part: self.part,
        }
    }
}

/// One vector for each of eight segments, by axis.
struct Vectors([[f32; LANES]; 3]);

impl Vectors {
    fn new(vectors: [Vec3; LANES]) -> Self {
        Self([0, 1, 2].map(|axis| vectors.map(|vector| vector[axis])))
    }

    fn get(&self, slot: usize) -> Vec3 {
        Vec3::new(self.0[0][slot], self.0[1][slot], self.0[2][slot])
    }

    #[inline(always)]
    fn load<S: Simd>(&self) -> Wide<S> {
        math::Vec3::new(Lanes::load(&self.0[0]), Lanes::load(&self.0[1]), Lanes::load(&self.0[2]))
    }
}

/// A leaf of eight segments.
#[repr(C, align(32))]
pub struct Packet {
    starts: Vectors,
    axes: Vectors,
    lengths: [f32; LANES],
    radii: [[f32; LANES]; 2],
    joints: [Vectors; 2],
    parts: [u32; LANES],
}

/// Where a line enters a sphere, given a point of the line from the centre. A miss is infinite.
#[inline(always)]
fn enter_sphere<S: Simd>(point: Wide<S>, direction: Wide<S>, radius: Lanes<S>) -> Lanes<S> {
    let closest = -point.dot(direction);
    let depth = radius.square() - (point + direction * closest).length_squared();
    depth.gt(0.0).select(closest - depth.sqrt(), f64::INFINITY)
}

impl Packet {
    pub fn new(segments: [&Segment; LANES]) -> Self {
        Self {
            starts: Vectors::new(segments.map(|segment| segment.start)),
            axes: Vectors::new(segments.map(|segment| segment.axis)),
            lengths: segments.map(|segment| segment.length),
            radii: [0, 1].map(|end| segments.map(|segment| segment.radii[end])),
            joints: [0, 1].map(|end| Vectors::new(segments.map(|segment| segment.joints[end]))),
            parts: segments.map(|segment| segment.part),
        }
    }

    pub fn segment(&self, slot: usize) -> Segment {
        Segment {
            start: self.starts.get(slot),
            axis: self.axes.get(slot),
            length: self.lengths[slot],
            radii: [self.radii[0][slot], self.radii[1][slot]],
            joints: [self.joints[0].get(slot), self.joints[1].get(slot)],
            part: self.parts[slot],
        }
    }
}

impl Leaf for Packet {
    type Context = ();

    #[inline(always)]
    fn distances<S: Simd>(&self, ray: [f32; AIM], (): &()) -> Lanes<S> {
        let origin = Wide::<S>::splat(Vec3::from_slice(&ray));
        let direction = Wide::<S>::splat(Vec3::from_slice(&ray[3..]));
        let (offset, axis) = (origin - self.starts.load(), self.axes.load());
        let (first, last) = (Lanes::load(&self.radii[0]), Lanes::load(&self.radii[1]));
        // Most rays pass every axis too far off for any hit.
        let across = direction.cross(axis);
        let sin2 = across.length_squared();
        if !offset.dot(across).square().le(first.max(last).square() * sin2 * 1.01).any() {
            return 0.0.into();
        }

        // The quadratic is set up where the ray passes the axis: from anywhere else, a thin fibre's
        // radius would be lost in the rounding of far larger squares.
        let (length, climb) = (Lanes::load(&self.lengths), direction.dot(axis));
        let (drift, abreast) = (direction - axis * climb, -offset.dot(direction));
        let shift =
            (-(offset + direction * abreast).dot(drift) / sin2.max(1e-30)).clamp(-length, length);
        let point = offset + direction * abreast + direction * shift;
        let height = point.dot(axis);
        let (aside, taper) = (point - axis * height, (first - last) / length);
        let (upright, girth) = (1.0 - taper.square(), first - taper * height);
        let a = upright * sin2 - (taper * climb).square();
        let b = upright * aside.dot(drift) + girth * taper * climb;
        let c = upright * aside.length_squared() - girth.square();
        let root = (b.square() - a * c).sqrt();
        let side = b.lt(0.0).select(c, -b - root) / b.lt(0.0).select(root - b, a);
        let level = height + climb * side;
        let on_side = upright.gt(0.0) & level.ge(taper * first) & level.le(length + taper * last);

        let from_end = point - axis * length;
        let caps =
            enter_sphere(point, direction, first).min(enter_sphere(from_end, direction, last));
        let entry = on_side.select(side, caps);
        let uncut = (point + direction * entry).dot(self.joints[0].load()).ge(0.0)
            & (from_end + direction * entry).dot(self.joints[1].load()).le(0.0);
        (abreast + (shift + entry)).only(uncut)
    }
}
