//! Direct emission: the light that camera rays and BSDF samples find, in the environment and on
//! surfaces that emit.

use super::lights::power_heuristic;
use super::queues::PathBlock;
use super::{Film, RenderJob};
use crate::geometry::{Hits, RayQuery, Sides};
use crate::math::Rgb;
use crate::math::lanes::{SetBits, Simd, f32x8};
use crate::scene::Part;

/// Eight traced rays, and the films for their light.
pub struct EmissionCollector<'a, S: Simd, const K: usize> {
    pub job: &'a RenderJob<'a>,
    pub query: &'a RayQuery<S>,
    pub paths: &'a PathBlock<S, K>,
    pub films: &'a mut [Film; K],
}

impl<S: Simd, const K: usize> EmissionCollector<'_, S, K> {
    #[inline(always)]
    fn add(&mut self, radiance: Rgb<f32x8<S>>, lanes: u32) {
        for (film, &throughput) in self.films.iter_mut().zip(&self.paths.throughput) {
            film.add(self.paths.state.slot, throughput * radiance, lanes);
        }
    }

    /// For the rays that hit nothing.
    #[inline(always)]
    pub fn add_environment(&mut self) {
        let environment = &self.job.renderer.environment;
        let mut lanes = self.query.rays.active & !self.query.found;
        if let Some(background) = self.job.settings.background {
            let from_camera = self.paths.state.bounces.le(0.0).bits();
            self.add(Rgb::splat(background), lanes & from_camera);
            lanes &= !from_camera;
        }
        if lanes != 0 && !environment.is_black() {
            let (radiance, light_pdf) = environment.eval_pdf(&self.query.rays.direction);
            self.add(radiance * power_heuristic(self.paths.pdf, light_pdf), lanes);
        }
    }

    /// For the rays that hit this part, which emits.
    #[inline(always)]
    pub fn add_surface(&mut self, part_index: u32, hits: &Hits<S>, lanes: u32) {
        let (renderer, rays) = (self.job.renderer, &self.query.rays);
        let part = &renderer.scene.parts[part_index as usize];
        let cos = -rays.direction.dot(hits.front_normal());
        let lanes =
            lanes & if part.sides == Sides::Both { cos.abs() } else { cos }.gt(1e-12).bits();

        let mut radiance = Rgb::splat(part.emission);
        if !part.is_area_light() {
            radiance = textured_emission(self.job, part, self.query, lanes);
        } else if let Some(area_lights) = &renderer.area_lights {
            let light_pdf = area_lights.pdf(part_index, rays.origin, self.query.distance, cos);
            radiance = radiance * power_heuristic(self.paths.pdf, light_pdf);
        }
        self.add(radiance, lanes);
    }
}

/// The radiance of a part that has an emission map or is unlit.
#[inline(never)]
fn textured_emission<S: Simd>(
    job: &RenderJob,
    part: &Part,
    query: &RayQuery<S>,
    lanes: u32,
) -> Rgb<f32x8<S>> {
    let is_painted = part.unlit && part.material.is_some_and(|i| job.materials[i].vertex_colours);
    let mut radiance = Rgb::splat(part.emission);
    for lane in SetBits(lanes) {
        let hit = job.renderer.scene.world.attributes(query, lane, 0);
        let map = part.emission_map.as_ref().map_or(glam::Vec3::ONE, |map| map.eval_sets(hit.uvs));
        let colour = if is_painted { map * hit.colour.truncate() } else { map };
        radiance.set_lane(lane, part.emission * colour);
    }
    radiance
}
