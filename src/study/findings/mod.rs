//! From measurements to thresholds, verdicts, advice and the pictures that show them.

pub mod assembly;
mod background;
pub mod curve;
pub mod illustration;
mod opinion;
mod recommendation;
pub mod safe;
mod safe_verdict;
pub mod verdict;
mod zoom;
