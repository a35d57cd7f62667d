//! The survey of a scene's conditions, which measures what the safe thresholds rest on.
//!
//! All the models take each kind of step together, so that they share their passes over the pixels.
//! No model's steps depend on another's, so the models can be divided between shards.

mod bisection;
mod point;
mod search;

use std::collections::BTreeMap;

pub use bisection::PRECISION;
pub use point::SurveyPoint;
pub use search::stop;
use search::{ModelSearch, SurveyRequest};

use crate::base::{Monitor, Result};
use crate::brdf::Model;
use crate::render::Renderer;
use crate::study::measure::cell::ModelCells;
use crate::study::measure::conditioned::ConditionedScene;
use crate::study::measure::flip::measure_flip;
use crate::study::measure::measure;
use crate::study::measure::subject::Subject;
use crate::study::measure::trial::{CellRequest, journal_of};
use crate::study::results::{CellErrors, Judge};

/// One model's points, from smooth to rough.
pub type ModelSurvey = Vec<SurveyPoint>;

struct Survey<'s, 'a> {
    conditioned: &'s ConditionedScene<'a>,
    searches: Vec<ModelSearch<'a>>,
    monitor: &'s dyn Monitor,
}

/// `given` holds each model's cells in the scene as its file gives it.
pub fn survey_models<'a>(
    conditioned: &ConditionedScene<'a>,
    models: &[&'a Model],
    given: &[ModelCells],
    monitor: &dyn Monitor,
) -> Result<Vec<ModelSurvey>> {
    let searches =
        models.iter().zip(given).map(|(model, own)| ModelSearch::new(conditioned, model, own));
    let mut survey = Survey { conditioned, searches: searches.collect(), monitor };
    if conditioned.given.study.every_cell {
        survey.round("grid", &ModelSearch::whole_grid)?;
    }
    for bisect in [false, true] {
        let label = if bisect { "refining thresholds" } else { "searching n" };
        while survey.round(label, &|search| search.search(bisect))?
            || survey.round("best n", &ModelSearch::prove)?
            || survey.round("open cells", &ModelSearch::add_samples)?
        {}
    }
    Ok(survey.searches.into_iter().map(|search| search.points).collect())
}

impl<'a> Survey<'_, 'a> {
    /// Measures what `step` asks for each model, and says whether that was anything.
    fn round(
        &mut self,
        label: &str,
        step: &dyn Fn(&mut ModelSearch<'a>) -> Vec<SurveyRequest>,
    ) -> Result<bool> {
        let mut passes: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for (model, search) in self.searches.iter_mut().enumerate() {
            for request in step(search) {
                passes
                    .entry((request.condition, request.samples))
                    .or_default()
                    .push((model, request));
            }
        }
        for (&(condition, samples), requests) in &passes {
            let cell = |&(model, request): &(usize, SurveyRequest)| {
                let search = &self.searches[model];
                let value = search.points[request.point].value;
                CellRequest { model: search.model, value, n: request.n }
            };
            let cells: Vec<_> = requests.iter().map(cell).collect();
            let (name, count) =
                (&self.conditioned.given.source.name, self.conditioned.conditions.len());
            let label = format!("{name}, condition {} of {count}: {label}", condition + 1);
            let errors = self.conditioned.with(condition, |subject| {
                self.monitor.begin(&label, subject.settings.pixels() as u64);
                cell_errors(
                    subject,
                    &cells,
                    samples.unwrap_or(subject.settings.samples),
                    self.monitor,
                )
            })?;
            for (&(model, request), errors) in requests.iter().zip(errors) {
                self.searches[model].record(request, errors);
            }
        }
        Ok(!passes.is_empty())
    }
}

fn cell_errors(
    subject: &Subject,
    cells: &[CellRequest],
    samples: u32,
    monitor: &dyn Monitor,
) -> Result<Vec<CellErrors>> {
    let renderer = Renderer::new(&subject.scene);
    let estimates = measure(subject, &renderer, cells, samples, monitor)?.estimates;
    let flips = match subject.study.judge {
        Judge::Nmse => Vec::new(),
        _ => journal_of(subject, "flip", cells, samples).remember(|| {
            Ok(measure_flip(subject, &renderer, (cells, samples), &mut |_, _, _| (), monitor))
        })?,
    };
    let errors = |(index, estimate)| CellErrors { estimate, flip: flips.get(index).copied() };
    Ok(estimates.into_iter().enumerate().map(errors).collect())
}
