//! The points that paths have reached, with all that does not depend on their material.

use super::incident::Incident;
use super::paths::{Arrivals, Cargo};
use super::{RenderJob, Renderer};
use crate::brdf::Angles;
use crate::math::lanes::{Simd, f32x8};
use crate::math::{Frame, Lanes, Vec3};
use crate::scene::LobeFlags;

/// The sampler's pairs of dimensions at each bounce.
pub mod dimension {
    pub const DIRECTION: u32 = 0;
    pub const ROULETTE: u32 = 1;
    pub const EMITTER: u32 = 2;
    pub const SKY: u32 = 3;
    pub const DICE: u32 = 4;
}

/// Sites of one material with their light samples, for its models to take all at once.
#[derive(Clone)]
pub struct Batch<S: Simd> {
    pub sites: Vec<Site<S>>,
    pub lights: Vec<Incident<S>>,
    /// One for each light.
    pub angles: Vec<Angles<f32x8<S>>>,
    /// Whether a light was drawn at random, or a path may go on.
    pub is_random: bool,
}

impl<S: Simd> Batch<S> {
    pub fn new() -> Self {
        Self { sites: Vec::new(), lights: Vec::new(), angles: Vec::new(), is_random: false }
    }

    pub fn clear(&mut self) {
        self.sites.clear();
        self.lights.clear();
        self.angles.clear();
        self.is_random = false;
    }

    /// Adds a site, and samples the lights for it.
    #[inline(always)]
    pub fn push(&mut self, site: Site<S>, renderer: &Renderer) {
        Incident::gather(renderer, &site, self);
        self.is_random |= site.continuing != 0;
        self.sites.push(site);
    }
}

/// Eight points to shade.
#[derive(Clone, Copy)]
pub struct Site<S: Simd> {
    pub active: u32,
    pub needs: LobeFlags,
    pub position: Vec3<f32x8<S>>,
    /// From the position to where a reflected ray starts.
    lift: Vec3<f32x8<S>>,
    pub frame: Frame<f32x8<S>>,
    pub wo: Vec3<f32x8<S>>,
    /// Only for a material that has textures.
    pub uv: [Lanes<S>; 2],
    pub cargo: Cargo<S>,
    /// The lanes that a further ray could bring light to.
    pub continuing: u32,
    pub direction_sample: [Lanes<S>; 2],
    pub path_roulette: Lanes<S>,
    pub shadow_roulette: Lanes<S>,
}

impl<S: Simd> Site<S> {
    #[inline(always)]
    pub fn new(arrivals: &Arrivals<S>, active: u32, needs: LobeFlags, shot: &RenderJob) -> Self {
        let view = -arrivals.direction;
        // Dividing by the largest component first keeps a tiny triangle's normal from underflowing.
        let geometric =
            arrivals.hits.geometric_normal / arrivals.hits.geometric_normal.abs().max_component();
        let geometric = facing(geometric.normalize(), view);
        // An interpolated normal can turn from the viewer at a silhouette, or vanish.
        let shading = facing(arrivals.hits.shading_normal.normalize(), geometric);
        let usable = shading.dot(view).gt(0.0) & shading.length_squared().lt(1.001);
        let mut frame = Frame::around(Vec3::select(usable, shading, geometric));
        if let (true, Some(charts)) = (needs.tangent, &arrivals.charts) {
            frame = turned(frame, charts.tangent);
        }

        let (sampler, bounces) = (arrivals.cargo.sampler.advance(), arrivals.cargo.bounces + 1.0);
        let has_next = bounces.lt(f64::from(shot.settings.max_bounces)).bits();
        let continuing = if shot.renderer.rays_find_light { active } else { active & has_next };
        let cargo = Cargo { sampler, bounces, ..arrivals.cargo };
        let [direction_sample, [path_roulette, shadow_roulette]] = if continuing == 0 {
            [[0.0.into(); 2]; 2]
        } else {
            [cargo.direction_pair(dimension::DIRECTION), sampler.pair(dimension::ROULETTE)]
        };
        Self {
            active,
            needs,
            position: arrivals.hits.position,
            lift: geometric * arrivals.hits.ray_epsilon,
            frame,
            wo: frame.to_local(view),
            uv: match arrivals.charts {
                Some(charts) => charts.uv,
                None => [0.0.into(); 2],
            },
            cargo,
            continuing,
            direction_sample,
            path_roulette,
            shadow_roulette,
        }
    }

    /// Where rays that leave the surface start. One that an interpolated normal sends into the
    /// surface meets it again at once, so no light leaks through.
    #[inline(always)]
    pub fn origin(&self) -> Vec3<f32x8<S>> {
        self.position + self.lift
    }

    /// [`Self::origin`], or just under the surface for a ray that the material lets through.
    #[inline(always)]
    pub fn origin_toward(&self, direction: Vec3<f32x8<S>>) -> Vec3<f32x8<S>> {
        if self.needs.transmission {
            self.position + facing(self.lift, direction)
        } else {
            self.origin()
        }
    }
}

/// The frame with its x axis along a tangent. Where there is none it circles the y axis, as the
/// parallels of a sphere do.
#[inline(always)]
fn turned<S: Simd>(frame: Frame<f32x8<S>>, tangent: Vec3<f32x8<S>>) -> Frame<f32x8<S>> {
    let normal = frame.normal;
    let size = tangent.abs().max_component();
    let tangent = Vec3::select(size.gt(0.0), tangent / size, Vec3::new(normal.z, 0.0, -normal.x));
    let across = normal.cross(tangent);
    let bitangent =
        Vec3::select(across.length_squared().gt(1e-12), across.normalize(), frame.bitangent);
    Frame { tangent: bitangent.cross(normal), bitangent, normal }
}

#[inline(always)]
fn facing<S: Simd>(normal: Vec3<f32x8<S>>, toward: Vec3<f32x8<S>>) -> Vec3<f32x8<S>> {
    Vec3::select(normal.dot(toward).lt(0.0), -normal, normal)
}
