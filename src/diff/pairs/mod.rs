//! Comparing two image files, two folders of them, or a render with its reference.
//!
//! Each way gives one [`Comparison`] for a pair, and a pair that cannot be compared gets
//! [`Status::Error`] without stopping the others.
//!
//! - [`DiffSuite`] takes files or folders, any [`CompareOptions`] and a file of [`Rules`].
//! - [`compare_sides`] takes two images that are open, which may be buffers.
//! - [`compare_rendering`] takes a render in memory, and is noise-aware.
//! - [`Comparison::new`] followed by [`Comparison::error`] stands for a pair whose render failed,
//!   and followed by [`Comparison::absent`] for one that lacks an image.
//!
//! For each pair, `layers` chooses and matches the layers, `aligned` brings each to one encoding,
//! `judge` measures it and applies the limits, and `evaluate` gathers the results.
//!
//! `diff::report` turns a list of them into text, JSON, JUnit, Markdown or HTML, and
//! `cli::diff_report::DiffReportArgs` holds the flags that choose among those.

mod aligned;
mod comparison;
mod evaluate;
mod judge;
mod layers;
mod materials;
pub mod noise;
mod options;
mod outcome;
mod pictures;
mod reference;
mod side;
#[cfg(feature = "cli")]
mod suite;

use std::path::Path;

pub use comparison::{
    Comparison, LayerComparison, LayerStatus, SIDES, SkippedFile, Status, worst_first,
};
pub use materials::MaterialError;
pub use options::{CompareOptions, Input, Limit, PixelRule, parse_crop};
pub use outcome::compare_sides;
pub use reference::replace_reference;
pub use side::{NoiseOrigin, Side};
#[cfg(feature = "cli")]
pub use suite::{Blessing, DiffSuite, Rules, check_apart, clear_differences};

use crate::picture::Rendering;
use noise::NoiseOptions;

/// Compares a render with the picture in the file `reference`, as `diff --noise-aware` would.
/// Reports call the pair `name`, and the render `label`. With `preview`, the result has the pictures
/// for a report.
pub fn compare_rendering(
    name: &str,
    reference: &Path,
    test: &Rendering,
    label: &Path,
    noise: &NoiseOptions,
    preview: bool,
) -> Comparison {
    let has_layers = test.has_further_channels();
    let (empty, test) =
        (Comparison::new(name, [reference, label]), Side::of_rendering(test, label));
    if !reference.exists() {
        let preview =
            preview.then(|| pictures::preview_alone(&test.image).ok()).flatten().flatten();
        return Comparison { preview, ..empty.absent(0) };
    }
    outcome::timed(empty, |result| {
        let reference = Side::open(&Input::plain(reference))?;
        let (test, layers) = match has_layers {
            true => (Side::open(&Input::plain(label))?, Vec::new()),
            false => (test, vec![reference.image.label(0).name.clone()]),
        };
        let options =
            CompareOptions { noise: Some(noise.clone()), layers, ..CompareOptions::default() };
        compare_sides(result, &[reference, test], &options, preview, &|_| None)
    })
}
