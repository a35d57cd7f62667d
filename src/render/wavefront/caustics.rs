//! The light of point, spot and directional lamps that comes through smooth glass or off a mirror.
//!
//! A shadow ray cannot bend, so each interaction takes one further light sample: a [`CausticGuide`]
//! chooses a direction, and a chain follows it to see whether it meets the lamp.

use glam::Vec3 as Point;

use super::chains::{Link, RayTracer, SpecularChains};
use crate::geometry::{RayQuery, Rays};
use crate::math::lanes::{SetBits, Simd, kernel};
use crate::math::{Lanes, Rgb, UintLanes, Vec3};
use crate::render::RenderJob;
use crate::render::bounce::batch::{CausticLight, ShadingBatch};
use crate::render::bounce::interaction::dimension;
use crate::render::lights::{CausticGuide, CausticSample, Photon, SizedLamp, SurfacePatches};
use crate::render::queues::PathState;
use crate::sampling::Sampler;
use crate::scene::DeltaEmitter;

/// The photons are a quarter as many as an image's paths, within these bounds.
const PHOTONS: (usize, usize) = (1 << 12, 1 << 18);

/// Photons that are traced together.
const PHOTON_WAVE: usize = 1024;

/// From this far along a directional light, a photon starts outside the scene, whose size is about 1.
const OUTSIDE: f32 = 4.0;

/// One interaction's sample, and the radiance that its chain has met.
#[derive(Clone, Copy)]
struct Search {
    from: Point,
    sample: CausticSample,
    /// Before any bend, as a shadow ray would.
    straight: Option<Point>,
    bent: Point,
}

pub struct Caustics<'a, S: Simd> {
    job: RenderJob<'a>,
    guide: &'a CausticGuide,
    chains: SpecularChains<'a, S>,
    /// For each material, whether it has a lobe that a light sample can reach.
    receives: Vec<bool>,
    /// For each lane of each interaction of a batch.
    searches: Vec<Option<Search>>,
}

impl<'a, S: Simd> Caustics<'a, S> {
    /// `None` if no lamp's light can take such a path.
    pub fn new(
        job: RenderJob<'a>,
        swapped: Option<usize>,
        tracer: &mut RayTracer<S>,
    ) -> Option<Self> {
        let has_lamps = job.renderer.scene.delta_lights.iter().any(|lamp| lamp.shadows);
        let mut chains = SpecularChains::new(job, swapped);
        if !has_lamps || job.settings.max_bounces < 2 || chains.specular.iter().all(Option::is_none)
        {
            return None;
        }
        let receives =
            |index| Some(index) == swapped || !job.materials[index].has_only_delta_lobes();
        let receives = Vec::from_iter((0..job.materials.len()).map(receives));
        let guide = job
            .renderer
            .caustic_guide
            .get_or_init(|| shoot_photons(&job, &mut chains, &receives, tracer));
        Some(Self { job, guide, chains, receives, searches: Vec::new() })
    }

    /// Fills the `caustics` of a batch of interactions with this material.
    pub fn sample(
        &mut self,
        material: usize,
        batch: &mut ShadingBatch<S>,
        tracer: &mut RayTracer<S>,
    ) {
        if !self.receives[material] {
            return;
        }
        self.start_chains(batch);
        let (searches, guide) = (&mut self.searches, self.guide);
        self.chains.follow(tracer, &mut |Link { owner, query, path, bent, media }| {
            for lane in SetBits(query.rays.active) {
                let Some(search) = &mut searches[owner * S::LANES + lane] else { continue };
                let (origin, direction) =
                    (query.rays.origin.lane(lane), query.rays.direction.lane(lane));
                let met = search.sample.lamp.meet(origin, direction);
                let Some((distance, radiance)) =
                    met.filter(|met| met.0 <= query.distance.lanes()[lane])
                else {
                    continue;
                };
                let mut light = radiance
                    * guide.beam(&search.sample, direction)
                    * path.throughput[0].lane(lane);
                if distance.is_finite() {
                    light *= media.transmittance_of_one(path.state.media[lane], distance);
                }
                match bent >> lane & 1 {
                    0 => search.straight = Some(light),
                    _ => search.bent += light,
                }
            }
        });
        for interaction in 0..batch.interactions.len() {
            batch.caustics.extend(self.light(interaction, tracer));
        }
    }

    #[inline(never)]
    fn start_chains(&mut self, batch: &ShadingBatch<S>) {
        self.searches.clear();
        self.searches.resize(batch.interactions.len() * S::LANES, None);
        kernel!(S, {
            for (index, si) in batch.interactions.iter().enumerate() {
                let lanes = si.active
                    & si.state.bounces.lt(f64::from(self.job.settings.max_bounces)).bits();
                let [u, turn] = si.state.sampler.pair(dimension::CAUSTIC_DIRECTION);
                let choice = si.state.sampler.pair(dimension::CAUSTIC_CHOICE)[0];
                let (points, mut direction, mut active) = (si.origin(), si.frame.normal, 0);
                let leaves = self.guide.leaves(points);
                for lane in SetBits(lanes) {
                    let (from, u) = (points.lane(lane), [u.lanes()[lane], turn.lanes()[lane]]);
                    let sample = self.guide.sample((from, leaves[lane]), choice.lanes()[lane], u);
                    let is_above = sample.direction.dot(si.frame.normal.lane(lane)) > 0.0;
                    let meets_glass = |toward| self.guide.bounds.is_met_by(from, toward);
                    if (is_above || si.flags.transmission || !batch.layered.is_empty())
                        && (meets_glass(sample.direction) || meets_glass(sample.lamp.direction))
                    {
                        direction.set_lane(lane, sample.direction);
                        active |= 1 << lane;
                        self.searches[index * S::LANES + lane] =
                            Some(Search { from, sample, straight: None, bent: Point::ZERO });
                    }
                }
                if active != 0 {
                    let media = si.media_toward(batch.layered.get(index), direction);
                    let state =
                        PathState { media, sampler: si.state.sampler.advance(), ..si.state };
                    let rays = Rays { origin: si.spawn_origin(direction), direction, active };
                    self.chains.start(index, rays, state);
                }
            }
        });
    }

    /// The lamp's own shadow ray stands for all the directions within its size, unless it runs into
    /// solid glass. Then the chains do, bent or not, and the edge of the glass's shadow has no seam.
    #[inline(never)]
    fn light(&self, interaction: usize, tracer: &mut RayTracer<S>) -> Option<CausticLight<S>> {
        let searches = &self.searches[interaction * S::LANES..][..S::LANES];
        let is_toward = |search: &Search| {
            search.sample.lamp.meet(search.from, search.sample.direction).is_some()
        };
        let has_light = |search: &&Search| search.straight.is_some() || search.bent != Point::ZERO;
        kernel!(S, {
            let up = Vec3::splat(Point::Y);
            let mut line =
                RayQuery::<S>::new(Rays { origin: up, direction: up, active: 0 }, 0.0.into());
            let mut lit = 0;
            for (lane, search) in searches.iter().enumerate() {
                let Some(search) = search.as_ref().filter(has_light) else { continue };
                lit |= 1 << lane;
                if is_toward(search) {
                    line.rays.origin.set_lane(lane, search.from);
                    line.rays.direction.set_lane(lane, search.sample.lamp.direction);
                    line.distance.lanes_mut()[lane] = search.sample.lamp.distance;
                    line.rays.active |= 1 << lane;
                }
            }
            let (behind_glass, behind_whole_glass) = self.behind_glass(line, tracer);

            let mut light = CausticLight { interaction, direction: up, irradiance: Rgb::all(0.0) };
            for lane in SetBits(lit) {
                let Some(Search { sample, straight, bent, .. }) = &searches[lane] else {
                    continue;
                };
                let has = |lanes: u32| lanes >> lane & 1 != 0;
                let (radiance, direction) = match straight {
                    Some(straight) if has(behind_whole_glass) => {
                        (bent + straight, sample.lamp.direction)
                    }
                    None if has(line.rays.active & !behind_glass) => continue,
                    // A highlight stays as sharp as it is in front of the glass.
                    _ if has(line.rays.active) => (*bent, sample.lamp.direction),
                    _ => (*bent, sample.direction),
                };
                light.direction.set_lane(lane, direction);
                light.irradiance.set_lane(lane, radiance / self.guide.pdf(sample));
            }
            (lit != 0).then_some(light)
        })
    }

    /// The lanes whose lines cross smooth solid glass, and those that cross some which has no holes.
    fn behind_glass(&self, line: RayQuery<S>, tracer: &mut RayTracer<S>) -> (u32, u32) {
        let (mut any, mut whole) = (0, 0);
        self.job.renderer.scene.world.crossings(
            line,
            &mut tracer.traversal,
            &mut |lane, part, _| {
                let material =
                    self.chains.specular[part as usize].map(|index| &self.job.materials[index]);
                if let Some(glass) = material.filter(|material| material.layers.is_solid()) {
                    any |= 1 << lane;
                    whole |= u32::from(glass.uniform_opacity() == Some(1.0)) << lane;
                }
            },
        );
        (any, whole)
    }
}

/// Aims photons from each lamp at the glass and the mirrors, and keeps those that these have bent.
fn shoot_photons<S: Simd>(
    job: &RenderJob,
    chains: &mut SpecularChains<S>,
    receives: &[bool],
    tracer: &mut RayTracer<S>,
) -> CausticGuide {
    let scene = job.renderer.scene;
    let is_specular = Vec::from_iter(chains.specular.iter().map(Option::is_some));
    let targets = SurfacePatches::new(&scene.world, &is_specular);
    let lamps = scene.delta_lights.iter().filter(|lamp| lamp.shadows);
    let mut lamps = Vec::from_iter(lamps.map(|lamp| (lamp.clone(), f32::INFINITY)));
    let paths = scene.settings.pixels().saturating_mul(scene.settings.samples as usize);
    let (count, mut photons) = ((paths / 4).clamp(PHOTONS.0, PHOTONS.1), Vec::new());
    for wave in (0..count).step_by(PHOTON_WAVE) {
        for first in (wave..wave + PHOTON_WAVE).step_by(S::LANES) {
            kernel!(S, {
                let up = Vec3::splat(Point::Y);
                let mut rays = Rays::<S> { origin: up, direction: up, active: 0 };
                for lane in 0..S::LANES {
                    let Some(target) = targets.point((first + lane) as u32) else { continue };
                    let lamp = &lamps[(first + lane) % lamps.len()].0;
                    let origin = match lamp.emitter {
                        DeltaEmitter::Directional { wi, .. } => target.position + wi * OUTSIDE,
                        DeltaEmitter::Point { position, .. } => position,
                    };
                    let seen = SizedLamp::new(lamp, f32::INFINITY, target.position);
                    let radiance = seen.meet(target.position, seen.direction).map(|met| met.1);
                    rays.origin.set_lane(lane, origin);
                    rays.direction.set_lane(lane, -seen.direction);
                    rays.active |=
                        u32::from(radiance.is_some_and(|own| own.max_element() > 0.0)) << lane;
                }
                let (streams, zeros) =
                    (UintLanes::<S>::indices() + first as u32, UintLanes::splat(0));
                let (sampler, bounces) =
                    (Sampler::new(scene.settings.seed, streams, zeros), Lanes::from(1.0));
                chains.start(
                    first,
                    rays,
                    PathState { slot: zeros, sampler, bounces, media: zeros },
                );
            });
        }
        chains.follow(tracer, &mut |Link { owner, query, bent, .. }| {
            for lane in SetBits(query.found) {
                let (part, direction) =
                    (scene.world.part(query, lane) as usize, query.rays.direction.lane(lane));
                let position =
                    query.rays.origin.lane(lane) + direction * query.distance.lanes()[lane];
                let index = (owner + lane) % lamps.len();
                let (lamp, clearance) = &mut lamps[index];
                let seen = SizedLamp::new(lamp, f32::INFINITY, position);
                if is_specular[part] {
                    *clearance = clearance.min(seen.distance);
                }
                if bent >> lane & 1 != 0
                    && scene.parts[part].material.is_some_and(|own| receives[own])
                {
                    photons.push(Photon {
                        position,
                        lamp: index as u32,
                        deviation: -direction - seen.direction,
                    });
                }
            }
        });
    }
    CausticGuide::new(lamps, photons, targets.bounds)
}
