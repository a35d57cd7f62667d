//! Suites of one pair each, as the tests of a Python suite make them.

use super::folders::FilePair;
use super::{DiffSuite, MAX_PREVIEW_BYTES, MAX_PREVIEWS};
use crate::base::{Monitor, Result};
use crate::diff::metrics::Preview;
use crate::diff::pairs::comparison::Comparison;
use crate::diff::pairs::options::CompareOptions;

impl DiffSuite {
    fn lone_pair(&self, monitor: &dyn Monitor) -> Result<FilePair> {
        Ok(self.list(false, monitor)?.pairs.swap_remove(0))
    }

    /// The options as the rules leave them. The inputs need not be there, but are no folders.
    pub fn lone_options(&self, monitor: &dyn Monitor) -> Result<CompareOptions> {
        self.options_for(&self.lone_pair(monitor)?, 1)
    }

    /// Compares each suite's pair, with as many pictures as one page takes.
    pub fn review(
        suites: impl Iterator<Item = Result<Self>>,
        monitor: &dyn Monitor,
    ) -> Vec<Result<Comparison>> {
        let mut room = MAX_PREVIEW_BYTES;
        let compare = |(index, suite): (usize, Result<Self>)| {
            let suite = suite?;
            let mut files = suite.lone_pair(monitor)?;
            files.absent = (!files.paths()[0].exists()).then_some(0);
            let mut result = suite.compare_pair(&files, 1, false);
            if room > 0 && index < MAX_PREVIEWS {
                result.preview = suite.preview(&files, &result).ok().flatten();
                room = room.saturating_sub(result.preview.as_ref().map_or(0, Preview::bytes));
            }
            monitor.advance(1);
            Ok(result)
        };
        suites.enumerate().map(compare).collect()
    }
}
