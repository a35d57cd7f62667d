//! Photons that pass glass or leave a glossy surface, and so show the guide the caustics that paths from
//! the camera find too rarely to learn: Vorba et al., "On-line Learning of Parametric Mixture Models
//! for Light Transport Simulation", 2014.
//!
//! They add no light to the image, so they may be rough: they take every BSDF as symmetric.

use glam::Vec3 as Point;

use super::fit::LightArrival;
use crate::geometry::{RayQuery, Rays};
use crate::material::Material;
use crate::math::lanes::{SetBits, Simd, Wide, first_lanes, kernel};
use crate::math::{Lanes, Rgb, UintLanes, Vec3};
use crate::render::bounce::batch::ShadingBatch;
use crate::render::bounce::interaction::dimension;
use crate::render::bounce::steps::LobeSelection;
use crate::render::guide::tree::CellTree;
use crate::render::lights::{LightSampleContext, SurfacePatches};
use crate::render::queues::{PathBlock, PathState};
use crate::render::wavefront::integrator::{BatchObserver, PathIntegrator};
use crate::render::{REPLICATES, RenderJob, WAVE};
use crate::sampling::Sampler;

/// The photons that the light on a wave of points is shared among.
const PHOTONS: usize = WAVE / 2;

/// Listing every triangle of a large mesh would take longer than the passes.
const TRIANGLES: usize = 1 << 16;

/// A photon starts this far before the point that it is aimed at. A scene's size is about 1.
const RUN_UP: f32 = 1e-4;

/// The surfaces that can cast a caustic, if there are any.
pub fn targets(job: &RenderJob) -> Option<SurfacePatches> {
    let scene = job.renderer.scene;
    let casts = |material: usize| job.materials[material].constituents().any(casts_caustics);
    let wanted = Vec::from_iter(scene.parts.iter().map(|part| part.material.is_some_and(casts)));
    (job.settings.max_bounces > 1 && wanted.contains(&true))
        .then(|| SurfacePatches::thinned(&scene.world, &wanted, TRIANGLES))
}

fn casts_caustics(material: &Material) -> bool {
    material.has_specular() || material.layers.has_glass()
}

/// Light that falls on a target.
struct Beam {
    origin: Point,
    direction: Point,
    power: f32,
}

pub struct PhotonTracer<'a, S: Simd> {
    integrator: PathIntegrator<'a, S, 1>,
    targets: &'a SurfacePatches,
    tree: &'a CellTree,
}

impl<'a, S: Simd> PhotonTracer<'a, S> {
    pub fn new(job: RenderJob<'a>, targets: &'a SurfacePatches, tree: &'a CellTree) -> Self {
        Self { integrator: PathIntegrator::new(job), targets, tree }
    }

    /// Each arrival with its cell. Their weights are powers, of which each wave estimates the whole.
    pub fn shoot(&mut self, wave: usize) -> Vec<(u32, LightArrival)> {
        let beams = self.beams(wave);
        let power = beams.iter().map(|beam| beam.power).sum::<f32>() / PHOTONS as f32;
        if !power.is_normal() {
            return Vec::new();
        }
        let (mut chosen, mut sum) = (Vec::with_capacity(PHOTONS), 0.5);
        for beam in &beams {
            sum += beam.power / power;
            chosen.resize((sum as usize).min(PHOTONS), beam);
        }
        self.start(wave, &chosen);
        let (materials, tree) = (self.integrator.job.materials, self.tree);
        let last = chosen.iter().map(|beam| beam.origin).collect();
        let mut landings = Landings { materials, tree, power, last, found: Vec::new() };
        self.integrator.trace(None, &mut landings);
        landings.found
    }

    /// Samples the lights from a wave of points on the targets.
    #[inline(never)]
    fn beams(&mut self, wave: usize) -> Vec<Beam> {
        let RenderJob { renderer, settings, .. } = self.integrator.job;
        let (mut queries, mut powers) = (Vec::new(), Vec::new());
        kernel!(S, {
            for first in (wave * WAVE..(wave + 1) * WAVE).step_by(S::LANES) {
                let (mut position, mut facing) = (Vec3::<Wide<S>>::all(0.0), Vec3::all(0.0));
                for lane in 0..S::LANES {
                    if let Some(point) = self.targets.point((first + lane) as u32) {
                        position.set_lane(lane, point.position);
                        facing.set_lane(lane, point.normal * point.area / WAVE as f32);
                    }
                }
                let indices = UintLanes::indices() + first as u32;
                let sampler = Sampler::new(settings.seed.rotate_left(1) ^ 1, 0.into(), indices);
                let (context, all) = (
                    LightSampleContext { position, normal: Vec3::all(0.0) },
                    first_lanes::<S>(S::LANES),
                );
                let mut lights = [None; 3];
                if let Some(own) = &renderer.area_lights {
                    let sample = own.sample(&context, sampler.pair(dimension::AREA_LIGHT), all).0;
                    lights[0] =
                        Some((sample.direction, sample.t_max, sample.radiance / sample.pdf));
                }
                if let Some(map) = renderer.environment.map() {
                    let sample = map.sample(sampler.pair(dimension::ENVIRONMENT));
                    lights[1] =
                        Some((sample.direction, sample.t_max, sample.radiance / sample.pdf));
                }
                let lamps = &renderer.scene.delta_lights;
                if !lamps.is_empty() {
                    let sample = lamps[first / S::LANES % lamps.len()].sample_li(position);
                    lights[2] = Some((
                        sample.wi,
                        sample.distance,
                        sample.irradiance * Lanes::from(lamps.len() as f64),
                    ));
                }
                for &(direction, t_max, irradiance) in lights.iter().flatten() {
                    let power = irradiance.mean() * direction.dot(facing).abs();
                    let active = (power.gt(0.0) & power.lt(1e30)).bits();
                    let origin = position + direction * Lanes::splat(RUN_UP);
                    queries.push(RayQuery::new(
                        Rays { origin, direction, active },
                        t_max - Lanes::splat(2.0 * RUN_UP),
                    ));
                    powers.push(power);
                }
            }
        });
        renderer.scene.world.intersect_any(&mut queries, &mut self.integrator.tracer.traversal);
        let mut beams = Vec::new();
        for (RayQuery { rays, found, .. }, power) in queries.iter().zip(&powers) {
            beams.extend(SetBits(rays.active & !found).map(|lane| Beam {
                origin: rays.origin.lane(lane),
                direction: -rays.direction.lane(lane),
                power: power.lanes()[lane],
            }));
        }
        beams
    }

    /// Each photon has a film slot, by which it is known.
    #[inline(never)]
    fn start(&mut self, wave: usize, beams: &[&Beam]) {
        let (queues, seed) = (&mut self.integrator.queues, self.integrator.job.settings.seed);
        queues.films[0].clear(PHOTONS / REPLICATES, REPLICATES as u32);
        kernel!(S, {
            for (block, beams) in beams.chunks(S::LANES).enumerate() {
                let up = Vec3::splat(Point::Y);
                let mut rays =
                    Rays::<S> { origin: up, direction: up, active: first_lanes::<S>(beams.len()) };
                for (lane, beam) in beams.iter().enumerate() {
                    rays.origin.set_lane(lane, beam.origin);
                    rays.direction.set_lane(lane, beam.direction);
                }
                let slot = UintLanes::indices() + (block * S::LANES) as u32;
                let sampler =
                    Sampler::new(seed.rotate_left(1) ^ 2, UintLanes::splat(wave as u32), slot);
                let state = PathState { slot, sampler, bounces: 0.0.into(), media: 0.into() };
                queues.push_rays(rays, PathBlock::start(state, 1.0.into(), rays.direction));
            }
        });
    }
}

/// Notes where photons meet a diffuse lobe, and follows the other lobes alone.
struct Landings<'a> {
    materials: &'a [Material],
    tree: &'a CellTree,
    power: f32,
    /// Where each photon comes from.
    last: Vec<Point>,
    found: Vec<(u32, LightArrival)>,
}

impl<S: Simd> BatchObserver<S> for Landings<'_> {
    fn observe(
        &mut self,
        material: usize,
        batch: &ShadingBatch<S>,
        throughput: &[Rgb<Wide<S>>],
    ) -> LobeSelection {
        let material = &self.materials[material];
        let is_diffuse = !material.flags().transmission
            && material.constituents().any(|own| own.diffuse.reflects());
        kernel!(S, {
            for (si, throughput) in batch.interactions.iter().zip(throughput) {
                let (normal, view) = (si.geometric_normal(), si.frame.to_world(si.wo));
                let keys = self.tree.grid.keys(si.position, normal);
                let landing =
                    if is_diffuse { si.state.bounces.gt(1.0).bits() & si.active } else { 0 };
                let (cells, cosine) = (self.tree.find(&keys, landing), normal.dot(view));
                for lane in SetBits(si.active) {
                    let position = si.position.lane(lane);
                    let last =
                        std::mem::replace(&mut self.last[si.state.slot[lane] as usize], position);
                    if landing >> lane & 1 != 0 {
                        let arrival = LightArrival {
                            key: keys[lane],
                            position,
                            direction: view.lane(lane),
                            cosine: cosine.lanes()[lane],
                            nearness: last.distance(position).recip().min(1e3),
                            weight: self.power * throughput.lane(lane).element_sum() / 3.0,
                        };
                        self.found.push((cells[lane], arrival));
                    }
                }
            }
        });
        if is_diffuse { LobeSelection::Specular } else { LobeSelection::Both }
    }
}
