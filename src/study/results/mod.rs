//! A sweep's results.json: its types, and the reader that migrates an older file to them.

pub mod asset;
mod conditions;
mod design;
mod errors;
mod file;
mod judge;
mod migration;
mod model;
mod published;
mod sky;
mod sweep;
mod verdict;

pub use conditions::ConditionValues;
pub use design::{Claim, Compare, Design, Level, ROUGHNESS};
pub use errors::{BoundedError, CellErrors, CutOut, FlipEstimate, NmseEstimate};
pub use file::{Stored, StoredResults};
pub use judge::{JUDGES, Judge};
pub use model::{
    Best, Curve, ModelResult, RangeSearch, SafeRange, SafeThreshold, Threshold, WorstCase,
};
pub use published::{PublishedCell, PublishedThreshold};
pub use sky::{LookupError, SkyErrors};
pub use sweep::{Protocol, Results, SURFACES, SceneResult, Surface};
pub use verdict::{
    BackgroundEffect, ClaimOutcome, Disagreement, FlipVerdict, OnGrey, SecondOpinion, Verdict,
};
