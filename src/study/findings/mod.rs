//! From measurements to thresholds, verdicts, advice and the pictures that show them.

mod assembly;
mod background;
mod curve;
pub mod illustration;
mod naming;
mod opinion;
mod published;
mod recommendation;
mod safe;
mod sky;
pub mod threshold;
mod verdict;
mod zoom;
