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

/// What the user said of a material, on the command line or in a scene file. What was left out
/// comes from the preset, or else from the defaults.
#[derive(Default)]
pub struct MaterialQuery {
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
    /// The models of the sweep, with `--from`.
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

    /// Selects by the rules of the paper.
    pub fn by_paper(&self, formulas: &[Model]) -> Result<MaterialAdvice> {
        let request = self.request();
        let mut selection = request.select().ok_or_else(|| Error::new(UNDESCRIBED))?;
        let has_limits = self.max_relative_percent.or(self.max_absolute).is_some();
        if request.goal == Goal::Realism && has_limits {
            selection.warnings.push("the error limits count only with --goal speed".to_owned());
        }
        Ok(self.complete(selection, Vec::new(), formulas))
    }

    /// Selects by the safe thresholds of a sweep, which is read only if the query suits one.
    pub fn by_sweep(
        &self,
        read_sweep: &dyn Fn() -> Result<MeasuredSweep>,
        formulas: &[Model],
    ) -> Result<MaterialAdvice> {
        let material = self.for_sweep().map_err(Error::new)?;
        let (selection, candidates) = read_sweep()?.select(material, formulas);
        Ok(self.complete(selection, candidates, formulas))
    }

    /// The roughness, and whether there is a diffuse colour. The error is for the user.
    pub fn for_sweep(&self) -> std::result::Result<(AlphaG, bool), &'static str> {
        let request = self.request();
        if request.kind != MaterialKind::General || request.anisotropic {
            return Err("a sweep measures general, isotropic materials only");
        }
        let has_kd = request.kd.is_some_and(|kd| kd != [0.0; 3]);
        Ok((request.roughness().ok_or(UNDESCRIBED)?, has_kd))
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
