//! What was found of one model in one scene: its least errors, and its thresholds.

use serde::{Deserialize, Serialize};

use super::conditions::ConditionValues;
use super::design::Level;
use super::errors::{BoundedError, CellErrors, FlipEstimate, NmseEstimate};
use crate::brdf::Alpha;
use crate::diff::metrics::Band;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ModelResult {
    pub name: String,
    /// In the scene as given, with n on the grid. `None` if the scene has no grid.
    pub grid: Option<Curve>,
    /// With n free, if the study searches and the model has an n.
    pub searched: Option<Curve>,
    /// For the bands `none`, `minor` and `noticeable`.
    pub safe: [SafeThreshold; 3],
    /// From rough to smooth, at the levels that were measured and on both sides of each threshold.
    pub worst: Vec<WorstCase>,
    /// `None` if the scene has no ranges.
    pub range_search: Option<RangeSearch>,
}

/// The places within a scene's ranges that were measured for one model.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct RangeSearch {
    pub searched: usize,
    /// Those that the search had not seen, in all of which the thresholds held.
    pub checked: usize,
}

impl ModelResult {
    /// The curve with n free if there is one, and otherwise the curve on the grid.
    pub fn searched_or_grid(&self) -> Option<&Curve> {
        self.searched.as_ref().or(self.grid.as_ref())
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Curve {
    /// From rough to smooth.
    pub best: Vec<Best>,
    /// For the bands `none`, `minor` and `noticeable`.
    pub thresholds: [Threshold; 3],
}

/// A level's smallest NMSE over n. Its interval is that of the minimum, not of one cell.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Best {
    #[serde(flatten)]
    pub level: Level,
    pub n: Option<f64>,
    #[serde(flatten)]
    pub estimate: NmseEstimate,
    pub band: Band,
    /// This n is the first or the last that was tried, so a better one may lie beyond.
    pub on_edge: bool,
    /// The control's whole interval lies below this one.
    pub beaten_by_control: bool,
    /// Measured at the best n with n free, or on the grid if there is no search.
    pub flip: Option<FlipEstimate>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Threshold {
    pub band: Band,
    /// The roughest level that passes along with every smoother one.
    pub up_to: Option<Level>,
    /// The same, were every open level to pass.
    pub possibly_up_to: Option<Level>,
    /// Each run of passing levels, as its smoothest and its roughest.
    pub passing: Vec<[Level; 2]>,
    /// The control, which draws no highlight, passes as far: the figure shows too little of one.
    pub shared_by_control: bool,
}

/// The n whose worst condition is the least bad at one level, and that condition.
///
/// The skipped fields serve the report of the sweep that measured it. A file does not hold them.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct WorstCase {
    #[serde(flatten)]
    pub level: Level,
    pub n: Option<f64>,
    #[serde(flatten)]
    pub errors: CellErrors,
    pub condition: ConditionValues,
    /// The same in words, as in `a strong lamp behind the figure`.
    pub condition_name: String,
    /// Its index among the conditions of the model's search.
    #[serde(skip)]
    pub condition_index: usize,
    /// Over all the conditions, by the study's measure.
    #[serde(skip)]
    pub error: BoundedError,
}

/// How far a model stays within a limit in every condition, with one n at each level.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SafeRange {
    /// Where it ends. Both are `None` if not even the smoothest level passes.
    pub alpha: Option<Alpha>,
    pub value: Option<f64>,
    /// The n to use there.
    pub n: Option<f64>,
    /// The worst condition just beyond, or at the roughest level if all pass.
    pub condition: ConditionValues,
    pub condition_name: String,
    /// What lies just beyond is undecided, so more samples may extend the range.
    pub open: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SafeThreshold {
    pub band: Band,
    #[serde(flatten)]
    pub range: SafeRange,
    /// The control, which draws no highlight, is safe as far.
    pub shared_by_control: bool,
}
