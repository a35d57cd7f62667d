//! Accepting changes, by making test images the references.

use std::collections::HashSet;

use super::folders::FilePair;
use super::{DiffSuite, are_identical};
use crate::base::{Error, Monitor, Result, files};
use crate::diff::pairs::comparison::Status;
use crate::diff::pairs::reference::replace_reference;

/// What became of one reference.
pub enum Blessing {
    /// The test image has taken its place, or is a new one.
    Replaced,
    /// It has no test image any more, and was named.
    Removed,
    Unchanged,
}

impl DiffSuite {
    /// Whether [`Self::bless`] would take these inputs, so that a report may offer it.
    pub fn can_bless(&self) -> bool {
        let [reference, test] = &self.inputs;
        reference.noise.paths().next().is_none()
            && (reference.image.is_dir()
                || test.image.is_dir()
                || reference.image.extension() == test.image.extension())
    }

    /// The outcome for each pair, by its name. With `only_failed`, those that pass stay as they are.
    pub fn bless(
        &self,
        only_failed: bool,
        monitor: &dyn Monitor,
    ) -> Result<Vec<(String, Result<Blessing>)>> {
        if self.inputs[0].noise.paths().next().is_some() {
            return Err(Error::new(
                "--bless would leave the reference's seeds or variance as they were; bless each of \
                 those against its new version in a run of its own",
            ));
        }
        let pairs = self.list(true, monitor)?.pairs;
        monitor.begin("blessing", pairs.len() as u64);
        let named: HashSet<_> =
            self.names.iter().map(|name| name.trim_start_matches("./")).collect();
        // A link among the references may lead to a test image, which has to stay as it is.
        pairs.iter().for_each(|pair| files::protect(pair.paths()[1]));
        let bless = |pair: &FilePair| {
            files::claim_reference(pair.paths()[0]);
            monitor.advance(1);
            let passes = || self.compare_pair(pair, pairs.len(), false).status == Status::Pass;
            if are_identical(pair.paths()) || (only_failed && passes()) {
                return Ok(Blessing::Unchanged);
            }
            let is_named = pair.names().iter().any(|name| named.contains(&**name));
            Self::bless_pair(pair, is_named, monitor)
        };
        Ok(pairs.iter().map(|pair| (pair.name.clone(), bless(pair))).collect())
    }

    fn bless_pair(pair: &FilePair, is_named: bool, monitor: &dyn Monitor) -> Result<Blessing> {
        let [reference, test] = pair.paths();
        let folders =
            reference.ancestors().skip(1).take(pair.relative.iter().flatten().skip(1).count());
        if let Some(link) = folders.into_iter().find(|folder| folder.is_symlink()) {
            let cause =
                format!("{} is a link, which may lead out of the references", link.display());
            return Err(files::unwritable(reference, cause));
        }
        if pair.absent != Some(1) {
            return replace_reference(reference, test).map(|()| Blessing::Replaced);
        }
        // A renderer that stopped half way must not cost the references of the rest.
        if !is_named {
            let path = reference.display();
            monitor.warn(&format!(
                "{path}: there is no test image; name it after --bless to remove it"
            ));
            return Ok(Blessing::Unchanged);
        }
        files::remove(reference)?;
        Ok(Blessing::Removed)
    }
}
