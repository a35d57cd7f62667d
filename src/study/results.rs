//! What a study found. These types are the fields of results.json.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::cell::ModelCells;
use super::curve::{CONTROL, Curve, ModelResult};
use super::plan::Design;
use super::subject::{Protocol, Subject};
use super::verdict::{ClaimOutcome, Verdict};
use super::{RENDERER, recommendation};
use crate::advice::measured::{MeasuredModel, MeasuredPoint, MeasuredScene, MeasuredSweep};
use crate::base::{Error, Result, files, limits, text};
use crate::compare::Band;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Results {
    pub version: u32,
    pub renderer: String,
    pub study: Design,
    /// `holds` if the claim holds in every scene, and `fails` if it fails in any.
    pub outcome: ClaimOutcome,
    /// What to do about all the scenes together, in sentences.
    pub advice: Vec<String>,
    pub scenes: Vec<SceneResult>,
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
    /// The verdict with n on the grid.
    pub verdict: Verdict,
    /// The verdict with n free, if the study searches.
    pub searched_verdict: Option<Verdict>,
    pub advice: Vec<String>,
    /// The control is last.
    pub models: Vec<ModelResult>,
}

impl Results {
    pub const VERSION: u32 = 1;

    pub(super) fn new(study: Design, scenes: Vec<SceneResult>) -> Self {
        let outcome = scenes
            .iter()
            .map(|scene| scene.verdict.outcome)
            .max()
            .unwrap_or(ClaimOutcome::Inconclusive);
        let all: Vec<_> = scenes.iter().map(|scene| scene.models.as_slice()).collect();
        Self {
            version: Self::VERSION,
            renderer: RENDERER.to_owned(),
            advice: recommendation::advise(&study, &all),
            study,
            outcome,
            scenes,
        }
    }

    /// Reads a results.json, or the one in a folder, and keeps `scene` alone if it is given.
    pub fn read(path: &Path, scene: Option<&str>) -> Result<Self> {
        let path = &if path.is_dir() { path.join("results.json") } else { path.to_owned() };
        let bytes = files::read(path, limits::ASSET_BYTES)?;
        let unfit = |error| Error::in_file(path, format!("not the results of a sweep: {error}"));
        let json: serde_json::Value = serde_json::from_slice(&bytes).map_err(unfit)?;
        if json["version"].as_u64() > Some(Self::VERSION.into()) {
            return Err(Error::in_file(path, "this file needs a newer glossmeter"));
        }
        let mut results: Self = serde_json::from_slice(&bytes).map_err(unfit)?;
        if let Some(name) = scene {
            let advice = text::suggest(name, results.scenes.iter().map(|scene| &*scene.name));
            results.scenes.retain(|scene| scene.name == name);
            if results.scenes.is_empty() {
                return Err(Error::in_file(path, format!("unknown scene `{name}`; {advice}")));
            }
        }
        if results.scenes.is_empty() || results.study.alpha_g.is_empty() {
            return Err(Error::in_file(path, "the sweep has no scene or no roughness"));
        }
        Ok(results)
    }

    /// The values that `select --from` chooses by, with the thresholds of `band`.
    pub fn measured(&self, band: Band) -> MeasuredSweep {
        let model = |model: &ModelResult| {
            let curve = model.searched_or_grid();
            let threshold = curve.thresholds.iter().find(|threshold| threshold.band == band)?;
            let points = curve.best.iter().map(|best| MeasuredPoint {
                alpha_g: best.level.alpha_g,
                n: best.n,
                nmse: best.estimate.nmse,
            });
            Some(MeasuredModel {
                name: model.name.clone(),
                threshold: threshold.up_to.map(|level| (level.alpha_g, level.alpha)),
                points: points.collect(),
            })
        };
        let scene = |scene: &SceneResult| MeasuredScene {
            name: scene.name.clone(),
            models: scene.models.iter().filter_map(model).collect(),
        };
        MeasuredSweep {
            reference: self.study.reference.clone(),
            nmse_limit: band.limit(),
            levels: self.study.alpha_g.clone(),
            scenes: self.scenes.iter().map(scene).collect(),
        }
    }
}

impl SceneResult {
    pub(super) fn new(subject: &Subject, model_cells: Vec<ModelCells>) -> Self {
        let (design, settings) = (&subject.study.design, &subject.settings);
        let control = model_cells.last().map(|control| Curve::new(subject, control, false, None));
        let subject_share = model_cells.last().map_or(0.0, |control| control.subject_share);
        let model = |measured: ModelCells| {
            let control = control.as_ref().filter(|_| measured.model != CONTROL);
            let searched = design.search_n && measured.cells[0][0].n.is_some();
            ModelResult {
                grid: Curve::new(subject, &measured, false, control),
                searched: searched.then(|| Curve::new(subject, &measured, true, control)),
                name: measured.model,
                cells: measured.cells,
            }
        };
        let models: Vec<_> = model_cells.into_iter().map(model).collect();

        let claimed = models.iter().find(|model| model.name == design.claim.model);
        let verdict = |curve| Verdict::new(design, curve, control.as_ref());
        Self {
            name: subject.source.name.clone(),
            protocol: subject.protocol(),
            size: [settings.width, settings.height],
            samples: settings.samples,
            seed: settings.seed,
            subject_share,
            verdict: verdict(claimed.map(|model| &model.grid)),
            searched_verdict: claimed
                .and_then(|model| model.searched.as_ref())
                .map(|curve| verdict(Some(curve))),
            advice: recommendation::advise(design, &[&models]),
            models,
        }
    }
}
