//! One run of `diff`: every pair of two files or two folders.

mod bless;
mod folders;
#[cfg(feature = "python")]
mod lone;
mod output;
mod rules;

use std::path::{Path, PathBuf};

use crate::base::{Monitor, Result, files, work_queue};
use crate::diff::metrics::Preview;
use crate::diff::pairs::comparison::{Comparison, Status, SuiteResults, worst_first};
use crate::diff::pairs::evaluate::OpenedPair;
use crate::diff::pairs::options::{CompareOptions, Input};
use crate::diff::pairs::outcome::{compare_sides, timed};
use crate::diff::pairs::pictures::preview_alone;
use crate::diff::pairs::side::Side;
use crate::picture::{LayeredImage, foreign_format};
pub use bless::Blessing;
use folders::{FileListing, FilePair};
use output::difference_path;
pub use output::{check_apart, clear_differences};
pub use rules::Rules;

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

fn are_identical(paths: [&Path; 2]) -> bool {
    matches!(paths.map(files::hash), [Ok(a), Ok(b)] if a == b)
}

impl DiffSuite {
    /// With `is_new`, the reference folder need not exist.
    fn list(&self, is_new: bool, monitor: &dyn Monitor) -> Result<FileListing> {
        let listing = FileListing::new(&self.inputs, is_new)?;
        if listing.pairs[0].relative.is_some() {
            let names: Vec<_> = listing.pairs.iter().flat_map(FilePair::names).collect();
            self.rules.unused(&names).iter().for_each(|unused| monitor.warn(&unused.to_string()));
        }
        listing.select(&self.names, &self.rules)
    }

    pub fn check_output(&self, is_folder: bool) -> Result<()> {
        self.output.as_ref().map_or(Ok(()), |path| output::check_output(path, is_folder))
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
    fn compare_pair(&self, files: &FilePair, pairs: usize, preview: bool) -> Comparison {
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
