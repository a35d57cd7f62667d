//! What a survey shows: a model's worst case at each level, and its safe thresholds.

use serde::Serialize;

use crate::brdf::Alpha;
use crate::diff::metrics::Band;
use crate::study::measure::errors::{BoundedError, CellErrors};
use crate::study::measure::stages::Stages;
use crate::study::plan::Level;
use crate::study::plan::conditions::ConditionValues;
use crate::study::search::survey;
use crate::study::search::survey::SurveyPoint;

/// The n whose worst condition is the least bad at one level, and that condition.
#[derive(Clone, Debug, Serialize)]
pub struct WorstCase {
    #[serde(flatten)]
    pub level: Level,
    pub n: Option<f64>,
    #[serde(flatten)]
    pub errors: CellErrors,
    pub condition: ConditionValues,
    /// Its index among the scene's conditions.
    #[serde(skip)]
    pub condition_index: usize,
    /// Over all the conditions, by the study's measure.
    #[serde(skip)]
    pub error: BoundedError,
    /// The level is not one of the grid's, nor the claim's.
    #[serde(skip)]
    pub between: bool,
}

/// How far a model stays within a limit in every condition, with one n at each level.
#[derive(Clone, Debug, Serialize)]
pub struct SafeRange {
    /// Where it ends. Both are `None` if not even the smoothest level passes.
    pub alpha: Option<Alpha>,
    pub value: Option<f64>,
    /// The n to use there.
    pub n: Option<f64>,
    /// The worst condition just beyond, or at the roughest level if all pass.
    pub condition: ConditionValues,
    /// What lies just beyond is undecided, so more samples may extend the range.
    pub open: bool,
    #[serde(skip)]
    pub level: Option<Level>,
}

#[derive(Clone, Debug, Serialize)]
pub struct SafeThreshold {
    pub band: Band,
    #[serde(flatten)]
    pub range: SafeRange,
    /// The control, which draws no highlight, is safe as far.
    pub shared_by_control: bool,
}

impl WorstCase {
    /// `None` if no n was measured in every condition.
    pub fn at(stages: &Stages, point: &SurveyPoint) -> Option<Self> {
        let judge = stages.given.study.judge;
        let probe = point.proven(judge)?;
        let (condition_index, &errors) = probe.worst(judge)?;
        Some(Self {
            level: stages.given.level(point.value),
            n: probe.n,
            errors,
            condition: stages.conditions[condition_index].values(),
            condition_index,
            error: probe.bound(judge),
            between: point.between,
        })
    }
}

impl SafeRange {
    /// `limit` is by the study's measure, and is one that the survey was made for.
    pub fn new(stages: &Stages, points: &[SurveyPoint], limit: f64) -> Self {
        let judge = stages.given.study.judge;
        let stop = survey::stop(points, judge, limit);
        let passing = points[..stop.unwrap_or(points.len())].last();
        let end = passing.and_then(|point| WorstCase::at(stages, point));
        let beyond = stop.and_then(|stop| WorstCase::at(stages, &points[stop]));
        let level = end.as_ref().map(|end| end.level);
        Self {
            alpha: level.map(|level| level.alpha),
            value: level.map(|level| level.value),
            n: end.as_ref().and_then(|end| end.n),
            condition: beyond.or(end).map(|worst| worst.condition).unwrap_or_default(),
            open: stop.is_some_and(|stop| !points[stop].fails(judge, limit)),
            level,
        }
    }
}

/// Whether a range that ends at `own` is longer than one that ends at `other`, by more than the
/// precision of either.
pub fn goes_further(own: Option<Level>, other: Option<Level>) -> bool {
    match own.zip(other) {
        Some((own, other)) => own.value > other.value + 2.0 * survey::PRECISION * other.value.abs(),
        None => own.is_some(),
    }
}

/// For the bands `none`, `minor` and `noticeable`. `control` holds the control's.
pub fn thresholds(
    stages: &Stages,
    points: &[SurveyPoint],
    control: Option<&[SafeThreshold]>,
) -> Vec<SafeThreshold> {
    let threshold = |band: Band| {
        let range = SafeRange::new(stages, points, stages.given.study.judge.limit(band.limit()));
        let shared_by_control = range.level.is_some()
            && control.is_some_and(|c| !goes_further(range.level, c[band as usize].range.level));
        SafeThreshold { band, range, shared_by_control }
    };
    Band::LIMITED.map(threshold).into()
}
