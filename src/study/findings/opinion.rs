//! FLIP's second opinion on a scene as its file gives it, and where it differs from the NMSE's.

use crate::diff::metrics::Band;
use crate::study::plan::Study;
use crate::study::results::{
    Best, CellErrors, ClaimOutcome, Disagreement, FlipVerdict, Judge, ModelResult, SecondOpinion,
};

const FLIP_MEASURES: [Judge; 2] = [Judge::FlipMean, Judge::FlipPercentile];

/// The outcome at one level by one measure, and the error.
fn judged(best: &Best, judge: Judge, nmse_limit: f64) -> (ClaimOutcome, f64) {
    let error = judge.error(&CellErrors::new(best.estimate, best.flip));
    let outcome = match judge.limit(nmse_limit) {
        limit if error.high <= limit => ClaimOutcome::Holds,
        limit if error.low > limit => ClaimOutcome::Fails,
        _ => ClaimOutcome::Inconclusive,
    };
    (outcome, error.value)
}

impl SecondOpinion {
    /// The models must have their FLIP.
    pub fn new(study: &Study, models: &[ModelResult]) -> Self {
        let claim = &study.design.claim;
        let verdict = |measure: Judge| {
            let claimed =
                models.iter().find(|model| model.name == claim.model && !study.is_trial)?;
            let covered =
                claimed.searched_or_grid()?.best.iter().filter(|b| claim.covers(b.level.value));
            let each = covered.map(|best| judged(best, measure, claim.limit));
            let (outcome, worst) = each.reduce(|a, b| (a.0.max(b.0), a.1.max(b.1)))?;
            Some(FlipVerdict { measure, outcome, worst, limit: measure.limit(claim.limit) })
        };
        let verdicts: Vec<_> = FLIP_MEASURES.into_iter().filter_map(verdict).collect();
        let reason = match (verdict(Judge::Nmse), &verdicts[..]) {
            (Some(nmse), &[mean, percentile]) => sentence(nmse.outcome, [mean, percentile]),
            _ => String::new(),
        };
        Self { verdicts, reason, disagreements: models.iter().flat_map(disagreements).collect() }
    }
}

fn sentence(by_nmse: ClaimOutcome, verdicts: [FlipVerdict; 2]) -> String {
    let [mean, percentile] = verdicts.map(|verdict| {
        let side = ["within", "near", "beyond"][verdict.outcome as usize];
        format!("{} ({side} it)", verdict.measure.format(verdict.worst))
    });
    let opposed = verdicts.map(|verdict| {
        verdict.outcome != by_nmse
            && ![verdict.outcome, by_nmse].contains(&ClaimOutcome::Inconclusive)
    });
    let remark = match opposed {
        [true, true] => " Both disagree with the NMSE.",
        [true, false] => " The mean disagrees with the NMSE.",
        [false, true] => " The percentile disagrees with the NMSE.",
        [false, false] => "",
    };
    let limit = verdicts[0].measure.format(verdicts[0].limit);
    format!(
        "Against a limit of {limit}, the mean is {mean} and the 99th percentile {percentile}.{remark}"
    )
}

fn disagreements(model: &ModelResult) -> Vec<Disagreement> {
    let pairs =
        FLIP_MEASURES.into_iter().flat_map(|flip| [(Judge::Nmse, flip), (flip, Judge::Nmse)]);
    let disagreement = |(passes, fails): (Judge, Judge)| {
        let differs = |best: &Best| {
            let outcomes = [passes, fails].map(|j| judged(best, j, Band::Noticeable.limit()).0);
            outcomes == [ClaimOutcome::Holds, ClaimOutcome::Fails]
        };
        let runs = model.searched_or_grid()?.best.chunk_by(|a, b| differs(a) == differs(b));
        let runs = runs.rev().filter(|run| differs(&run[0]));
        let levels: Vec<_> = runs.map(|run| [run[run.len() - 1].level, run[0].level]).collect();
        (!levels.is_empty()).then(|| Disagreement {
            model: model.name.clone(),
            passes,
            fails,
            levels,
        })
    };
    pairs.filter_map(disagreement).collect()
}
