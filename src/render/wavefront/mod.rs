//! The loop that takes all the paths in flight through one bounce after another.

mod caustics;
pub mod chains;
mod emission;
pub mod emitter_edges;
pub mod integrator;
pub mod joints;
pub mod media;
mod overlays;
pub mod recorder;
mod sensor;
mod sorting;
mod transparency;
