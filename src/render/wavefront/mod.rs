//! The loop that takes all the paths in flight through one bounce after another.

mod emission;
pub mod emitter_edges;
pub mod integrator;
pub mod media;
mod sorting;
mod transparency;
