//! One bounce at one material: next-event estimation, BSDF sampling and Russian roulette.
//!
//! The diffuse and the specular lobe are estimated apart, each with its own multiple importance
//! sampling. A sweep can then follow one lobe once, and the other for many models.

use super::bsdf::{BatchParameters, Bsdf, LobeBuffers, LobeChoices, VariantSample};
use super::interaction::SurfaceInteraction;
use super::layered::LayeredBounce;
use super::steering::Steering;
use super::steps::{NextRay, ShadingInput, add_direct_lighting, continue_path};
use crate::math::Rgb;
use crate::math::lanes::{Simd, kernel};
use crate::render::queues::RayQueues;

/// The steps of a bounce, and the buffers that they fill, which are kept for the next batch.
pub struct Bounce<S: Simd, const K: usize> {
    parameters: BatchParameters<S>,
    choices: LobeChoices<S>,
    diffuse: LobeBuffers<S>,
    /// One for each variant.
    specular: [LobeBuffers<S>; K],
    steering: Steering<S>,
    layered: LayeredBounce<S>,
}

impl<S: Simd, const K: usize> Bounce<S, K> {
    pub fn new() -> Self {
        Self {
            parameters: BatchParameters::new(),
            choices: LobeChoices::new(),
            diffuse: LobeBuffers::new(),
            specular: std::array::from_fn(|_| LobeBuffers::new()),
            steering: Steering::new(),
            layered: LayeredBounce::new(),
        }
    }

    /// Adds the batch's direct lighting to the films, and queues the paths that continue.
    #[inline(never)]
    pub fn run(&mut self, input: &ShadingInput<S, K>, queues: &mut RayQueues<S, K>) {
        if !input.batch.layered.is_empty() {
            return self.layered.run(input, queues);
        } else if !input.follows_diffuse() && !input.follows_specular() {
            return;
        }
        let (batch, material) = (input.batch, input.materials[0]);
        kernel!(S, {
            // 1. Look up the material.
            self.parameters.look_up(material, batch);

            // 2. Choose the lobe that samples each path's next direction.
            self.choices.choose(material, &self.parameters, batch);

            // 3. Evaluate the lobes toward every light sample, and sample them.
            let bsdf = self.evaluate_lobes(input);

            // 4. Next-event estimation: weight each light sample, and queue its shadow ray.
            for (index, light) in batch.lights.iter().enumerate() {
                let mut values = [Rgb::all(0.0); K];
                for (variant, value) in values.iter_mut().enumerate() {
                    *value = bsdf.eval_weighted(variant, index, light);
                }
                add_direct_lighting(input, light, values, bsdf.choices.albedo(light), queues);
            }

            // 5. BSDF sampling and Russian roulette: queue the next ray of each path that survives.
            for (index, &chosen) in bsdf.choices.chosen.iter().enumerate() {
                let mut next = next_ray(
                    &batch.interactions[chosen.interaction],
                    bsdf.sample(index, chosen),
                    (!chosen.is_specular).bits(),
                );
                if let Some(&boost) = bsdf.boosts.get(index) {
                    next.boost = boost;
                }
                continue_path(input, chosen.interaction, next, queues);
            }
        });
    }

    #[inline(always)]
    fn evaluate_lobes(&mut self, input: &ShadingInput<S, K>) -> Bsdf<'_, S, K> {
        let Self { parameters, choices, diffuse, specular, steering, .. } = self;
        let (follows_diffuse, follows_specular) =
            (input.follows_diffuse(), input.follows_specular());
        steering.boosts.clear();
        if follows_diffuse {
            let is_steered = K == 1 && input.batch.guided.iter().any(|point| point.lanes != 0);
            if is_steered {
                steering.sample(input, choices);
            }
            diffuse.fill(&input.materials[0].diffuse.model, input.batch, choices, parameters);
            if is_steered {
                steering.mix(input, choices, parameters, diffuse);
            }
        }
        for variant in (0..K).filter(|&variant| follows_specular && input.has_own_model(variant)) {
            let model = &input.materials[variant].specular.model;
            specular[variant].fill(model, input.batch, choices, parameters);
        }
        let specular = &*specular;
        let variants =
            std::array::from_fn(|v| &specular[if input.has_own_model(v) { v } else { 0 }]);
        Bsdf {
            diffuse: follows_diffuse.then_some([&*diffuse; K]),
            specular: follows_specular.then_some(variants),
            choices,
            parameters,
            boosts: &steering.boosts,
        }
    }
}

#[inline(always)]
fn next_ray<S: Simd, const K: usize>(
    si: &SurfaceInteraction<S>,
    VariantSample { wi, pdf, weights }: VariantSample<S, K>,
    diffuse: u32,
) -> NextRay<S, K> {
    let (direction, media) = (si.frame.to_world(wi).normalize(), si.state.media);
    let origin = si.spawn_origin(direction);
    NextRay {
        origin,
        direction,
        pdf,
        diffuse,
        weights,
        media,
        eta_squared: 1.0.into(),
        boost: 1.0.into(),
    }
}
