//! Finds where the environment's light enters a room, and whether sampling it there pays.

use std::f64::consts::FRAC_1_PI;

use glam::Vec3 as Point;

use crate::base::work_queue;
use crate::geometry::{RayQuery, Rays};
use crate::math::lanes::{SetBits, Simd, Wide, first_lanes, kernel};
use crate::math::{Frame, Lanes, Mask, UintLanes, Vec3};
use crate::render::lights::{EnvironmentLight, LightSampleContext, PortalBox, Portals, Tile};
use crate::render::queues::ShadowRays;
use crate::render::wavefront::integrator::PathIntegrator;
use crate::render::wavefront::recorder::PathVertex;
use crate::render::{RenderJob, WAVE};
use crate::sampling::{Sampler, warp};

const TILES: f32 = 2048.0;

/// The box is wider than the room by this share of its size, so that the walls are within it.
const MARGIN: f32 = 0.002;

/// A tile is chosen by this power of its mean radiance. The root of the second moment would be best, and
/// that is above the mean where a tile is partly hidden.
const FLATTENING: f32 = 0.7;

/// A vertex is near a tile if the square of its distance is less than so many times the tile's area.
const NEAR: f32 = 32.0;

/// The rays that look at each tile. It is a multiple of any number of lanes.
const LOOKS: usize = 64;

/// The points at which the ways of sampling are compared.
const TRIALS: usize = 8 * WAVE;

/// Where more of the diffuse rays escape, there is no room.
const MOST_ESCAPING: f32 = 0.25;

/// The portals must leave at most this much of the second moment of the environment's direct light.
const MOST_MOMENT: f64 = 0.7;

/// A ray starts so far off its surface. A scene's size is about 1.
const OFFSET: f32 = 1e-5;

/// `vertices` are a sample of the points that paths light, and `room` is the box about most of them.
pub fn find_portals<S: Simd>(
    _: S,
    job: RenderJob,
    vertices: &[&PathVertex],
    [low, high]: [Point; 2],
) -> Option<Portals> {
    if job.renderer.environment.is_black() {
        return None;
    }
    let mut probe = SkyProbe::<S>::new(job, vertices);
    if probe.escaping_share() > MOST_ESCAPING {
        return None;
    }
    let margin = MARGIN * (high - low).max_element();
    let room = PortalBox::new(low - margin, high + margin, TILES);
    let tiles = room.tiles();
    let chunks = Vec::from_iter(tiles.chunks(2 * WAVE / LOOKS));
    let radiances = work_queue::map(chunks.len(), |probe: &mut Option<_>, chunk| {
        probe
            .get_or_insert_with(|| SkyProbe::<S>::new(job, vertices))
            .radiances(chunks[chunk], chunk as u32)
    });
    let mut portals = Portals::new(room, &radiances.concat())?;

    let shares = if job.renderer.environment.map().is_some() { &[1.0, 0.5][..] } else { &[1.0] };
    let trials = probe.trials(&portals);
    let moment = |share: f32| trials.iter().map(|trial| trial.moment(share)).sum::<f64>();
    portals.share = shares.iter().copied().min_by(|a, b| moment(*a).total_cmp(&moment(*b)))?;
    (moment(portals.share) < MOST_MOMENT * moment(0.0)).then_some(portals)
}

/// Light that reaches a diffuse surface, and its density under each way of sampling.
struct Trial {
    light: f32,
    cosine_pdf: f32,
    map_pdf: f32,
    portal_pdf: f32,
}

impl Trial {
    /// Its part in the second moment of the lobe's sample and a light sample, if the portals take this share of those.
    fn moment(&self, share: f32) -> f64 {
        let used = self.cosine_pdf + share * self.portal_pdf + (1.0 - share) * self.map_pdf;
        f64::from(self.light).powi(2)
            / f64::from(used)
            / f64::from(self.cosine_pdf + self.map_pdf + self.portal_pdf)
    }
}

struct SkyProbe<'a, S: Simd> {
    integrator: PathIntegrator<'a, S, 1>,
    environment: &'a EnvironmentLight,
    vertices: &'a [&'a PathVertex],
    rays: ShadowRays<S>,
}

/// A block of vertices.
struct Viewers<S: Simd> {
    context: LightSampleContext<S>,
    throughput: Lanes<S>,
    sampler: Sampler<S>,
}

impl<'a, S: Simd> SkyProbe<'a, S> {
    fn new(job: RenderJob<'a>, vertices: &'a [&'a PathVertex]) -> Self {
        let environment = &job.renderer.environment;
        Self {
            integrator: PathIntegrator::new(job),
            environment,
            vertices,
            rays: ShadowRays::new(),
        }
    }

    /// Those from `first` on in a random sequence.
    #[inline(never)]
    fn viewers(&self, stream: u32, first: usize) -> Viewers<S> {
        kernel!(S, {
            let seed = self.integrator.job.settings.seed.rotate_left(1) ^ 3;
            let sampler = Sampler::<S>::new(
                seed,
                UintLanes::splat(stream),
                UintLanes::indices() + first as u32,
            );
            let (choice, zero) = (sampler.pair(0)[0], Vec3::all(0.0));
            let mut own = Viewers {
                context: LightSampleContext { position: zero, normal: zero },
                throughput: choice,
                sampler,
            };
            for lane in 0..S::LANES {
                let count = self.vertices.len();
                let vertex =
                    self.vertices[((choice.lanes()[lane] * count as f32) as usize).min(count - 1)];
                own.context.position.set_lane(lane, vertex.position + vertex.normal * OFFSET);
                own.context.normal.set_lane(lane, vertex.normal);
                own.throughput.lanes_mut()[lane] = vertex.throughput;
            }
            own
        })
    }

    /// Queues the rays that leave the viewers' surfaces, and gives their cosines.
    #[inline(always)]
    fn look(
        &mut self,
        from: &LightSampleContext<S>,
        direction: Vec3<Wide<S>>,
        wanted: Mask<Wide<S>>,
    ) -> Lanes<S> {
        let cosine = direction.dot(from.normal);
        let rays =
            Rays { origin: from.position, direction, active: (wanted & cosine.gt(0.0)).bits() };
        self.rays.push(RayQuery::new(rays, f64::INFINITY.into()), false);
        cosine.only(Mask::from_bits(rays.active))
    }

    /// For each block of queued rays, the lanes that reach the environment.
    fn escaped(&mut self) -> Vec<u32> {
        let (tracer, mut rays) =
            (&mut self.integrator.tracer, std::mem::replace(&mut self.rays, ShadowRays::new()));
        tracer.transparency.occlude(&mut rays, &mut tracer.traversal, &mut |_, _| ());
        rays.queries.iter().map(|query| query.rays.active & !query.found).collect()
    }

    #[inline(never)]
    fn escaping_share(&mut self) -> f32 {
        kernel!(S, {
            for first in (0..WAVE).step_by(S::LANES) {
                let own = self.viewers(0, first);
                self.look(&own.context, own.diffuse_direction(), !Mask::from_bits(0));
            }
        });
        self.escaped().iter().map(|lanes| lanes.count_ones()).sum::<u32>() as f32 / WAVE as f32
    }

    /// The mean radiance that the vertices see in each tile.
    #[inline(never)]
    fn radiances(&mut self, tiles: &[Tile], chunk: u32) -> Vec<f32> {
        let mut looks = Vec::new();
        kernel!(S, {
            for first in (0..tiles.len() * LOOKS).step_by(S::LANES) {
                let (own, tile) = (self.viewers(2 + chunk, first), &tiles[first / LOOKS]);
                let ([u, v], [a, b]) = (own.sampler.pair(1), tile.edges);
                let offset = Vec3::splat(tile.corner) + Vec3::splat(a) * u + Vec3::splat(b) * v
                    - own.context.position;
                let direction = offset.normalize();
                let facing = -direction.dot(Vec3::splat(tile.inward));
                let cosine = self.look(&own.context, direction, facing.gt(0.0));
                // The few vertices beside a tile must not decide alone.
                let weight =
                    cosine * facing / (offset.length_squared() + Lanes::splat(NEAR * tile.area));
                looks.push((weight.only(cosine.gt(0.0)), direction));
            }
        });
        let mut sums = vec![[0.0; 2]; tiles.len()];
        for (block, ((weight, direction), escaped)) in looks.iter().zip(self.escaped()).enumerate()
        {
            let [light, total] = &mut sums[block * S::LANES / LOOKS];
            *total += weight.lanes().as_ref().iter().sum::<f32>();
            if escaped != 0 {
                let seen = kernel!(S, self.environment.eval_pdf(direction).0.mean() * *weight);
                *light += SetBits(escaped).map(|lane| seen.lanes()[lane]).sum::<f32>();
            }
        }
        sums.into_iter()
            .map(
                |[light, total]| {
                    if light > 0.0 { libm::powf(light / total, FLATTENING) } else { 0.0 }
                },
            )
            .collect()
    }

    /// One sample of each way at each of some vertices.
    #[inline(never)]
    fn trials(&mut self, portals: &Portals) -> Vec<Trial> {
        let mut blocks = Vec::new();
        kernel!(S, {
            for first in (0..TRIALS).step_by(S::LANES) {
                let own = self.viewers(1, first);
                let through = portals.sample(
                    self.environment,
                    &own.context,
                    &own.sampler.pair(2),
                    first_lanes::<S>(S::LANES),
                );
                let mut samples = [
                    Some((own.diffuse_direction(), 1.0.into())),
                    Some((through.direction, through.pdf)),
                    None,
                ];
                if let Some(map) = self.environment.map() {
                    let sample = map.sample(own.sampler.pair(3));
                    samples[2] = Some((sample.direction, sample.pdf));
                }
                for &(direction, pdf) in samples.iter().flatten() {
                    let cosine_pdf = self.look(&own.context, direction, pdf.gt(0.0)) * FRAC_1_PI;
                    let (radiance, map_pdf) = self.environment.eval_pdf(&direction);
                    let portal_pdf =
                        portals.pdf(&own.context, (&direction, cosine_pdf.gt(0.0).bits()), map_pdf);
                    blocks.push([
                        radiance.mean() * cosine_pdf * own.throughput,
                        cosine_pdf,
                        map_pdf,
                        portal_pdf,
                    ]);
                }
            }
        });
        let mut trials = Vec::new();
        for (block, escaped) in blocks.iter().zip(self.escaped()) {
            trials.extend(SetBits(escaped).map(|lane| {
                let [light, cosine_pdf, map_pdf, portal_pdf] = block.map(|own| own.lanes()[lane]);
                Trial { light, cosine_pdf, map_pdf, portal_pdf }
            }));
        }
        trials
    }
}

impl<S: Simd> Viewers<S> {
    #[inline(always)]
    fn diffuse_direction(&self) -> Vec3<Wide<S>> {
        Frame::around(self.context.normal).to_world(warp::cosine_hemisphere(self.sampler.pair(1)))
    }
}
