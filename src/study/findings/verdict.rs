//! Whether the claim holds in one scene, and why.

use crate::base::text;
use crate::study::results::{BackgroundEffect, Best, ClaimOutcome, Curve, Design, Verdict};
use crate::study::search::threshold::PassStatus;

pub const SHARED_BY_CONTROL: &str =
    " Drawing no highlight passes too, so this figure cannot tell a good lobe from a bad one.";

impl Verdict {
    /// `curve` is the claimed model's, if the study has that model.
    pub fn new(design: &Design, curve: Option<&Curve>, control: Option<&Curve>) -> Self {
        let claim = &design.claim;
        let covered = |curve: Option<&Curve>| -> Vec<(ClaimOutcome, Best)> {
            let levels = curve.into_iter().flat_map(|curve| &curve.best);
            let judged =
                |best: &Best| match PassStatus::of([&best.estimate], |nmse| nmse <= claim.limit) {
                    PassStatus::Passes => (ClaimOutcome::Holds, *best),
                    PassStatus::Open => (ClaimOutcome::Inconclusive, *best),
                    PassStatus::Fails => (ClaimOutcome::Fails, *best),
                };
            levels.filter(|best| claim.covers(best.level)).map(judged).collect()
        };
        let levels = covered(curve);
        let order = |a: &&(ClaimOutcome, Best), b: &&(ClaimOutcome, Best)| {
            a.0.cmp(&b.0).then(a.1.estimate.nmse.total_cmp(&b.1.estimate.nmse))
        };
        let Some(&(outcome, worst)) = levels.iter().max_by(order) else {
            return Self {
                outcome: ClaimOutcome::Inconclusive,
                reason: untested(design, curve.is_some()),
                worst: None,
                shared_by_control: false,
                background: None,
            };
        };

        let shared = covered(control).iter().filter(|level| level.0 == ClaimOutcome::Holds).count();
        let shared_by_control = outcome == ClaimOutcome::Holds && shared == levels.len();
        let mut reason = evidence(design, outcome, &worst);
        if outcome != ClaimOutcome::Holds && worst.on_edge {
            reason += " That n is on the edge of those tried.";
        }
        if shared_by_control {
            reason += SHARED_BY_CONTROL;
        } else if outcome == ClaimOutcome::Holds && shared > 0 {
            reason += &format!(
                " Drawing no highlight passes too at {shared} of the {} levels.",
                levels.len()
            );
        } else if worst.beaten_by_control {
            reason += " Drawing no highlight at all comes closer there.";
        }
        let background =
            BackgroundEffect::new(design, levels.iter().map(|level| &level.1.estimate));
        Self { outcome, reason, worst: Some(worst), shared_by_control, background }
    }
}

/// Why there is no verdict.
pub fn untested(design: &Design, has_the_model: bool) -> String {
    match has_the_model {
        true => format!("Not tested: the grid has no level with {}.", design.claimed_range()),
        false => format!("Not tested: {} is not among the study's models.", design.claim.model),
    }
}

fn evidence(design: &Design, outcome: ClaimOutcome, worst: &Best) -> String {
    let estimate = &worst.estimate;
    let mut details: Vec<_> = worst.n.iter().map(|&n| format!("n = {}", text::number(n))).collect();
    if estimate.nmse_low < estimate.nmse_high {
        details.push(format!("interval {:.1e} to {:.1e}", estimate.nmse_low, estimate.nmse_high));
    }
    let details =
        if details.is_empty() { String::new() } else { format!(" ({})", details.join("; ")) };
    let level = design.named(worst.level.value);
    let (nmse, limit) = (estimate.nmse, text::rounded(design.claim.limit, 6));
    match outcome {
        ClaimOutcome::Holds => {
            format!("Every level is within {limit:e}. The worst is {nmse:.1e} at {level}{details}.")
        }
        ClaimOutcome::Fails => format!(
            "At {level} the best NMSE is {nmse:.1e}{details}, above the limit of {limit:e}."
        ),
        ClaimOutcome::Inconclusive => format!(
            "At {level} the best NMSE is {nmse:.1e}{details}, which {} samples a pixel cannot tell from \
             the limit of {limit:e}. A higher max_samples may settle it.",
            estimate.samples
        ),
    }
}
