//! What an asset study found. These types are the fields of its results.json.

use serde::Serialize;

use crate::brdf::Alpha;
use crate::study::results::{ClaimOutcome, NmseEstimate};
use crate::study::search::threshold::PassStatus;

#[derive(Serialize)]
pub struct AssetResults {
    pub version: u32,
    pub kind: &'static str,
    pub renderer: &'static str,
    pub asset: String,
    pub size: [usize; 2],
    /// Samples for each pixel in the first round.
    pub samples: u32,
    /// The largest NMSE that passes.
    pub limit: f64,
    pub conditions: Vec<String>,
    pub materials: Vec<MaterialChoice>,
    /// The asset with every choice made, against the asset as it is.
    pub combined: ErrorOverConditions,
    /// The share of the specular models' cost that the choices save, over the pixels that they fill.
    pub cost_saved: Option<f64>,
}

#[derive(Serialize)]
pub struct MaterialChoice {
    pub name: String,
    /// The specular model that the asset gives it.
    pub own: String,
    /// Before any roughness map.
    pub alpha: Alpha,
    /// It scales alpha, and n + 2 by the inverse fourth power.
    pub has_roughness_map: bool,
    /// The share of the image that it fills.
    pub share: f64,
    /// The cheapest model that passes, which may be its own.
    pub choice: String,
    pub n: Option<f64>,
    pub reason: String,
    /// For each light: of its own model, and of the choice.
    pub own_cost: Option<f64>,
    pub cost: Option<f64>,
    /// Empty for a material that was not measured.
    pub models: Vec<CandidateErrors>,
}

#[derive(Serialize)]
pub struct CandidateErrors {
    pub name: String,
    /// One for all the conditions.
    pub n: Option<f64>,
    #[serde(flatten)]
    pub errors: ErrorOverConditions,
    pub cost: Option<f64>,
}

#[derive(Serialize)]
pub struct ErrorOverConditions {
    /// Over the frame, in the scene as given.
    pub nmse: f64,
    pub worst_nmse: f64,
    /// The upper end of its 99 % interval.
    pub worst_nmse_high: f64,
    pub worst_condition: String,
    /// `holds` if it is surely within the limit in every condition.
    pub outcome: ClaimOutcome,
}

pub fn outcome(estimate: &NmseEstimate, limit: f64) -> ClaimOutcome {
    match PassStatus::of([estimate], |nmse| nmse <= limit) {
        PassStatus::Passes => ClaimOutcome::Holds,
        PassStatus::Open => ClaimOutcome::Inconclusive,
        PassStatus::Fails => ClaimOutcome::Fails,
    }
}

impl ErrorOverConditions {
    /// There is an estimate for each condition, of which the first is the scene as given.
    pub fn new(estimates: &[NmseEstimate], conditions: &[String], limit: f64) -> Self {
        let each = || estimates.iter().zip(conditions);
        let worst = each().reduce(|a, b| if b.0.nmse > a.0.nmse { b } else { a });
        let (worst, condition) = worst.expect("the scene as given is a condition");
        Self {
            nmse: estimates[0].nmse,
            worst_nmse: worst.nmse,
            worst_nmse_high: estimates.iter().map(|own| own.nmse_high).fold(0.0, f64::max),
            worst_condition: condition.clone(),
            outcome: estimates
                .iter()
                .map(|own| outcome(own, limit))
                .fold(ClaimOutcome::Holds, Ord::max),
        }
    }
}
