//! The findings of each model and each scene, put together as a study's results.

use super::curve::CONTROL;
use super::recommendation::{self, AdvisedScene};
use super::safe;
use crate::brdf::models::user::SafetyReport;
use crate::diff::metrics::Band;
use crate::study::RENDERER;
use crate::study::measure::conditioned::ConditionedScene;
use crate::study::plan::Study;
use crate::study::plan::conditions::Condition;
use crate::study::results::{
    ClaimOutcome, Curve, FlipEstimate, ModelResult, Results, SafeVerdict, SceneResult,
    SecondOpinion, Verdict, WorstCase,
};
use crate::study::search::Measurements;

impl Results {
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
}

/// Each model's curves and thresholds. The control is last.
pub fn model_results(
    conditioned: &ConditionedScene,
    measured: &[Measurements],
) -> Vec<ModelResult> {
    let (subject, design) = (conditioned.given, &conditioned.given.study.design);
    let control = measured.last().map(|control| Curve::new(subject, &control.given, false, None));
    let safe_control =
        measured.last().map(|control| safe::thresholds(conditioned, &control.survey, None));
    let model = |Measurements { given, survey }: &Measurements| {
        let is_candidate = given.model != CONTROL;
        let control = control.as_ref().filter(|_| is_candidate);
        let searched = design.search_n && given.cells[0][0].n.is_some();
        ModelResult {
            grid: Curve::new(subject, given, false, control),
            searched: searched.then(|| Curve::new(subject, given, true, control)),
            safe: safe::thresholds(
                conditioned,
                survey,
                safe_control.as_ref().filter(|_| is_candidate),
            ),
            worst: survey
                .iter()
                .rev()
                .filter_map(|point| WorstCase::at(conditioned, point))
                .collect(),
            name: given.model.clone(),
        }
    };
    measured.iter().map(model).collect()
}

impl SceneResult {
    /// `flips` has an estimate for each level of each model.
    pub fn new(
        conditioned: &ConditionedScene,
        measured: &[Measurements],
        mut models: Vec<ModelResult>,
        flips: &[FlipEstimate],
    ) -> Self {
        let subject = conditioned.given;
        let (design, settings) = (&subject.study.design, &subject.settings);
        for (model, flips) in models.iter_mut().zip(flips.chunks(design.values.len())) {
            model.set_flip(flips);
        }
        let control = &models[models.len() - 1];
        let measured_control = &measured[measured.len() - 1];
        let surveyed = measured.iter().find(|own| own.given.model == design.claim.model);
        let claimed = models.iter().find(|model| model.name == design.claim.model);
        let verdict = |curve| Verdict::new(design, curve, Some(&control.grid));
        let mut result = Self {
            name: subject.source.name.clone(),
            protocol: subject.protocol(),
            size: [settings.width, settings.height],
            samples: settings.samples,
            seed: settings.seed,
            subject_share: measured_control.given.subject_share,
            diffuse: subject.own().diffuse.model.name().to_owned(),
            has_lamp: !subject.scene.delta_lights.is_empty(),
            conditions: conditioned.conditions.iter().map(Condition::values).collect(),
            verdict: verdict(claimed.map(|model| &model.grid)),
            searched_verdict: claimed
                .and_then(|model| model.searched.as_ref())
                .map(|curve| verdict(Some(curve))),
            safe_verdict: SafeVerdict::new(
                conditioned,
                surveyed.map(|own| &own.survey[..]),
                &measured_control.survey,
            ),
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
