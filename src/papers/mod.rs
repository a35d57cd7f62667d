//! The source papers: their tables, their rule for choosing a model, and their experiments run again.

pub mod accuracy;
pub mod cycles;
pub mod lobes;
pub mod published;
pub mod rule;
pub mod shading;
