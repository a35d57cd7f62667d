//! One bounce at one material: next-event estimation, BSDF sampling and Russian roulette.
//!
//! The diffuse and the specular lobe are estimated apart, each with its own multiple importance
//! sampling. A sweep can then follow one lobe once, and the other for many models.

use std::f64::consts::PI;

use super::batch::{IncidentLight, ShadingBatch};
use super::bsdf::{Bsdf, LobeBuffers, LobeChoices, LobeResults, VariantSample};
use super::interaction::{SurfaceInteraction, dimension};
use super::queues::{PathBlock, RayQueues};
use crate::geometry::Rays;
use crate::math::lanes::{Simd, f32x8, kernel};
use crate::math::{Lanes, Mask, Rgb};
use crate::scene::{Material, MaterialParameters};

/// From the second bounce on, a path whose throughput is below this plays Russian roulette.
const ROULETTE_THROUGHPUT: f64 = 0.3;

/// A light sample that reflects less than this share of what a Lambertian surface of the same
/// colour would reflect plays Russian roulette for its shadow ray.
const ROULETTE_REFLECTANCE: f64 = 0.3;

/// Keeps a path through models that gain energy finite.
const MAX_THROUGHPUT: f64 = 1e15;

/// Which of a material's lobes to follow.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum LobeSelection {
    Both,
    Diffuse,
    Specular,
    Neither,
}

/// A batch, and the `K` variants of a material to shade it with.
pub struct ShadingInput<'a, S: Simd, const K: usize> {
    pub batch: &'a ShadingBatch<S>,
    /// For each variant, the throughput at each interaction.
    pub throughputs: [&'a [Rgb<f32x8<S>>]; K],
    /// These differ at most in their specular models, which are then of one sampler group.
    pub materials: [&'a Material; K],
    pub lobes: LobeSelection,
}

impl<S: Simd, const K: usize> ShadingInput<'_, S, K> {
    fn follows_diffuse(&self) -> bool {
        matches!(self.lobes, LobeSelection::Both | LobeSelection::Diffuse)
            && self.materials[0].diffuse.reflects()
    }

    fn follows_specular(&self) -> bool {
        matches!(self.lobes, LobeSelection::Both | LobeSelection::Specular)
            && self.materials[0].specular.reflects()
    }
}

/// The steps of a bounce, and the buffers that they fill, which are kept for the next batch.
pub struct Bounce<S: Simd, const K: usize> {
    choices: LobeChoices<S>,
    diffuse: LobeBuffers<S>,
    /// One for each variant.
    specular: [LobeBuffers<S>; K],
}

impl<S: Simd, const K: usize> Bounce<S, K> {
    pub fn new() -> Self {
        Self {
            choices: LobeChoices::new(),
            diffuse: LobeBuffers::new(),
            specular: std::array::from_fn(|_| LobeBuffers::new()),
        }
    }

    /// Adds the batch's direct lighting to the films, and queues the paths that continue.
    #[inline(never)]
    pub fn run(&mut self, input: &ShadingInput<S, K>, queues: &mut RayQueues<S, K>) {
        if !input.follows_diffuse() && !input.follows_specular() {
            return;
        }
        let (batch, material) = (input.batch, input.materials[0]);
        kernel!(S, {
            // 1. Look up the material. One whose numbers vary has a single block in a batch.
            let parameters = material_parameters(material, &batch.interactions[0]);

            // 2. Choose the lobe that samples each path's next direction.
            self.choices.choose(material, &parameters, batch);

            // 3. Evaluate the lobes toward every light sample, and sample them.
            let bsdf = self.evaluate_lobes(input, &parameters);

            // 4. Next-event estimation: weight each light sample, and queue its shadow ray.
            for (index, light) in batch.lights.iter().enumerate() {
                add_direct_lighting(input, &bsdf, (index, light), queues);
            }

            // 5. BSDF sampling and Russian roulette: queue the next ray of each path that survives.
            for (index, &chosen) in bsdf.choices.chosen.iter().enumerate() {
                continue_path(input, chosen.interaction, bsdf.sample(index, chosen), queues);
            }
        });
    }

    #[inline(always)]
    fn evaluate_lobes(
        &mut self,
        input: &ShadingInput<S, K>,
        parameters: &MaterialParameters<S>,
    ) -> Bsdf<'_, S, K> {
        let (angles, samples) = (&input.batch.angles[..], &self.choices.inputs[..]);
        let first = input.materials[0];
        let has_own_model =
            |variant: usize| variant == 0 || !std::ptr::eq(input.materials[variant], first);
        let (follows_diffuse, follows_specular) =
            (input.follows_diffuse(), input.follows_specular());
        if follows_diffuse {
            self.diffuse.fill(&first.diffuse.model, angles, samples, &parameters.lobe);
        }
        for variant in (0..K).filter(|&variant| follows_specular && has_own_model(variant)) {
            let model = &input.materials[variant].specular.model;
            self.specular[variant].fill(model, angles, samples, &parameters.lobe);
        }

        let diffuse = LobeResults { weight: parameters.kd, variants: [&self.diffuse; K] };
        let variants =
            std::array::from_fn(|v| &self.specular[if has_own_model(v) { v } else { 0 }]);
        let specular = LobeResults { weight: parameters.ks, variants };
        Bsdf {
            diffuse: follows_diffuse.then_some(diffuse),
            specular: follows_specular.then_some(specular),
            choices: &self.choices,
        }
    }
}

#[inline(always)]
fn material_parameters<S: Simd>(
    material: &Material,
    si: &SurfaceInteraction<S>,
) -> MaterialParameters<S> {
    let mut parameters = MaterialParameters::at(material, &si.uv, si.active);
    if si.flags.stochastic {
        parameters.lobe.seed = si.state.sampler.pair(dimension::BSDF_SEED)[0];
    }
    parameters
}

#[inline(always)]
fn add_direct_lighting<S: Simd, const K: usize>(
    input: &ShadingInput<S, K>,
    bsdf: &Bsdf<S, K>,
    (index, light): (usize, &IncidentLight<S>),
    queues: &mut RayQueues<S, K>,
) {
    let si = &input.batch.interactions[light.interaction];
    let (mut contributions, mut contributing) = ([Rgb::all(0.0); K], 0);
    for (variant, contribution) in contributions.iter_mut().enumerate() {
        let incident = input.throughputs[variant][light.interaction] * light.weight;
        let value = bsdf.eval_weighted(variant, index, light);
        let (value, wanted) = match light.pdf {
            Some(_) => {
                shadow_roulette(value, bsdf.choices.probabilities[light.interaction].albedo, si)
            }
            None => (value, value.max_component().gt(0.0)),
        };
        let wanted = wanted & incident.mean().gt(0.0) & incident.mean().lt(f64::INFINITY);
        *contribution = (value * incident).only(wanted);
        contributing |= wanted.bits();
        queues.films[variant].add(si.state.slot, *contribution, wanted.bits() & light.visible);
    }
    if contributing & light.untested != 0 {
        queues.push_shadow_rays(light.shadow_ray(si, contributing), si.state.slot, contributions);
    }
}

/// The value over its probability of survival, and the lanes that survive.
#[inline(always)]
fn shadow_roulette<S: Simd>(
    value: Rgb<f32x8<S>>,
    albedo: Lanes<S>,
    si: &SurfaceInteraction<S>,
) -> (Rgb<f32x8<S>>, Mask<f32x8<S>>) {
    let strength = value.max_component();
    let survival = (strength / (albedo * (ROULETTE_REFLECTANCE / PI) + 1e-20)).min(1.0);
    (value / survival, strength.gt(1e-30) & si.shadow_roulette.lt(survival))
}

/// Each variant plays its own Russian roulette, and a path continues while one of them survives.
#[inline(always)]
fn continue_path<S: Simd, const K: usize>(
    input: &ShadingInput<S, K>,
    interaction: usize,
    VariantSample { wi, pdf, weights }: VariantSample<S, K>,
    queues: &mut RayQueues<S, K>,
) {
    let si = &input.batch.interactions[interaction];
    let (mut throughput, mut active) = (weights, 0);
    for variant in 0..K {
        let beta = input.throughputs[variant][interaction] * weights[variant];
        let strength = beta.max_component();
        let survival = (strength * (1.0 / ROULETTE_THROUGHPUT)).min(1.0);
        let survival = si.state.bounces.gt(1.0).select(survival, 1.0);
        let alive = strength.gt(0.0) & strength.lt(f64::INFINITY) & si.path_roulette.lt(survival);
        throughput[variant] = (beta * (MAX_THROUGHPUT / strength).min(1.0 / survival)).only(alive);
        active |= alive.bits() & si.continuing;
    }
    if active != 0 {
        let direction = si.frame.to_world(wi).normalize();
        let rays = Rays { origin: si.spawn_origin(direction), direction, active };
        queues.push_rays(rays, PathBlock { state: si.state, throughput, pdf });
    }
}
