//! The flags for rendering the images of a set, which `batch` and `check` share.

use std::time::Duration;

use super::values::{count, seconds};
use crate::base::limits;

#[derive(clap::Args)]
pub struct SamplingArgs {
    /// Samples for each pixel [default: the scene's]
    #[arg(long, value_name = "N", value_parser = count(1..=limits::SAMPLES))]
    pub samples: Option<u32>,
    /// Seed of the random numbers [default: the scene's]
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
}

#[derive(clap::Args)]
pub struct CheckpointArgs {
    /// How often to save unfinished work, for the same command to resume if it is killed
    #[arg(long = "checkpoint", value_name = "SECONDS", default_value = "5", value_parser = seconds)]
    pub interval: Duration,
}

#[derive(clap::Args)]
pub struct MissingArgs {
    /// Accept a render that lacks a part of its scene, such as a texture. It is still marked as incomplete
    #[arg(long = "allow-missing")]
    pub allowed: bool,
}
