//! The top of results.json, and its scenes.

use serde::{Deserialize, Serialize};

use super::conditions::ConditionValues;
use super::design::Design;
use super::judge::Judge;
use super::model::{ModelResult, SafeThreshold};
use super::published::{PublishedCell, PublishedThreshold};
use super::sky::SkyErrors;
use super::verdict::{ClaimOutcome, SecondOpinion, Verdict};
use crate::brdf::models::user::SafetyReport;
use crate::diff::metrics::Band;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Results {
    pub version: u32,
    pub renderer: String,
    pub study: Design,
    /// It was run with `--quick`, and so decides nothing.
    pub trial: bool,
    /// The worst of the scenes' verdicts.
    pub outcome: ClaimOutcome,
    /// What the safe thresholds go by.
    pub judge: Judge,
    /// Its limits for the bands `none`, `minor` and `noticeable`.
    pub limits: [f64; 3],
    /// What to do about all the scenes together, in sentences.
    pub advice: Vec<String>,
    /// Where each of the user's shaders overflows.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub shaders: Vec<SafetyReport>,
    /// The paper's Tables 6 and 7 beside the same cells of this study, if it has any.
    pub published: Vec<PublishedCell>,
    pub published_thresholds: Vec<PublishedThreshold>,
    pub scenes: Vec<SceneResult>,
}

impl Results {
    pub const VERSION: u32 = 2;

    /// The scenes that advise on a kind of surface, or with `None` all of them.
    pub fn scenes_for(&self, surface: Option<Surface>) -> impl Iterator<Item = &SceneResult> {
        self.scenes.iter().filter(move |scene| scene.advises_on(surface))
    }

    /// The kinds of surface that have advice of their own. `None` alone if it is the same for all.
    pub fn surfaces(&self) -> Vec<Option<Surface>> {
        let all = SURFACES.map(|(_, surface)| Some(surface));
        match all.iter().all(|kind| self.scenes.iter().any(|scene| scene.surface == *kind)) {
            true => all.into(),
            false => vec![None],
        }
    }

    /// The scene in which a model's safe threshold is the lowest, and that threshold. Among scenes in
    /// which it is never safe, that is the one where it starts worst. `surface` is one of [`Self::surfaces`].
    pub fn binding(
        &self,
        model: usize,
        band: Band,
        surface: Option<Surface>,
    ) -> (&SceneResult, &SafeThreshold) {
        let rank = |scene: &SceneResult| {
            let own = &scene.models[model];
            let first = own.worst.last().map_or(0.0, |case| self.judge.error(&case.errors).value);
            (own.safe[band as usize].range.value, -first)
        };
        let lowest = self.scenes_for(surface).reduce(|a, b| if rank(b) < rank(a) { b } else { a });
        let scene = lowest.expect("each kind of surface with advice has a scene");
        (scene, &scene.models[model].safe[band as usize])
    }
}

/// A flat surface spreads a highlight's tail over the frame, and so is far harder on a substitute.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Surface {
    Curved,
    Flat,
}

pub const SURFACES: [(&str, Surface); 2] = [("curved", Surface::Curved), ("flat", Surface::Flat)];

impl Surface {
    pub fn plural(self) -> &'static str {
        if self == Self::Curved { "curved objects" } else { "flat surfaces" }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SceneResult {
    pub name: String,
    pub protocol: Protocol,
    /// A scene that does not say stands for both kinds.
    pub surface: Option<Surface>,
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
    /// Those that the study lists.
    pub conditions: Vec<ConditionValues>,
    /// The keys that are searched within each of them, and their ranges as the study gives them.
    pub ranges: ConditionValues,
    /// What the study says that its conditions and ranges leave out.
    pub leaves_out: Option<String>,
    pub verdict: Verdict,
    pub second_opinion: SecondOpinion,
    pub advice: Vec<String>,
    /// The control is last.
    pub models: Vec<ModelResult>,
    /// From rough to smooth. Empty unless the scene has a sky, and a candidate looks it up.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub sky: Vec<SkyErrors>,
}

impl SceneResult {
    pub fn advises_on(&self, surface: Option<Surface>) -> bool {
        self.surface.zip(surface).is_none_or(|(own, wanted)| own == wanted)
    }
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
