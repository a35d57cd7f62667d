//! What light tracing adds to an integrator's steps. For paths from the camera that is their weights. For
//! paths from the lights it is their start, and the joining of their vertices to the camera.

use std::ops::Range;

use glam::Vec3 as Point;

use super::media::Media;
use super::sensor::Sensor;
use crate::geometry::Rays;
use crate::material::Material;
use crate::math::lanes::{SetBits, Simd, Wide, first_lanes, kernel};
use crate::math::{Lanes, Mask, Rgb, UintLanes, Vec3};
use crate::render::bounce::batch::ShadingBatch;
use crate::render::bounce::interaction::{SurfaceInteraction, dimension};
use crate::render::bounce::two_way::{
    Arrival, TransportMode, TwoWayPoint, camera_share, sampled_extent,
};
use crate::render::lights::EmittedRay;
use crate::render::queues::{AIR, PathBlock, PathState, RayQueues, is_air};
use crate::render::{Film, REPLICATES, RenderJob};
use crate::sampling::Sampler;

/// The light paths in one of the sampler's sequences.
const SEQUENCE: u32 = 1 << 20;

/// Sets the light paths' numbers apart from those of the camera's paths.
const SEED: u64 = 0x6c69_6768_7470_6174;

/// A roughness map leaves about this share of alpha_g.
const MAPPED_ROUGHNESS: f64 = 0.25;

/// That of an alpha_g of 0.05. Light paths seldom leave a narrower lobe toward the camera.
const NARROW_SPREAD: f32 = 0.01;

/// Light that one vertex gives to a pixel.
#[derive(Clone, Copy)]
pub struct Splat {
    pub pixel: u32,
    pub light: Point,
    /// How much likelier its path is from the light than from the camera.
    pub odds: f32,
}

/// What one wave of light paths comes to.
#[derive(Default)]
pub struct LightWave {
    pub splats: Vec<Splat>,
    pub vertices: usize,
}

/// How light paths treat a material.
#[derive(Clone, Copy)]
struct Surface {
    has_diffuse: bool,
    /// The density of a diffuse lobe over the peak of that of its others.
    spread: f32,
    /// The same where it is the camera's first vertex, or 0 to leave those lobes to the camera.
    seen_spread: f32,
}

impl Surface {
    /// `None` if they end there. Where any solid `absorbs`, a path's light depends on those that it has been in.
    fn new(material: &Material, absorbs: bool) -> Option<Self> {
        let all = || material.constituents();
        let is_mapped = all().any(|own| own.textures.has_roughness_map());
        let glossy = all().filter(|own| own.has_specular() || own.layers.has_glass());
        let alpha = glossy.map(|own| own.alpha_g.0).fold(0.5, f64::min)
            * if is_mapped { MAPPED_ROUGHNESS } else { 1.0 };
        let spread = if material.has_delta_lobe() { 0.0 } else { (4.0 * alpha * alpha) as f32 };
        let is_sure = !is_mapped && !material.flags().transmission;
        let absorbs = absorbs && all().any(|own| own.layers.is_solid());
        (material.is_reciprocal() && !absorbs).then_some(Self {
            has_diffuse: all().any(|own| own.diffuse.reflects()),
            spread,
            seen_spread: if is_sure { spread } else { 0.0 },
        })
    }
}

/// Whether light paths give next to nothing to a pixel that shows this material.
pub fn is_unreached(material: &Material) -> bool {
    Surface::new(material, false)
        .is_none_or(|own| !own.has_diffuse && own.seen_spread < NARROW_SPREAD)
}

pub struct Joints<'a> {
    job: RenderJob<'a>,
    pub mode: TransportMode,
    sensor: Sensor,
    /// The light paths for each sample of a pixel.
    count: f64,
    /// One for each material.
    surfaces: Vec<Option<Surface>>,
    /// Where each light path of a wave starts.
    started: Vec<EmittedRay>,
    /// The wave so far. Each splat has a slot of the film for its light.
    wave: LightWave,
    slots: Vec<u32>,
}

impl<'a> Joints<'a> {
    pub fn new(job: RenderJob<'a>, count: u64, mode: TransportMode, media: &Media) -> Self {
        Self {
            job,
            mode,
            sensor: Sensor::new(&job),
            count: count as f64,
            surfaces: job.materials.iter().map(|own| Surface::new(own, media.absorbs)).collect(),
            started: Vec::new(),
            wave: LightWave::default(),
            slots: Vec::new(),
        }
    }

    /// Whether light paths go on at this material.
    pub fn scatters(&self, material: usize) -> bool {
        self.surfaces[material].is_some()
    }

    /// Starts at most a wave of a replicate's light paths.
    #[inline(never)]
    pub fn emit<S: Simd>(
        &mut self,
        replicate: usize,
        paths: Range<u64>,
        queues: &mut RayQueues<S, 1>,
    ) {
        let Some(lights) = &self.job.renderer.area_lights else { return };
        let (seed, count) = (self.job.settings.seed ^ SEED, (paths.end - paths.start) as usize);
        let (sequence, first) = (paths.start / u64::from(SEQUENCE), paths.start as u32 % SEQUENCE);
        queues.films[0].clear(0, 1);
        self.started.clear();
        kernel!(S, {
            for start in (0..count).step_by(S::LANES) {
                let slot = UintLanes::<S>::indices() + start as u32;
                let sequences = ((slot + first) >> SEQUENCE.ilog2()) + sequence as u32;
                let streams = sequences * REPLICATES as u32 + replicate as u32;
                let sampler = Sampler::new(seed, streams, (slot + first) & (SEQUENCE - 1));
                let side = sampler.pair(dimension::ROULETTE)[0];
                let heading = sampler.leading_pair(dimension::DIRECTION);
                let place = sampler.pair(dimension::AREA_LIGHT);
                let (rays, weight) = lights.emit(&place, &heading, &side, &mut self.started);
                let state = PathState { slot, sampler, bounces: 0.0.into(), media: AIR.into() };
                let block = PathBlock {
                    throughput: [weight],
                    ..PathBlock::start(state, 1.0.into(), rays.direction)
                };
                queues.push_rays(Rays { active: first_lanes::<S>(count - start), ..rays }, block);
            }
        });
    }

    /// For the batch's last interaction, which is with this material.
    #[inline(never)]
    pub fn add_point<S: Simd>(
        &mut self,
        (material, media): (usize, &Media),
        arrival: &Arrival<S>,
        batch: &mut ShadingBatch<S>,
        throughputs: &mut [Rgb<Wide<S>>],
    ) {
        let Some(surface) = self.surfaces[material] else { return };
        let (index, layers) = (batch.two_way.len(), &self.job.materials[material].layers);
        let si = &mut batch.interactions[index];
        kernel!(S, {
            let (is_first, &Arrival { back, area, .. }) = (si.state.bounces.le(1.0), arrival);
            let mut areas = [area; 2];
            if is_first.bits() & si.active != 0 {
                let first = self.first_areas(si, &back, surface);
                areas = [is_first.select(first[0], area), is_first.select(first[1], area)];
            }
            let mut point = TwoWayPoint::new(si, arrival, areas, surface.spread);
            if let Some(hit) = batch.layered.get(index).filter(|_| layers.is_solid()) {
                // Where solids nest or overlap, a path's stack depends on the end that it started from.
                let front = hit.point.front;
                point.lanes = point.lanes & media.is_lone(material, front, si.state.media);
                let square = f64::from(layers.ior).powi(2);
                point.refraction = front.select(square, 1.0 / square);
            }
            if self.mode == TransportMode::Importance {
                throughputs[index] = (throughputs[index] * point.lean(back)).only(point.lanes);
                let has_next = si.state.bounces.lt(f64::from(self.job.settings.max_bounces));
                si.continuing &= (point.lanes & has_next).bits();
                self.wave.vertices += si.active.count_ones() as usize;
            }
            batch.two_way.push(point);
        });
    }

    /// [`TwoWayPoint::areas`] at the first vertices of paths, which have come from this direction.
    #[inline(never)]
    fn first_areas<S: Simd>(
        &self,
        si: &SurfaceInteraction<S>,
        &back: &Vec3<Wide<S>>,
        surface: Surface,
    ) -> [Lanes<S>; 2] {
        kernel!(
            S,
            match &self.job.renderer.area_lights {
                Some(lights) if self.mode == TransportMode::Importance => {
                    let lanes = si.active & si.state.bounces.le(1.0).bits();
                    let (pdf, extent) = lights.pdf_of_starts(
                        (&self.started, &si.state.slot),
                        &si.light_sample_context(),
                        lanes,
                    );
                    [
                        sampled_extent(extent, pdf, 1.0.into()),
                        sampled_extent(extent, pdf, Lanes::splat(surface.spread)),
                    ]
                }
                _ => {
                    let beam = self.sensor.beam_area(si.position, back) * self.count;
                    let footprint = beam / back.dot(si.geometric_normal());
                    [footprint, footprint * Lanes::splat(surface.seen_spread)]
                }
            }
        )
    }

    /// Takes the place of a batch's light samples: each vertex gets a ray to the camera, and a splat.
    #[inline(never)]
    pub fn join_to_camera<S: Simd>(
        &mut self,
        batch: &mut ShadingBatch<S>,
        material: usize,
        film: &mut Film,
    ) {
        batch.is_random = true;
        let is_seen = |own: &Surface| own.has_diffuse || own.seen_spread > 0.0;
        let Some(surface) = self.surfaces[material].filter(is_seen) else { return };
        kernel!(S, {
            for index in 0..batch.interactions.len() {
                let (si, point) = (&mut batch.interactions[index], &batch.two_way[index]);
                let is_indirect = si.state.bounces.gt(1.0) & is_air(si.state.media);
                if !(is_indirect & point.lanes).any() {
                    continue;
                }
                let way = self.sensor.sample(si.position, si.state.sampler);
                let cosine = way.direction.dot(si.geometric_normal());
                let lanes = way.lanes & is_indirect & point.reversible(way.direction);
                let lanes = (lanes & cosine.gt(0.0)).bits();
                if lanes == 0 {
                    continue;
                }
                let beam = self.sensor.beam_area(si.position, way.direction) * self.count;
                let lean = point.lean(way.direction);
                let (footprint, extent) = (beam / cosine, point.areas[0] / lean);
                let glossy = footprint * Lanes::splat(surface.seen_spread);
                let odds = if surface.has_diffuse { footprint } else { glossy } / extent;
                let (pixels, weight) = self.sensor.pixels(&way.place, si.state.sampler, lanes);
                si.state.slot = UintLanes::indices() + film.add_slots(S::LANES) as u32;
                for lane in SetBits(lanes) {
                    let (pixel, odds) = (pixels[lane], odds.lanes()[lane]);
                    self.wave.splats.push(Splat { pixel, light: Point::ZERO, odds });
                    self.slots.push(si.state.slot[lane]);
                }
                let importance = weight / (beam * lean);
                let shares =
                    [1.0 - camera_share(footprint, extent), 1.0 - camera_share(glossy, extent)];
                let ray = (way.direction, way.t_max, importance.only(Mask::from_bits(lanes)));
                batch.add_camera(index, ray, shares);
            }
        });
    }

    /// Once a wave's paths have ended.
    pub fn finish(&mut self, film: &Film) -> LightWave {
        let power = self.job.renderer.area_lights.as_ref().map_or(0.0, |own| own.powers.total);
        let mut splats = Vec::with_capacity(self.slots.len());
        for (splat, &slot) in self.wave.splats.iter().zip(&self.slots) {
            let light = film.get(slot) * power as f32;
            if light != Point::ZERO {
                splats.push(Splat { light: light.min(Point::splat(1e30)), ..*splat });
            }
        }
        self.wave.splats.clear();
        self.slots.clear();
        LightWave { splats, vertices: std::mem::take(&mut self.wave.vertices) }
    }
}
