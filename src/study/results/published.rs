//! The tables of Zavalniuk and Romanyuk (2024), beside the same cells regenerated.

use serde::{Deserialize, Serialize};

use crate::brdf::{Alpha, AlphaG};
use crate::diff::metrics::Band;

/// A model's least NMSE over the paper's exponents, at one of its levels.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct PublishedCell {
    pub model: String,
    pub alpha_g: AlphaG,
    pub paper: f64,
    pub ours: f64,
    /// The exponent that gives `ours`, and the scene that stands for the paper's.
    pub n: f64,
    pub scene: String,
}

/// The roughest of those levels that stays within a band, along with every smoother one.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct PublishedThreshold {
    pub model: String,
    pub band: Band,
    pub paper: Option<Alpha>,
    pub ours: Option<Alpha>,
}
