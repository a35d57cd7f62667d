//! The search, applied to one scene of a study.

use super::measure::conditioned::{ConditionedScene, Passes};
use super::measure::trial::CellRequest;
use super::plan::conditions::ConditionId;
use super::results::CellErrors;
use super::search::space::SearchSpace;
use super::search::{self, Measurements, Request, exponents};
use crate::base::{Monitor, Result};
use crate::brdf::Model;

/// The measurements of each model, in the order of `models`.
pub fn search_scene(
    conditioned: &ConditionedScene,
    models: &[&Model],
    monitor: &dyn Monitor,
) -> Result<Vec<Measurements>> {
    let (subject, study) = (conditioned.given, conditioned.given.study);
    let listed = |index| ConditionId { listed: Some(index), ..ConditionId::default() };
    let mut conditions: Vec<_> = (0..conditioned.conditions.len()).map(listed).collect();
    if study.design.replaces.is_some() {
        let again =
            conditions.iter().map(|own| ConditionId { against_replaced: true, ..own.clone() });
        conditions.extend(Vec::from_iter(again));
    }
    let space = SearchSpace {
        design: &study.design,
        judge: study.judge,
        limits: study.limits().into(),
        conditions,
        dimensions: subject.source.vary.dimensions(),
        unchanged: conditioned.unchanged.map(listed),
        has_grid: subject.source.has_grid,
        every_cell: study.every_cell,
        is_trial: study.is_trial,
        samples: subject.settings.samples..=subject.max_samples(),
        seed: subject.settings.seed,
        exponents: exponents::SEARCHED,
        peak_exponent: Box::new(|value| subject.level(value).alpha_g.natural_exponent()),
        accepts: Box::new(|value| subject.accepts(value)),
    };
    search::search_models(&space, models, &mut |requests| {
        Ok(in_order(conditioned.measure(&passes(requests), monitor)?))
    })
}

/// The cells that have their scene and their samples in common share a pass.
pub fn passes<'a>(requests: &[Request<'a>]) -> Passes<'a> {
    let mut passes = Passes::new();
    for (index, Request { model, value, n, condition, samples }) in requests.iter().enumerate() {
        let cell = CellRequest { model, value: *value, n: *n, against: condition.against() };
        passes.entry((condition.of_scene(), *samples)).or_default().push((index, cell));
    }
    passes
}

pub fn in_order(mut answers: Vec<(usize, CellErrors)>) -> Vec<CellErrors> {
    answers.sort_by_key(|answer| answer.0);
    answers.into_iter().map(|answer| answer.1).collect()
}
