//! What the study's models cost beside its reference.

use rayon::prelude::*;
use serde_json::{Value, json};

use crate::advice::cost::{self, Cost, gpu};
use crate::advice::furnace::Furnace;
use crate::advice::measured::CostBasis;
use crate::brdf::Model;
use crate::study::Study;

/// Timings differ from run to run, so the report and the summary show them, but no data file does.
pub struct Costs {
    basis: CostBasis,
    reference: (Model, Cost),
    /// The candidates that have a lobe to evaluate.
    models: Vec<(Model, Cost)>,
}

impl Costs {
    /// Where the reference has no shader, the basis is the CPU whatever was asked.
    pub fn new(study: &Study, basis: CostBasis) -> Self {
        let basis = if gpu::estimate(&study.reference).is_some() { basis } else { CostBasis::Cpu };
        let timed = if matches!(basis, CostBasis::Cpu) { cost::of } else { cost::roughly };
        let costed = |model: &Model| (model.clone(), timed(model));
        let lobes =
            study.models.iter().filter(|model| !matches!(model, Model::None(_) | Model::Mirror(_)));
        let reference = costed(&study.reference);
        Self { basis, reference, models: lobes.map(costed).collect() }
    }

    /// A model's cost over the reference's.
    pub(super) fn ratio(&self, model: &str) -> Option<f64> {
        let (_, cost) = self.all().find(|(own, _)| own.name() == model)?;
        Some(self.basis.of(cost)? / self.basis.of(&self.reference.1)?)
    }

    fn all(&self) -> impl Iterator<Item = &(Model, Cost)> {
        [&self.reference].into_iter().chain(&self.models)
    }

    /// The reference, and then the candidates that have a lobe.
    pub(super) fn models(&self) -> impl Iterator<Item = &Model> {
        self.all().map(|(model, _)| model)
    }

    pub(super) fn source(&self) -> String {
        self.basis.source()
    }

    /// Names the substitutes that save no time, if there are any.
    pub(super) fn warning(&self) -> Option<String> {
        let (reference, its_cost) = (self.reference.0.name(), &self.reference.1);
        let no_cheaper =
            self.models.iter().filter(|own| self.basis.is_cheaper(&own.1, its_cost) == Some(false));
        let names: Vec<_> = no_cheaper.map(|(model, _)| model.name()).collect();
        let place = self.basis.place();
        let sentence = format!("No cheaper than {reference} {place}: {}.", names.join(", "));
        (!names.is_empty()).then_some(sentence)
    }

    pub(super) fn rows(&self) -> Vec<Value> {
        let row = |(model, cost): &(Model, Cost)| {
            let (name, furnace) = (model.name(), Furnace::of(model).map(|own| own.to_string()));
            let ratio = self.ratio(name).map(|ratio| format!("{ratio:.2}"));
            let gpu = cost
                .gpu_estimate
                .map(|gpu| [gpu.per_light, gpu.per_pixel].map(|c| format!("{c:.0}")));
            json!({ "name": name, "cost": cost, "gpu": gpu, "ratio": ratio, "furnace": furnace })
        };
        let all = Vec::from_iter(self.all());
        all.par_iter().map(|&all| row(all)).collect::<Vec<_>>()
    }
}
