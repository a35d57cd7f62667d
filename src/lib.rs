//! A path tracer and image-diff harness that measures when a cheap specular lobe can replace GGX.
//!
//! [`diff`] compares images from a Rust test suite, and [`run`] is the command line as a function.
//! `docs/architecture.md` describes the modules behind them.

mod base;
mod math;
mod page;
mod picture;

pub mod diff;

mod advice;
mod brdf;
mod cli;
mod export;
mod expr;
mod geometry;
mod import;
mod material;
mod papers;
mod raster;
mod render;
mod sampling;
mod scene;
mod sets;
mod study;

pub use cli::run;
