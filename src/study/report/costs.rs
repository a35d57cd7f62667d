//! What the study's models cost beside its reference.

use rayon::prelude::*;
use serde_json::{Value, json};

use crate::advice::cost::{self, Cost, CostBasis, CostDevice, gpu};
use crate::advice::furnace::Furnace;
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
        let device =
            if gpu::estimate(&study.reference).is_some() { basis.device } else { CostDevice::Cpu };
        let basis = CostBasis { device, ..basis };
        let costed = |model: &Model| (model.clone(), cost::on(basis, model));
        let lobes =
            study.models.iter().filter(|model| !matches!(model, Model::None(_) | Model::Mirror(_)));
        let reference = costed(&study.reference);
        Self { basis, reference, models: lobes.map(costed).collect() }
    }

    pub(super) fn basis(&self) -> CostBasis {
        self.basis
    }

    /// A model's cost over the reference's.
    pub(super) fn ratio(&self, model: &str, basis: CostBasis) -> Option<f64> {
        let (_, cost) = self.all().find(|(own, _)| own.name() == model)?;
        Some(basis.of(cost)? / basis.of(&self.reference.1)?)
    }

    /// For each number of lights that is shown.
    pub(super) fn ratios(&self, model: &str) -> Vec<Option<String>> {
        self.basis
            .shown()
            .into_iter()
            .map(|basis| self.ratio(model, basis).map(|own| format!("{own:.2}")))
            .collect()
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
        let (place, lights) = (self.basis.place(), self.basis.light_count());
        let sentence =
            format!("No cheaper than {reference} {place}, with {lights}: {}.", names.join(", "));
        (!names.is_empty()).then_some(sentence)
    }

    pub(super) fn rows(&self) -> Vec<Value> {
        let row = |(model, cost): &(Model, Cost)| {
            let (name, furnace) = (model.name(), Furnace::of(model).map(|own| own.to_string()));
            let gpu = cost
                .gpu_estimate
                .map(|gpu| [gpu.per_light, gpu.per_pixel].map(|c| format!("{c:.0}")));
            json!({ "name": name, "cost": cost, "gpu": gpu, "ratios": self.ratios(name), "furnace": furnace })
        };
        let all = Vec::from_iter(self.all());
        all.par_iter().map(|&all| row(all)).collect::<Vec<_>>()
    }
}
