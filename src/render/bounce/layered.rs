//! One bounce at a material with layers or mapped normals. It takes the steps of [`super::shading`]
//! with any number of lobes, each about a normal of its own.

use super::batch::IncidentLight;
use super::interaction::dimension;
use super::steps::{LobeSelection, NextRay, ShadingInput, add_direct_lighting, continue_path};
use crate::material::{LayeredBsdf, LobeSample, Material, SurfacePoint, WeightedLobe};
use crate::math::lanes::{Simd, kernel};
use crate::math::{Lanes, Mask, Rgb, UintLanes, Vec3};
use crate::render::guide::{Guide, GuidedPoint, GuidedSample};
use crate::render::queues::{RayQueues, VariantColours};

pub struct LayeredBounce<S: Simd> {
    bsdf: LayeredBsdf<S>,
    /// For each lobe, the probability that it samples the next direction.
    probabilities: Vec<Lanes<S>>,
}

impl<S: Simd> LayeredBounce<S> {
    pub fn new() -> Self {
        Self { bsdf: LayeredBsdf::new(), probabilities: Vec::new() }
    }

    /// Adds the batch's direct lighting to the films, and queues the paths that continue.
    #[inline(never)]
    pub fn run<const K: usize>(
        &mut self,
        input: &ShadingInput<S, K>,
        queues: &mut RayQueues<S, K>,
    ) {
        let batch = input.batch;
        let mut lights = batch.lights.iter().peekable();
        kernel!(S, {
            for (index, (si, hit)) in batch.interactions.iter().zip(&batch.layered).enumerate() {
                // 1. Look up the material.
                let [seed, choice] = si.state.sampler.pair(dimension::BSDF_SEED);
                self.bsdf.build(input.materials[0], &hit.point, seed);

                // 2. Give each lobe its chance of sampling the next direction.
                let albedo = self.weigh_lobes(&hit.point);

                // 3. Next-event estimation: evaluate the lobes toward each light sample.
                while let Some(light) = lights.next_if(|light| light.interaction == index) {
                    let values = self.eval_weighted(input, &hit.point, light);
                    let cosine = light.direction.dot(si.frame.normal).abs();
                    add_direct_lighting(input, light, values, albedo * cosine, queues);
                }

                // 4. BSDF sampling and Russian roulette.
                if si.continuing != 0 {
                    continue_path(input, index, self.sample(input, index, choice), queues);
                }
            }
        });
    }

    /// Sets the probabilities by the square roots of the lobes' albedos, and gives the sum of those.
    #[inline(always)]
    fn weigh_lobes(&mut self, point: &SurfacePoint<S>) -> Lanes<S> {
        self.probabilities.clear();
        let (mut albedo, mut total) = (Lanes::from(0.0), Lanes::from(1e-20));
        for lobe in &self.bsdf.lobes {
            let own = lobe.albedo(point);
            self.probabilities.push(own.sqrt());
            (albedo, total) = (albedo + own, total + own.sqrt());
        }
        for probability in &mut self.probabilities {
            *probability = *probability / total;
        }
        albedo
    }

    /// Each variant's BSDF times the cosine toward a light sample, with each lobe's MIS weight.
    #[inline(always)]
    fn eval_weighted<const K: usize>(
        &self,
        input: &ShadingInput<S, K>,
        point: &SurfacePoint<S>,
        light: &IncidentLight<S>,
    ) -> VariantColours<S, K> {
        let mut sums = [Rgb::all(0.0); K];
        let steered = input.steered(light.interaction).filter(|_| light.pdf.is_some());
        let steered = steered.map(
            #[inline(always)]
            |(guide, own)| (own, own.pdf(guide, &light.direction, light.visible | light.untested)),
        );
        for (lobe, &probability) in self.bsdf.lobes.iter().zip(&self.probabilities) {
            if !follows(input.lobes, lobe) {
                continue;
            }
            let mut value = Rgb::all(0.0);
            for (variant, sum) in sums.iter_mut().enumerate() {
                if variant == 0 || (lobe.is_specular() && input.has_own_model(variant)) {
                    let (material, is_diffuse) = (input.materials[variant], lobe.is_diffuse());
                    let mut eval = lobe.eval_pdf(material, point, &light.direction);
                    if let Some((guided, guide_pdf)) = steered.filter(|_| is_diffuse) {
                        eval.pdf = guided.mixed_pdf(eval.pdf, guide_pdf);
                    }
                    value = eval.value * light.mis_weight(eval.pdf * probability, is_diffuse);
                    // A lamp lights a mapped surface as it does in an engine.
                    if light.pdf.is_some()
                        && let Some(eval) = lobe.eval_pdf_folded(material, point, &light.direction)
                    {
                        value = value
                            + eval.value * light.mis_weight(eval.pdf * probability, is_diffuse);
                    }
                }
                *sum = *sum + value;
            }
        }
        sums
    }

    /// The next rays. They carry nothing in the lanes that chose a lobe which is not followed.
    #[inline(always)]
    fn sample<const K: usize>(
        &self,
        input: &ShadingInput<S, K>,
        index: usize,
        choice: Lanes<S>,
    ) -> NextRay<S, K> {
        let (si, hit) = (&input.batch.interactions[index], &input.batch.layered[index]);
        let mut boost = Lanes::from(1.0);
        let (mut direction, mut pdf) = (hit.point.view, Lanes::from(1.0));
        let (mut weights, mut transmitted) = ([Rgb::all(0.0); K], Mask::from_bits(0));
        let ([mut rest, turn], mut diffuse) = (si.bsdf_sample, 0);
        for (lobe, &probability) in self.bsdf.lobes.iter().zip(&self.probabilities) {
            let (lanes, u) = (rest.ge(0.0) & rest.lt(probability), rest / probability);
            rest = rest - probability;
            if lanes.bits() & si.continuing == 0 || !follows(input.lobes, lobe) {
                continue;
            }
            let numbers = ([u.only(lanes).min(f64::from(1.0_f32.next_down())), turn], choice);
            let first = match input.steered(index).filter(|_| lobe.is_diffuse()) {
                Some(steered) => {
                    let (sample, own) = sample_steered(
                        steered,
                        (lobe, input.materials[0], &hit.point),
                        &numbers,
                        lanes.bits(),
                    );
                    boost = lanes.select(own, boost);
                    sample
                }
                None => lobe.sample(input.materials[0], &hit.point, &numbers),
            };
            direction = Vec3::select(lanes, first.sample.wi, direction);
            pdf = lanes.select(first.sample.pdf * probability, pdf);
            diffuse |= if lobe.is_diffuse() { lanes.bits() } else { 0 };
            transmitted = transmitted | (lanes & first.transmitted);
            for (variant, weight) in weights.iter_mut().enumerate() {
                let own = match variant > 0 && lobe.is_specular() && input.has_own_model(variant) {
                    true => {
                        lobe.sample(input.materials[variant], &hit.point, &numbers).sample.weight
                    }
                    false => first.sample.weight,
                };
                *weight = Rgb::select(lanes, own / probability, *weight);
            }
        }

        let layers = &input.materials[0].layers;
        let inside = (hit.point.front & transmitted) | (!hit.point.front & !transmitted);
        NextRay {
            origin: match si.flags.transmission {
                true => si.origin_on_side(transmitted),
                false => si.spawn_origin(direction),
            },
            direction,
            pdf,
            diffuse,
            weights,
            media: UintLanes::select(transmitted, hit.media_beyond, si.state.media),
            eta_squared: match layers.is_solid() {
                true => inside.select(f64::from(layers.ior).powi(2), 1.0),
                false => 1.0.into(),
            },
            boost,
        }
    }
}

/// A diffuse lobe's sample, which the guide takes in some of these lanes, and how much likelier that makes it.
#[inline(never)]
fn sample_steered<S: Simd>(
    (guide, guided): (&Guide, &GuidedPoint<S>),
    (lobe, material, point): (&WeightedLobe<S>, &Material, &SurfacePoint<S>),
    &(mut u, choice): &([Lanes<S>; 2], Lanes<S>),
    lanes: u32,
) -> (LobeSample<S>, Lanes<S>) {
    kernel!(S, {
        let GuidedSample { lanes: taken, direction } =
            guided.sample(guide, &mut u, Mask::from_bits(lanes));
        let mut own = lobe.sample_or_take(material, point, &(u, choice), Some(&(taken, direction)));
        let sample = &mut own.sample;
        let unfolded = Vec3::select(own.folded, point.folded(sample.wi), sample.wi);
        let pdf = guided.mixed_pdf(sample.pdf, guided.pdf(guide, &unfolded, lanes));
        let boost = pdf / sample.pdf;
        sample.weight = (sample.weight / boost).only(sample.pdf.gt(0.0));
        // A light sample is weighted against a folded part as if there were no guide.
        sample.pdf = own.folded.select(sample.pdf, pdf);
        (own, boost)
    })
}

/// The layers go with the diffuse lobe, as what all of a sweep's variants share.
#[inline(always)]
fn follows<S: Simd>(selection: LobeSelection, lobe: &WeightedLobe<S>) -> bool {
    let own = if lobe.is_specular() { LobeSelection::Specular } else { LobeSelection::Diffuse };
    selection == own || selection == LobeSelection::Both
}
