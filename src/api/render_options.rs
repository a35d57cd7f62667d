//! What may differ between two renders of one loaded scene.

use std::time::Duration;

use super::scene_options::FOR_A_REFERENCE;
use super::values::{self, count, number, one_of, spelled};
use crate::base::{Error, Result, limits};
use crate::scene::{Settings, Shading, Tessellation};

/// One of the rasteriser's methods, or with `None` the path tracer.
type Method = Option<Shading>;

/// The options of `glossmeter render` for one render of a scene. What is not given is the file's.
#[derive(clap::Args, Clone, Default)]
#[non_exhaustive]
pub struct RenderOptions {
    /// Samples for each pixel [default: the scene's]
    #[arg(long, value_name = "N", value_parser = count(1..=limits::SAMPLES))]
    pub samples: Option<u32>,
    /// Seed of the random numbers [default: the scene's]
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
    /// How often to save unfinished work, for the same command to resume if it is killed [default: 5]
    #[arg(long, value_name = "SECONDS", value_parser = values::seconds)]
    pub checkpoint: Option<Duration>,
    /// Accept a render that lacks a part of its scene, such as a texture. It is still marked as incomplete
    #[arg(long)]
    pub allow_missing: bool,
    /// Rasterise by this method, with direct, unshadowed light; `path` is the path tracer [default: the scene's]
    #[arg(long, value_name = "METHOD", value_parser = one_of(&Shading::choices()))]
    pub shading: Option<Method>,
    /// When rasterising, the segments about a sphere's equator [default: the scene's, or 512]
    #[arg(long, value_name = "N", value_parser = count(Tessellation::SEGMENTS))]
    pub sphere_segments: Option<u32>,
    /// When rasterising, make four triangles of each one, this many times over [default: the scene's]
    #[arg(long, value_name = "N", value_parser = count(Tessellation::SUBDIVISIONS))]
    pub subdivisions: Option<u32>,
    /// Render until the image's relative error is at most this, such as 0.01
    #[arg(long, help_heading = FOR_A_REFERENCE, value_name = "E", conflicts_with = "samples", value_parser = number(limits::ERRORS))]
    pub error: Option<f64>,
    /// Render for so long, or with --error until the first is reached
    #[arg(long, help_heading = FOR_A_REFERENCE, value_name = "SECONDS", conflicts_with = "samples", value_parser = number(limits::SECONDS))]
    pub time: Option<f64>,
}

impl RenderOptions {
    /// A scene's own `settings`, with these changes.
    pub(super) fn applied(&self, mut settings: Settings) -> Result<Settings> {
        values::check::<Self>([
            spelled("samples", self.samples),
            spelled("sphere-segments", self.sphere_segments),
            spelled("subdivisions", self.subdivisions),
            spelled("error", self.error),
            spelled("time", self.time),
        ])?;
        if self.samples.is_some() || self.error.or(self.time).is_some() {
            (settings.target_error, settings.seconds) = (self.error, self.time);
        }
        settings.samples = self.samples.unwrap_or(settings.samples);
        settings.seed = self.seed.unwrap_or(settings.seed);
        settings.shading = self.shading.unwrap_or(settings.shading);
        if settings.shading.is_none() && self.sphere_segments.or(self.subdivisions).is_some() {
            let cause = "`--sphere-segments` and `--subdivisions` need a method for `--shading`";
            return Err(Error::new(cause));
        }
        let tessellation = &mut settings.tessellation;
        tessellation.sphere_segments = self.sphere_segments.or(tessellation.sphere_segments);
        tessellation.subdivisions = self.subdivisions.unwrap_or(tessellation.subdivisions);
        Ok(settings)
    }
}
