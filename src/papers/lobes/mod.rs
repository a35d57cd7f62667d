//! What `lobes` finds: the papers' tables and figures computed again, and each model's physics.

mod claims;
mod errors;
mod operations;
pub mod report;

use rayon::prelude::*;
use serde::Serialize;

pub use errors::TOLERANCE;

use super::accuracy::{Errors, profile};
use crate::advice::furnace::Furnace;
use crate::advice::physics;
use crate::advice::summary::ModelSummary;
use crate::brdf::{Lobe, Model};

/// The exponent at which the profiles are plotted.
pub const PROFILE_N: f64 = 50.0;

/// The fields of lobes.json.
#[derive(Serialize)]
pub struct LobeAnalysis {
    version: u32,
    pub errors: Vec<errors::ErrorRow>,
    pub operations: Vec<operations::OperationsRow>,
    pub claims: Vec<claims::PaperClaim>,
    pub physics: Vec<physics::Physics>,
    pub furnace: Vec<Furnace>,
    pub costs: Vec<ModelSummary>,
    /// cosⁿ comes first.
    #[serde(skip)]
    pub plots: Vec<PlotData>,
}

/// An approximation of cosⁿ, sampled finely enough to plot.
pub struct PlotData {
    pub model: String,
    /// The value against the angle in degrees.
    pub profile: Vec<(f64, f64)>,
    /// The errors against n.
    pub errors: Vec<(f64, Errors)>,
}

impl PlotData {
    fn new(model: &Model) -> Self {
        let degrees = (0..=180).map(|step| f64::from(step) / 6.0);
        let exponents = (0..=48).map(|step| 2.0 * 500_f64.powf(f64::from(step) / 48.0));
        Self {
            model: model.name().to_owned(),
            profile: degrees.map(|at| (at, profile(model, PROFILE_N, at.to_radians()))).collect(),
            errors: exponents.map(|n| (n, Errors::of(model, n))).collect(),
        }
    }
}

impl LobeAnalysis {
    /// The user's `formulas` are timed and have their physics checked.
    pub fn compute(formulas: &[Model]) -> Self {
        let mut models = [&Model::all(), formulas].concat();
        models.retain(|model| !model.is_none() && !model.is_tunable());
        let curves: Vec<_> = models.iter().filter(|m| m.info().is_bare).cloned().collect();
        Self {
            version: 1,
            costs: ModelSummary::measure(&models, 1).1,
            errors: errors::table(&curves[1..]),
            operations: curves.iter().map(operations::OperationsRow::new).collect(),
            claims: claims::check(),
            physics: models.par_iter().map(physics::Physics::new).collect::<Vec<_>>(),
            furnace: models
                .par_iter()
                .map(Furnace::of)
                .collect::<Vec<_>>()
                .into_iter()
                .flatten()
                .collect(),
            plots: curves.par_iter().map(PlotData::new).collect::<Vec<_>>(),
        }
    }
}
