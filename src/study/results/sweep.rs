//! The top of results.json, and its scenes.

use serde::{Deserialize, Serialize};

use super::conditions::ConditionValues;
use super::design::Design;
use super::judge::Judge;
use super::model::{ModelResult, SafeThreshold};
use super::verdict::{ClaimOutcome, SafeVerdict, SecondOpinion, Verdict};
use crate::brdf::models::user::SafetyReport;
use crate::diff::metrics::Band;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Results {
    pub version: u32,
    pub renderer: String,
    pub study: Design,
    /// `holds` if the claim holds in every scene, and `fails` if it fails in any.
    pub outcome: ClaimOutcome,
    /// Likewise, by each scene's worst condition.
    pub safe_outcome: ClaimOutcome,
    /// What the safe thresholds go by.
    pub judge: Judge,
    /// Its limits for the bands `none`, `minor` and `noticeable`.
    pub limits: [f64; 3],
    /// The safe verdicts are the answer, and the verdicts on the scenes as given come second.
    /// A file does not hold this.
    #[serde(skip)]
    pub by_worst_case: bool,
    /// What to do about all the scenes together, in sentences.
    pub advice: Vec<String>,
    /// Where each of the user's shaders overflows.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub shaders: Vec<SafetyReport>,
    pub scenes: Vec<SceneResult>,
}

impl Results {
    pub const VERSION: u32 = 1;

    /// The scene in which a model's safe threshold is the lowest, and that threshold.
    pub fn binding(&self, model: usize, band: Band) -> (&SceneResult, &SafeThreshold) {
        let each =
            self.scenes.iter().map(|scene| (scene, &scene.models[model].safe[band as usize]));
        each.reduce(|a, b| if b.1.range.value < a.1.range.value { b } else { a })
            .expect("a study has a scene")
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SceneResult {
    pub name: String,
    pub protocol: Protocol,
    pub size: [usize; 2],
    /// Samples for each pixel in the first round, before refinement.
    pub samples: u32,
    pub seed: u64,
    /// The share of the image that the material fills.
    pub subject_share: f64,
    /// The material's diffuse model, which stayed in place throughout.
    pub diffuse: String,
    /// The scene has a directional or a point light.
    pub has_lamp: bool,
    pub conditions: Vec<ConditionValues>,
    /// The verdict with n on the grid.
    pub verdict: Verdict,
    /// The verdict with n free, if the study searches.
    pub searched_verdict: Option<Verdict>,
    /// The verdict in all the conditions.
    pub safe_verdict: SafeVerdict,
    pub second_opinion: SecondOpinion,
    pub advice: Vec<String>,
    /// The control is last.
    pub models: Vec<ModelResult>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Protocol {
    /// One ray through each pixel's centre, lit directly by lamps. There is no noise.
    Published,
    /// Path tracing, whose noise gives each NMSE an interval.
    Physical,
}

impl Protocol {
    pub fn name(self) -> &'static str {
        if self == Self::Published { "published" } else { "physical" }
    }
}
