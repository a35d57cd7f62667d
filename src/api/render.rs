//! A finished render.

use std::fmt::{self, Display};
use std::path::Path;
use std::sync::Arc;

use super::control::Control;
use super::tone_options::ToneOptions;
use crate::base::files::{self, Ledger};
use crate::base::{Result, text};
use crate::diff::Image;
use crate::picture::{self, Channel, Rendering};
use crate::scene::Settings;

/// A rendered image. All its values go row by row from the top. It prints as its size and its
/// samples, and cloning one is cheap.
#[derive(Clone)]
pub struct Render {
    pub(crate) rendering: Arc<Rendering>,
    /// Those that it was made with.
    pub(super) settings: Settings,
    /// That of its scene.
    ledger: Ledger,
}

/// A further layer of a [`Render`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Layer<'a> {
    /// As in an EXR: `albedo`, `normal`, `depth`, `material`, or a name such as `normal.variance`.
    pub name: &'a str,
    /// One or three, each with a value for every pixel.
    pub channels: Vec<&'a [f32]>,
}

impl<'a> Layer<'a> {
    /// Gathers channels by what their names start with. Alpha belongs to no layer.
    pub(crate) fn all_of(channels: &'a [Channel]) -> Vec<Self> {
        let mut layers: Vec<Layer> = Vec::new();
        for Channel { name, values } in channels {
            let Some((name, _)) = name.rsplit_once('.') else { continue };
            match layers.iter_mut().find(|layer| layer.name == name) {
                Some(layer) => layer.channels.push(values),
                None => layers.push(Layer { name, channels: vec![values] }),
            }
        }
        layers
    }
}

impl Render {
    pub(super) fn new(rendering: Arc<Rendering>, settings: Settings, ledger: Ledger) -> Self {
        let samples = rendering.settings.iter().find(|own| own.0 == "samples");
        let samples = samples.and_then(|own| own.1.parse().ok()).unwrap_or(settings.samples);
        Self { rendering, settings: Settings { samples, ..settings }, ledger }
    }

    /// Its width and its height.
    pub fn size(&self) -> (usize, usize) {
        (self.settings.width, self.settings.height)
    }

    /// Linear light, multiplied by any alpha.
    pub fn rgb(&self) -> &[[f32; 3]] {
        &self.rendering.picture.pixels
    }

    /// The variance of each value of [`Self::rgb`]. One sample for a pixel leaves it unknown.
    pub fn variance(&self) -> Option<&[[f32; 3]]> {
        self.rendering.error.as_ref().map(|error| &error.variance[..])
    }

    /// The share of each pixel that the scene covers, if the background is transparent.
    pub fn alpha(&self) -> Option<&[f32]> {
        self.rendering.alpha()
    }

    /// The further layers that the scene or its options asked for.
    pub fn layers(&self) -> Vec<Layer<'_>> {
        Layer::all_of(&self.rendering.channels)
    }

    /// The samples for each pixel, which an error or a time may have decided.
    pub fn samples(&self) -> u32 {
        self.settings.samples
    }

    /// The root of the mean of variance / (value² + 0.01), over pixels and colours.
    pub fn relative_error(&self) -> Option<f64> {
        self.rendering.relative_error()
    }

    /// For [`diff`](crate::diff), which compares it as it would its EXR.
    pub fn image(&self) -> Result<Image> {
        Image::of_rendering(&self.rendering, Path::new("(render)"))
    }

    /// Writes an EXR with the variance and the layers, or a PNG for display. It replaces no file
    /// that the scene was loaded from.
    pub fn save(&self, path: impl AsRef<Path>, tone: &ToneOptions, control: Control) -> Result<()> {
        let (path, tone) = (path.as_ref(), tone.mapping()?);
        control.run(&self.ledger, |_| {
            files::claim(path);
            picture::check_output(path, tone, false)?;
            self.rendering.write_toned(path, tone)
        })
    }
}

impl Display for Render {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Settings { width, height, samples, shading, .. } = self.settings;
        match shading {
            Some(method) => write!(f, "{width}×{height}, {}", method.name())?,
            None => write!(f, "{width}×{height}, {samples} spp")?,
        }
        match self.settings.is_open_ended().then(|| self.relative_error()).flatten() {
            Some(error) => write!(f, ", error {}", text::number(text::rounded(error, 3))),
            None => Ok(()),
        }
    }
}

impl fmt::Debug for Render {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Render({self})")
    }
}
