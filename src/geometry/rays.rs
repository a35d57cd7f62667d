//! Rays and their hits, one in each lane.

use crate::math::lanes::{Simd, Wide};
use crate::math::{Lanes, Mask, UintLanes, Vec3};

/// A spawned ray starts this far off its surface, relative to the coordinates involved.
pub(super) const RAY_EPSILON: f32 = 12.0 * f32::EPSILON;

/// The values of a query's `kind`. An instance's is the last plus its index.
pub(super) const SHAPE: u32 = 0;
pub(super) const TRIANGLE: u32 = 1;
pub(super) const CURVE: u32 = 2;
pub(super) const INSTANCE: u32 = 3;

#[derive(Clone, Copy)]
pub struct Rays<S: Simd> {
    pub origin: Vec3<Wide<S>>,
    /// Of unit length, except in the space of an instanced mesh.
    pub direction: Vec3<Wide<S>>,
    /// One bit for each lane that holds a ray.
    pub active: u32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum WantedHit {
    Nearest,
    /// As for a shadow ray.
    Any,
}

/// Rays, and their nearest hits so far.
#[derive(Clone, Copy)]
pub struct RayQuery<S: Simd> {
    pub rays: Rays<S>,
    /// One bit for each ray that has a hit.
    pub found: u32,
    /// The distance to the hit, or the ray's `t_max` if there is none.
    pub distance: Lanes<S>,
    /// The kind of primitive that each ray hit, and its index among those.
    pub(super) kind: UintLanes<S>,
    pub(super) primitive: UintLanes<S>,
}

impl<S: Simd> RayQuery<S> {
    #[inline(always)]
    pub fn new(rays: Rays<S>, t_max: Lanes<S>) -> Self {
        let zeros = UintLanes::splat(0);
        Self { rays, found: 0, distance: t_max, kind: zeros, primitive: zeros }
    }

    /// The points that the rays hit, with the rounding error of their distances.
    #[inline(always)]
    pub(super) fn points(&self) -> Vec3<Wide<S>> {
        self.rays.origin + self.rays.direction * self.distance
    }

    /// Those of these lanes that hit a primitive of one kind.
    #[inline(always)]
    pub(super) fn lanes_on(&self, kind: u32, lanes: u32) -> u32 {
        self.kind.min(INSTANCE).eq(kind).bits() & lanes
    }

    /// Takes the hits and the misses of these `lanes` from `onward`, whose rays started `skipped`
    /// further along.
    #[inline(always)]
    pub fn continue_with(&mut self, onward: &Self, lanes: u32, skipped: Lanes<S>) {
        self.found = self.found & !lanes | onward.found & lanes;
        let lanes = Mask::<Wide<S>>::from_bits(lanes);
        self.distance = lanes.select(skipped + onward.distance, self.distance);
        self.kind = UintLanes::select(lanes, onward.kind, self.kind);
        self.primitive = UintLanes::select(lanes, onward.primitive, self.primitive);
    }
}

/// The surface points of a block of hits.
#[derive(Clone, Copy)]
pub struct Hits<S: Simd> {
    pub position: Vec3<Wide<S>>,
    /// The geometric normal on the front side, of any length.
    pub geometric_normal: Vec3<Wide<S>>,
    /// The interpolated normal, of any length, on either side. It may be zero.
    pub shading_normal: Vec3<Wide<S>>,
    /// How far off the surface a ray must start so as not to hit it again.
    pub ray_epsilon: Lanes<S>,
    /// How far the smooth surface that a triangle stands for bulges toward the viewer.
    pub bulge: Lanes<S>,
}

impl<S: Simd> Hits<S> {
    /// The geometric normal on the front side, of unit length. Dividing by the largest component
    /// first keeps a tiny triangle's from underflowing.
    #[inline(always)]
    pub fn front_normal(&self) -> Vec3<Wide<S>> {
        (self.geometric_normal / self.geometric_normal.abs().max_component()).normalize()
    }

    /// How far along these directions the surface ends.
    #[inline(always)]
    pub fn step_beyond(&self, direction: Vec3<Wide<S>>) -> Lanes<S> {
        self.ray_epsilon / self.front_normal().dot(direction).abs().max(1e-4)
    }

    /// The rays that made these hits, started again on the same lines just beyond the surface.
    #[inline(always)]
    pub fn rays_beyond(&self, direction: Vec3<Wide<S>>, active: u32) -> Rays<S> {
        Rays { origin: self.position + direction * self.step_beyond(direction), direction, active }
    }

    #[inline(always)]
    pub(super) fn merge(&mut self, lanes: u32, other: Self) {
        let mask = Mask::from_bits(lanes);
        self.position = Vec3::select(mask, other.position, self.position);
        self.geometric_normal = Vec3::select(mask, other.geometric_normal, self.geometric_normal);
        self.shading_normal = Vec3::select(mask, other.shading_normal, self.shading_normal);
        self.ray_epsilon = mask.select(other.ray_epsilon, self.ray_epsilon);
        self.bulge = mask.select(other.bulge, self.bulge);
    }
}

/// How the back of a surface differs from its front. Both reflect, and both cast shadows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, serde::Serialize)]
pub enum Sides {
    /// The back does not emit.
    #[default]
    Plain,
    /// The back does not emit, and camera rays pass through it.
    Front,
    /// The back emits as the front does.
    Both,
}
