//! A sweep's results.json: its types, and the reader that migrates an older file to them.

mod conditions;
mod design;
mod errors;
mod file;
mod judge;
mod migration;
mod model;
mod sweep;
mod verdict;

pub use conditions::ConditionValues;
pub use design::{Claim, Compare, Design, Level, ROUGHNESS};
pub use errors::{BoundedError, CellErrors, CutOut, FlipEstimate, NmseEstimate};
pub use file::StoredResults;
pub use judge::{JUDGES, Judge};
pub use model::{Best, Curve, ModelResult, SafeRange, SafeThreshold, Threshold, WorstCase};
pub use sweep::{Protocol, Results, SceneResult};
pub use verdict::{
    BackgroundEffect, ClaimOutcome, Disagreement, FlipVerdict, OnGrey, SafeVerdict, SecondOpinion,
    Verdict,
};
