//! What counts as a pass.

use std::fmt::{self, Debug};
use std::path::{Path, PathBuf};

use super::difference::{DiffError, Difference};
use super::image::Image;
use super::metrics::Metric;
use super::pairs::{CompareOptions, Comparison, Limit, PixelRule, Status, compare_sides};
use crate::base::{self, Error, limits};
use crate::picture::{Rect, Transfer};

/// What two images must meet to pass.
///
/// With no limit, every NMSE of every layer must be below 1e-4, and nothing small, such as a digit,
/// may have changed. With any, they must meet all that are given. A different size, a missing layer
/// and a NaN that only one image has always fail.
///
/// ```
/// use glossmeter::diff::{Channels, Criteria, Image, Metric, Percentile};
///
/// let reference = Image::from_f32(2, 1, Channels::Grey, &[0.5, 0.5])?;
/// let test = Image::from_f32(2, 1, Channels::Grey, &[0.5, 0.75])?;
/// let worst = Metric::ErrorPercentile(Percentile::MAX);
/// let difference = Criteria::new().limit(worst, 0.1).compare(&reference, &test)?;
/// assert_eq!((difference.passed(), difference.metric(worst)), (false, Some(0.25)));
/// # Ok::<(), glossmeter::diff::DiffError>(())
/// ```
#[derive(Clone, Default)]
#[must_use]
pub struct Criteria {
    options: CompareOptions,
    mask: Option<Image>,
    /// The first value that was out of range, which every comparison then reports.
    fault: Option<Error>,
}

impl Debug for Criteria {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let limits = self.options.limits.iter().map(|limit| (limit.metric, limit.value));
        f.debug_struct("Criteria")
            .field("limits", &limits.collect::<Vec<_>>())
            .finish_non_exhaustive()
    }
}

impl Criteria {
    /// The default limit, on all layers.
    pub fn new() -> Self {
        Self::default()
    }

    fn require(mut self, holds: bool, rule: &str) -> Self {
        self.fault = self.fault.or((!holds).then(|| Error::new(rule)));
        self
    }

    /// The worst value of a metric that passes: the largest, or for PSNR and SSIM the smallest.
    pub fn limit(mut self, metric: Metric, value: f64) -> Self {
        self.options.limits.push(Limit { metric, value });
        self.require(value >= 0.0, "a limit must be 0 or more")
    }

    /// No pixel may differ at all.
    pub fn exact(self) -> Self {
        self.limit(Metric::DifferingPixels, 0.0)
    }

    /// At most `percent` of the pixels may have a channel that differs by more than `tolerance`.
    /// Codes count from 0 to 1.
    pub fn pixel_tolerance(mut self, tolerance: f64, percent: f64) -> Self {
        self.options.pixel_rule = PixelRule::of(Some(tolerance), Some(percent), None);
        let holds = tolerance >= 0.0 && (0.0..=100.0).contains(&percent);
        self.require(holds, "a tolerance must be 0 or more, and a percentage from 0 to 100")
    }

    /// Monte Carlo renders may differ by their noise, and an unchanged one fails with the chance
    /// `false_alarm`, for which 0.001 is usual. [`Image::with_variance`] and [`Image::with_seeds`]
    /// tell what the noise is. Renders too noisy to show a change of 25 % are
    /// [inconclusive](Difference::is_inconclusive).
    pub fn noise_aware(mut self, false_alarm: f64) -> Self {
        self.options.noise.get_or_insert_default().false_alarm = false_alarm;
        self.require(
            (1e-12..=0.1).contains(&false_alarm),
            "a false-alarm rate must be from 1e-12 to 0.1",
        )
    }

    /// Makes the comparison [noise-aware](Self::noise_aware), and calls it inconclusive if a change
    /// of `percent` in brightness could have passed.
    pub fn sensitivity(mut self, percent: f64) -> Self {
        self.options.noise.get_or_insert_default().sensitivity = Some(percent);
        self.require((0.01..=100.0).contains(&percent), "a sensitivity must be from 0.01 to 100")
    }

    /// Measures a metric without setting a limit on it.
    pub fn measure(mut self, metric: Metric) -> Self {
        self.options.metrics.push(metric);
        self
    }

    /// Compares only this rectangle, counted from the top left corner.
    pub fn crop(mut self, x: usize, y: usize, width: usize, height: usize) -> Self {
        self.options.crop = Some(Rect { x, y, width, height });
        let fits = [x, y, width, height].iter().all(|n| *n as u64 <= limits::IMAGE_SIDE);
        self.require(
            fits && width > 0 && height > 0,
            "a crop must hold a pixel, and lie within the image",
        )
    }

    /// Compares only where `mask` is white.
    pub fn mask(self, mask: &Image) -> Self {
        Self { mask: Some(mask.clone()), ..self }
    }

    /// Compares only the layers that this pattern, or another given here, fits. A `*` stands for
    /// any text.
    pub fn layer(mut self, pattern: &str) -> Self {
        self.options.layers.push(pattern.to_owned());
        self
    }

    /// Leaves out the layers that a pattern fits. `alpha` leaves out alpha.
    pub fn ignore_layer(mut self, pattern: &str) -> Self {
        self.options.ignored_layers.push(pattern.to_owned());
        self
    }

    /// The curve of an integer image that is compared with a float one. Without this it is the
    /// file's tag, or else the better fit of sRGB and gamma 2.2.
    pub fn transfer(mut self, curve: Transfer) -> Self {
        self.options.transfer = Some(curve);
        let holds = !matches!(curve, Transfer::Gamma(gamma) if !(0.1..=10.0).contains(&gamma));
        self.require(holds, "a gamma must be from 0.1 to 10")
    }

    /// Compares two images, on rayon's current thread pool.
    pub fn compare(&self, reference: &Image, test: &Image) -> Result<Difference, DiffError> {
        self.compare_writing(reference, test, None).map_err(DiffError)
    }

    /// Reads two files, and compares them.
    pub fn compare_files(
        &self,
        reference: impl AsRef<Path>,
        test: impl AsRef<Path>,
    ) -> Result<Difference, DiffError> {
        self.compare(&Image::open(reference)?, &Image::open(test)?)
    }

    /// If the images do not pass, their difference is written to `heat_map`.
    pub(super) fn compare_writing(
        &self,
        reference: &Image,
        test: &Image,
        heat_map: Option<PathBuf>,
    ) -> base::Result<Difference> {
        self.fault.clone().map_or(Ok(()), Err)?;
        let mask = self.mask.as_ref().map(|mask| mask.picture().map(|picture| picture.into_mask()));
        let options = CompareOptions { mask: mask.transpose()?, ..self.options.clone() };
        let mut result =
            Comparison::new(&test.path().to_string_lossy(), [reference.path(), test.path()]);
        let difference =
            |result: &Comparison| heat_map.clone().filter(|_| result.status != Status::Pass);
        let tests_noise = options.noise.is_some();
        let sides = [reference.side(tests_noise)?, test.side(tests_noise)?];
        compare_sides(&mut result, &sides, &options, false, &difference)?;
        Ok(Difference(result))
    }
}
