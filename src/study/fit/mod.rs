//! Tunes a model's constants to a study. `docs/shaders.md` gives the method.

mod held_out;
mod minimax;

use serde::Serialize;

use super::measure::conditioned::WarnOnce;
use super::measure::measure;
use super::measure::subject::Subject;
use super::measure::trial::CellRequest;
use super::plan::Study;
use super::plan::conditions::Condition;
use crate::base::{Error, Monitor, Result, Silent};
use crate::brdf::{Alpha, AlphaG, Formula, Lobe, Model};
use crate::render::Renderer;
use crate::study::results::ConditionValues;
use minimax::FitPoint;

/// The scenes of every condition are held while their constants are tuned.
const HELD_BYTES: u64 = 8 << 30;

/// The fields of `fit --json`.
#[derive(Serialize)]
pub struct FitResult {
    pub version: u32,
    pub model: String,
    pub reference: String,
    pub parameter: String,
    pub constants: serde_json::Map<String, serde_json::Value>,
    pub initial_constants: serde_json::Map<String, serde_json::Value>,
    pub fitted: FitErrors,
    /// At levels and in conditions that the optimiser never saw.
    pub held_out: FitErrors,
    pub evaluations: usize,
    pub converged: bool,
}

#[derive(Serialize)]
pub struct FitErrors {
    pub cells: usize,
    /// The worst NMSE with the constants as they were given, and as they were fitted.
    pub initial_nmse: f64,
    pub nmse: f64,
    pub worst: FitCell,
}

/// A level in one condition of one scene.
#[derive(Serialize)]
pub struct FitCell {
    pub scene: String,
    pub condition: ConditionValues,
    pub value: f64,
    pub alpha: Option<Alpha>,
}

/// Loaded scenes and their levels. A cell's index is its scene's times the levels, plus its level's.
struct FitGrid<'a> {
    subjects: Vec<(Subject<'a>, ConditionValues)>,
    values: Vec<f64>,
}

impl<'a> FitGrid<'a> {
    fn load(study: &'a Study, held_out: bool, monitor: &dyn Monitor) -> Result<Self> {
        let (mut subjects, mut bytes) = (Vec::new(), 0);
        for source in &study.scenes {
            if let Some(range) = source.vary.ranges.first() {
                return Err(range.node.error(
                    "`fit` tunes to listed conditions; give a list in place of this range",
                ));
            }
            let conditions: Vec<Condition> =
                if held_out { held_out::conditions(source)? } else { source.vary.conditions() };
            for condition in conditions {
                let mut subject = Subject::load_in(study, source, &condition, monitor)?;
                // The constants may have been fitted to the noise of one seed.
                subject.settings.seed = subject.settings.seed.wrapping_add(held_out.into());
                bytes += subject.rough_bytes();
                if bytes > HELD_BYTES {
                    let limit = HELD_BYTES >> 30;
                    return Err(subject.error(&format!("`fit` holds every condition in memory, and here they pass the limit of {limit} GiB")));
                }
                subjects.push((subject, condition.values()));
            }
        }
        let values =
            if held_out { held_out::levels(&study.design) } else { study.design.values.clone() };
        Ok(Self { subjects, values })
    }

    fn renderers(&self) -> Vec<Renderer<'_>> {
        self.subjects.iter().map(|(subject, _)| Renderer::new(&subject.scene)).collect()
    }

    fn all_cells(&self) -> Vec<usize> {
        (0..self.subjects.len() * self.values.len()).collect()
    }

    /// The NMSE of each of `cells`, at the best n on the study's grid if the model takes one.
    fn errors(&self, renderers: &[Renderer], model: &Model, cells: &[usize]) -> Result<Vec<f64>> {
        let (levels, mut errors) = (self.values.len(), vec![f64::INFINITY; cells.len()]);
        for (index, ((subject, _), renderer)) in self.subjects.iter().zip(renderers).enumerate() {
            let grid = subject.study.design.n.iter().copied().map(Some);
            let exponents: Vec<_> =
                if model.info().takes_exponent { grid.collect() } else { vec![None] };
            let own: Vec<_> = (0..cells.len()).filter(|&at| cells[at] / levels == index).collect();
            let request =
                |at: usize, n| CellRequest::new(model, self.values[cells[at] % levels], n);
            let requests: Vec<_> =
                own.iter().flat_map(|&at| exponents.iter().map(move |&n| request(at, n))).collect();
            if requests.is_empty() {
                continue;
            }
            // The progress of single renders would make the bar flicker.
            let measured =
                measure(subject, renderer, &requests, subject.settings.samples, &Silent)?;
            for (&at, estimates) in own.iter().zip(measured.estimates.chunks(exponents.len())) {
                errors[at] =
                    estimates.iter().map(|estimate| estimate.nmse).fold(f64::INFINITY, f64::min);
            }
        }
        Ok(errors)
    }

    fn summarise(&self, initial: &[f64], fitted: &[f64]) -> FitErrors {
        let worst = |errors: &[f64]| {
            (0..errors.len()).max_by(|&a, &b| errors[a].total_cmp(&errors[b])).unwrap_or(0)
        };
        let (cell, levels) = (worst(fitted), self.values.len());
        let ((subject, condition), value) =
            (&self.subjects[cell / levels], self.values[cell % levels]);
        let alpha = subject.study.design.sweeps_roughness().then(|| AlphaG(value).into());
        FitErrors {
            cells: fitted.len(),
            initial_nmse: initial[worst(initial)],
            nmse: fitted[cell],
            worst: FitCell {
                scene: subject.source.name.clone(),
                condition: condition.clone(),
                value,
                alpha,
            },
        }
    }
}

impl Study {
    /// The candidate that declares constants, or the one of this name if several do.
    pub fn model_to_fit(&self, name: Option<&str>) -> Result<&Formula> {
        let tunable: Vec<_> = (self.models.iter())
            .filter_map(|model| if let Model::Formula(own) = model { Some(own) } else { None })
            .filter(|own| !own.constants().is_empty())
            .collect();
        let names = Vec::from_iter(tunable.iter().map(|own| own.info().name)).join("`, `");
        let named = name
            .and_then(|name| tunable.iter().find(|own| own.info().name.eq_ignore_ascii_case(name)));
        match (&tunable[..], name, named) {
            (_, _, Some(own)) | ([own], None, _) => Ok(own),
            ([], ..) => Err(Error::new(
                "there is nothing to fit: give a formula or a shader among the study's `models` some `constants`, as in `constants = { k = 1.0 }`",
            )),
            _ => Err(Error::new(format!(
                "`--model` must name one of the models with constants: `{names}`"
            ))),
        }
    }

    /// `budget` is the most sets of constants to try.
    pub fn fit(
        &self,
        formula: &Formula,
        budget: usize,
        monitor: &dyn Monitor,
    ) -> Result<FitResult> {
        let (monitor, given) = (&WarnOnce::new(monitor), Model::Formula(formula.clone()));
        if self.design.search_n && given.info().takes_exponent {
            monitor
                .warn("`fit` takes the best n on the study's grid, and does not search beyond it");
        }
        for (index, constant) in formula.constants().iter().enumerate() {
            if formula.shader().is_some_and(|shader| !shader.depends_on(index)) {
                let (model, name) = (given.name(), &constant.name);
                return Err(Error::new(format!(
                    "the result of `{model}` does not depend on the constant `{name}`; a variable of that name may hide it"
                )));
            }
        }
        // The held-out scenes are loaded first too, so that a mistake in one costs no work.
        let [grid, unseen] = [false, true].map(|held_out| FitGrid::load(self, held_out, monitor));
        let (grid, unseen) = (grid?, unseen?);
        let (renderers, constants) = (grid.renderers(), formula.constants());
        monitor.begin("fitting", budget as u64);
        let start = FitPoint {
            values: constants.iter().map(|constant| constant.value).collect(),
            errors: grid.errors(&renderers, &given, &grid.all_cells())?,
        };
        let errors = |values: &[f64], cells: &[usize]| {
            monitor.advance(1);
            grid.errors(&renderers, &Model::Formula(formula.retuned(values).ok()?), cells).ok()
        };
        let result = minimax::minimise_worst(constants, start.clone(), &errors, budget);

        monitor.begin("held-out conditions", 2);
        let (renderers, cells) = (unseen.renderers(), unseen.all_cells());
        let before = unseen.errors(&renderers, &given, &cells)?;
        monitor.advance(1);
        let after = unseen.errors(
            &renderers,
            &Model::Formula(formula.retuned(&result.best.values)?),
            &cells,
        )?;
        let by_name = |values: &[f64]| {
            constants.iter().zip(values).map(|(own, &x)| (own.name.clone(), x.into())).collect()
        };
        Ok(FitResult {
            version: 1,
            model: given.name().to_owned(),
            reference: self.design.reference.clone(),
            parameter: self.design.parameter.clone(),
            constants: by_name(&result.best.values),
            initial_constants: by_name(&start.values),
            fitted: grid.summarise(&start.errors, &result.best.errors),
            held_out: unseen.summarise(&before, &after),
            evaluations: result.evaluations,
            converged: result.converged,
        })
    }
}
