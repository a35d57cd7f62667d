//! What an asset study found. These types are the fields of its results.json.

use serde::{Deserialize, Serialize};

use super::verdict::ClaimOutcome;
use crate::base::text;
use crate::brdf::Alpha;

#[derive(Clone, Serialize, Deserialize)]
pub struct AssetResults {
    pub version: u32,
    pub kind: String,
    pub renderer: String,
    pub asset: String,
    /// It was run with `--quick`, and so decides nothing.
    pub trial: bool,
    pub size: [usize; 2],
    /// Samples for each pixel in the first round.
    pub samples: u32,
    /// The largest NMSE that passes.
    pub limit: f64,
    /// The costs are for a pixel with so many lights.
    pub light_count: u32,
    /// Those in which the choices were measured together.
    pub conditions: Vec<String>,
    pub materials: Vec<MaterialChoice>,
    /// The asset with every choice made, against the asset as it is.
    pub combined: ErrorOverConditions,
    /// The share of the specular models' cost that the choices save, over the pixels that they fill.
    pub cost_saved: Option<f64>,
}

#[derive(Clone, Serialize, Deserialize)]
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
    /// Of its own model, and of the choice.
    pub own_cost: Option<f64>,
    pub cost: Option<f64>,
    /// Empty for a material that was not measured.
    pub models: Vec<CandidateErrors>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct CandidateErrors {
    pub name: String,
    /// One for all the conditions.
    pub n: Option<f64>,
    #[serde(flatten)]
    pub errors: ErrorOverConditions,
    pub cost: Option<f64>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct ErrorOverConditions {
    /// Over the frame, in the scene as given.
    pub nmse: f64,
    /// A candidate's is over its material's own pixels, and the first that was found if it fails.
    pub worst_nmse: f64,
    /// The upper end of its 99 % interval.
    pub worst_nmse_high: f64,
    pub worst_condition: String,
    /// `holds` if it is surely within the limit in every condition.
    pub outcome: ClaimOutcome,
}

impl MaterialChoice {
    pub fn is_changed(&self) -> bool {
        self.choice != self.own
    }

    /// As a scene file takes it.
    pub fn roughness_text(&self) -> String {
        let map = if self.has_roughness_map { " × its map" } else { "" };
        format!("{}{map}", text::number(text::rounded(self.alpha.0, 3)))
    }

    /// Under a roughness map, each texel's exponent is this over the fourth power of its roughness, less 2.
    pub fn exponent_scale(&self, n: f64) -> f64 {
        text::rounded((n + 2.0) * self.alpha.0.powi(4), 3)
    }
}
