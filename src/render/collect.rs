//! The light that rays find by themselves: in the environment, and on surfaces that emit.

use super::incident::power_heuristic;
use super::paths::Paths;
use super::{Film, RenderJob};
use crate::geometry::{Hits, RayQuery};
use crate::math::Rgb;
use crate::math::lanes::{SetBits, Simd, f32x8};

/// Eight traced rays, and the films for their light.
pub struct Collector<'a, S: Simd, const K: usize> {
    pub shot: &'a RenderJob<'a>,
    pub query: &'a RayQuery<S>,
    pub paths: &'a Paths<S, K>,
    pub films: &'a mut [Film; K],
}

impl<S: Simd, const K: usize> Collector<'_, S, K> {
    #[inline(always)]
    fn add(&mut self, radiance: Rgb<f32x8<S>>, lanes: u32) {
        for (film, &throughput) in self.films.iter_mut().zip(&self.paths.throughput) {
            film.add(self.paths.cargo.slot, throughput * radiance, lanes);
        }
    }

    /// For the rays that met nothing.
    #[inline(always)]
    pub fn sky(&mut self) {
        let sky = &self.shot.renderer.sky;
        let mut lanes = self.query.rays.active & !self.query.found;
        if let Some(background) = self.shot.settings.background {
            let from_camera = self.paths.cargo.bounces.le(0.0).bits();
            self.add(Rgb::splat(background), lanes & from_camera);
            lanes &= !from_camera;
        }
        if lanes != 0 && !sky.is_black() {
            let (radiance, rival) = sky.look(&self.query.rays.direction);
            self.add(radiance * power_heuristic(self.paths.pdf, rival), lanes);
        }
    }

    /// For the rays that met this part, which emits from its front.
    #[inline(always)]
    pub fn glow(&mut self, label: u32, hits: &Hits<S>, lanes: u32) {
        let (renderer, rays) = (self.shot.renderer, &self.query.rays);
        let part = &renderer.scene.parts[label as usize];
        let normal = hits.geometric_normal / hits.geometric_normal.abs().max_component();
        let cos = -rays.direction.dot(normal.normalize());
        let lanes = lanes & cos.gt(1e-12).bits();

        let mut radiance = Rgb::splat(part.emission);
        if let Some(map) = &part.emission_map {
            // A textured emitter is never sampled as a light.
            for lane in SetBits(lanes) {
                radiance.set_lane(
                    lane,
                    part.emission * map.eval(renderer.scene.world.uv_tangent(self.query, lane).uv),
                );
            }
        } else if let Some(emitters) = &renderer.emitters {
            let rival = emitters.pdf(label, rays.origin, self.query.distance, cos);
            radiance = radiance * power_heuristic(self.paths.pdf, rival);
        }
        self.add(radiance, lanes);
    }
}
