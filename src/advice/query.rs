//! From a user's description of a material to the whole material that `select` prints.

use std::collections::BTreeMap;

use glam::Vec3;
use serde::Serialize;

use super::measured::{Candidate, MeasuredSweep};
use super::presets::Preset;
use crate::base::{Error, Result, text};
use crate::brdf::{Alpha, AlphaG, Model, Role, Tunable};
use crate::material::DIELECTRIC_F0;
use crate::papers::accuracy::Errors;
use crate::papers::rule::{
    DEFAULT_KD, DEFAULT_LIMITS, Goal, MaterialKind, Selection, SelectionRequest,
};

const UNDESCRIBED: &str = "describe the material with --alpha, --n or --material";

/// What a selection goes by.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Rule {
    Measured,
    Paper,
}

pub const RULES: [(&str, Rule); 2] = [("measured", Rule::Measured), ("paper", Rule::Paper)];

/// The keys of a material, and the flags, that only the measured rule reads.
pub const MEASURED_KEYS: [&str; 5] = ["from", "band", "scene", "surface", "light_count"];

/// What the user said of a material, on the command line or in a scene file. What was left out
/// comes from the preset, or else from the defaults.
#[derive(Default)]
pub struct MaterialQuery {
    pub rule: Option<Rule>,
    /// A sweep of the user's own is named.
    pub has_own_sweep: bool,
    pub preset: Option<Preset>,
    pub kind: Option<MaterialKind>,
    pub goal: Option<Goal>,
    pub alpha_g: Option<AlphaG>,
    pub n: Option<f64>,
    pub anisotropic: bool,
    pub kd: Option<[f64; 3]>,
    pub ks: Option<[f64; 3]>,
    pub f0: Option<[f64; 3]>,
    pub max_relative_percent: Option<f64>,
    pub max_absolute: Option<f64>,
}

/// The fields of `select --json`.
#[derive(Serialize)]
pub struct MaterialAdvice {
    version: u32,
    pub diffuse: &'static str,
    pub specular: String,
    pub kd: [f64; 3],
    pub ks: [f64; 3],
    pub f0: [f64; 3],
    pub alpha: f64,
    pub alpha_g: AlphaG,
    pub n: Option<f64>,
    pub anisotropic: bool,
    /// The specular model's own keys in a material.
    pub parameters: BTreeMap<&'static str, serde_json::Value>,
    /// The specular model with those parameters. A sweep's formula is known only with `--formulas`.
    #[serde(skip)]
    pub model: std::result::Result<Model, String>,
    pub reason: String,
    pub warnings: Vec<String>,
    /// The models of the sweep that it went by.
    pub candidates: Vec<Candidate>,
}

impl MaterialQuery {
    /// Fills in the preset and the defaults.
    pub fn request(&self) -> SelectionRequest {
        let preset = self.preset;
        // A given n implies a roughness, which then overrides the preset's.
        let preset_roughness =
            preset.filter(|_| self.n.is_none()).map(|preset| preset.alpha.into());
        SelectionRequest {
            kind: self.kind.or(preset.map(|preset| preset.kind)).unwrap_or(MaterialKind::General),
            goal: self.goal.unwrap_or(Goal::Realism),
            alpha_g: self.alpha_g.or(preset_roughness),
            n: self.n,
            anisotropic: self.anisotropic || preset.is_some_and(|preset| preset.anisotropic),
            kd: self.kd.or(preset.map(|preset| preset.kd)),
            f0: self.f0.or(preset.map(|preset| preset.f0)),
            limits: Errors {
                max_relative_percent: self
                    .max_relative_percent
                    .unwrap_or(DEFAULT_LIMITS.max_relative_percent),
                max_absolute: self.max_absolute.unwrap_or(DEFAULT_LIMITS.max_absolute),
            },
        }
    }

    /// The goal of speed and its limits are the paper's own, and so imply its rule.
    pub fn rule(&self) -> Rule {
        let has_limits = self.max_relative_percent.or(self.max_absolute).is_some();
        let is_papers = !self.has_own_sweep && (self.goal == Some(Goal::Speed) || has_limits);
        self.rule.unwrap_or(if is_papers { Rule::Paper } else { Rule::Measured })
    }

    /// The selection, and the models that a sweep offered. `sweep` is read only if the query suits one,
    /// and `fault` places an error in the query.
    pub fn select(
        &self,
        sweep: &dyn Fn() -> Result<MeasuredSweep>,
        formulas: &[Model],
        fault: &dyn Fn(&str) -> Error,
    ) -> Result<(Selection, Vec<Candidate>)> {
        let request = self.request();
        let has_limits = self.max_relative_percent.or(self.max_absolute).is_some();
        let by_paper =
            |request: SelectionRequest| request.select().ok_or_else(|| fault(UNDESCRIBED));
        if self.rule() == Rule::Paper {
            let mut selection = by_paper(request)?;
            if request.goal == Goal::Realism && has_limits {
                selection
                    .warnings
                    .push("the error limits count only with the goal `speed`".to_owned());
            }
            return Ok((selection, Vec::new()));
        } else if has_limits {
            return Err(fault(
                "the error limits are for the paper's rule, and do not go with a sweep",
            ));
        }

        let alpha_g = request.roughness().ok_or_else(|| fault(UNDESCRIBED))?;
        if request.kind == MaterialKind::General && !request.anisotropic {
            let has_kd = request.kd.is_some_and(|kd| kd != [0.0; 3]);
            let (selection, candidates) = sweep()?.select((alpha_g, has_kd), formulas);
            return Ok((Selection { f0: request.f0, ..selection }, candidates));
        } else if self.has_own_sweep {
            return Err(fault("a sweep measures general, isotropic materials only"));
        }
        let special = by_paper(SelectionRequest { goal: Goal::Realism, ..request })?;
        let selection = match request.kind {
            MaterialKind::General => {
                let reason = "No substitute has been measured on an anisotropic material, so GGX stays.";
                Selection { f0: request.f0, ..Selection::new("lambert", "ggx-anisotropic", alpha_g, reason.to_owned()) }
            }
            MaterialKind::LayeredPlastic => Selection {
                specular: "belcour".to_owned(),
                reason: "Of the layered models, `belcour` is the closest to a random walk through a coated \
                         plastic. Its `f0` is the colour under the coat, kd."
                    .to_owned(),
                ..special
            },
            _ => special,
        };
        Ok((selection, Vec::new()))
    }

    /// [`Self::select`], as a whole material.
    pub fn advise(
        &self,
        sweep: &dyn Fn() -> Result<MeasuredSweep>,
        formulas: &[Model],
    ) -> Result<MaterialAdvice> {
        let (selection, candidates) = self.select(sweep, formulas, &|cause| Error::new(cause))?;
        Ok(self.complete(selection, candidates, formulas))
    }

    /// Adds the colours that the selection leaves open.
    fn complete(
        &self,
        selection: Selection,
        candidates: Vec<Candidate>,
        formulas: &[Model],
    ) -> MaterialAdvice {
        let request = self.request();
        let model = Model::named_with(&selection.specular, Role::Either, formulas)
            .and_then(|mut model| selection.tune(&mut model).map(|()| model));
        let default_f0 = match selection.diffuse == Model::NONE.name() {
            true => model.as_ref().ok().and_then(Model::defaults).map_or(Vec3::ONE, |own| own.f0),
            false => Vec3::splat(DIELECTRIC_F0),
        };
        let default_f0 = default_f0.to_array().map(|channel| text::rounded(channel.into(), 6));
        let parameters = selection.parameters.iter().map(|(name, value)| (*name, value.into()));
        MaterialAdvice {
            parameters: parameters.collect(),
            model,
            version: 1,
            diffuse: selection.diffuse,
            specular: selection.specular,
            kd: request.kd.unwrap_or(DEFAULT_KD),
            ks: self.ks.unwrap_or([1.0; 3]),
            f0: selection.f0.or(request.f0).unwrap_or(default_f0),
            alpha: text::rounded(Alpha::from(selection.alpha_g).0, 6),
            alpha_g: AlphaG(text::rounded(selection.alpha_g.0, 12)),
            n: selection.n,
            anisotropic: request.anisotropic,
            reason: selection.reason,
            warnings: selection.warnings,
            candidates,
        }
    }
}
