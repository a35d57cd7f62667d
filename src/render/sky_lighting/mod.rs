//! The seam for every way of lighting a surface by the sky that does not trace rays to it.
//!
//! Such a surface takes the sky's light at once, from a [`SkyMethod`]. Its bounce then goes on as usual
//! for the other lights, along paths that the sky no longer reaches. A further way is a file with a
//! [`SkyMethod`], and a line in [`light`].

mod split_sum;
#[cfg(test)]
mod tests;
mod unshadowed;

use std::ptr::from_ref;

use super::bounce::batch::ShadingBatch;
use super::bounce::interaction::{SurfaceInteraction, dimension};
use super::bounce::shading::Bounce;
use super::bounce::steps::{LobeSelection, ShadingInput};
use super::lights::{EmitterSample, EnvironmentLight};
use super::queues::{PathState, RayQueues};
use super::{Film, RenderJob, Renderer};
use crate::geometry::SurfaceAttributes;
use crate::material::{LayeredBsdf, Material, SurfacePoint, WeightedLobe};
use crate::math::lanes::{SetBits, Simd, Wide, kernel};
use crate::math::{Lanes, Mask, Rgb, Vec3};
use crate::scene::Environment;

/// A block of points under the sky.
struct SkyReceiver<'a, S: Simd> {
    sky: &'a Environment,
    light: &'a EnvironmentLight,
    material: &'a Material,
    point: SurfacePoint<S>,
    /// Those that a traced bounce would take, so that the noise of the two mostly cancels in a sweep.
    sky_sample: Option<EmitterSample<S>>,
    numbers: ([Lanes<S>; 2], Lanes<S>),
}

trait SkyMethod {
    /// The light that a lobe sends to the viewer, or an unbiased estimate of it. `None` leaves the lobe
    /// to the next method.
    fn light<S: Simd>(lobe: &WeightedLobe<S>, at: &SkyReceiver<S>) -> Option<Rgb<Wide<S>>>;
}

fn light<S: Simd>(lobe: &WeightedLobe<S>, at: &SkyReceiver<S>) -> Option<Rgb<Wide<S>>> {
    split_sum::Lookup::light(lobe, at).or_else(|| unshadowed::Integral::light(lobe, at))
}

/// A path that has had the sky's light has this added to its count of bounces, so that other paths carry
/// nothing for it. It stays below the same whole limits, though a roulette starts one bounce sooner.
const SKY_TAKEN: f64 = 0.25;

impl<S: Simd> PathState<S> {
    #[inline(always)]
    pub fn sees_sky(&self) -> u32 {
        self.bounces.le(self.bounces.floor()).bits()
    }
}

/// What camera rays in these lanes see of a blurred sky.
#[inline(never)]
pub fn backdrop<S: Simd>(job: &RenderJob, directions: &Vec3<Wide<S>>, lanes: u32) -> Rgb<Wide<S>> {
    let backdrop = job.renderer.scene.environment.backdrop(job.settings.background_blur);
    let mut radiance = kernel!(S, Rgb::all(0.0));
    SetBits(lanes).for_each(|lane| radiance.set_lane(lane, backdrop(directions.lane(lane))));
    radiance
}

fn serves(Renderer { scene, environment, .. }: &Renderer, material: &Material) -> bool {
    !environment.is_black() && (scene.environment.is_unshadowed || material.sees_whole_sky())
}

/// Whether any of a job's materials takes the sky at once.
pub fn is_used(job: &RenderJob) -> bool {
    job.materials.iter().any(|material| serves(job.renderer, material))
}

pub struct SkyLighting<'a, S: Simd> {
    renderer: &'a Renderer<'a>,
    /// The job's own.
    materials: &'a [Material],
    /// Whether any material so far takes the sky at once.
    is_used: bool,
    bsdf: LayeredBsdf<S>,
    /// A copy of a batch, with less of the sky.
    rest: Option<ShadingBatch<S>>,
}

impl<'a, S: Simd> SkyLighting<'a, S> {
    pub fn new(job: RenderJob<'a>) -> Self {
        let RenderJob { renderer, materials, .. } = job;
        Self { renderer, materials, is_used: is_used(&job), bsdf: LayeredBsdf::new(), rest: None }
    }

    /// Takes the place of [`Bounce::run`]. Variants that share a path are all served here, or none is.
    #[inline(always)]
    pub fn bounce<const K: usize>(
        &mut self,
        bounce: &mut Bounce<S, K>,
        input: &ShadingInput<S, K>,
        queues: &mut RayQueues<S, K>,
    ) {
        // Only a sweep's variant can bring such a material into a job that has none.
        let is_variant = !self.materials.as_ptr_range().contains(&from_ref(input.materials[0]));
        match self.is_used || (is_variant && serves(self.renderer, input.materials[0])) {
            true => self.bounce_in_parts(bounce, input, queues),
            false => bounce.run(input, queues),
        }
    }

    /// Runs the lobes that are served here apart from those that are traced to the sky.
    #[inline(never)]
    fn bounce_in_parts<const K: usize>(
        &mut self,
        bounce: &mut Bounce<S, K>,
        input: &ShadingInput<S, K>,
        queues: &mut RayQueues<S, K>,
    ) {
        self.is_used = true;
        let is_served = serves(self.renderer, input.materials[0]);
        // Rays through glass must still find the sky, so only the specular lobe over it is served.
        let has_glass = input.materials[0].constituents().any(|own| own.layers.has_glass());
        let (served, traced) = match (input.lobes, is_served, has_glass) {
            (lobes, false, _) | (lobes @ LobeSelection::Diffuse, _, true) => {
                (LobeSelection::Neither, lobes)
            }
            (LobeSelection::Both, _, true) => (LobeSelection::Specular, LobeSelection::Diffuse),
            (lobes, ..) => (lobes, LobeSelection::Neither),
        };
        if served != LobeSelection::Neither {
            for (variant, film) in queues.films.iter_mut().enumerate() {
                let surface = (input.materials[variant], served);
                self.add_sky(input.batch, surface, input.throughputs[variant], film);
            }
            if !self.renderer.scene.delta_lights.is_empty() || self.renderer.has_emissive_parts {
                let batch = self.with_less_sky(input.batch, true);
                bounce.run(&ShadingInput { batch, lobes: served, ..*input }, queues);
            }
        }
        if traced != LobeSelection::Neither {
            let batch = self.with_less_sky(input.batch, false);
            bounce.run(&ShadingInput { batch, lobes: traced, ..*input }, queues);
        }
    }

    /// The batch with no sample of the sky for the paths that have had its light, or `have_all` had it.
    #[inline(never)]
    fn with_less_sky(&mut self, batch: &ShadingBatch<S>, have_all: bool) -> &ShadingBatch<S> {
        let rest = self.rest.get_or_insert_with(|| ShadingBatch::new(batch.rules));
        rest.copy(batch);
        kernel!(S, {
            for si in rest.interactions.iter_mut().filter(|_| have_all) {
                si.state.bounces = si.state.bounces.floor() + SKY_TAKEN;
            }
            for light in rest.lights.iter_mut().filter(|light| light.is_sky()) {
                let sees_sky = rest.interactions[light.interaction].state.sees_sky();
                light.visible &= sees_sky;
                light.untested &= sees_sky;
            }
        });
        rest
    }

    #[inline(never)]
    fn add_sky(
        &mut self,
        batch: &ShadingBatch<S>,
        (material, lobes): (&Material, LobeSelection),
        throughputs: &[Rgb<Wide<S>>],
        film: &mut Film,
    ) {
        let (sky, sampled) = (&self.renderer.scene.environment, &self.renderer.environment);
        kernel!(S, {
            for (index, si) in batch.interactions.iter().enumerate() {
                let active = si.active & si.state.sees_sky();
                if active == 0 {
                    continue;
                }
                let point = match batch.layered.get(index) {
                    Some(hit) => SurfacePoint { active, ..hit.point },
                    None => plain_point(si, active),
                };
                let [seed, choice] = si.state.sampler.pair(dimension::BSDF_SEED);
                let mut sky_sample = None;
                if let Some(map) = sampled.map() {
                    sky_sample =
                        Some(map.sample(si.state.direction_sample(dimension::ENVIRONMENT)));
                }
                let numbers = (si.bsdf_sample, choice);
                let at = SkyReceiver { sky, light: sampled, material, point, sky_sample, numbers };
                self.bsdf.build(material, &point, seed);
                let mut sum = Rgb::all(0.0);
                for lobe in &self.bsdf.lobes {
                    let is_followed = lobes == LobeSelection::Both
                        || lobe.is_specular() == (lobes == LobeSelection::Specular);
                    if is_followed && let Some(own) = light(lobe, &at) {
                        sum = sum + own;
                    }
                }
                let sum = sum * throughputs[index];
                film.add(si.state.slot, sum, active & sum.mean().lt(f64::INFINITY).bits());
            }
        });
    }
}

/// The point of a material with no layers, which a batch does not hold.
#[inline(always)]
fn plain_point<S: Simd>(si: &SurfaceInteraction<S>, active: u32) -> SurfacePoint<S> {
    let (uvs, dpdu, normal) = ([si.uv; 2], si.frame.tangent, si.frame.normal);
    SurfacePoint {
        active,
        attributes: SurfaceAttributes { uvs, dpdu, ..SurfaceAttributes::none() },
        view: si.frame.to_world(si.wo),
        front: !Mask::from_bits(0),
        geometric: normal,
        normal,
        outer_ior: 1.0.into(),
    }
}
