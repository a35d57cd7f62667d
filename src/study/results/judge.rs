//! The measure that a study's safe thresholds go by, and FLIP's limits.

use serde::{Deserialize, Serialize};

use crate::base::text;

/// A mid grey whose code changes by 1 % has an NMSE of 1e-4, and this FLIP.
const GREY_STEP: (f64, f64) = (1e-4, 0.034);

/// FLIP grows as a small difference to the power 0.7, and NMSE as its square.
const GROWTH: f64 = 0.7 / 2.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Judge {
    #[serde(rename = "nmse")]
    Nmse,
    #[serde(rename = "flip")]
    FlipMean,
    #[serde(rename = "flip.p99")]
    FlipPercentile,
}

pub const JUDGES: [(&str, Judge); 3] =
    [("nmse", Judge::Nmse), ("flip", Judge::FlipMean), ("flip.p99", Judge::FlipPercentile)];

impl Judge {
    /// What a study file and the command line call it.
    pub fn key(self) -> &'static str {
        JUDGES[self as usize].0
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Nmse => "NMSE",
            Self::FlipMean => "mean FLIP",
            Self::FlipPercentile => "99th-percentile FLIP",
        }
    }

    /// The limit that stands for a limit on the NMSE: the error of the same change to a flat grey.
    pub fn limit(self, nmse: f64) -> f64 {
        match self {
            Self::Nmse => nmse,
            _ => text::rounded(GREY_STEP.1 * (nmse / GREY_STEP.0).powf(GROWTH), 9),
        }
    }

    /// The inverse of [`Self::limit`].
    pub fn nmse_for(self, limit: f64) -> f64 {
        match self {
            Self::Nmse => limit,
            _ => GREY_STEP.0 * (limit / GREY_STEP.1).powf(1.0 / GROWTH),
        }
    }

    /// An error or a limit, for a sentence.
    pub fn format(self, error: f64) -> String {
        match self {
            Self::Nmse if error > 0.0 && error < 0.1 => format!("{:e}", text::rounded(error, 2)),
            _ => text::number(text::rounded(error, 2)),
        }
    }
}
