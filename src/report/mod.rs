//! Results as HTML, CSV, JSON and JUnit. Nothing here computes a result.

pub mod diff;
pub mod lobes;
pub mod page;
pub mod plot;
pub mod shading;
pub mod sweep;
mod table;
