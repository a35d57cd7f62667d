//! One bounce at one material: next-event estimation, BSDF sampling and Russian roulette.
//!
//! The diffuse and the specular lobe are estimated apart, each with its own multiple importance
//! sampling. A sweep can then follow one lobe once, and the other for many models.

use super::bsdf::{Bsdf, LobeBuffers, LobeChoices, LobeResults, VariantSample};
use super::interaction::{SurfaceInteraction, dimension};
use super::layered_bounce::LayeredBounce;
use super::queues::RayQueues;
use super::steps::{NextRay, ShadingInput, add_direct_lighting, continue_path};
use crate::math::Rgb;
use crate::math::lanes::{Simd, kernel};
use crate::scene::{Material, MaterialParameters};

/// The steps of a bounce, and the buffers that they fill, which are kept for the next batch.
pub struct Bounce<S: Simd, const K: usize> {
    choices: LobeChoices<S>,
    diffuse: LobeBuffers<S>,
    /// One for each variant.
    specular: [LobeBuffers<S>; K],
    layered: LayeredBounce<S>,
}

impl<S: Simd, const K: usize> Bounce<S, K> {
    pub fn new() -> Self {
        Self {
            choices: LobeChoices::new(),
            diffuse: LobeBuffers::new(),
            specular: std::array::from_fn(|_| LobeBuffers::new()),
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
            // 1. Look up the material. One whose numbers vary has a single block in a batch.
            let parameters = material_parameters(material, &batch.interactions[0]);

            // 2. Choose the lobe that samples each path's next direction.
            self.choices.choose(material, &parameters, batch);

            // 3. Evaluate the lobes toward every light sample, and sample them.
            let bsdf = self.evaluate_lobes(input, &parameters);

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
                let next =
                    next_ray(&batch.interactions[chosen.interaction], bsdf.sample(index, chosen));
                continue_path(input, chosen.interaction, next, queues);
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
        let has_own_model = |variant: usize| input.has_own_model(variant);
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
    let mut parameters = MaterialParameters::at(material, &[si.uv; 2], si.active);
    if si.flags.stochastic {
        parameters.lobe.seed = si.state.sampler.pair(dimension::BSDF_SEED)[0];
    }
    parameters
}

#[inline(always)]
fn next_ray<S: Simd, const K: usize>(
    si: &SurfaceInteraction<S>,
    VariantSample { wi, pdf, weights }: VariantSample<S, K>,
) -> NextRay<S, K> {
    let (direction, medium) = (si.frame.to_world(wi).normalize(), si.state.medium);
    let origin = si.spawn_origin(direction);
    NextRay { origin, direction, pdf, weights, medium, eta_squared: 1.0.into() }
}
