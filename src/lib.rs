//! A path tracer and image-diff harness that measures when a cheap specular lobe can replace GGX.
//!
//! [`diff`] compares images from a Rust test suite. `Scene` loads and renders a scene, `sweep` runs a
//! study, and `run` is the command line as a function. With `default-features = false` there is
//! [`diff`] alone, and far less to build. `docs/architecture.md` describes the modules behind them.

// `diff` uses only a part of the modules below it. The full build finds what nothing uses.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports, unused_macros))]

mod base;
mod math;
mod picture;

pub mod diff;

#[cfg(feature = "cli")]
mod advice;
#[cfg(feature = "cli")]
mod api;
#[cfg(feature = "cli")]
mod brdf;
#[cfg(feature = "cli")]
mod cli;
#[cfg(feature = "cli")]
mod export;
#[cfg(feature = "cli")]
mod expr;
#[cfg(feature = "cli")]
mod geometry;
#[cfg(feature = "cli")]
mod import;
#[cfg(feature = "cli")]
mod material;
#[cfg(feature = "cli")]
mod page;
#[cfg(feature = "cli")]
mod papers;
#[cfg(feature = "python")]
mod process;
#[cfg(feature = "python")]
mod python;
#[cfg(feature = "cli")]
mod raster;
#[cfg(feature = "cli")]
mod render;
#[cfg(feature = "cli")]
mod sampling;
#[cfg(feature = "cli")]
mod scene;
#[cfg(feature = "cli")]
mod sets;
#[cfg(feature = "cli")]
mod study;

#[cfg(feature = "cli")]
pub use {
    advice::cost::CostDevice,
    api::*,
    base::{Error, Monitor, Shard, Stop},
    cli::run,
    expr::shader::{Precision, VectorSpace},
    picture::ToneCurve,
    scene::{Aov, PixelFilter, Shading, StageLights, description::Viewer},
    study::results::{ClaimOutcome, Judge},
};
