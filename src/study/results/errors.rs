//! A cell's error by each measure that a study can go by.

use serde::{Deserialize, Serialize};

use super::judge::Judge;

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct NmseEstimate {
    pub nmse: f64,
    /// A 99 % interval. Both ends equal `nmse` for an exact scene.
    pub nmse_low: f64,
    pub nmse_high: f64,
    /// Over the pixels that the material fills. `None` if the reference is black there.
    pub nmse_subject: Option<f64>,
    pub samples: u32,
    /// `None` if the subject fills the frame.
    pub cut_out: Option<CutOut>,
}

/// The two sums of the NMSE over the subject's pixels, each divided by the sum of squares that the
/// other pixels would have if they were white. From these follows the NMSE on any flat background.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct CutOut {
    pub error: f64,
    pub energy: f64,
}

/// FLIP over the subject's pixels. Noise raises both figures, by at most as far as the lower bounds.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct FlipEstimate {
    pub mean: f64,
    pub mean_low: f64,
    pub p99: f64,
    pub p99_low: f64,
}

/// What was measured of one cell in one condition. FLIP is, only if the study judges by it.
/// The default stands for a cell that does not count: a place whose frame is too dark, or one that was spared.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct CellErrors {
    #[serde(flatten)]
    pub estimate: NmseEstimate,
    pub flip: Option<FlipEstimate>,
    /// The NMSE as if the rest of the frame were no brighter than it must be to count. It guides a climb.
    #[serde(skip)]
    pub undiluted: f64,
}

impl CellErrors {
    pub fn new(estimate: NmseEstimate, flip: Option<FlipEstimate>) -> Self {
        Self { estimate, flip, undiluted: estimate.nmse }
    }

    pub fn counts(&self) -> bool {
        self.estimate.samples > 0
    }
}

/// An error by some measure, with the bounds that the noise leaves it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub struct BoundedError {
    pub value: f64,
    pub low: f64,
    pub high: f64,
}

impl BoundedError {
    /// The bounds of the larger of two errors.
    pub fn max(self, other: Self) -> Self {
        Self {
            value: self.value.max(other.value),
            low: self.low.max(other.low),
            high: self.high.max(other.high),
        }
    }
}

impl Judge {
    /// `errors` must hold what this measure needs.
    pub fn error(self, errors: &CellErrors) -> BoundedError {
        let NmseEstimate { nmse, nmse_low, nmse_high, .. } = errors.estimate;
        let (value, low, high) = match (self, errors.flip) {
            (Self::FlipMean, Some(flip)) => (flip.mean, flip.mean_low, flip.mean),
            (Self::FlipPercentile, Some(flip)) => (flip.p99, flip.p99_low, flip.p99),
            _ => (nmse, nmse_low, nmse_high),
        };
        BoundedError { value, low, high }
    }
}
