//! What to compare, and what counts as a pass.

use std::path::{Path, PathBuf};

use super::noise::{NoiseInput, NoiseOptions};
use crate::compare::{Metric, PIXELS_PER_DEGREE};
use crate::picture::{Rect, Source};

/// One side of a comparison. Its paths are all files or all folders.
#[derive(Clone)]
pub struct Input {
    pub image: PathBuf,
    pub noise: NoiseInput,
}

impl Input {
    pub fn plain(image: &Path) -> Self {
        Self { image: image.to_owned(), noise: NoiseInput::default() }
    }

    /// The files of one name in these folders.
    pub(super) fn join(&self, name: &Path) -> Self {
        Self { image: self.image.join(name), noise: self.noise.join(name) }
    }
}

/// The worst value that passes: the largest of an error, and the smallest of PSNR or SSIM.
#[derive(Clone, Copy)]
pub struct Limit {
    pub metric: Metric,
    pub value: f64,
}

/// The rule of OpenImageIO's `idiff`.
#[derive(Clone, Copy)]
pub struct PixelRule {
    /// A pixel fails if one of its channels differs by more.
    pub fail: f64,
    /// The pair fails if more of its pixels do.
    pub percent: f64,
    /// The pair fails if any pixel differs by more.
    pub hard: f64,
}

#[derive(Clone)]
pub struct CompareOptions {
    /// Reported beside NMSE and any metric that has a limit.
    pub metrics: Vec<Metric>,
    pub limits: Vec<Limit>,
    pub pixel_rule: Option<PixelRule>,
    /// Makes the comparison noise-aware.
    pub noise: Option<NoiseOptions>,
    pub crop: Option<Rect>,
    pub mask: Option<Source>,
    pub layer: Option<String>,
    pub pixels_per_degree: f64,
}

impl Default for CompareOptions {
    fn default() -> Self {
        Self {
            metrics: Metric::PER_PIXEL.to_vec(),
            limits: Vec::new(),
            pixel_rule: None,
            noise: None,
            crop: None,
            mask: None,
            layer: None,
            pixels_per_degree: PIXELS_PER_DEGREE,
        }
    }
}

impl CompareOptions {
    pub(super) fn for_suite(&self, pairs: usize) -> Self {
        Self { noise: self.noise.as_ref().map(|noise| noise.for_suite(pairs)), ..self.clone() }
    }
}
