//! Spheres and parallelograms, intersected with eight rays at once.

use glam::{Vec2, Vec3};

use super::attributes::HitAttributes;
use super::bvh::{Bounds, Leaf, RAY_DATA};
use super::rays::{Hits, RAY_EPSILON, UvTangent};
use crate::math::lanes::{Simd, f32x8};
use crate::math::{self, LANES, Lanes, Number, Real};

#[derive(Clone, Copy)]
pub enum Shape {
    Sphere { center: Vec3, radius: f32 },
    Quad(Quad),
}

#[derive(Clone, Copy)]
pub struct Quad {
    pub center: Vec3,
    /// The half-edges.
    pub u: Vec3,
    pub v: Vec3,
    pub normal: Vec3,
    /// A point's offset from the centre, dotted with these, gives its multiples of `u` and `v`.
    duals: [Vec3; 2],
    ray_epsilon: f32,
}

impl Shape {
    /// Faces u × v.
    pub fn quad(center: Vec3, u: Vec3, v: Vec3) -> Self {
        let cross = u.as_dvec3().cross(v.as_dvec3());
        let duals = [v.as_dvec3().cross(cross), cross.cross(u.as_dvec3())]
            .map(|dual| (dual / cross.length_squared()).as_vec3());
        let normal = cross.normalize().as_vec3();
        // Only rounding along the normal matters, so a wide floor needs only a small epsilon.
        let ray_epsilon = RAY_EPSILON * normal.abs().dot(center.abs() + u.abs() + v.abs());
        Self::Quad(Quad { center, u, v, normal, duals, ray_epsilon })
    }

    pub(super) fn bounds(&self) -> Bounds {
        let (center, half_size) = match self {
            Self::Sphere { center, radius } => (center, Vec3::splat(*radius)),
            Self::Quad(quad) => (&quad.center, quad.u.abs() + quad.v.abs()),
        };
        Bounds::around([center - half_size, center + half_size])
    }

    /// How far along each ray the shape lies. A miss is infinite.
    #[inline(always)]
    pub fn distance<T: Number>(&self, origin: math::Vec3<T>, direction: math::Vec3<T>) -> Real<T> {
        match self {
            // Measuring from the ray's closest approach keeps a small, far sphere sharp: Haines et
            // al., "Precision Improvements for Ray/Sphere Intersection", 2019.
            Self::Sphere { center, radius } => {
                let to_center = math::Vec3::splat(*center) - origin;
                let closest = to_center.dot(direction);
                let offset_squared = (to_center - direction * closest).length_squared();
                let half_chord = (Real::splat(radius * radius) - offset_squared).sqrt();
                let (near, far) = (closest - half_chord, closest + half_chord);
                far.gt(0.0).select(near.gt(0.0).select(near, far), f64::INFINITY)
            }
            Self::Quad(quad) => {
                let to_center = math::Vec3::splat(quad.center) - origin;
                let normal = math::Vec3::splat(quad.normal);
                let distance = to_center.dot(normal) / direction.dot(normal);
                let offset = direction * distance - to_center;
                let u = offset.dot(math::Vec3::splat(quad.duals[0])).abs();
                let v = offset.dot(math::Vec3::splat(quad.duals[1])).abs();
                // The small tolerance closes the seams between walls.
                let inside = u.le(1.000_001) & v.le(1.000_001);
                (distance.gt(0.0) & inside).select(distance, f64::INFINITY)
            }
        }
    }

    /// Reprojects `near`, the hit points with their rounding error, onto the surface.
    #[inline(always)]
    pub(super) fn hits<S: Simd>(&self, near: math::Vec3<f32x8<S>>) -> Hits<S> {
        let (position, normal, ray_epsilon) = match *self {
            Self::Sphere { center, radius } => {
                let normal = (near - math::Vec3::splat(center)).normalize();
                let ray_epsilon = Real::splat(RAY_EPSILON * (center.abs().max_element() + radius));
                (math::Vec3::splat(center) + normal * Real::splat(radius), normal, ray_epsilon)
            }
            Self::Quad(quad) => {
                let normal = math::Vec3::splat(quad.normal);
                let position = near - normal * (near - math::Vec3::splat(quad.center)).dot(normal);
                let point_epsilon = position.abs().max_component() * f64::from(RAY_EPSILON);
                (position, normal, point_epsilon + f64::from(quad.ray_epsilon))
            }
        };
        Hits { position, geometric_normal: normal, shading_normal: normal, ray_epsilon }
    }

    /// Longitude and latitude on a sphere. On a quad they run from its corner at v − u.
    pub(super) fn uv_tangent(&self, position: Vec3) -> UvTangent {
        use std::f32::consts::{PI, TAU};
        match self {
            Self::Sphere { center, .. } => {
                let Vec3 { x, y, z } = position - center;
                let uv = Vec2::new(x.atan2(z) / TAU + 0.5, x.hypot(z).atan2(y) / PI);
                UvTangent { uv, tangent: Vec3::new(z, 0.0, -x) }
            }
            Self::Quad(quad) => {
                let [u, v] = quad.duals.map(|dual| dual.dot(position - quad.center));
                UvTangent { uv: Vec2::new(1.0 + u, 1.0 - v) * 0.5, tangent: quad.u }
            }
        }
    }

    pub(super) fn attributes(&self, position: Vec3) -> HitAttributes {
        use std::f32::consts::{PI, TAU};
        let UvTangent { uv, tangent } = self.uv_tangent(position);
        match self {
            Self::Sphere { center, .. } => {
                let southward = tangent.normalize_or_zero().cross(position - center);
                HitAttributes::parametric(uv, tangent * TAU, southward * PI)
            }
            Self::Quad(quad) => HitAttributes::parametric(uv, quad.u * 2.0, quad.v * -2.0),
        }
    }
}

/// The indices of eight shapes.
pub struct ShapePacket(pub [u32; LANES]);

impl Leaf for ShapePacket {
    type Context = [(Shape, u32)];

    #[inline(always)]
    fn distances<S: Simd>(&self, ray: [f32; RAY_DATA], shapes: &Self::Context) -> Lanes<S> {
        let [origin, direction] =
            [0, 3].map(|first| math::Vec3::splat(Vec3::from_slice(&ray[first..])));
        Lanes::load(
            &self.0.map(|index| shapes[index as usize].0.distance::<f32>(origin, direction).0),
        )
    }
}
