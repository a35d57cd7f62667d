//! What to compare, and what counts as a pass.

use std::path::{Path, PathBuf};

use super::noise::{NoiseInput, NoiseOptions};
use crate::base::limits;
use crate::diff::metrics::{Metric, PIXELS_PER_DEGREE};
use crate::picture::{Rect, Source, ToneMapping, Transfer};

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

impl Limit {
    /// No pixel may differ.
    pub const EXACT: Self = Self { metric: Metric::DifferingPixels, value: 0.0 };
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

impl PixelRule {
    /// The rule with `idiff`'s defaults for what is not given, if anything is.
    pub fn of(fail: Option<f64>, percent: Option<f64>, hard: Option<f64>) -> Option<Self> {
        fail.or(percent).or(hard).map(|_| Self {
            fail: fail.unwrap_or(1e-6),
            percent: percent.unwrap_or(0.0),
            hard: hard.unwrap_or(f64::INFINITY),
        })
    }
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
    /// Patterns for the layers to compare. With none, all are.
    pub layers: Vec<String>,
    pub ignored_layers: Vec<String>,
    /// The curve of an integer image that is compared with a float one, whatever its tag.
    pub transfer: Option<Transfer>,
    /// What a float picture goes through first, to meet an engine's screenshot.
    pub tone: ToneMapping,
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
            layers: Vec::new(),
            ignored_layers: Vec::new(),
            transfer: None,
            tone: ToneMapping::default(),
            pixels_per_degree: PIXELS_PER_DEGREE,
        }
    }
}

impl CompareOptions {
    pub(super) fn has_tone(&self) -> bool {
        self.tone != ToneMapping::default()
    }

    /// Whether any limit takes the place of the default one.
    pub(super) fn has_limits(&self) -> bool {
        !self.limits.is_empty() || self.pixel_rule.is_some()
    }
}

/// Whether a name fits a pattern, in which `*` stands for any text and `?` for any one character.
pub(super) fn fits(pattern: &str, name: &str) -> bool {
    wildmatch::WildMatch::new(pattern).matches(name)
}

/// A rectangle as `--crop` takes it.
pub fn parse_crop(typed: &str) -> Result<Rect, String> {
    let (size, corner) = typed.split_once('+').unwrap_or_default();
    let numbers = |pair: Option<(&str, &str)>| {
        pair.and_then(|(a, b)| a.trim().parse::<u64>().ok().zip(b.trim().parse::<u64>().ok()))
    };
    let corner = numbers(corner.split_once('+')).filter(|(x, y)| *x.max(y) < limits::IMAGE_SIDE);
    let ((width, height), (x, y)) = (numbers(size.split_once(['x', 'X', '×'])).zip(corner))
        .ok_or("expected a size and a corner, such as 640x480+16+0")?;
    let (width, height) = limits::check_image_size(width, height)?;
    Ok(Rect { x: x as usize, y: y as usize, width, height })
}
