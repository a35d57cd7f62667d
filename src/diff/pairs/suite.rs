//! One run of `diff`: every pair of two files or two folders.

use std::path::{Path, PathBuf};
use std::time::Instant;

use super::comparison::{Comparison, Status, SuiteResults, worst_first};
use super::evaluate::OpenedPair;
use super::folders::{FileListing, FilePair};
use super::options::{CompareOptions, Input};
use super::pictures::{difference_path, preview_alone};
use super::rules::Rules;
use super::side::Side;
use crate::base::{Monitor, Result, files, work_queue};
use crate::diff::metrics::Preview;
use crate::picture::{LayeredImage, foreign_format};

/// A report shows the worst pairs, until it has this many or this much of their pictures.
const MAX_PREVIEWS: usize = 200;
const MAX_PREVIEW_BYTES: usize = 48 << 20;

pub struct DiffSuite {
    /// The reference and the test: two files, or two folders.
    pub inputs: [Input; 2],
    /// Patterns for the pairs to take. With none, all are taken.
    pub names: Vec<String>,
    pub options: CompareOptions,
    pub rules: Rules,
    /// Whether the worst pairs get the pictures for a report.
    pub previews: bool,
    /// The file for a lone pair's difference, or the folder for those of the pairs that fail.
    pub output: Option<PathBuf>,
}

/// Compares two opened images into `result`, and makes the pictures that are asked for.
pub fn compare_sides(
    result: &mut Comparison,
    sides: &[Side; 2],
    options: &CompareOptions,
    preview: bool,
    difference: &dyn Fn(&Comparison) -> Option<PathBuf>,
) -> Result<()> {
    let pair = OpenedPair::new(sides, options)?;
    pair.evaluate(result)?;
    if preview {
        result.preview = pair.preview(result)?;
    }
    if let Some(path) = difference(result) {
        result.difference = pair.write_difference(result, &path)?.then_some(path);
    }
    Ok(())
}

/// Runs `work` on a result, which takes its time and any error.
pub fn timed(
    mut result: Comparison,
    work: impl FnOnce(&mut Comparison) -> Result<()>,
) -> Comparison {
    let start = Instant::now();
    let outcome = work(&mut result);
    result.seconds = start.elapsed().as_secs_f64();
    match outcome {
        Ok(()) => result,
        Err(error) => result.error(&error),
    }
}

pub(super) fn are_identical(paths: [&Path; 2]) -> bool {
    matches!(paths.map(files::hash), [Ok(a), Ok(b)] if a == b)
}

impl DiffSuite {
    /// With `is_new`, the reference folder need not exist.
    pub(super) fn list(&self, is_new: bool, monitor: &dyn Monitor) -> Result<FileListing> {
        let listing = FileListing::new(&self.inputs, is_new)?;
        if listing.pairs[0].relative.is_some() {
            let names: Vec<_> = listing.pairs.iter().flat_map(FilePair::names).collect();
            self.rules.unused(&names).iter().for_each(|unused| monitor.warn(&unused.to_string()));
        }
        listing.select(&self.names, &self.rules)
    }

    pub fn compare(&self, monitor: &dyn Monitor) -> Result<SuiteResults> {
        let FileListing { pairs: files, skipped } = self.list(false, monitor)?;
        let is_alone = files.len() == 1;
        monitor.begin("comparing", files.len() as u64);
        let mut pairs = work_queue::map(files.len(), |(): &mut (), index| {
            let result = self.compare_pair(&files[index], files.len(), self.previews && is_alone);
            monitor.advance(1);
            result
        });

        // Reading these again keeps the memory from growing with the number of files.
        let (mut room, mut count) = (if self.previews { MAX_PREVIEW_BYTES } else { 0 }, 0);
        for index in worst_first(&pairs) {
            let pair = &mut pairs[index];
            if room > 0
                && count < MAX_PREVIEWS
                && pair.status != Status::Error
                && pair.preview.is_none()
            {
                pair.preview = self.preview(&files[index], pair).ok().flatten();
                room = room.saturating_sub(pair.preview.as_ref().map_or(0, Preview::bytes));
                count += 1;
            }
        }
        Ok(SuiteResults { pairs, skipped })
    }

    fn options_for(&self, files: &FilePair, pairs: usize) -> Result<CompareOptions> {
        let noise = self.options.noise.clone().unwrap_or_default().for_suite(pairs);
        let base = CompareOptions {
            noise: self.options.noise.as_ref().map(|_| noise.clone()),
            ..self.options.clone()
        };
        self.rules.options_for(&files.names(), &base, &noise)
    }

    /// One of so many `pairs`.
    pub(super) fn compare_pair(&self, files: &FilePair, pairs: usize, preview: bool) -> Comparison {
        let empty = Comparison::new(&files.name, files.paths());
        if let Some(side) = files.absent {
            return empty.absent(side);
        }
        timed(empty, |result| {
            if let Some(format) =
                foreign_format(files.paths()[0]).filter(|_| are_identical(files.paths()))
            {
                result.notes.push(format!(
                    "{format} images cannot be read, but the two files are identical"
                ));
                return Ok(());
            }
            let difference = |result: &Comparison| match (&self.output, &files.relative) {
                (Some(folder), Some(name)) => {
                    (result.status == Status::Fail).then(|| difference_path(folder, name))
                }
                (file, _) => file.clone(),
            };
            let (options, sides) =
                (self.options_for(files, pairs)?, Side::open_both(&files.inputs)?);
            compare_sides(result, &sides, &options, preview, &difference)
        })
    }

    fn preview(&self, files: &FilePair, result: &Comparison) -> Result<Option<Preview>> {
        if let Some(side) = files.absent {
            return preview_alone(&LayeredImage::open(files.paths()[1 - side])?);
        }
        let (options, sides) = (self.options_for(files, 1)?, Side::open_both(&files.inputs)?);
        OpenedPair::new(&sides, &options)?.preview(result)
    }
}
