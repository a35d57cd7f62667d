//! Sweeps, thresholds and verdicts. `docs/study.md` describes the method.

pub mod asset;
mod findings;
mod fit;
mod measure;
pub mod plan;
pub mod report;
pub mod search;
mod shards;
#[cfg(test)]
mod tests;

pub use findings::curve::{Best, Curve, ModelResult};
pub use findings::illustration::{Cover, Gallery, WorstPicture, ZoomContext};
pub use findings::results::{Results, SceneResult};
pub use findings::safe::WorstCase;
pub use findings::verdict::ClaimOutcome;
pub use fit::{FitErrors, FitResult};
pub use measure::cell::Cell;
pub use measure::estimate::NmseEstimate;
pub use measure::subject::Protocol;
pub use plan::conditions::ConditionValues;
pub use plan::judge::{JUDGES, Judge};
pub use plan::keys::Compare;
pub use plan::question::Question;
pub use plan::{Design, Level, Study};
pub use search::threshold::Threshold;
pub use shards::MergeResult;

use crate::base::{Monitor, Result};
use findings::{illustration, results};
use measure::cell::ModelCells;
use measure::stages;
use measure::stages::{Stages, WarnOnce};
use measure::subject::Subject;
use search::survey::ModelSurvey;
use search::{refinement, survey};

/// The `renderer` field of results.json.
pub const RENDERER: &str = concat!("glossmeter ", env!("CARGO_PKG_VERSION"));

/// All that a sweep produces.
pub struct Sweep {
    pub results: Results,
    /// The pictures of each scene, in the order of `results.scenes`.
    pub galleries: Vec<Gallery>,
    pub cover: Option<Cover>,
}

/// A [`Sweep`] that is made a scene at a time, while that scene is loaded.
#[derive(Default)]
struct SweepBuilder {
    scenes: Vec<SceneResult>,
    galleries: Vec<Gallery>,
    cover: Option<Cover>,
}

impl Study {
    pub fn run(&self, monitor: &dyn Monitor) -> Result<Sweep> {
        let (models, monitor) = (Vec::from_iter(&self.models), &WarnOnce::new(monitor));
        stages::check_conditions(self, monitor)?;
        let mut sweep = SweepBuilder::default();
        for subject in Subject::all(self, monitor)? {
            let subject = subject?;
            let cells = refinement::measure_models(&subject, &models, monitor)?;
            sweep.add(&Stages::new(&subject), cells, None, monitor)?;
        }
        Ok(sweep.finish(self))
    }
}

impl SweepBuilder {
    /// Judges a scene's cells, which are in the order of the models, and renders its pictures. The
    /// conditions are surveyed first, unless shards have done that.
    fn add(
        &mut self,
        stages: &Stages,
        cells: Vec<ModelCells>,
        surveys: Option<Vec<ModelSurvey>>,
        monitor: &dyn Monitor,
    ) -> Result<()> {
        let models = Vec::from_iter(&stages.given.study.models);
        let surveys =
            surveys.map_or_else(|| survey::survey_models(stages, &models, &cells, monitor), Ok)?;
        let subject_share = cells.last().map_or(0.0, |control| control.subject_share);
        let models = results::model_results(stages, cells, surveys);
        let (gallery, flips) = illustration::draw(stages, &models, monitor)?;
        let result = SceneResult::new(stages, subject_share, models, &flips);
        let cover = Cover::if_worse(stages, &result, self.cover.as_ref(), monitor)?;
        self.cover = cover.or(self.cover.take());
        self.scenes.push(result);
        self.galleries.push(gallery);
        Ok(())
    }

    fn finish(self, study: &Study) -> Sweep {
        let Self { scenes, galleries, cover } = self;
        Sweep { results: Results::new(study, scenes), galleries, cover }
    }
}
