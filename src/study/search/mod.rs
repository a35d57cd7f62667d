//! Deciding what to measure next.

pub mod exponents;
pub mod refinement;
pub mod survey;
pub mod threshold;

use serde::{Deserialize, Serialize};

use super::measure::cell::ModelCells;
use super::measure::conditioned::ConditionedScene;
use crate::base::{Monitor, Result};
use crate::brdf::Model;
use survey::ModelSurvey;

/// All that was measured for one model in one scene.
#[derive(Clone, Serialize, Deserialize)]
pub struct Measurements {
    /// In the scene as its file gives it. cells.csv holds these.
    pub given: ModelCells,
    /// Under the scene's conditions. conditions.csv holds these.
    pub survey: ModelSurvey,
}

pub fn measure_scene<'a>(
    conditioned: &ConditionedScene<'a>,
    models: &[&'a Model],
    monitor: &dyn Monitor,
) -> Result<Vec<Measurements>> {
    let cells = refinement::measure_models(conditioned.given, models, monitor)?;
    let surveys = survey::survey_models(conditioned, models, &cells, monitor)?;
    Ok(cells
        .into_iter()
        .zip(surveys)
        .map(|(given, survey)| Measurements { given, survey })
        .collect())
}
