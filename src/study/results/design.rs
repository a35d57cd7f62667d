//! What a study compares, and the claim that it tests.

use serde::{Deserialize, Serialize};

use crate::base::text;
use crate::brdf::{Alpha, AlphaG};

/// The name of the parameter that a study sweeps unless it names another.
pub const ROUGHNESS: &str = "alpha_g";

/// One step of the sweep: a value of the swept parameter, and the roughness at that step.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd, Serialize, Deserialize)]
pub struct Level {
    pub value: f64,
    pub alpha_g: AlphaG,
    pub alpha: Alpha,
}

impl From<AlphaG> for Level {
    fn from(alpha_g: AlphaG) -> Self {
        Self { value: alpha_g.0, alpha_g, alpha: Alpha(text::rounded(Alpha::from(alpha_g).0, 12)) }
    }
}

/// At every alpha up to `alpha`, some n gives `model` an NMSE of at most `limit`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Claim {
    pub model: String,
    pub alpha: Alpha,
    /// Takes the place of `alpha` where another parameter is swept.
    pub up_to: Option<f64>,
    /// An NMSE, whatever the study judges by: see [`Judge::limit`].
    pub limit: f64,
}

impl Claim {
    /// The largest value of the swept parameter that it covers.
    pub fn last_value(&self) -> f64 {
        self.up_to.unwrap_or(text::rounded(AlphaG::from(self.alpha).0, 14))
    }

    /// A level that was given as this alpha is covered, however its square was rounded.
    pub fn covers(&self, value: f64) -> bool {
        value <= self.up_to.unwrap_or(AlphaG::from(self.alpha).0 * (1.0 + 1e-9))
    }
}

/// What a study compares, as its results record it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Design {
    pub material: String,
    pub reference: String,
    /// A model that is in use today. Each of the others must stay close to it as well as to the reference.
    pub replaces: Option<String>,
    /// What differs between the levels, and its values from the largest down.
    pub parameter: String,
    pub values: Vec<f64>,
    /// The same values if the parameter is the roughness, and otherwise none.
    pub alpha_g: Vec<AlphaG>,
    /// Ascending.
    pub n: Vec<f64>,
    pub search_n: bool,
    pub compare: Compare,
    pub claim: Claim,
}

impl Design {
    pub fn sweeps_roughness(&self) -> bool {
        self.parameter == ROUGHNESS
    }

    /// The quantity that a reader is given levels in, which for the roughness is glTF's slider, alpha.
    pub fn quantity(&self) -> &str {
        if self.sweeps_roughness() { "roughness" } else { &self.parameter }
    }

    /// A value of the swept parameter as that quantity.
    pub fn quantity_at(&self, value: f64) -> f64 {
        if self.sweeps_roughness() { value.sqrt() } else { value }
    }

    /// A value of the swept parameter as that quantity, to three digits.
    pub fn label(&self, value: f64) -> String {
        text::number(text::rounded(self.quantity_at(value), 3))
    }

    /// The same to two digits, rounded down so that a threshold stays safe.
    pub fn safe_label(&self, value: f64) -> String {
        let quantity = text::rounded(self.quantity_at(value), 9);
        let unit = 10_f64.powf(quantity.abs().max(1e-30).log10().floor() - 1.0);
        text::number(text::rounded((quantity / unit + 1e-6).floor() * unit, 2))
    }

    /// As in `a roughness of 0.03` or `metallic = 0.5`.
    pub fn named(&self, label: &str) -> String {
        match self.sweeps_roughness() {
            true => format!("a roughness of {label}"),
            false => format!("{} = {label}", self.parameter),
        }
    }

    /// The smoothest level.
    pub fn least_value(&self) -> Option<f64> {
        self.values.last().copied()
    }

    /// The reference as a sentence names it.
    pub fn reference_name(&self) -> String {
        if self.reference == "ggx" { "GGX".to_owned() } else { format!("`{}`", self.reference) }
    }
}

/// What the NMSE is taken of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Compare {
    Display,
    Linear,
}
