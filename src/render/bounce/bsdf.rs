//! A material's two lobes over a whole batch: which one each path samples, and what they return.

use super::batch::{IncidentLight, ShadingBatch};
use super::interaction::{SurfaceInteraction, dimension};
use crate::brdf::{BsdfEval, BsdfSample, Lobe, Model, SampleInput};
use crate::material::{Material, MaterialParameters};
use crate::math::lanes::{Simd, Wide, kernel};
use crate::math::{Lanes, Mask, Rgb, Vec3};
use crate::render::queues::VariantColours;
use crate::sampling::warp;

/// A material's numbers throughout a batch.
pub struct BatchParameters<S: Simd> {
    /// One for each interaction, or one for all.
    each: Vec<MaterialParameters<S>>,
    /// Whether what the models read varies, and not just their weights.
    lobes_vary: bool,
}

impl<S: Simd> BatchParameters<S> {
    pub fn new() -> Self {
        Self { each: Vec::new(), lobes_vary: false }
    }

    #[inline(always)]
    pub fn look_up(&mut self, material: &Material, batch: &ShadingBatch<S>) {
        let is_stochastic = batch.interactions[0].flags.stochastic;
        self.lobes_vary = is_stochastic || material.textures.vary_lobes();
        self.each.clear();
        for si in &batch.interactions {
            let mut parameters = MaterialParameters::at(material, &[si.uv; 2]);
            if is_stochastic {
                parameters.lobe.seed = si.state.sampler.pair(dimension::BSDF_SEED)[0];
            }
            self.each.push(parameters);
            if !is_stochastic && material.textures.is_empty() {
                return;
            }
        }
    }

    #[inline(always)]
    pub fn at(&self, interaction: usize) -> &MaterialParameters<S> {
        &self.each[interaction.min(self.each.len() - 1)]
    }
}

/// The probability that each lobe samples the next direction.
pub struct LobeProbabilities<S: Simd> {
    diffuse: Lanes<S>,
    specular: Lanes<S>,
    /// A rough estimate, for both lobes together.
    albedo: Lanes<S>,
}

impl<S: Simd> LobeProbabilities<S> {
    /// They depend on no model's formula, so that all of a sweep's variants choose alike.
    #[inline(always)]
    fn new(
        reflects: [bool; 2],
        parameters: &MaterialParameters<S>,
        si: &SurfaceInteraction<S>,
    ) -> Self {
        let diffuse = parameters.kd.max_component();
        let specular = (parameters.ks * parameters.lobe.fresnel(si.wo.z)).max_component();
        let (probability, albedo) = match reflects {
            [true, true] => {
                let share = specular.sqrt() / (specular.sqrt() + diffuse.sqrt() + 1e-20);
                (share.clamp(0.05, 0.95), diffuse + specular)
            }
            [true, false] => (0.0.into(), diffuse),
            [false, _] => (1.0.into(), specular),
        };
        Self { diffuse: 1.0 - probability, specular: probability, albedo }
    }
}

/// The lobe that each lane of one interaction samples.
#[derive(Clone, Copy)]
pub struct ChosenLobe<S: Simd> {
    /// An index into the batch's interactions.
    pub interaction: usize,
    pub is_specular: Mask<Wide<S>>,
}

/// The choice of a lobe throughout a batch. All is empty unless the batch has something random.
pub struct LobeChoices<S: Simd> {
    /// One for each interaction.
    pub probabilities: Vec<LobeProbabilities<S>>,
    /// One for each interaction from which a path may continue.
    pub chosen: Vec<ChosenLobe<S>>,
    /// One for each of `chosen`.
    pub inputs: Vec<SampleInput<Wide<S>>>,
}

impl<S: Simd> LobeChoices<S> {
    pub fn new() -> Self {
        Self { probabilities: Vec::new(), chosen: Vec::new(), inputs: Vec::new() }
    }

    /// At the interaction of a light that was sampled at random. No other light needs it.
    #[inline(always)]
    pub fn albedo(&self, light: &IncidentLight<S>) -> Lanes<S> {
        match light.pdf {
            Some(_) => self.probabilities[light.interaction].albedo,
            None => 0.0.into(),
        }
    }

    #[inline(always)]
    pub fn choose(
        &mut self,
        material: &Material,
        parameters: &BatchParameters<S>,
        batch: &ShadingBatch<S>,
    ) {
        self.probabilities.clear();
        self.chosen.clear();
        self.inputs.clear();
        if !batch.is_random {
            return;
        }
        let reflects = [material.diffuse.reflects(), material.specular.reflects()];
        for (interaction, si) in batch.interactions.iter().enumerate() {
            let probabilities = LobeProbabilities::new(reflects, parameters.at(interaction), si);
            if si.continuing != 0 {
                let (is_specular, u) = warp::choose(si.bsdf_sample[0], probabilities.specular);
                self.inputs.push(SampleInput { wo: si.wo, u: [u, si.bsdf_sample[1]] });
                self.chosen.push(ChosenLobe { interaction, is_specular });
            }
            self.probabilities.push(probabilities);
        }
    }
}

/// What one model returned for a batch.
pub struct LobeBuffers<S: Simd> {
    /// One for each light sample.
    pub evals: Vec<BsdfEval<Wide<S>>>,
    /// One for each of [`LobeChoices::inputs`].
    pub samples: Vec<BsdfSample<Wide<S>>>,
}

impl<S: Simd> LobeBuffers<S> {
    pub fn new() -> Self {
        Self { evals: Vec::new(), samples: Vec::new() }
    }

    /// The model is called once for the whole batch, or once for each interaction if its numbers vary.
    #[inline(never)]
    pub fn fill(
        &mut self,
        model: &Model,
        batch: &ShadingBatch<S>,
        choices: &LobeChoices<S>,
        parameters: &BatchParameters<S>,
    ) {
        let (angles, inputs) = (&batch.angles, &choices.inputs);
        kernel!(S, {
            self.evals.resize(self.evals.len().max(angles.len()), BsdfEval::nothing());
            self.samples.resize(self.samples.len().max(inputs.len()), BsdfSample::nothing());
        });
        let mut first = 0;
        for run in
            batch.lights.chunk_by(|a, b| !parameters.lobes_vary || a.interaction == b.interaction)
        {
            let (lobe, end) = (&parameters.at(run[0].interaction).lobe, first + run.len());
            model.eval_pdf_batch(&angles[first..end], lobe, &mut self.evals[first..end]);
            first = end;
        }
        let mut first = 0;
        for run in choices.chosen.chunk_by(|_, _| !parameters.lobes_vary) {
            let (lobe, end) = (&parameters.at(run[0].interaction).lobe, first + run.len());
            model.sample_batch(&inputs[first..end], lobe, &mut self.samples[first..end]);
            first = end;
        }
    }
}

/// One lobe of a material, evaluated and sampled for a batch. Variants that have the same model point
/// to the same buffers.
pub type LobeResults<'a, S, const K: usize> = [&'a LobeBuffers<S>; K];

/// A direction that all the variants of a path share, with each one's BSDF · cosine / pdf.
pub struct VariantSample<S: Simd, const K: usize> {
    pub wi: Vec3<Wide<S>>,
    pub pdf: Lanes<S>,
    pub weights: VariantColours<S, K>,
}

impl<S: Simd, const K: usize> VariantSample<S, K> {
    /// Takes a lobe's sample in the lanes that chose it. `colour` is kd or ks.
    #[inline(always)]
    fn take(
        &mut self,
        (lobe, colour): (&LobeResults<S, K>, Rgb<Wide<S>>),
        index: usize,
        probability: Lanes<S>,
        lanes: Mask<Wide<S>>,
    ) {
        let (shared, scale) = (&lobe[0].samples[index], colour / probability);
        self.wi = Vec3::select(lanes, shared.wi, self.wi);
        self.pdf = lanes.select(shared.pdf * probability, self.pdf);
        for (variant, weight) in self.weights.iter_mut().enumerate() {
            *weight = Rgb::select(lanes, lobe[variant].samples[index].weight * scale, *weight);
        }
    }
}

/// The lobes that a bounce follows.
pub struct Bsdf<'a, S: Simd, const K: usize> {
    pub diffuse: Option<LobeResults<'a, S, K>>,
    pub specular: Option<LobeResults<'a, S, K>>,
    pub choices: &'a LobeChoices<S>,
    pub parameters: &'a BatchParameters<S>,
    /// For each sample if a guide steers the batch, and otherwise none.
    pub boosts: &'a [Lanes<S>],
}

impl<S: Simd, const K: usize> Bsdf<'_, S, K> {
    /// A variant's value toward the light sample of this index, with each lobe's MIS weight.
    #[inline(always)]
    pub fn eval_weighted(
        &self,
        variant: usize,
        index: usize,
        light: &IncidentLight<S>,
    ) -> Rgb<Wide<S>> {
        let (mut sum, colours) = (Rgb::all(0.0), self.parameters.at(light.interaction));
        for (lobe, is_specular) in [(&self.diffuse, false), (&self.specular, true)] {
            let Some(lobe) = lobe else { continue };
            let eval = &lobe[variant].evals[index];
            let mut value = eval.value * if is_specular { colours.ks } else { colours.kd };
            if light.pdf.is_some() {
                let both = &self.choices.probabilities[light.interaction];
                let probability = if is_specular { both.specular } else { both.diffuse };
                value = value * light.mis_weight(eval.pdf * probability, !is_specular);
            }
            sum = sum + value;
        }
        sum
    }

    /// The sample of this index. It is black in the lanes that chose a lobe which is not followed.
    #[inline(always)]
    pub fn sample(&self, index: usize, chosen: ChosenLobe<S>) -> VariantSample<S, K> {
        let probabilities = &self.choices.probabilities[chosen.interaction];
        let (wi, colours) = (self.choices.inputs[index].wo, self.parameters.at(chosen.interaction));
        let mut sample = VariantSample { wi, pdf: 1.0.into(), weights: [Rgb::all(0.0); K] };
        if let Some(lobe) = &self.diffuse {
            sample.take((lobe, colours.kd), index, probabilities.diffuse, !chosen.is_specular);
        }
        if let Some(lobe) = &self.specular {
            sample.take((lobe, colours.ks), index, probabilities.specular, chosen.is_specular);
        }
        sample
    }
}
