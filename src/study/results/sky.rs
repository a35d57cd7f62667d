//! The error of the models that look up a sky, in its two parts.

use serde::{Deserialize, Serialize};

use super::design::Level;
use super::errors::NmseEstimate;

/// One level. Each error is that of its own worst condition, so the parts need not add up.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SkyErrors {
    #[serde(flatten)]
    pub level: Level,
    /// Between the reference, and the same with no shadows and no reflections of the scene.
    pub shadows: NmseEstimate,
    /// Between the second of those, and each such model.
    pub lookups: Vec<LookupError>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct LookupError {
    pub model: String,
    #[serde(flatten)]
    pub estimate: NmseEstimate,
}
