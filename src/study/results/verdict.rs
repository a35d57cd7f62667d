//! What was found of the claim in one scene.

use serde::{Deserialize, Serialize};

use super::design::Level;
use super::judge::Judge;
use super::model::{SafeRange, WorstCase};

/// Ordered from best to worst, so that the outcome of several scenes is their maximum.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum ClaimOutcome {
    Holds,
    Inconclusive,
    Fails,
}

impl ClaimOutcome {
    pub fn name(self) -> &'static str {
        match self {
            Self::Holds => "holds",
            Self::Inconclusive => "inconclusive",
            Self::Fails => "fails",
        }
    }
}

/// Whether the claim holds in the worst condition of one scene, with one n at each level.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Verdict {
    pub outcome: ClaimOutcome,
    pub reason: String,
    /// The level and the condition that decide it.
    pub worst: Option<WorstCase>,
    /// How far the model stays within the claim's limit.
    pub safe: Option<SafeRange>,
    /// The claim holds, but so it would with no highlight at all.
    pub shared_by_control: bool,
    pub background: Option<BackgroundEffect>,
}

/// The claim's worst NMSE with the subject cut out onto a flat grey.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct BackgroundEffect {
    pub greys: Vec<OnGrey>,
    /// The darkest grey on which the claim holds. `None` if it fails even on white.
    pub holds_from: Option<f64>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct OnGrey {
    pub grey: f64,
    /// `None` if the reference is then all black.
    pub nmse: Option<f64>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct SecondOpinion {
    /// The claim by FLIP's mean and by its 99th percentile. Empty if the claim was not tested.
    pub verdicts: Vec<FlipVerdict>,
    pub reason: String,
    /// At the limit of the band `noticeable`.
    pub disagreements: Vec<Disagreement>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct FlipVerdict {
    pub measure: Judge,
    pub outcome: ClaimOutcome,
    /// The largest among the claim's levels.
    pub worst: f64,
    pub limit: f64,
}

/// The levels at which one measure surely passes a model and the other surely fails it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Disagreement {
    pub model: String,
    pub passes: Judge,
    pub fails: Judge,
    /// Each run of such levels, as its smoothest and its roughest.
    pub levels: Vec<[Level; 2]>,
}
