//! A bounce of a path that could be traced from the camera or from a light, and the weights of the two.
//!
//! The densities of a path's inner vertices are much the same from both ends, so the balance heuristic
//! comes down to two areas. The *footprint* is what a pixel covers at the camera's first vertex, times the
//! light paths for each of its samples. The *extent* is one over the density with which a light path starts
//! where this one does. Both are rough, but any weights that add up to 1 are unbiased. Light that has
//! bounced only once is left to the camera.

use super::interaction::{GRAZING, SurfaceInteraction, face_forward};
use crate::geometry::Rays;
use crate::material::unit_or;
use crate::math::lanes::{Simd, Wide, kernel};
use crate::math::{Lanes, Mask, Number, Real, Vec3};
use crate::render::lights::balance_heuristic;
use crate::render::queues::PathBlock;

/// About one over the density of a diffuse lobe's directions.
const DIFFUSE_ANGLE: f64 = 5.0;

/// What paths carry, in Veach's terms.
#[derive(Clone, Copy, PartialEq)]
pub enum TransportMode {
    /// They start at the camera.
    Radiance,
    /// They start at a light.
    Importance,
}

/// A light's extent, widened by as much as light samples of this density add to a lobe's own rays. A
/// diffuse lobe's `spread` is 1.
#[inline(always)]
pub fn sampled_extent<T: Number>(extent: Real<T>, light_pdf: Real<T>, spread: Real<T>) -> Real<T> {
    extent * (1.0 + DIFFUSE_ANGLE * spread * light_pdf.min(1e30))
}

/// The weight of a path from the camera. One that light paths cannot take has no footprint.
#[inline(always)]
pub fn camera_share<T: Number>(footprint: Real<T>, extent: Real<T>) -> Real<T> {
    footprint.gt(0.0).select(balance_heuristic(extent, footprint), 1.0)
}

/// What a block of paths brings to a surface, that a [`SurfaceInteraction`] does not keep.
pub struct Arrival<S: Simd> {
    /// The direction that they came from.
    pub back: Vec3<Wide<S>>,
    pub shading_normal: Vec3<Wide<S>>,
    pub bulge: Lanes<S>,
    pub area: Lanes<S>,
}

#[derive(Clone, Copy)]
pub struct TwoWayPoint<S: Simd> {
    /// The lanes whose paths so far could be traced from the other end too.
    pub lanes: Mask<Wide<S>>,
    /// What a path carries on from a diffuse lobe, and from any other: a footprint or an extent, by the end
    /// that it started from. The two differ at a first vertex.
    pub areas: [Lanes<S>; 2],
    /// The density of a diffuse lobe over that of the others.
    pub spread: f32,
    /// What multiplies a light path that passes the surface, since flux does not change with the index.
    pub refraction: Lanes<S>,
    /// Both are on the side that the path came from.
    geometric: Vec3<Wide<S>>,
    shading: Vec3<Wide<S>>,
    least_cosine: Lanes<S>,
}

impl<S: Simd> TwoWayPoint<S> {
    #[inline(always)]
    pub fn new(
        si: &SurfaceInteraction<S>,
        &Arrival { back, shading_normal, bulge, .. }: &Arrival<S>,
        areas: [Lanes<S>; 2],
        spread: f32,
    ) -> Self {
        let geometric = si.geometric_normal();
        let limit = if si.flags.transmission { 0.0 } else { GRAZING };
        let mut point = Self {
            lanes: Mask::from_bits(si.active) & areas[0].gt(0.0),
            areas,
            spread,
            refraction: 1.0.into(),
            geometric,
            shading: face_forward(unit_or(shading_normal, geometric), geometric),
            least_cosine: Lanes::from(limit).only(bulge.gt(0.0)),
        };
        point.lanes = point.reversible(back);
        point.areas = [areas[0] * point.lean(back), areas[1] * point.lean(back)];
        point
    }

    /// The lanes that stay so with a ray in this direction. The rules for one that grazes a coarse mesh,
    /// or lies between its two normals' horizons, differ between the two ends.
    #[inline(always)]
    pub fn reversible(&self, direction: Vec3<Wide<S>>) -> Mask<Wide<S>> {
        let cosine = direction.dot(self.geometric);
        let agrees = (cosine * direction.dot(self.shading)).gt(0.0);
        self.lanes & agrees & cosine.abs().gt(self.least_cosine)
    }

    /// A light path's throughput is multiplied by this for the ray that it comes by, and divided for the
    /// one that it leaves by: Veach, "Robust Monte Carlo Methods for Light Transport Simulation", 1997.
    /// Either kind of path does the same to its area, so that one which grows bright this way is left to the camera.
    #[inline(always)]
    pub fn lean(&self, direction: Vec3<Wide<S>>) -> Lanes<S> {
        direction.dot(self.shading) / direction.dot(self.geometric)
    }

    /// For the paths that leave by these rays.
    #[inline(never)]
    pub fn leave<const K: usize>(
        &self,
        mode: TransportMode,
        rays: &mut Rays<S>,
        paths: &mut PathBlock<S, K>,
    ) {
        kernel!(S, {
            let (lanes, lean) = (self.reversible(rays.direction), self.lean(rays.direction));
            let area = Mask::from_bits(paths.balanced).select(self.areas[0], self.areas[1]);
            (paths.area, paths.spread) = ((area / lean).only(lanes), self.spread);
            if mode == TransportMode::Importance {
                let passes = rays.direction.dot(self.geometric).lt(0.0);
                paths.throughput[0] =
                    paths.throughput[0] * (passes.select(self.refraction, 1.0) / lean);
                rays.active &= lanes.bits();
            }
        });
    }
}
