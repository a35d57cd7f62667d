//! Next-event estimation's first half: the light that arrives at a batch of surface interactions.
//! It depends on no model, so every variant of a sweep uses the same samples.

use super::Renderer;
use super::interaction::{LayeredHit, SurfaceInteraction, dimension};
use super::lights::EmitterSample;
use crate::brdf::Angles;
use crate::geometry::{RayQuery, Rays};
use crate::math::lanes::{Simd, f32x8};
use crate::math::{Lanes, Rgb, Vec3};

/// Interactions with one material and their light samples, for its models to evaluate in one call.
#[derive(Clone)]
pub struct ShadingBatch<S: Simd> {
    pub interactions: Vec<SurfaceInteraction<S>>,
    /// One for each interaction if the material is layered, and otherwise none.
    pub layered: Vec<LayeredHit<S>>,
    pub lights: Vec<IncidentLight<S>>,
    /// One for each light, about the interaction's own normal.
    pub angles: Vec<Angles<f32x8<S>>>,
    /// Whether a light was sampled at random, or a path may continue.
    pub is_random: bool,
}

impl<S: Simd> ShadingBatch<S> {
    pub fn new() -> Self {
        Self {
            interactions: Vec::new(),
            layered: Vec::new(),
            lights: Vec::new(),
            angles: Vec::new(),
            is_random: false,
        }
    }

    pub fn clear(&mut self) {
        self.interactions.clear();
        self.layered.clear();
        self.lights.clear();
        self.angles.clear();
        self.is_random = false;
    }

    /// Adds an interaction, and samples the lights for it. Its [`LayeredHit`] must come first.
    #[inline(always)]
    pub fn push(&mut self, si: SurfaceInteraction<S>, renderer: &Renderer) {
        self.sample_lights(&si, renderer);
        self.is_random |= si.continuing != 0;
        self.interactions.push(si);
    }

    /// Every delta light, one point on the area lights and one direction in the environment map.
    #[inline(always)]
    fn sample_lights(&mut self, si: &SurfaceInteraction<S>, renderer: &Renderer) {
        for light in &renderer.scene.delta_lights {
            let sample = light.sample_li(si.position);
            self.add_light(
                si,
                (sample.wi, sample.distance, sample.irradiance),
                None,
                light.shadows,
            );
        }
        if let Some(area_lights) = &renderer.area_lights {
            let u = si.state.direction_sample(dimension::AREA_LIGHT);
            self.add_emitter_sample(si, area_lights.sample(si.origin(), u, si.active));
        }
        if let Some(map) = renderer.environment.map() {
            let u = si.state.direction_sample(dimension::ENVIRONMENT);
            self.add_emitter_sample(si, map.sample(u));
        }
    }

    #[inline(always)]
    fn add_emitter_sample(&mut self, si: &SurfaceInteraction<S>, sample: EmitterSample<S>) {
        let light = (sample.direction, sample.t_max, sample.radiance / sample.pdf);
        self.add_light(si, light, Some(sample.pdf), true);
        self.is_random = true;
    }

    #[inline(always)]
    fn add_light(
        &mut self,
        si: &SurfaceInteraction<S>,
        (direction, t_max, irradiance): (Vec3<f32x8<S>>, Lanes<S>, Rgb<f32x8<S>>),
        pdf: Option<Lanes<S>>,
        casts_shadows: bool,
    ) {
        let wi = si.frame.to_local(direction);
        let cosine = match (self.layered.last(), si.flags.transmission) {
            (None, false) => wi.z,
            (None, true) => wi.z.abs(),
            (Some(hit), false) => hit.point.may_reflect(direction).select(1.0, 0.0),
            (Some(_), true) => 1.0.into(),
        };
        let weight = irradiance * cosine;
        let strength = weight.mean();
        let possible = (strength.gt(0.0) & strength.lt(f64::INFINITY)).bits() & si.active;
        if possible != 0 {
            let (visible, untested) = if casts_shadows { (0, possible) } else { (possible, 0) };
            let interaction = self.interactions.len();
            self.lights.push(IncidentLight {
                interaction,
                weight,
                pdf,
                direction,
                t_max,
                visible,
                untested,
            });
            self.angles.push(Angles::new(si.wo, wi));
        }
    }
}

/// One light sample for one block of interactions.
#[derive(Clone, Copy)]
pub struct IncidentLight<S: Simd> {
    /// An index into the batch's interactions.
    pub interaction: usize,
    /// Radiance · cosine / pdf. A layered material has a cosine for each lobe, and so none here.
    pub weight: Rgb<f32x8<S>>,
    /// `None` for a delta light, which BSDF sampling never finds.
    pub pdf: Option<Lanes<S>>,
    pub direction: Vec3<f32x8<S>>,
    pub t_max: Lanes<S>,
    /// The lanes that the light is known to reach.
    pub visible: u32,
    /// The lanes that it reaches unless a shadow ray is occluded.
    pub untested: u32,
}

impl<S: Simd> IncidentLight<S> {
    /// The shadow rays that these lanes still need.
    #[inline(always)]
    pub fn shadow_ray(&self, si: &SurfaceInteraction<S>, lanes: u32) -> RayQuery<S> {
        let mut rays =
            Rays { origin: si.origin(), direction: self.direction, active: lanes & self.untested };
        if !si.flags.transmission {
            return RayQuery::new(rays, self.t_max);
        }
        // A ray from under the surface must still stop where the one from above would have.
        rays.origin = si.spawn_origin(self.direction);
        let segment = si.origin() - rays.origin + self.direction * self.t_max;
        let (is_near, length) =
            (self.t_max.lt(1e15) & self.t_max.gt(0.0), segment.length_squared().sqrt());
        rays.direction = Vec3::select(is_near, segment / length, self.direction);
        RayQuery::new(rays, is_near.select(length, self.t_max))
    }

    /// Records what [`Self::shadow_ray`] found for all lanes.
    pub fn resolve_visibility(&mut self, shadow_ray: &RayQuery<S>) {
        self.visible |= shadow_ray.rays.active & !shadow_ray.found;
        self.untested = 0;
    }
}
