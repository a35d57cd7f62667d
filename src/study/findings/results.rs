//! What a study found. These types are the fields of results.json.

use serde::Serialize;

use super::curve::{CONTROL, Curve, ModelResult};
use super::opinion::SecondOpinion;
use super::recommendation::{self, AdvisedScene};
use super::safe::{self, SafeThreshold, WorstCase};
use super::safe_verdict::SafeVerdict;
use super::verdict::{ClaimOutcome, Verdict};
use crate::brdf::models::user::SafetyReport;
use crate::diff::metrics::Band;
use crate::study::RENDERER;
use crate::study::measure::cell::ModelCells;
use crate::study::measure::errors::FlipEstimate;
use crate::study::measure::stages::Stages;
use crate::study::measure::subject::Protocol;
use crate::study::plan::conditions::{Condition, ConditionValues};
use crate::study::plan::judge::Judge;
use crate::study::plan::{Design, Study};
use crate::study::search::survey::ModelSurvey;

#[derive(Clone, Debug, Serialize)]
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
    #[serde(skip)]
    pub by_worst_case: bool,
    /// What to do about all the scenes together, in sentences.
    pub advice: Vec<String>,
    /// Where each of the user's shaders overflows.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub shaders: Vec<SafetyReport>,
    pub scenes: Vec<SceneResult>,
}

#[derive(Clone, Debug, Serialize)]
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

impl Results {
    pub const VERSION: u32 = 1;

    pub fn new(study: &Study, scenes: Vec<SceneResult>) -> Self {
        let worst = |outcome: fn(&SceneResult) -> ClaimOutcome| {
            scenes.iter().map(outcome).max().unwrap_or(ClaimOutcome::Inconclusive)
        };
        let advised: Vec<_> = scenes.iter().map(SceneResult::advised).collect();
        let shaders = study.safety_reports();
        let findings = shaders.iter().map(SafetyReport::to_string);
        Self {
            version: Self::VERSION,
            renderer: RENDERER.to_owned(),
            study: study.design.clone(),
            outcome: worst(|scene| scene.verdict.outcome),
            safe_outcome: worst(|scene| scene.safe_verdict.outcome),
            judge: study.judge,
            limits: Band::LIMITED.map(|band| study.judge.limit(band.limit())),
            by_worst_case: study.goes_by_worst_case(),
            advice: findings.chain(recommendation::advise(study, &advised)).collect(),
            shaders,
            scenes,
        }
    }

    /// The scene in which a model's safe threshold is the lowest, and that threshold.
    pub fn binding(&self, model: usize, band: Band) -> (&SceneResult, &SafeThreshold) {
        let each =
            self.scenes.iter().map(|scene| (scene, &scene.models[model].safe[band as usize]));
        each.reduce(|a, b| if b.1.range.level < a.1.range.level { b } else { a })
            .expect("a study has a scene")
    }
}

/// Each model's curves and thresholds. The control is last.
pub fn model_results(
    stages: &Stages,
    model_cells: Vec<ModelCells>,
    surveys: Vec<ModelSurvey>,
) -> Vec<ModelResult> {
    let (subject, design) = (stages.given, &stages.given.study.design);
    let control = model_cells.last().map(|control| Curve::new(subject, control, false, None));
    let safe_control = surveys.last().map(|control| safe::thresholds(stages, control, None));
    let model = |(measured, survey): (ModelCells, ModelSurvey)| {
        let is_candidate = measured.model != CONTROL;
        let control = control.as_ref().filter(|_| is_candidate);
        let searched = design.search_n && measured.cells[0][0].n.is_some();
        ModelResult {
            grid: Curve::new(subject, &measured, false, control),
            searched: searched.then(|| Curve::new(subject, &measured, true, control)),
            safe: safe::thresholds(
                stages,
                &survey,
                safe_control.as_deref().filter(|_| is_candidate),
            ),
            worst: survey.iter().rev().filter_map(|point| WorstCase::at(stages, point)).collect(),
            name: measured.model,
            cells: measured.cells,
            survey,
        }
    };
    model_cells.into_iter().zip(surveys).map(model).collect()
}

impl SceneResult {
    /// `flips` has an estimate for each level of each model.
    pub fn new(
        stages: &Stages,
        subject_share: f64,
        mut models: Vec<ModelResult>,
        flips: &[FlipEstimate],
    ) -> Self {
        let subject = stages.given;
        let (design, settings) = (&subject.study.design, &subject.settings);
        for (model, flips) in models.iter_mut().zip(flips.chunks(design.values.len())) {
            model.set_flip(flips);
        }
        let control = &models[models.len() - 1];
        let claimed = models.iter().find(|model| model.name == design.claim.model);
        let verdict = |curve| Verdict::new(design, curve, Some(&control.grid));
        let mut result = Self {
            name: subject.source.name.clone(),
            protocol: subject.protocol(),
            size: [settings.width, settings.height],
            samples: settings.samples,
            seed: settings.seed,
            subject_share,
            diffuse: subject.own().diffuse.model.name().to_owned(),
            has_lamp: !subject.scene.delta_lights.is_empty(),
            conditions: stages.conditions.iter().map(Condition::values).collect(),
            verdict: verdict(claimed.map(|model| &model.grid)),
            searched_verdict: claimed
                .and_then(|model| model.searched.as_ref())
                .map(|curve| verdict(Some(curve))),
            safe_verdict: SafeVerdict::new(stages, claimed.map(|m| &m.survey[..]), &control.survey),
            second_opinion: SecondOpinion::new(design, &models),
            advice: Vec::new(),
            models,
        };
        result.advice = recommendation::advise(subject.study, &[result.advised()]);
        result
    }

    fn advised(&self) -> AdvisedScene<'_> {
        AdvisedScene { name: &self.name, has_lamp: self.has_lamp, models: &self.models }
    }
}
