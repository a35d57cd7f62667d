//! What a survey shows: a model's worst case at each level, and its safe thresholds.

use crate::diff::metrics::Band;
use crate::study::measure::conditioned::ConditionedScene;
use crate::study::results::{SafeRange, SafeThreshold, WorstCase};
use crate::study::search::survey;
use crate::study::search::survey::SurveyPoint;

impl WorstCase {
    /// `None` if no n was measured in every condition.
    pub fn at(conditioned: &ConditionedScene, point: &SurveyPoint) -> Option<Self> {
        let judge = conditioned.given.study.judge;
        let probe = point.proven(judge)?;
        let (condition_index, &errors) = probe.worst(judge)?;
        Some(Self {
            level: conditioned.given.level(point.value),
            n: probe.n,
            errors,
            condition: conditioned.conditions[condition_index].values(),
            condition_index,
            error: probe.bound(judge),
            between: point.between,
        })
    }
}

impl SafeRange {
    /// `limit` is by the study's measure, and is one that the survey was made for.
    pub fn new(conditioned: &ConditionedScene, points: &[SurveyPoint], limit: f64) -> Self {
        let judge = conditioned.given.study.judge;
        let stop = survey::stop(points, judge, limit);
        let passing = points[..stop.unwrap_or(points.len())].last();
        let end = passing.and_then(|point| WorstCase::at(conditioned, point));
        let beyond = stop.and_then(|stop| WorstCase::at(conditioned, &points[stop]));
        let level = end.as_ref().map(|end| end.level);
        Self {
            alpha: level.map(|level| level.alpha),
            value: level.map(|level| level.value),
            n: end.as_ref().and_then(|end| end.n),
            condition: beyond.or(end).map(|worst| worst.condition).unwrap_or_default(),
            open: stop.is_some_and(|stop| !points[stop].fails(judge, limit)),
        }
    }
}

/// Whether a range that ends at `own` is longer than one that ends at `other`, by more than the
/// precision of either.
pub fn goes_further(own: Option<f64>, other: Option<f64>) -> bool {
    match own.zip(other) {
        Some((own, other)) => own > other + 2.0 * survey::PRECISION * other.abs(),
        None => own.is_some(),
    }
}

/// For the bands `none`, `minor` and `noticeable`. `control` holds the control's.
pub fn thresholds(
    conditioned: &ConditionedScene,
    points: &[SurveyPoint],
    control: Option<&[SafeThreshold; 3]>,
) -> [SafeThreshold; 3] {
    let threshold = |band: Band| {
        let range =
            SafeRange::new(conditioned, points, conditioned.given.study.judge.limit(band.limit()));
        let shared_by_control = range.value.is_some()
            && control.is_some_and(|c| !goes_further(range.value, c[band as usize].range.value));
        SafeThreshold { band, range, shared_by_control }
    };
    Band::LIMITED.map(threshold)
}
