//! What a search shows of one model: its worst case at each level, and its safe thresholds.

use super::naming::ConditionNames;
use crate::base::Result;
use crate::diff::metrics::Band;
use crate::study::measure::conditioned::ConditionedScene;
use crate::study::results::{SafeRange, SafeThreshold, WorstCase};
use crate::study::search::Measurements;
use crate::study::search::point::SearchPoint;
use crate::study::search::walk::{Crossing, PRECISION};

/// One model's measurements, with what it takes to read them.
#[derive(Clone, Copy)]
pub struct ModelFindings<'s, 'a> {
    pub conditioned: &'s ConditionedScene<'a>,
    pub names: &'s ConditionNames<'s, 'a>,
    pub measured: &'s Measurements,
}

impl ModelFindings<'_, '_> {
    /// `None` if nothing was measured there.
    pub fn worst_case(&self, point: &SearchPoint) -> Result<Option<WorstCase>> {
        let judge = self.conditioned.given.study.judge;
        let probe = point.best(judge);
        // Where noise leaves a doubt, a condition that surely fails says more than one that might.
        let (bound, limit) =
            (probe.bound(judge), judge.limit(self.conditioned.given.study.design.claim.limit));
        let surest =
            probe.measured().find(|own| bound.low > limit && judge.error(own.1).low == bound.low);
        let Some((condition_index, &errors)) = surest.or(probe.worst(judge)) else {
            return Ok(None);
        };
        let id = &self.measured.conditions[condition_index];
        Ok(Some(WorstCase {
            level: self.conditioned.given.level(point.value),
            n: probe.n,
            errors,
            condition: self.conditioned.condition(id).values(),
            condition_name: self.names.of(id)?,
            condition_index,
            error: bound,
        }))
    }

    /// From rough to smooth: the levels that were measured in every condition, and both sides of each crossing.
    pub fn worst_cases(&self) -> Result<Vec<WorstCase>> {
        let judge = self.conditioned.given.study.judge;
        let ends: Vec<_> =
            self.measured.crossings.iter().flat_map(|own| [own.passing, own.stop]).collect();
        let points = self.measured.points.iter().rev().filter(|point| {
            ends.contains(&Some(point.value)) || !point.between && point.proven(judge).is_some()
        });
        points.filter_map(|point| self.worst_case(point).transpose()).collect()
    }

    /// `limit` is by the study's measure, and is one that the search was made for.
    pub fn crossing(&self, limit: f64) -> Crossing {
        let found = self.measured.crossings.iter().find(|own| own.limit == limit);
        found.copied().unwrap_or(Crossing { limit, passing: None, stop: None })
    }

    pub fn safe_range(&self, limit: f64) -> Result<SafeRange> {
        let (study, crossing) = (self.conditioned.given.study, self.crossing(limit));
        let at = |value| self.measured.points.iter().find(|point| Some(point.value) == value);
        let case = |value| at(value).map_or(Ok(None), |point| self.worst_case(point));
        let (end, beyond) = (case(crossing.passing)?, case(crossing.stop)?);
        let (level, n) = (end.as_ref().map(|end| end.level), end.as_ref().and_then(|end| end.n));
        let named = beyond.or(end).map(|worst| (worst.condition, worst.condition_name));
        let (condition, condition_name) = named.unwrap_or_default();
        let is_open =
            at(crossing.stop).map_or(level.is_none(), |stop| !stop.fails(study.judge, limit));
        Ok(SafeRange {
            alpha: level.map(|level| level.alpha),
            value: level.map(|level| level.value),
            n,
            condition,
            condition_name,
            open: is_open || study.is_trial,
        })
    }

    /// For the bands `none`, `minor` and `noticeable`. A candidate is given the control's findings.
    pub fn thresholds(&self, control: Option<ModelFindings>) -> Result<[SafeThreshold; 3]> {
        let threshold = |band: Band| -> Result<_> {
            let limit = self.conditioned.given.study.judge.limit(band.limit());
            let range = self.safe_range(limit)?;
            let shared_by_control = range.value.is_some()
                && control
                    .is_some_and(|own| !goes_further(range.value, own.crossing(limit).passing));
            Ok(SafeThreshold { band, range, shared_by_control })
        };
        let [none, minor, noticeable] = Band::LIMITED.map(threshold);
        Ok([none?, minor?, noticeable?])
    }
}

/// Whether a range that ends at `own` is longer than one that ends at `other`, by more than the
/// precision of either.
pub fn goes_further(own: Option<f64>, other: Option<f64>) -> bool {
    match own.zip(other) {
        Some((own, other)) => own > other + 2.0 * PRECISION * other.abs(),
        None => own.is_some(),
    }
}
