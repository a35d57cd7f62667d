//! What to compare, and what counts as a pass.

use std::path::{Path, PathBuf};

use crate::compare::{Metric, PIXELS_PER_DEGREE};
use crate::picture::{Rect, Source};

/// One side of a comparison. Its paths are all files or all folders.
#[derive(Clone)]
pub struct Input {
    pub image: PathBuf,
    pub variance: Option<PathBuf>,
    /// More renders of the same image.
    pub seeds: Vec<PathBuf>,
}

impl Input {
    pub fn plain(image: &Path) -> Self {
        Self { image: image.to_owned(), variance: None, seeds: Vec::new() }
    }

    /// The files of one name in these folders.
    pub(super) fn join(&self, name: &Path) -> Self {
        Self {
            image: self.image.join(name),
            variance: self.variance.as_ref().map(|folder| folder.join(name)),
            seeds: self.seeds.iter().map(|folder| folder.join(name)).collect(),
        }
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

pub struct CompareOptions {
    /// Reported beside NMSE and any metric that has a limit.
    pub metrics: Vec<Metric>,
    pub limits: Vec<Limit>,
    pub pixel_rule: Option<PixelRule>,
    /// Makes the comparison noise-aware.
    pub false_alarm: Option<f64>,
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
            false_alarm: None,
            crop: None,
            mask: None,
            layer: None,
            pixels_per_degree: PIXELS_PER_DEGREE,
        }
    }
}
