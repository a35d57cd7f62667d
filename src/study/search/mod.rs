//! Deciding what to measure next.

pub mod exponents;
pub mod refinement;
pub mod survey;
pub mod threshold;
