//! Direct emission: the light that camera rays and BSDF samples find, in the environment and on
//! surfaces that emit.

use crate::geometry::{Hits, RayQuery, Sides};
use crate::math::lanes::{Simd, Wide, groups, kernel};
use crate::math::{Lanes, Mask, Rgb, UintLanes};
use crate::render::bounce::two_way::{camera_share, sampled_extent};
use crate::render::lights::{LightSampleContext, Portals, balance_heuristic, power_heuristic};
use crate::render::queues::{PathBlock, is_air};
use crate::render::{Film, RenderJob, sky_lighting};
use crate::scene::{Part, Scene};

/// A block of traced rays, and the films for their light.
pub struct EmissionCollector<'a, S: Simd, const K: usize> {
    pub job: &'a RenderJob<'a>,
    pub portals: Option<&'a Portals>,
    pub query: &'a RayQuery<S>,
    pub paths: &'a PathBlock<S, K>,
    pub films: &'a mut [Film; K],
}

impl<S: Simd, const K: usize> EmissionCollector<'_, S, K> {
    #[inline(always)]
    fn add(&mut self, radiance: Rgb<Wide<S>>, lanes: u32) {
        for (variant, film) in self.films.iter_mut().enumerate() {
            film.add(self.paths.state.slot, self.paths.throughput[variant] * radiance, lanes);
        }
    }

    /// For the rays that hit nothing.
    #[inline(always)]
    pub fn add_environment(&mut self) {
        let environment = &self.job.renderer.environment;
        let mut lanes = self.query.rays.active & !self.query.found & self.paths.state.sees_sky();
        if let Some(background) = self.job.settings.background {
            let from_camera = self.paths.state.bounces.le(0.0).bits();
            self.add(Rgb::splat(background), lanes & from_camera);
            lanes &= !from_camera;
        } else if self.job.settings.background_blur.is_some() {
            let seen = lanes & self.paths.state.bounces.le(0.0).bits();
            self.add(sky_lighting::backdrop(self.job, &self.query.rays.direction, seen), seen);
            lanes &= !seen;
        }
        if lanes != 0 && !environment.is_black() {
            let (rays, &PathBlock { pdf, balanced, normal, .. }) = (&self.query.rays, self.paths);
            let (radiance, mut light_pdf) = environment.eval_pdf(&rays.direction);
            if let Some(portals) = self.portals {
                let context = LightSampleContext { position: rays.origin, normal };
                light_pdf = portals.pdf(
                    &context,
                    (&rays.direction, lanes & pdf.lt(f64::INFINITY).bits()),
                    light_pdf,
                );
            }
            let weight = Mask::from_bits(balanced)
                .select(balance_heuristic(pdf, light_pdf), power_heuristic(pdf, light_pdf));
            self.add(radiance * weight, lanes);
        }
    }

    /// For the rays that hit parts which emit.
    #[inline(never)]
    pub fn add_surfaces(&mut self, (hits, parts): &(Hits<S>, UintLanes<S>), lanes: u32) {
        let (renderer, query) = (self.job.renderer, self.query);
        let Scene { world, parts: all, .. } = renderer.scene;
        kernel!(S, {
            let cos = -query.rays.direction.dot(hits.front_normal());
            let (mut radiance, mut emitting, mut sampled) = (Rgb::all(0.0), 0, 0);
            for (part, lanes) in groups(*parts, lanes) {
                let part = &all[part as usize];
                let lanes = lanes
                    & if part.sides == Sides::Both { cos.abs() } else { cos }.gt(1e-12).bits();
                let mut own = Rgb::splat(part.emission);
                if part.is_area_light() {
                    sampled |= lanes;
                }
                if part.unlit || part.emission_map.is_some() {
                    own = own * self.tint(part, lanes);
                }
                (radiance, emitting) =
                    (Rgb::select(Mask::from_bits(lanes), own, radiance), emitting | lanes);
            }
            let PathBlock { state, pdf, balanced, normal, area, spread, .. } = self.paths;
            let footprint = area.only(state.bounces.gt(1.0) & is_air(state.media));
            sampled &= (pdf.lt(f64::INFINITY) | footprint.gt(0.0)).bits();
            if let Some(area_lights) = renderer.area_lights.as_ref().filter(|_| sampled != 0) {
                let (light_pdf, extent) = area_lights.pdf(world, (query, sampled), normal, &cos);
                let spread = Mask::from_bits(*balanced).select(1.0, Lanes::splat(*spread));
                let extent = sampled_extent(extent, light_pdf, spread);
                radiance =
                    radiance * (power_heuristic(*pdf, light_pdf) * camera_share(footprint, extent));
            }
            self.add(radiance, emitting);
        });
    }

    /// What multiplies the emission of a part that has an emission map or is unlit.
    #[inline(always)]
    fn tint(&self, part: &Part, lanes: u32) -> Rgb<Wide<S>> {
        let is_painted =
            part.unlit && part.material.is_some_and(|i| self.job.materials[i].vertex_colours);
        let attributes = self.job.renderer.scene.world.attributes(self.query, lanes, 0);
        let colour = if is_painted { attributes.colour } else { Rgb::all(1.0) };
        match &part.emission_map {
            Some(map) => colour * map.eval_lanes(&attributes.uvs),
            None => colour,
        }
    }
}
