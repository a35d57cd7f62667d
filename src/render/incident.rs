//! Next-event estimation: samples of the light that arrives at a site, and their shadow rays.

use super::Renderer;
use super::site::{Batch, Site, dimension};
use crate::brdf::Angles;
use crate::geometry::{RayQuery, Rays};
use crate::math::lanes::{Simd, f32x8};
use crate::math::{Lanes, Number, Real, Rgb, Vec3};

/// Veach's weight for a sample drawn with density `own`, which `rival` could also have drawn.
#[inline(always)]
pub fn power_heuristic<T: Number>(own: Real<T>, rival: Real<T>) -> Real<T> {
    1.0 / (1.0 + (rival / own).square())
}

/// A direction drawn toward a light of some size.
pub struct LightSample<S: Simd> {
    pub toward: Vec3<f32x8<S>>,
    /// How far the way must be clear.
    pub t_max: Lanes<S>,
    pub radiance: Rgb<f32x8<S>>,
    /// Over solid angle. Zero where there is no sample.
    pub pdf: Lanes<S>,
}

#[derive(Clone, Copy)]
pub struct Incident<S: Simd> {
    /// Its site's place in their batch.
    pub site: usize,
    /// Radiance · cosine / pdf.
    pub weight: Rgb<f32x8<S>>,
    /// `None` for a lamp, which sampling the BRDF never finds.
    pub pdf: Option<Lanes<S>>,
    toward: Vec3<f32x8<S>>,
    t_max: Lanes<S>,
    /// The lanes that the light is known to reach, and those that it reaches unless a shadow ray
    /// says otherwise.
    pub lit: u32,
    pub untested: u32,
}

impl<S: Simd> Incident<S> {
    /// Every lamp, one point on the emitters and one direction in the environment's map, for the
    /// batch's next site.
    #[inline(always)]
    pub fn gather(renderer: &Renderer, site: &Site<S>, batch: &mut Batch<S>) {
        for lamp in &renderer.scene.delta_lights {
            let beam = lamp.sample_li(site.position);
            let light = (beam.wi, beam.distance, beam.irradiance);
            Self::add(batch, site, light, None, lamp.shadows);
        }
        if let Some(emitters) = &renderer.emitters {
            let u = site.cargo.direction_pair(dimension::EMITTER);
            Self::add_sample(batch, site, emitters.sample(site.origin(), u, site.active));
        }
        if let Some(map) = renderer.sky.map() {
            let u = site.cargo.direction_pair(dimension::SKY);
            Self::add_sample(batch, site, map.sample(u));
        }
    }

    #[inline(always)]
    fn add_sample(batch: &mut Batch<S>, site: &Site<S>, sample: LightSample<S>) {
        let light = (sample.toward, sample.t_max, sample.radiance / sample.pdf);
        Self::add(batch, site, light, Some(sample.pdf), true);
        batch.is_random = true;
    }

    #[inline(always)]
    fn add(
        batch: &mut Batch<S>,
        site: &Site<S>,
        (toward, t_max, irradiance): (Vec3<f32x8<S>>, Lanes<S>, Rgb<f32x8<S>>),
        pdf: Option<Lanes<S>>,
        shadows: bool,
    ) {
        let wi = site.frame.to_local(toward);
        let weight = irradiance * if site.needs.transmission { wi.z.abs() } else { wi.z };
        let strength = weight.mean();
        let possible = (strength.gt(0.0) & strength.lt(f64::INFINITY)).bits() & site.active;
        if possible != 0 {
            let (lit, untested) = if shadows { (0, possible) } else { (possible, 0) };
            let place = batch.sites.len();
            batch.lights.push(Self { site: place, weight, pdf, toward, t_max, lit, untested });
            batch.angles.push(Angles::new(site.wo, wi));
        }
    }

    /// The shadow rays that these lanes still need.
    #[inline(always)]
    pub fn way(&self, site: &Site<S>, lanes: u32) -> RayQuery<S> {
        let mut rays =
            Rays { origin: site.origin(), direction: self.toward, active: lanes & self.untested };
        if !site.needs.transmission {
            return RayQuery::new(rays, self.t_max);
        }
        // A ray from under the surface must still stop where the one from above would have.
        rays.origin = site.origin_toward(self.toward);
        let way = site.origin() - rays.origin + self.toward * self.t_max;
        let (is_near, length) =
            (self.t_max.lt(1e15) & self.t_max.gt(0.0), way.length_squared().sqrt());
        rays.direction = Vec3::select(is_near, way / length, self.toward);
        RayQuery::new(rays, is_near.select(length, self.t_max))
    }

    /// Records what [`Self::way`] found for all lanes.
    pub fn settle(&mut self, way: &RayQuery<S>) {
        self.lit |= way.rays.active & !way.found;
        self.untested = 0;
    }
}
