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
    pub fn covers(&self, level: Level) -> bool {
        match self.up_to {
            Some(most) => level.value <= most,
            None => level.alpha_g.0 <= AlphaG::from(self.alpha).0 * (1.0 + 1e-9),
        }
    }
}

/// What a study compares, as its results record it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Design {
    pub material: String,
    pub reference: String,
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

    /// The quantity that a reader is given levels in, which for the roughness is alpha.
    pub fn quantity(&self) -> &str {
        if self.sweeps_roughness() { "alpha" } else { &self.parameter }
    }

    /// A value of the swept parameter as that quantity.
    pub fn quantity_at(&self, value: f64) -> f64 {
        if self.sweeps_roughness() { value.sqrt() } else { value }
    }

    /// A value of the swept parameter as that quantity, to three digits.
    pub fn label(&self, value: f64) -> String {
        text::number(text::rounded(self.quantity_at(value), 3))
    }

    /// As in `alpha 0.0707`.
    pub fn named(&self, value: f64) -> String {
        format!("{} {}", self.quantity(), self.label(value))
    }

    /// The levels that the claim covers, as in `alpha ≤ 0.03`.
    pub fn claimed_range(&self) -> String {
        format!(
            "{} ≤ {}",
            self.quantity(),
            text::number(self.claim.up_to.unwrap_or(self.claim.alpha.0))
        )
    }
}

/// What the NMSE is taken of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Compare {
    Display,
    Linear,
}
