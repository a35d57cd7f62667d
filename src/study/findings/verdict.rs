//! Whether the claim holds in the worst condition of one scene, and why.

use super::safe::ModelFindings;
use crate::base::{Result, text};
use crate::study::plan::Study;
use crate::study::results::{BackgroundEffect, ClaimOutcome, Judge, Verdict, WorstCase};
use crate::study::search::point::SearchPoint;

const SHARED_BY_CONTROL: &str =
    " Drawing no highlight passes too, so this figure cannot tell a good lobe from a bad one.";

impl Verdict {
    /// `claimed` is the claimed model's, if the study has that model. The claim holds just where that
    /// model's threshold at the claim's limit covers it, so that the two can never disagree.
    pub fn new(claimed: Option<ModelFindings>, control: ModelFindings) -> Result<Self> {
        let study = control.conditioned.given.study;
        let Study { design, judge, .. } = study;
        let (claim, limit) = (&design.claim, judge.limit(design.claim.limit));
        let untested = |reason: String, safe| Self {
            outcome: ClaimOutcome::Inconclusive,
            reason,
            worst: None,
            safe,
            shared_by_control: false,
            background: None,
        };
        let Some(claimed) = claimed else {
            return Ok(untested(
                format!("Not tested: `{}` is not among the study's models.", claim.model),
                None,
            ));
        };
        let safe = claimed.safe_range(limit)?;
        let covered = || claimed.measured.points.iter().filter(|point| claim.covers(point.value));
        let judged = |point: &SearchPoint| match () {
            () if Some(point.value) <= safe.value => ClaimOutcome::Holds,
            () if point.fails(*judge, limit) => ClaimOutcome::Fails,
            () => ClaimOutcome::Inconclusive,
        };
        let error = |point: &SearchPoint| point.best(*judge).bound(*judge);
        let rank =
            |point: &SearchPoint| (judged(point), error(point).high > limit, error(point).value);
        let Some(decisive) = covered().reduce(|a, b| if rank(b) > rank(a) { b } else { a }) else {
            return Ok(untested(
                "Not tested: the claim ends below the study's lowest level.".to_owned(),
                Some(safe),
            ));
        };
        let Some(worst) = claimed.worst_case(decisive)? else {
            let reason = "Not tested: no place that was tried within the ranges shows the material in enough light.";
            return Ok(untested(reason.to_owned(), Some(safe)));
        };

        let outcome = if study.is_trial { ClaimOutcome::Inconclusive } else { judged(decisive) };
        let mut levels =
            control.measured.points.iter().filter(|own| !own.between && claim.covers(own.value));
        let shared_by_control =
            outcome == ClaimOutcome::Holds && levels.all(|own| own.passes(*judge, limit));
        let mut reason = evidence(study, outcome, &worst);
        if shared_by_control {
            reason += SHARED_BY_CONTROL;
        }
        let probes =
            covered().filter(|point| !point.between).filter_map(|point| point.proven(*judge));
        let estimates = probes.flat_map(|probe| probe.measured().map(|cell| &cell.1.estimate));
        let background = BackgroundEffect::new(design, estimates)
            .filter(|_| *judge == Judge::Nmse && !study.is_trial);
        Ok(Self {
            outcome,
            reason,
            worst: Some(worst),
            safe: Some(safe),
            shared_by_control,
            background,
        })
    }
}

fn evidence(study: &Study, outcome: ClaimOutcome, worst: &WorstCase) -> String {
    let Study { design, judge, .. } = study;
    let (own, limit) = (judge.error(&worst.errors), judge.limit(design.claim.limit));
    let is_within = own.high <= limit;
    let [error, low, high, limit] = [own.value, own.low, own.high, limit].map(|e| judge.format(e));
    let mut details: Vec<_> = worst.n.iter().map(|&n| format!("n = {}", text::number(n))).collect();
    details.extend((own.low < own.high).then(|| format!("interval {low} to {high}")));
    let details =
        if details.is_empty() { String::new() } else { format!(" ({})", details.join("; ")) };
    let (name, level) = (judge.name(), design.named(&design.label(worst.level.value)));
    let with = match &*worst.condition_name {
        "" => String::new(),
        condition => format!(", with {condition}"),
    };
    let found = format!("{name} is {error}{details} at {level}{with}");
    match outcome {
        _ if study.is_trial => format!("A trial cannot tell. Its worst {found}."),
        ClaimOutcome::Holds => format!("Every level is within {limit}. The worst {found}."),
        ClaimOutcome::Fails => format!("The {found}. The limit is {limit}."),
        ClaimOutcome::Inconclusive if is_within => {
            format!(
                "The search kept finding worse places within the ranges. So far the worst {found}."
            )
        }
        ClaimOutcome::Inconclusive => format!(
            "The {found}, which {} samples a pixel cannot tell from the limit of {limit}. A higher \
             `max_samples` may settle it.",
            worst.errors.estimate.samples
        ),
    }
}
