//! A guide's part in a plain material's bounce: it samples some of the diffuse lobe's directions, and
//! that lobe's densities become those of the two together.

use super::bsdf::{BatchParameters, LobeBuffers, LobeChoices};
use super::steps::ShadingInput;
use crate::brdf::{Angles, BsdfEval, BsdfSample};
use crate::math::lanes::{Simd, kernel};
use crate::math::{Lanes, Vec3};
use crate::render::guide::GuidedSample;

pub struct Steering<S: Simd> {
    /// For each of [`LobeChoices::chosen`] that is steered.
    samples: Vec<GuidedSample<S>>,
    /// For each of them, steered or not: how much likelier the guide has made its direction.
    pub boosts: Vec<Lanes<S>>,
}

impl<S: Simd> Steering<S> {
    pub fn new() -> Self {
        Self { samples: Vec::new(), boosts: Vec::new() }
    }

    /// Comes before the lobes sample, since it takes a share of their numbers.
    #[inline(never)]
    pub fn sample<const K: usize>(
        &mut self,
        input: &ShadingInput<S, K>,
        choices: &mut LobeChoices<S>,
    ) {
        self.samples.clear();
        kernel!(S, {
            for (chosen, numbers) in choices.chosen.iter().zip(&mut choices.inputs) {
                if let Some((guide, point)) = input.steered(chosen.interaction) {
                    self.samples.push(point.sample(guide, &mut numbers.u, !chosen.is_specular));
                }
            }
        });
    }

    #[inline(never)]
    pub fn mix<const K: usize>(
        &mut self,
        input: &ShadingInput<S, K>,
        choices: &LobeChoices<S>,
        parameters: &BatchParameters<S>,
        diffuse: &mut LobeBuffers<S>,
    ) {
        let (batch, model) = (input.batch, &input.materials[0].diffuse.model);
        let mut guided = self.samples.iter();
        kernel!(S, {
            for (light, eval) in batch.lights.iter().zip(&mut diffuse.evals) {
                if let (Some((guide, point)), Some(_)) =
                    (input.steered(light.interaction), light.pdf)
                {
                    let guide_pdf =
                        point.pdf(guide, &light.direction, light.visible | light.untested);
                    eval.pdf = point.mixed_pdf(eval.pdf, guide_pdf);
                }
            }
            for (chosen, sample) in choices.chosen.iter().zip(&mut diffuse.samples) {
                let Some((guide, point)) = input.steered(chosen.interaction) else {
                    self.boosts.push(1.0.into());
                    continue;
                };
                let si = &batch.interactions[chosen.interaction];
                let GuidedSample { lanes, direction } =
                    *guided.next().expect("each has its sample");
                let wi = Vec3::select(lanes, si.frame.to_local(direction), sample.wi);
                let lobe = &parameters.at(chosen.interaction).lobe;
                let eval = model.eval_pdf_wide(&Angles::new(si.wo, wi), lobe);
                let wanted = (!chosen.is_specular & eval.pdf.gt(0.0)).bits();
                let pdf =
                    point.mixed_pdf(eval.pdf, point.pdf(guide, &si.frame.to_world(wi), wanted));
                *sample = BsdfSample::new(wi, BsdfEval { pdf, ..eval });
                self.boosts.push(pdf / eval.pdf);
            }
        });
    }
}
