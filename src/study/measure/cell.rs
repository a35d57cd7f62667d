//! The raw measurements of a sweep, before any conclusion is drawn from them.

use serde::{Deserialize, Serialize};

use crate::study::results::NmseEstimate;

/// The error of one model against the reference, at one level and one n.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Cell {
    pub n: Option<f64>,
    /// The search chose this n, which is not on the grid.
    pub searched: bool,
    pub estimate: NmseEstimate,
}

/// One model's cells in one scene, as its file gives it.
#[derive(Clone, Serialize, Deserialize)]
pub struct ModelCells {
    pub model: String,
    /// The share of the image that the material fills.
    pub subject_share: f64,
    /// For each level, in order of n.
    pub cells: Vec<Vec<Cell>>,
}
