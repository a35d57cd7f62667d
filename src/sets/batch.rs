//! Rendering a set's stale and missing images, and checking that the set is complete.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::fs;
use std::path::Path;
use std::time::Duration;

use serde_json::json;

use super::file::{Set, SetJob};
use super::freshness::{Freshness, FreshnessChecker};
use super::names::INDEX;
use super::progress::BatchProgress;
use super::store::{self, ImagePaths, ImageRecord};
use crate::base::{Error, Monitor, Result};
use crate::scene::Settings;

/// A set, and the folder of its images.
pub struct BatchRunner<'a> {
    set: &'a Set,
    folder: &'a Path,
    monitor: BatchProgress<'a>,
}

/// The outcome of rendering some jobs.
#[derive(Default)]
pub struct BatchSummary<'a> {
    pub rendered: usize,
    pub current: usize,
    /// By the image's name.
    pub failed: BTreeMap<&'a str, Error>,
}

/// An image that a set lacks.
pub struct MissingImage<'a> {
    /// Its index in the set, which decides its shard.
    pub position: usize,
    pub job: &'a SetJob,
    pub reason: String,
}

impl<'a> BatchRunner<'a> {
    pub fn new(set: &'a Set, folder: &'a Path, monitor: &'a dyn Monitor) -> Self {
        Self { set, folder, monitor: BatchProgress::new(monitor) }
    }

    /// Brings these jobs' images up to date, with a checkpoint every `interval`.
    pub fn render(&self, jobs: &[&'a SetJob], interval: Duration) -> BatchSummary<'a> {
        let (mut summary, mut pending) = (BatchSummary::default(), Vec::new());
        let mut fail = |job: &'a SetJob, error: Error| {
            // The error is also reported at the end, but that may be hours away or never come.
            self.monitor.warn(&format!("going on past an error: {error}"));
            summary.failed.insert(&job.name, error);
        };
        let mut checker = FreshnessChecker::new(&self.set.folder);
        for job in jobs.iter().copied() {
            match self.pending_settings(job, &mut checker) {
                Ok(Some(settings)) => pending.push((job, settings)),
                Ok(None) => summary.current += 1,
                Err(error) => fail(job, error),
            }
        }

        if !pending.is_empty() {
            let _ = fs::remove_file(self.folder.join(INDEX));
            self.monitor.begin_all(pending.iter().map(|(_, settings)| *settings));
        }
        for (job, settings) in pending {
            match self.monitor.image(settings, || self.make(job, interval)) {
                Ok(true) => summary.rendered += 1,
                Ok(false) => summary.current += 1,
                Err(error) => fail(job, error),
            }
        }
        summary
    }

    fn freshness(&self, job: &SetJob, checker: &mut FreshnessChecker) -> Result<Freshness> {
        checker.freshness(&ImagePaths::new(self.folder, job)?, &job.description()?, &self.monitor)
    }

    /// The settings of an image that must be rendered.
    fn pending_settings(
        &self,
        job: &SetJob,
        checker: &mut FreshnessChecker,
    ) -> Result<Option<Settings>> {
        Ok(match self.freshness(job, checker)? {
            Freshness::UpToDate(_) => None,
            Freshness::Stale(_) => Some(Settings::of(&job.description()?)?),
        })
    }

    /// `false` if another process has made the image meanwhile.
    fn make(&self, job: &SetJob, interval: Duration) -> Result<bool> {
        let (paths, monitor) = (ImagePaths::new(self.folder, job)?, &self.monitor);
        let lock = paths.lock(monitor)?;
        let (scene, mut checker) = (job.description()?, FreshnessChecker::new(&self.set.folder));
        if let Freshness::UpToDate(_) = checker.freshness(&paths, &scene, monitor)? {
            return Ok(false);
        }
        let (loaded, inputs) = checker.load(&scene, monitor)?;
        let checkpoint = lock.checkpoint(interval);
        lock.save(&checkpoint.render(&loaded, &inputs.scene, monitor)?, inputs)?;
        checkpoint.discard();
        Ok(true)
    }

    /// The images that are absent, damaged or out of date. If there are none the folder gets its
    /// index, and otherwise it loses it.
    pub fn merge(&self) -> Result<Vec<MissingImage<'a>>> {
        let (mut checker, mut records, mut missing) =
            (FreshnessChecker::new(&self.set.folder), vec![], vec![]);
        for (position, job) in self.set.jobs.iter().enumerate() {
            let freshness = self.freshness(job, &mut checker);
            match freshness.unwrap_or_else(|error| Freshness::Stale(error.to_string())) {
                Freshness::UpToDate(record) => records.push((job, record)),
                Freshness::Stale(reason) => missing.push(MissingImage { position, job, reason }),
            }
        }
        let index = self.folder.join(INDEX);
        if !missing.is_empty() || !self.set.errors.is_empty() {
            let _ = fs::remove_file(index);
            return Ok(missing);
        }

        self.warn_of_anomalies(&records);
        let images = records.iter().map(|(job, record)| {
            let labels: BTreeMap<_, _> = job.labels().collect();
            let file = job.file_in(Path::new(""));
            json!({"name": job.name, "file": file, "blake3": record.image, "values": labels})
        });
        store::write_json(&index, &json!({"version": 1, "images": images.collect::<Vec<_>>()}))?;
        Ok(missing)
    }

    fn warn_of_anomalies(&self, records: &[(&SetJob, ImageRecord)]) {
        let used: BTreeSet<_> = records.iter().map(|(_, r)| &*r.inputs.instruction_set).collect();
        if used.len() > 1 {
            self.monitor.warn(&format!(
                "the images come from CPUs with {}, whose pixels differ in their last bits",
                Vec::from_iter(used).join(" and ")
            ));
        }
        let mut first_with = HashMap::new();
        let identical = records.iter().find_map(|(job, record)| {
            first_with.insert(&record.image, &job.name).map(|first| (first, &job.name))
        });
        if let Some((a, b)) = identical {
            let hint = "does the scene use what sets them apart?";
            self.monitor.warn(&format!("`{a}` and `{b}` are the same image; {hint}"));
        }
    }
}

impl BatchSummary<'_> {
    pub fn outcome(&self, job: &SetJob) -> Result<()> {
        self.failed.get(&*job.name).map_or(Ok(()), |error| Err(error.clone()))
    }

    /// One error for all that went wrong here or in the set's entries, with each cause once.
    pub fn check(&self, set: &Set) -> Result<()> {
        let mut by_cause = BTreeMap::<_, Vec<_>>::new();
        for (name, error) in &self.failed {
            by_cause.entry(error.to_string()).or_default().push(name);
        }
        let failures = by_cause.into_iter().map(|(cause, names)| match names[..] {
            [name] => format!("{cause} (for `{name}`)"),
            _ => format!("{cause} (for `{}` and {} more)", names[0], names.len() - 1),
        });
        let lines: Vec<_> = set.errors.iter().map(Error::to_string).chain(failures).collect();
        match &lines[..] {
            [] => Ok(()),
            [line] => Err(Error::new(line)),
            _ => Err(Error::new(format!("{} problems:\n  {}", lines.len(), lines.join("\n  ")))),
        }
    }
}
