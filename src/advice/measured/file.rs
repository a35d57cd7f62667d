//! The part of a sweep's results.json that a selection goes by.

use std::path::Path;

use serde::Deserialize;

use super::{CostBasis, MeasuredModel, MeasuredPoint, MeasuredScene, MeasuredSweep};
use crate::base::{Error, Result, files, limits, text};
use crate::brdf::AlphaG;

/// The newest version of the format.
const VERSION: u64 = 1;

/// The bands that have a limit, in the order of a file's `limits`.
pub const BANDS: [(&str, usize); 3] = [("none", 0), ("minor", 1), ("noticeable", 2)];
pub const DEFAULT_BAND: usize = 2;

/// The first release judged by NMSE alone, and did not record these.
const FIRST_LIMITS: [f64; 3] = [1e-4, 2.5e-4, 1e-3];

#[derive(Deserialize)]
struct StoredSweep {
    study: StoredDesign,
    judge: Option<String>,
    limits: Option<[f64; 3]>,
    scenes: Vec<StoredScene>,
}

#[derive(Deserialize)]
struct StoredDesign {
    reference: String,
    alpha_g: Vec<AlphaG>,
}

#[derive(Deserialize)]
struct StoredScene {
    name: String,
    diffuse: Option<String>,
    #[serde(default)]
    conditions: Vec<serde::de::IgnoredAny>,
    models: Vec<StoredModel>,
}

#[derive(Deserialize)]
struct StoredModel {
    name: String,
    grid: StoredCurve,
    searched: Option<StoredCurve>,
    safe: Option<[StoredSafeThreshold; 3]>,
    #[serde(default)]
    worst: Vec<MeasuredPoint>,
}

#[derive(Deserialize)]
struct StoredCurve {
    best: Vec<MeasuredPoint>,
    thresholds: [StoredThreshold; 3],
}

#[derive(Deserialize)]
struct StoredThreshold {
    up_to: Option<StoredLevel>,
}

#[derive(Deserialize)]
struct StoredLevel {
    alpha_g: AlphaG,
}

#[derive(Deserialize)]
struct StoredSafeThreshold {
    value: Option<AlphaG>,
}

impl MeasuredSweep {
    /// Reads a results.json, or the one in a folder, with the thresholds of one of the [`BANDS`].
    /// It keeps `scene` alone if that is given.
    pub fn read(path: &Path, scene: Option<&str>, band: usize) -> Result<Self> {
        let path = &if path.is_dir() { path.join("results.json") } else { path.to_owned() };
        let bytes = files::read(path, limits::ASSET_BYTES)?;
        let unfit = |error| Error::in_file(path, format!("not the results of a sweep: {error}"));
        let json: serde_json::Value = serde_json::from_slice(&bytes).map_err(unfit)?;
        if json["version"].as_u64() > Some(VERSION) {
            return Err(Error::in_file(path, "this file needs a newer glossmeter"));
        } else if json["kind"] == "asset" {
            let cause =
                "these are the results of `sweep --asset`, which name each material's model";
            return Err(Error::in_file(path, cause));
        }
        let mut stored: StoredSweep = serde_json::from_slice(&bytes).map_err(unfit)?;
        if let Some(name) = scene {
            let advice = text::suggest(name, stored.scenes.iter().map(|scene| &*scene.name));
            stored.scenes.retain(|scene| scene.name == name);
            if stored.scenes.is_empty() {
                return Err(Error::in_file(path, format!("unknown scene `{name}`; {advice}")));
            }
        }
        if stored.scenes.is_empty() || stored.study.alpha_g.is_empty() {
            return Err(Error::in_file(path, "the sweep has no scene or no roughness"));
        }

        let limit = stored.limits.unwrap_or(FIRST_LIMITS)[band];
        let test = match stored.judge.as_deref() {
            None | Some("nmse") => format!("an NMSE of {limit:e}"),
            Some(measure) => format!("a `{measure}` of {}", text::rounded(limit, 2)),
        };
        let scene = |scene: StoredScene| MeasuredScene {
            name: scene.name,
            diffuse: scene.diffuse,
            conditions: scene.conditions.len(),
            models: scene.models.into_iter().map(|model| model.measured(band)).collect(),
        };
        Ok(Self {
            reference: stored.study.reference,
            limit: test,
            basis: CostBasis::default(),
            levels: stored.study.alpha_g,
            scenes: stored.scenes.into_iter().map(scene).collect(),
        })
    }
}

impl StoredModel {
    fn measured(self, band: usize) -> MeasuredModel {
        let curve = self.searched.unwrap_or(self.grid);
        let threshold = match &self.safe {
            Some(safe) => safe[band].value,
            None => curve.thresholds[band].up_to.as_ref().map(|level| level.alpha_g),
        };
        // Levels at which a model had failed already may be known for the scene as given alone.
        let mut points = curve.best;
        points.retain(|given| self.worst.iter().all(|worst| worst.alpha_g != given.alpha_g));
        points.extend(self.worst);
        points.sort_by(|a, b| b.alpha_g.0.total_cmp(&a.alpha_g.0));
        MeasuredModel { name: self.name, threshold, points }
    }
}
