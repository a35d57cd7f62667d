//! Whether the claim holds in every condition of one scene, with one n at each level.

use super::verdict;
use crate::base::text;
use crate::study::measure::conditioned::ConditionedScene;
use crate::study::plan::Study;
use crate::study::results::{
    BackgroundEffect, ClaimOutcome, Judge, SafeRange, SafeVerdict, WorstCase,
};
use crate::study::search::survey::SurveyPoint;

impl SafeVerdict {
    /// `claimed` is the claimed model's survey, if the study has that model.
    pub fn new(
        conditioned: &ConditionedScene,
        claimed: Option<&[SurveyPoint]>,
        control: &[SurveyPoint],
    ) -> Self {
        let (subject, study) = (conditioned.given, conditioned.given.study);
        let Study { design, judge, .. } = study;
        let limit = judge.limit(design.claim.limit);
        let is_covered = |point: &&SurveyPoint| {
            !point.between && design.claim.covers(subject.level(point.value))
        };
        let covered = || claimed.into_iter().flatten().filter(is_covered);
        let judged = |point: &SurveyPoint| {
            let worst = WorstCase::at(conditioned, point)?;
            let outcome = match () {
                () if worst.error.high <= limit => ClaimOutcome::Holds,
                () if point.fails(*judge, limit) => ClaimOutcome::Fails,
                () => ClaimOutcome::Inconclusive,
            };
            Some((outcome, worst))
        };
        // The bisection may have met a failure between two levels that pass.
        let failed_between = claimed.into_iter().flatten().filter(|point| {
            point.between
                && design.claim.covers(subject.level(point.value))
                && point.fails(*judge, limit)
        });
        let decisive = (covered().chain(failed_between).filter_map(judged))
            .max_by(|a, b| a.0.cmp(&b.0).then(a.1.error.value.total_cmp(&b.1.error.value)));
        let safe = claimed.map(|points| SafeRange::new(conditioned, points, limit));
        let Some((outcome, worst)) = decisive else {
            return Self {
                outcome: ClaimOutcome::Inconclusive,
                reason: verdict::untested(design, claimed.is_some()),
                worst: None,
                safe,
                shared_by_control: false,
                background: None,
            };
        };

        let control_passes = |point: &SurveyPoint| {
            point.proven(*judge).is_some_and(|probe| probe.bound(*judge).high <= limit)
        };
        let shared_by_control =
            outcome == ClaimOutcome::Holds && control.iter().filter(is_covered).all(control_passes);
        let mut reason = evidence(study, outcome, &worst);
        if shared_by_control {
            reason += verdict::SHARED_BY_CONTROL;
        }
        let probes = covered().filter_map(|point| point.proven(*judge));
        let estimates = probes.flat_map(|probe| probe.measured().map(|cell| &cell.1.estimate));
        let background = BackgroundEffect::new(design, estimates).filter(|_| *judge == Judge::Nmse);
        Self { outcome, reason, worst: Some(worst), safe, shared_by_control, background }
    }
}

fn evidence(study: &Study, outcome: ClaimOutcome, worst: &WorstCase) -> String {
    let Study { design, judge, .. } = study;
    let own = judge.error(&worst.errors);
    let [error, low, high, limit] =
        [own.value, own.low, own.high, judge.limit(design.claim.limit)].map(|e| judge.format(e));
    let mut details: Vec<_> = worst.n.iter().map(|&n| format!("n = {}", text::number(n))).collect();
    details.extend((own.low < own.high).then(|| format!("interval {low} to {high}")));
    let details =
        if details.is_empty() { String::new() } else { format!(" ({})", details.join("; ")) };
    let (name, level) = (judge.name(), design.named(worst.level.value));
    let condition = match worst.condition.is_empty() {
        true => String::new(),
        false => format!(" That is with {}.", worst.condition),
    };
    let finding = match outcome {
        ClaimOutcome::Holds => {
            format!(
                "Every level is within {limit}. The worst {name} is {error} at {level}{details}."
            )
        }
        ClaimOutcome::Fails => {
            format!("At {level} the {name} is {error}{details}, above the limit of {limit}.")
        }
        ClaimOutcome::Inconclusive => format!(
            "At {level} the {name} is {error}{details}, which {} samples a pixel cannot tell from \
             the limit of {limit}.",
            worst.errors.estimate.samples
        ),
    };
    finding + &condition
}
