//! What a comparison returns.

use std::fmt::{self, Debug, Display};

use super::metrics::Metric;
use super::pairs::{Comparison, LayerComparison, LayerStatus, Status};
use super::report::{DiffRun, text};
use crate::base::Error;
use crate::picture::Rect;

/// Why two images could not be compared: an unreadable file, say, or a buffer of the wrong length.
/// Images that merely differ, even in size, give a [`Difference`] instead.
#[derive(Clone)]
pub struct DiffError(pub(crate) Error);

impl Display for DiffError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Display::fmt(&self.0, f)
    }
}

/// The message, so that `unwrap` shows it.
impl Debug for DiffError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Display::fmt(self, f)
    }
}

impl std::error::Error for DiffError {}

/// A rectangle of pixels, counted from the top left corner.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ChangedRegion {
    /// Its first column.
    pub x: usize,
    /// Its first row.
    pub y: usize,
    /// Its number of columns.
    pub width: usize,
    /// Its number of rows.
    pub height: usize,
}

/// How two images differ. It prints as `glossmeter diff` would print it.
#[must_use = "a comparison fails no test until its result is checked"]
pub struct Difference(pub(super) Comparison);

impl Difference {
    /// Whether every layer meets the criteria.
    pub fn passed(&self) -> bool {
        self.0.status == Status::Pass
    }

    /// Whether a test against noise found no change, but could have missed one. The images have then
    /// not [passed](Self::passed).
    pub fn is_inconclusive(&self) -> bool {
        self.0.status == Status::Inconclusive
    }

    /// For inconclusive images, how many times as many samples on both sides would let the test tell.
    /// It is `None` if more samples would not help.
    pub fn sample_factor(&self) -> Option<f64> {
        self.0.sample_factor
    }

    /// A metric of the picture, if it was measured. The cheap ones always are, unless the sizes
    /// differ. SSIM, FLIP and percentiles are if the criteria name them.
    pub fn metric(&self, metric: Metric) -> Option<f64> {
        self.0.metrics.get(&metric).copied()
    }

    /// For a test against noise, a bound on the chance that noise alone differs this much.
    pub fn p_value(&self) -> Option<f64> {
        self.0.noise.as_ref().map(|noise| noise.p_value)
    }

    /// Where the picture changed, the strongest first. See [`LayerDifference::regions`].
    pub fn regions(&self) -> Vec<ChangedRegion> {
        self.layers().next().map(LayerDifference::regions).unwrap_or_default()
    }

    /// Every layer of either image, with the picture first. Alpha is listed where it differs.
    pub fn layers(&self) -> impl Iterator<Item = LayerDifference<'_>> {
        self.0.layers.iter().map(LayerDifference)
    }

    /// Why the images did not pass, in words that may change between versions.
    pub fn reasons(&self) -> &[String] {
        &self.0.reasons
    }

    /// What may be wrong though it fails nothing, such as a stray pixel.
    pub fn warnings(&self) -> &[String] {
        &self.0.warnings
    }

    /// What was converted, assumed or left out.
    pub fn notes(&self) -> &[String] {
        &self.0.notes
    }
}

impl Display for Difference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&text(&DiffRun { pairs: std::slice::from_ref(&self.0), ..DiffRun::default() }))
    }
}

impl Debug for Difference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Display::fmt(self, f)
    }
}

/// The result for one layer, part or page.
#[derive(Clone, Copy)]
pub struct LayerDifference<'a>(&'a LayerComparison);

impl<'a> LayerDifference<'a> {
    /// Its name. Plain colour channels are called `rgb`.
    pub fn name(self) -> &'a str {
        &self.0.name
    }

    /// What became of it.
    pub fn status(self) -> LayerStatus {
        self.0.status
    }

    /// One of its metrics, if that was measured.
    pub fn metric(self, metric: Metric) -> Option<f64> {
        self.0.metrics.get(&metric).copied()
    }

    /// Up to eight regions that differ by more than noise, or else far more than the rest does.
    pub fn regions(self) -> Vec<ChangedRegion> {
        let noisy = self.0.noise.iter().flat_map(|noise| &noise.regions).map(|region| region.area);
        let areas = noisy.chain(self.0.local_changes.iter().map(|change| change.area));
        areas.map(|Rect { x, y, width, height }| ChangedRegion { x, y, width, height }).collect()
    }
}

impl Debug for LayerDifference<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {:?} {:?}", self.0.name, self.0.status, self.0.metrics)
    }
}
