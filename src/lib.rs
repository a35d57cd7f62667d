//! A path tracer and image-diff harness that measures when a cheap specular lobe can replace GGX.
//!
//! [`diff`] compares images from a Rust test suite, and [`run`] is the command line as a function.
//! `docs/architecture.md` describes the modules behind them.

mod base;
mod math;
mod sampling;

mod brdf;

mod geometry;
mod picture;

mod texture;

mod import;

mod compare;

mod advice;

mod scene;

mod raster;
mod render;

mod regress;
mod study;

mod report;

mod cli;
pub mod diff;

pub use cli::run;
