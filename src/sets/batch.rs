//! Rendering a set's stale and missing images, and checking that the set is complete.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use serde_json::json;

use super::file::{Set, SetJob};
use super::freshness::{Freshness, FreshnessChecker};
use super::inputs::{LoadedScene, check_complete};
use super::names::INDEX;
use super::progress::BatchProgress;
use super::store::{self, ImagePaths, ImageRecord};
use crate::base::{Error, Monitor, Result, Silent, files};
use crate::scene::Settings;

/// A set, and the folder of its images.
pub struct BatchRunner<'a> {
    set: &'a Set,
    pub(super) folder: &'a Path,
    options: BatchOptions,
    monitor: Arc<BatchProgress<'a>>,
}

#[derive(Clone, Copy)]
pub struct BatchOptions {
    /// The time between checkpoints.
    pub interval: Duration,
    /// Whether an image may lack a part of its scene.
    pub allow_missing: bool,
}

/// The outcome of rendering some jobs.
#[derive(Default)]
pub struct BatchSummary<'a> {
    pub rendered: usize,
    pub current: usize,
    /// By the image's name.
    pub failed: BTreeMap<&'a str, Error>,
    /// The hash of each other image's file.
    hashes: HashMap<&'a str, String>,
}

/// An image that a set lacks.
pub struct MissingImage<'a> {
    /// Its index in the set, which decides its shard.
    pub position: usize,
    pub job: &'a SetJob,
    pub reason: String,
}

impl<'a> BatchRunner<'a> {
    pub fn new(
        set: &'a Set,
        folder: &'a Path,
        options: BatchOptions,
        monitor: &'a dyn Monitor,
    ) -> Self {
        Self { set, folder, options, monitor: Arc::new(BatchProgress::new(monitor)) }
    }

    /// The same for another folder, with no warning given twice.
    pub(super) fn in_folder(&self, folder: &'a Path) -> Self {
        Self { folder, monitor: self.monitor.clone(), ..*self }
    }

    /// Finds out before the work whether the folder can take the index.
    pub fn check_output(&self) -> Result<()> {
        files::check_writable(&self.folder.join(INDEX))
    }

    /// Brings these jobs' images up to date.
    pub fn render<'j>(&self, jobs: &[&'j SetJob]) -> BatchSummary<'j> {
        let (mut summary, mut pending) = (BatchSummary::default(), Vec::new());
        let mut conclude = |job: &'j SetJob, outcome: Result<(ImageRecord, bool)>| {
            match outcome.and_then(|made| self.check_complete(job, &made.0).map(|()| made)) {
                Ok((record, is_new)) => {
                    *if is_new { &mut summary.rendered } else { &mut summary.current } += 1;
                    summary.hashes.insert(&job.name, record.image);
                }
                Err(error) => {
                    // The error is also reported at the end, but that may be hours away or never come.
                    self.monitor.warn(&format!("going on past an error: {error}"));
                    summary.failed.insert(&job.name, error);
                }
            }
        };
        let mut checker = FreshnessChecker::new(&self.set.folder);
        for job in jobs.iter().copied() {
            match self.freshness(job, &mut checker) {
                Ok(Freshness::UpToDate(record)) => conclude(job, Ok((record, false))),
                Ok(Freshness::Stale(_)) => {
                    match job.description().and_then(|own| Settings::of(&own)) {
                        Ok(settings) => pending.push((job, settings)),
                        Err(error) => conclude(job, Err(error)),
                    }
                }
                Err(error) => conclude(job, Err(error)),
            }
        }

        if !pending.is_empty() {
            self.protect_inputs_from(pending.iter().map(|(job, _)| *job));
            self.withdraw_index();
            self.monitor.begin_all(pending.iter().map(|(_, settings)| *settings));
        }
        for (job, settings) in pending {
            conclude(job, self.monitor.image(settings, || self.make(job)));
        }
        summary
    }

    /// An index says that every image is up to date. Where the records were deleted, it is also all
    /// that shows the images to be ours, so they get records first.
    fn withdraw_index(&self) {
        let index = self.folder.join(INDEX);
        let listed = store::listed_hashes(&index);
        for job in self.set.jobs.iter().filter(|_| !listed.is_empty()) {
            // What keeps this from working is reported when the image is rendered.
            let _ = ImagePaths::new(self.folder, job).and_then(|paths| paths.adopt(&listed));
        }
        // One that is the user's stays.
        let _ = files::remove(&index);
    }

    /// A file that its record does not vouch for may be the sky of a later image, or of another
    /// shard's. Only loading every scene tells, before that file is replaced.
    fn protect_inputs_from<'j>(&self, mut pending: impl Iterator<Item = &'j SetJob>) {
        if pending
            .any(|job| ImagePaths::new(self.folder, job).is_ok_and(|own| own.is_unaccounted()))
        {
            for job in &self.set.jobs {
                // A scene's errors are reported when its turn comes.
                let _ = job.description().and_then(|scene| LoadedScene::new(&scene, &Silent));
            }
        }
    }

    fn check_complete(&self, job: &SetJob, record: &ImageRecord) -> Result<()> {
        check_complete(
            &job.file_in(self.folder),
            &record.inputs.missing,
            self.options.allow_missing,
        )
    }

    fn freshness(&self, job: &SetJob, checker: &mut FreshnessChecker) -> Result<Freshness> {
        checker.freshness(&ImagePaths::new(self.folder, job)?, &job.description()?, &*self.monitor)
    }

    /// With `false` if another process has made the image meanwhile.
    fn make(&self, job: &SetJob) -> Result<(ImageRecord, bool)> {
        let (paths, monitor) = (ImagePaths::new(self.folder, job)?, &*self.monitor);
        let lock = paths.lock(monitor)?;
        let (scene, mut checker) = (job.description()?, FreshnessChecker::new(&self.set.folder));
        if let Freshness::UpToDate(record) = checker.freshness(&paths, &scene, monitor)? {
            return Ok((record, false));
        }
        let (loaded, inputs) = checker.load(&scene, monitor)?;
        if files::is_input(&paths.image) {
            files::check_replaceable(&paths.image)?;
        }
        let checkpoint = lock.checkpoint(self.options.interval);
        let record = lock.save(&checkpoint.render(&loaded, &inputs.scene, monitor)?, inputs)?;
        checkpoint.discard();
        Ok((record, true))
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
        let complete =
            records.iter().try_for_each(|(job, record)| self.check_complete(job, record));
        if !missing.is_empty() || !self.set.errors.is_empty() || complete.is_err() {
            self.withdraw_index();
            return if missing.is_empty() { complete.map(|()| missing) } else { Ok(missing) };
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
    /// The hash of the image of one of the jobs, or why it failed.
    pub(super) fn hash_of(&self, job: &SetJob) -> Result<&str> {
        match self.failed.get(&*job.name) {
            Some(error) => Err(error.clone()),
            None => Ok(&self.hashes[&*job.name]),
        }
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
