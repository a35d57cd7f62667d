//! Comparing two image files, two folders of them, or a render with its reference.
//!
//! Each way gives one [`Comparison`] for a pair, and a pair that cannot be compared gets
//! [`Status::Error`] without stopping the others.
//!
//! - [`compare_paths`] takes files or folders, and any [`CompareOptions`].
//! - [`compare_rendering`] takes a render in memory, and is noise-aware.
//! - [`Comparison::new`] followed by [`Comparison::error`] stands for a pair whose render failed,
//!   and followed by [`Comparison::absent`] for one that lacks an image.
//!
//! `report::diff` turns a list of them into text, JSON, JUnit or HTML, and
//! `cli::diff::DiffReportArgs` holds the flags that choose among those.

mod comparison;
mod evaluate;
mod folders;
pub mod noise;
mod options;
mod side;

use std::path::Path;

pub use comparison::{Comparison, Status, worst_first};
pub use folders::compare_paths;
pub use options::{CompareOptions, Input, Limit, PixelRule};

use crate::picture::Rendering;
use noise::NoiseOptions;
use side::Side;

/// Compares a render with the file `reference` as `diff --noise-aware` would. Reports call the
/// pair `name`, and the render `label`. With `preview`, the result has the pictures for a report.
pub fn compare_rendering(
    name: &str,
    reference: &Path,
    test: &Rendering,
    label: &Path,
    noise: &NoiseOptions,
    preview: bool,
) -> Comparison {
    let empty = Comparison::new(name, [reference, label]);
    if !reference.exists() {
        return empty.absent(0);
    }
    let options = CompareOptions { noise: Some(noise.clone()), ..CompareOptions::default() };
    let sides = Side::open(&Input::plain(reference), &options)
        .map(|reference| [reference, Side::of_rendering(test, label)]);
    evaluate::compare(empty, sides, &options, preview)
}
