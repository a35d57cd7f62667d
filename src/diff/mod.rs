//! Comparing images from a Rust test suite, as `glossmeter diff` does from a shell.
//!
//! An [`Image`] is a file or a buffer, [`Criteria`] say what passes, and a [`Difference`] is the
//! result.
//!
//! ```
//! use glossmeter::diff::{Channels, Criteria, Image, Metric};
//!
//! let mut pixels = vec![200; 64 * 64 * 4];
//! let reference = Image::from_u8(64, 64, Channels::Rgba, &pixels)?;
//! pixels[0] = 0;
//! let test = Image::from_u8(64, 64, Channels::Rgba, &pixels)?;
//!
//! // One value in 12,288 is too few for the default limit on the mean, but it earns a warning.
//! let difference = Criteria::new().compare(&reference, &test)?;
//! assert!(difference.passed() && difference.warnings()[0].contains("1x1+0+0"));
//! assert_eq!(difference.metric(Metric::DifferingPixels), Some(1.0));
//!
//! assert!(!Criteria::new().exact().compare(&reference, &test)?.passed());
//! # Ok::<(), glossmeter::diff::DiffError>(())
//! ```
//!
//! In a test, [`assert_matches`] holds an image to a stored reference. On failure it writes the
//! actual image and the difference, and with `GLOSSMETER_BLESS=1` it makes the image the reference.
//!
//! ```no_run
//! use glossmeter::diff::{Channels, Criteria, Image, Metric, assert_matches};
//!
//! # fn render() -> Vec<f32> { Vec::new() }
//! let frame = Image::from_f32(640, 480, Channels::Rgb, &render()).unwrap();
//! assert_matches("tests/references/teapot.exr", &frame);
//! Criteria::new().limit(Metric::Flip, 0.05).assert_matches("tests/references/teapot.exr", &frame);
//! ```

#![warn(missing_docs)]

pub(crate) mod assertion;
mod criteria;
mod difference;
#[cfg(feature = "cli")]
pub(crate) mod idiff;
mod image;
pub(crate) mod metrics;
pub(crate) mod noise;
pub(crate) mod pairs;
pub(crate) mod report;

pub use self::image::{Channels, Image};
pub use crate::picture::Transfer;
pub use assertion::assert_matches;
pub use criteria::Criteria;
pub use difference::{ChangedRegion, DiffError, Difference, LayerDifference};
pub use metrics::{Metric, Percentile};
pub use pairs::LayerStatus;
