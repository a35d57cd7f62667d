//! The findings of each model and each scene, put together as a study's results.

use super::naming::ConditionNames;
use super::safe::ModelFindings;
use super::{published, recommendation, sky};
use crate::base::Result;
use crate::brdf::models::user::SafetyReport;
use crate::study::RENDERER;
use crate::study::measure::conditioned::ConditionedScene;
use crate::study::plan::Study;
use crate::study::plan::conditions::Condition;
use crate::study::results::{
    ClaimOutcome, Curve, FlipEstimate, ModelResult, Results, SceneResult, SecondOpinion, Verdict,
};
use crate::study::search::Measurements;

impl Results {
    pub fn new(
        study: &Study,
        scenes: Vec<SceneResult>,
        measurements: &[Vec<Measurements>],
    ) -> Self {
        let (shaders, cells) =
            (study.safety_reports(), published::cells(study, &scenes, measurements));
        let mut results = Self {
            version: Self::VERSION,
            renderer: RENDERER.to_owned(),
            study: study.design.clone(),
            trial: study.is_trial,
            outcome: scenes
                .iter()
                .map(|scene| scene.verdict.outcome)
                .max()
                .unwrap_or(ClaimOutcome::Inconclusive),
            judge: study.judge,
            limits: study.limits(),
            advice: shaders.iter().map(SafetyReport::to_string).collect(),
            shaders,
            published_thresholds: published::thresholds(&cells),
            published: cells,
            scenes,
        };
        for surface in results.surfaces().into_iter().filter(|_| !study.is_trial) {
            let mut advice = recommendation::advise(
                &study.design,
                &Vec::from_iter(results.scenes_for(surface)),
                surface,
            );
            advice.retain(|sentence| !results.advice.contains(sentence));
            results.advice.extend(advice);
        }
        results
    }
}

impl SceneResult {
    /// The measurements are in the order of the models, of which the control is last.
    pub fn new(conditioned: &ConditionedScene, measured: &[Measurements]) -> Result<Self> {
        let (subject, names) = (conditioned.given, &ConditionNames::new(conditioned));
        let (design, settings, source) = (&subject.study.design, &subject.settings, subject.source);
        let findings: Vec<_> = measured
            .iter()
            .map(|measured| ModelFindings { conditioned, names, measured })
            .collect();
        let control = findings[findings.len() - 1];
        let curve = |own: &ModelFindings, searched, control: Option<&Curve>| {
            source.has_grid.then(|| Curve::new(subject, &own.measured.given, searched, control))
        };
        let control_curve = curve(&control, false, None);
        let model = |(index, own): (usize, &ModelFindings)| {
            let is_candidate = index + 1 < findings.len();
            let control_curve = control_curve.as_ref().filter(|_| is_candidate);
            let has_exponent = own.measured.points[0].probes[0].n.is_some();
            Ok(ModelResult {
                name: own.measured.model.clone(),
                grid: curve(own, false, control_curve),
                searched: (design.search_n && has_exponent)
                    .then(|| curve(own, true, control_curve))
                    .flatten(),
                safe: own.thresholds(is_candidate.then_some(control))?,
                worst: own.worst_cases()?,
                range_search: own.measured.range_search,
            })
        };
        let claimed = findings.iter().find(|own| own.measured.model == design.claim.model);
        let mut result = Self {
            name: source.name.clone(),
            protocol: subject.protocol(),
            surface: source.surface,
            size: [settings.width, settings.height],
            samples: settings.samples,
            seed: settings.seed,
            subject_share: crate::study::measure::subject_share(subject)?,
            diffuse: subject.own().diffuse.model.name().to_owned(),
            has_lamp: !subject.scene.delta_lights.is_empty(),
            conditions: conditioned.conditions.iter().map(Condition::values).collect(),
            ranges: source.vary.range_values(),
            leaves_out: source.leaves_out.clone(),
            verdict: Verdict::new(claimed.copied(), control)?,
            second_opinion: SecondOpinion::default(),
            advice: Vec::new(),
            models: findings.iter().enumerate().map(model).collect::<Result<_>>()?,
            sky: sky::sky_errors(conditioned)?,
        };
        if !subject.study.is_trial {
            result.advice = recommendation::advise(design, &[&result], None);
        }
        Ok(result)
    }

    /// `flips` has an estimate for each level of each model, or none if the scene has no grid.
    pub fn add_second_opinion(&mut self, study: &Study, flips: &[FlipEstimate]) {
        for (model, flips) in self.models.iter_mut().zip(flips.chunks(study.design.values.len())) {
            model.set_flip(flips);
        }
        self.second_opinion = SecondOpinion::new(study, &self.models);
    }
}
