//! Absorption within solid glass, by Beer's law.
//!
//! A path carries its medium: zero for air, or one more than the index of the material that it last
//! entered. A ray that hits the back of a solid was within that solid, whatever it carried, which
//! covers a camera under water and the way on from an ice cube in a drink.

use crate::geometry::RayQuery;
use crate::math::lanes::{SetBits, Simd, Wide, kernel};
use crate::math::{Lanes, Mask, Rgb};
use crate::render::RenderJob;
use crate::render::bounce::batch::ShadingBatch;
use crate::render::queues::PathBlock;

/// The medium within the material of this index.
#[inline(always)]
pub fn medium_of(material: usize) -> f32 {
    (material + 1) as f32
}

impl RenderJob<'_> {
    pub(super) fn has_media(&self) -> bool {
        let mut layers = self.materials.iter().map(|material| &material.layers);
        layers.any(|layers| layers.is_solid() && layers.absorption != glam::Vec3::ZERO)
    }

    /// Dims each path by the medium that its ray crossed. One that hit nothing has left an open
    /// mesh at an unknown place, and is not dimmed.
    #[inline(never)]
    pub(super) fn absorb_along_rays<S: Simd, const K: usize>(
        &self,
        queries: &[RayQuery<S>],
        paths: &mut [PathBlock<S, K>],
    ) {
        let scene = self.renderer.scene;
        kernel!(S, {
            for (query, paths) in queries.iter().zip(paths) {
                let mut solid = Lanes::<S>::from(0.0);
                for lane in SetBits(query.found) {
                    let material = scene.parts[scene.world.part(query, lane) as usize].material;
                    if let Some(index) = material.filter(|&i| self.materials[i].layers.is_solid()) {
                        solid.lanes_mut()[lane] = medium_of(index);
                    }
                }
                if solid.gt(0.0).any() {
                    let hits = scene.world.hits(query, solid.gt(0.0).bits()).0;
                    let back = hits.front_normal().dot(query.rays.direction).gt(0.0);
                    paths.state.medium = (solid.gt(0.0) & back).select(solid, paths.state.medium);
                }
                let left = self.transmittance(paths.state.medium, query.distance, query.found);
                for throughput in &mut paths.throughput {
                    *throughput = *throughput * left;
                }
            }
        });
    }

    /// Dims the light samples that an unoccluded shadow ray would reach within a medium.
    #[inline(never)]
    pub(super) fn absorb_light_samples<S: Simd>(&self, batch: &mut ShadingBatch<S>) {
        kernel!(S, {
            for light in &mut batch.lights {
                let mut medium = batch.interactions[light.interaction].state.medium;
                if let Some(hit) = batch.layered.get(light.interaction) {
                    let beyond = light.direction.dot(hit.point.geometric).lt(0.0);
                    medium = beyond.select(hit.medium_beyond, medium);
                }
                let lanes = light.untested & light.t_max.lt(f64::INFINITY).bits();
                light.weight = light.weight * self.transmittance(medium, light.t_max, lanes);
            }
        });
    }

    /// It is 1 outside these lanes.
    #[inline(always)]
    fn transmittance<S: Simd>(
        &self,
        medium: Lanes<S>,
        length: Lanes<S>,
        lanes: u32,
    ) -> Rgb<Wide<S>> {
        let (lanes, mut absorption) = (lanes & medium.gt(0.0).bits(), Rgb::all(0.0));
        if lanes == 0 {
            return Rgb::all(1.0);
        }
        for lane in SetBits(lanes) {
            let material = &self.materials[medium.lanes()[lane] as usize - 1];
            absorption.set_lane(lane, material.layers.absorption);
        }
        let depth = absorption * -length.max(0.0).only(Mask::from_bits(lanes));
        Rgb::new(depth.r.exp(), depth.g.exp(), depth.b.exp())
    }
}
