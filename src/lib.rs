//! A path tracer and image-diff harness that measures when a cheap specular lobe can replace GGX.
//!
//! The supported interface is the command line and its file formats. [`run`] is that command line
//! as a function. `docs/architecture.md` describes the modules behind it.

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

pub use cli::run;
