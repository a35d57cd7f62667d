//! What a study found.

use std::path::{Path, PathBuf};

use crate::study::report::REPORT;
use crate::study::results::{ClaimOutcome, Results};

/// What [`sweep`](crate::sweep) found. `results.json`, beside the report, has every figure.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
#[must_use = "a claim fails no test until its outcome is checked"]
pub struct SweepResult {
    /// The worst of the verdicts. A shard, a merge that lacks one and a shading study judge no claim.
    pub outcome: Option<ClaimOutcome>,
    /// One for each scene of a study of substitutes.
    pub verdicts: Vec<SceneVerdict>,
    /// One for each scene and model of such a study. A trial has none, since it decides nothing.
    pub thresholds: Vec<SafeRoughness>,
    /// The work that a merge did not find.
    pub missing: Vec<String>,
    /// What the command prints.
    pub summary: String,
    /// The page, if one was written.
    pub report: Option<PathBuf>,
}

/// Whether the claim holds in the worst condition of one scene.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct SceneVerdict {
    /// The scene's name.
    pub scene: String,
    /// The verdict.
    pub outcome: ClaimOutcome,
    /// Why, in words that may change between versions.
    pub reason: String,
}

/// How rough a surface may be for one model to stand in, in every condition of one scene.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct SafeRoughness {
    /// The scene's name.
    pub scene: String,
    /// The model's name.
    pub model: String,
    /// The largest alpha within the bands `none`, `minor` and `noticeable`. It is `None` if not even
    /// the smoothest level passes, or if the study sweeps another parameter.
    pub alpha: [Option<f64>; 3],
}

impl SweepResult {
    /// Of a run that wrote its page in `folder`.
    pub(super) fn reported(summary: &str, folder: &Path) -> Self {
        let page = folder.join(REPORT);
        let summary = format!("{summary}\nReport: {}", page.display());
        Self { summary, report: Some(page), ..Self::default() }
    }

    pub(super) fn with_findings(mut self, results: &Results) -> Self {
        self.outcome = Some(results.outcome);
        for scene in &results.scenes {
            self.verdicts.push(SceneVerdict {
                scene: scene.name.clone(),
                outcome: scene.verdict.outcome,
                reason: scene.verdict.reason.clone(),
            });
            let models = scene.models.iter().filter(|_| !results.trial);
            self.thresholds.extend(models.map(|model| SafeRoughness {
                scene: scene.name.clone(),
                model: model.name.clone(),
                alpha: model.safe.each_ref().map(|safe| safe.range.alpha.map(|alpha| alpha.0)),
            }));
        }
        self
    }

    /// Whether the claim was judged, and holds in every scene and condition.
    pub fn holds(&self) -> bool {
        self.outcome == Some(ClaimOutcome::Holds)
    }
}
