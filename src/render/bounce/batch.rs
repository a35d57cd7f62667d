//! Next-event estimation's first half: the light that arrives at a batch of surface interactions.
//! It depends on no model, so every variant of a sweep uses the same samples.

use super::interaction::{LayeredHit, SurfaceInteraction, dimension};
use super::two_way::{TransportMode, TwoWayPoint, camera_share, sampled_extent};
use crate::brdf::Angles;
use crate::geometry::{RayQuery, Rays};
use crate::math::lanes::{Simd, Wide, kernel};
use crate::math::{Lanes, Rgb, Vec3};
use crate::render::Renderer;
use crate::render::guide::GuidedPoint;
use crate::render::lights::{
    EmitterSample, Lamps, LightSampleContext, Portals, balance_heuristic, power_heuristic,
};
use crate::render::queues::is_air;
use crate::render::rules::SamplingRules;
use crate::scene::LightLiSample;

/// Interactions with one material and their light samples, for its models to evaluate in one call.
pub struct ShadingBatch<S: Simd> {
    pub interactions: Vec<SurfaceInteraction<S>>,
    /// One for each interaction if the material is layered, and otherwise none.
    pub layered: Vec<LayeredHit<S>>,
    /// One for each interaction if the render is guided, and otherwise none.
    pub guided: Vec<GuidedPoint<S>>,
    /// One for each interaction if light paths could meet the material, and otherwise none.
    pub two_way: Vec<TwoWayPoint<S>>,
    pub mode: TransportMode,
    /// In the order of their interactions.
    pub lights: Vec<IncidentLight<S>>,
    /// What the lamps bring through glass and off mirrors, until it joins the `lights`. In the same order.
    pub caustics: Vec<CausticLight<S>>,
    /// One for each light, about the interaction's own normal.
    pub angles: Vec<Angles<Wide<S>>>,
    /// Whether a light was sampled at random, or a path may continue.
    pub is_random: bool,
    pub rules: SamplingRules,
}

/// Light that is known to reach a block of interactions, and that no BSDF sample can find.
pub struct CausticLight<S: Simd> {
    pub interaction: usize,
    pub direction: Vec3<Wide<S>>,
    /// On a surface that faces it, over the density of its direction.
    pub irradiance: Rgb<Wide<S>>,
}

/// An interaction with its index in the batch.
type Receiver<'a, S> = (usize, &'a SurfaceInteraction<S>);

impl<S: Simd> ShadingBatch<S> {
    pub fn new(rules: SamplingRules) -> Self {
        Self {
            interactions: Vec::new(),
            layered: Vec::new(),
            guided: Vec::new(),
            two_way: Vec::new(),
            mode: TransportMode::Radiance,
            lights: Vec::new(),
            caustics: Vec::new(),
            angles: Vec::new(),
            is_random: false,
            rules,
        }
    }

    /// Becomes a copy of another, in its own memory.
    pub fn copy(&mut self, other: &Self) {
        self.interactions.clone_from(&other.interactions);
        self.layered.clone_from(&other.layered);
        self.guided.clone_from(&other.guided);
        self.two_way.clone_from(&other.two_way);
        self.lights.clone_from(&other.lights);
        self.angles.clone_from(&other.angles);
        self.is_random = other.is_random;
    }

    pub fn clear(&mut self) {
        self.interactions.clear();
        self.layered.clear();
        self.guided.clear();
        self.two_way.clear();
        self.lights.clear();
        self.angles.clear();
        self.is_random = false;
    }

    /// Samples the lights for all the interactions. An image that `is_exact` leaves no lamp to chance.
    #[inline(never)]
    pub fn sample_lights(
        &mut self,
        renderer: &Renderer,
        portals: Option<&Portals>,
        is_exact: bool,
    ) {
        let interactions = std::mem::take(&mut self.interactions);
        kernel!(S, {
            let mut next_caustic = 0;
            for (index, si) in interactions.iter().enumerate() {
                if self.caustics.get(next_caustic).is_some_and(|light| light.interaction == index) {
                    self.add_caustic((index, si), next_caustic);
                    next_caustic += 1;
                }
                self.sample_lights_at((index, si), renderer, portals, is_exact);
                self.is_random |= si.continuing != 0;
            }
        });
        self.interactions = interactions;
        self.caustics.clear();
    }

    #[inline(never)]
    fn add_caustic(&mut self, at: Receiver<S>, index: usize) {
        let CausticLight { direction, irradiance, .. } = self.caustics[index];
        kernel!(S, self.add_light(at, (direction, f64::INFINITY.into(), irradiance), None, 0));
        self.is_random = true;
    }

    /// The lamps, one point on the area lights and one direction in the environment.
    #[inline(always)]
    fn sample_lights_at(
        &mut self,
        at: Receiver<S>,
        renderer: &Renderer,
        portals: Option<&Portals>,
        is_exact: bool,
    ) {
        let si = at.1;
        let is_first_bounce = si.state.bounces.le(1.0).bits() & si.active != 0;
        for (kind, lamps) in renderer.lamps.iter().enumerate() {
            match lamps.samples(is_first_bounce).filter(|_| !is_exact) {
                Some(count) => self.add_chosen_lamps(at, (lamps, kind), count),
                None => {
                    for lamp in &lamps.all {
                        let LightLiSample { wi, distance, irradiance } =
                            lamp.sample_li(si.position);
                        self.add_light(
                            at,
                            (wi, distance, irradiance),
                            None,
                            if lamp.shadows { !0 } else { 0 },
                        );
                    }
                }
            }
        }
        if let Some(area_lights) = &renderer.area_lights {
            let u = si.state.direction_sample(dimension::AREA_LIGHT);
            let (sample, extent) = area_lights.sample(&si.light_sample_context(), u, si.active);
            let known = self.lights.len();
            self.add_emitter_sample(at, sample);
            if !self.two_way.is_empty() && self.lights.len() > known {
                self.share_with_light_paths(si, known, &extent);
            }
        }
        let (environment, known) = (&renderer.environment, self.lights.len());
        let sample = match (portals, environment.map()) {
            (Some(portals), _) => {
                let u = si.state.direction_sample(dimension::ENVIRONMENT);
                portals.sample(environment, &si.light_sample_context(), &u, si.active)
            }
            (None, Some(map)) => map.sample(si.state.direction_sample(dimension::ENVIRONMENT)),
            (None, None) => return,
        };
        self.add_emitter_sample(at, sample);
        if let Some(light) = self.lights.get_mut(known) {
            light.is_balanced = true;
        }
    }

    /// For the light sample of this index, which is on a light of this extent.
    #[inline(never)]
    fn share_with_light_paths(
        &mut self,
        si: &SurfaceInteraction<S>,
        index: usize,
        &extent: &Lanes<S>,
    ) {
        let light = &mut self.lights[index];
        let Some(pdf) = light.pdf else { return };
        let (point, layered) =
            (&self.two_way[light.interaction], self.layered.get(light.interaction));
        kernel!(S, {
            let in_air = is_air(si.media_toward(layered, light.direction));
            let lanes = point.reversible(light.direction) & in_air & si.state.bounces.gt(1.0);
            let footprint = (point.areas[0] / point.lean(light.direction)).only(lanes);
            let spread = Lanes::splat(point.spread);
            light.shares = Some([
                camera_share(footprint, sampled_extent(extent, pdf, 1.0.into())),
                camera_share(footprint, sampled_extent(extent, pdf, spread)),
            ]);
        });
    }

    /// A light path's way to the camera, with its shares for a diffuse lobe and for any other.
    #[inline(always)]
    pub fn add_camera(
        &mut self,
        index: usize,
        (direction, t_max, importance): (Vec3<Wide<S>>, Lanes<S>, Lanes<S>),
        shares: [Lanes<S>; 2],
    ) {
        let (interactions, known) = (std::mem::take(&mut self.interactions), self.lights.len());
        let light = (direction, t_max, Rgb::all(importance));
        self.add_light((index, &interactions[index]), light, Some(f64::INFINITY.into()), !0);
        if let Some(light) = self.lights.get_mut(known) {
            light.shares = Some(shares);
        }
        self.interactions = interactions;
    }

    /// The choices are stratified among themselves.
    #[inline(never)]
    fn add_chosen_lamps(&mut self, at: Receiver<S>, (lamps, kind): (&Lamps, usize), count: u32) {
        let si = at.1;
        kernel!(S, {
            let (u, share) = (si.state.sampler.pair(dimension::LAMP)[kind], 1.0 / f64::from(count));
            let context = LightSampleContext { position: si.position, ..si.light_sample_context() };
            for stratum in 0..count {
                let u = (u + f64::from(stratum)) * share;
                let Some(sample) = lamps.sample(&context, &u, si.active) else { return };
                let LightLiSample { wi, distance, irradiance } = sample.light;
                self.add_light(
                    at,
                    (wi, distance, irradiance * Lanes::from(share)),
                    None,
                    sample.shadowed,
                );
            }
        });
    }

    #[inline(always)]
    fn add_emitter_sample(&mut self, at: Receiver<S>, sample: EmitterSample<S>) {
        let light = (sample.direction, sample.t_max, sample.radiance / sample.pdf);
        self.add_light(at, light, Some(sample.pdf), !0);
        self.is_random = true;
    }

    #[inline(always)]
    fn add_light(
        &mut self,
        at: Receiver<S>,
        (direction, t_max, irradiance): (Vec3<Wide<S>>, Lanes<S>, Rgb<Wide<S>>),
        pdf: Option<Lanes<S>>,
        shadowed: u32,
    ) {
        let (interaction, si) = at;
        let wi = si.frame.to_local(direction);
        let cosine = match (self.layered.get(interaction), si.flags.transmission) {
            (None, false) => wi.z,
            (None, true) => wi.z.abs(),
            (Some(hit), false) => hit.point.may_reflect(direction).select(1.0, 0.0),
            (Some(_), true) => 1.0.into(),
        };
        let weight = irradiance * cosine;
        let strength = weight.mean();
        let possible = (strength.gt(0.0) & strength.lt(f64::INFINITY)).bits() & si.active;
        if possible != 0 {
            let (visible, untested) = (possible & !shadowed, possible & shadowed);
            self.lights.push(IncidentLight {
                interaction,
                weight,
                pdf,
                is_balanced: false,
                shares: None,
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
    pub weight: Rgb<Wide<S>>,
    /// `None` for a delta light, which BSDF sampling never finds.
    pub pdf: Option<Lanes<S>>,
    /// Whether a diffuse lobe weights it by the balance heuristic.
    is_balanced: bool,
    /// What paths from the other end leave to a diffuse lobe, and to any other.
    shares: Option<[Lanes<S>; 2]>,
    pub direction: Vec3<Wide<S>>,
    pub t_max: Lanes<S>,
    /// The lanes that the light is known to reach.
    pub visible: u32,
    /// The lanes that it reaches unless a shadow ray is occluded.
    pub untested: u32,
}

impl<S: Simd> IncidentLight<S> {
    pub fn is_sky(&self) -> bool {
        self.is_balanced
    }

    /// Its weight beside a lobe that samples its direction with this density.
    #[inline(always)]
    pub fn mis_weight(&self, lobe_pdf: Lanes<S>, is_diffuse: bool) -> Lanes<S> {
        let weight = match self.pdf {
            Some(pdf) if is_diffuse && self.is_balanced => balance_heuristic(pdf, lobe_pdf),
            Some(pdf) => power_heuristic(pdf, lobe_pdf),
            None => 1.0.into(),
        };
        match &self.shares {
            Some(shares) => weight * shares[usize::from(!is_diffuse)],
            None => weight,
        }
    }

    /// The shadow rays that these lanes still need.
    #[inline(always)]
    pub fn shadow_ray(&self, si: &SurfaceInteraction<S>, lanes: u32) -> RayQuery<S> {
        let mut rays =
            Rays { origin: si.origin(), direction: self.direction, active: lanes & self.untested };
        if si.starts_elsewhere(self.direction).bits() & rays.active == 0 {
            return RayQuery::new(rays, self.t_max);
        }
        // A ray that starts elsewhere must still stop where the usual one would have.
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
