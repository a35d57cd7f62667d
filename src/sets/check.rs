//! A set's stored references: comparing renders with them, and replacing them.

use std::collections::HashSet;
use std::fs::File;
use std::path::Path;

use walkdir::WalkDir;

use super::batch::{BatchRunner, BatchSummary};
use super::file::{Set, SetJob};
use super::inputs::INCOMPLETE;
use super::looks::Looks;
use super::{bounds, store};
use crate::base::{Error, Monitor, Result, files, limits};
use crate::diff::pairs::noise::NoiseOptions;
use crate::diff::pairs::{Comparison, Status, worst_first};
use crate::picture::LayeredImage;

/// A report has the pictures of the worst images, until they come to this many bytes.
const PREVIEW_BYTES: usize = 48 << 20;

pub struct References<'a> {
    folder: &'a Path,
    batch: &'a BatchRunner<'a>,
    monitor: &'a dyn Monitor,
    /// Keeps other checks out of the folder of renders.
    _lock: File,
}

impl<'a> References<'a> {
    /// Makes the batch's folder, and waits for any other check that is using it.
    pub fn new(
        folder: &'a Path,
        batch: &'a BatchRunner<'a>,
        monitor: &'a dyn Monitor,
    ) -> Result<Self> {
        if files::resolved(folder) == files::resolved(batch.folder) {
            let cause = "the renders would replace the references; give -o another folder";
            return Err(Error::in_file(folder, cause));
        }
        if folder.is_file() {
            return Err(Error::in_file(folder, "this is a file, and references need a folder"));
        }
        let _lock = store::lock_folder(batch.folder, monitor)?;
        Ok(Self { folder, batch, monitor, _lock })
    }

    /// One result for each job, in which a failed render is an error. `noise` holds for one image, over
    /// all its looks.
    pub fn compare(
        &self,
        jobs: &[&SetJob],
        summary: &BatchSummary,
        noise: &NoiseOptions,
        previews: bool,
    ) -> Vec<Comparison> {
        let judge = |job: &SetJob, preview| {
            // An image that is still there from other inputs must not pass in this one's place.
            self.judge(job, summary, noise, preview).unwrap_or_else(|error| {
                let paths = [self.folder, self.batch.folder].map(|folder| job.file_in(folder));
                Comparison::new(&job.name, [&paths[0], &paths[1]]).error(&error)
            })
        };
        let mut results = Vec::new();
        for (done, job) in jobs.iter().enumerate() {
            // Further samples take the bar over.
            self.monitor.begin("comparing", jobs.len() as u64);
            self.monitor.advance(done as u64);
            results.push(judge(job, false));
        }

        let mut bytes = 0;
        for index in if previews { worst_first(&results) } else { Vec::new() } {
            if bytes < PREVIEW_BYTES {
                results[index].preview = judge(jobs[index], true).preview;
                bytes += results[index].preview.as_ref().map_or(0, |preview| preview.bytes());
            }
        }
        results
    }

    /// Looks with more samples for as long as the test cannot tell.
    fn judge(
        &self,
        job: &SetJob,
        summary: &BatchSummary,
        noise: &NoiseOptions,
        preview: bool,
    ) -> Result<Comparison> {
        let reference = job.file_in(self.folder);
        let (looks, mut look) = Looks::begin(self.batch, job, summary)?;
        // What is wrong with the file is for the comparison to say.
        let stored = LayeredImage::open(&reference).and_then(|image| image.layer(0)?.settings());
        let stored = stored.ok().flatten().unwrap_or_default();
        let moved = bounds::change(&stored, &look.rendering);
        let stored_samples = stored.get("samples").and_then(|count| count.parse().ok());
        loop {
            let mut result = look.test(&job.name, &reference, noise, preview);
            if let Some(reason) = moved.clone().filter(|_| result.status != Status::Error) {
                result.status = Status::Fail;
                result.reasons.insert(0, reason);
            }
            // With the reference's own samples and seed, an unchanged scene has the same noise.
            match looks.next(&look, &result, stored_samples.unwrap_or(0))? {
                Some(next) => look = next,
                None => {
                    result.notes.extend(look.note());
                    return Ok(result);
                }
            }
        }
    }

    /// Makes a job's render its reference, with enough samples for a later check to tell. `false` if
    /// the two were identical already, or with `only_failed` if the render passes.
    pub fn bless(
        &self,
        job: &SetJob,
        summary: &BatchSummary,
        noise: &NoiseOptions,
        only_failed: bool,
    ) -> Result<bool> {
        let reference = job.file_in(self.folder);
        store::check_inside(&reference, self.folder)?;
        files::claim_reference(&reference);
        let (looks, mut look) = Looks::begin(self.batch, job, summary)?;
        if let Some(lack) = look.setting(INCOMPLETE) {
            return Err(Error::new(format!("an incomplete render is never blessed: {lack}")));
        }
        if look.rendering.error.is_none() {
            let cause = "one sample gives no estimate of its noise, which a reference needs";
            return Err(Error::new(cause));
        }
        if only_failed && self.judge(job, summary, noise, false)?.status == Status::Pass {
            return Ok(false);
        }
        // A later release may draw other random numbers, so the trial is against another seed.
        loop {
            let twin = looks.with_another_seed(&look)?;
            let trial = twin.test(&job.name, &look.path, noise, false);
            match looks.next(&look, &trial, 0)? {
                Some(next) => look = next,
                None if trial.status == Status::Inconclusive => {
                    let (name, reasons) = (&job.name, trial.reasons.join("; "));
                    self.monitor.warn(&format!("`{name}` is still too noisy to check: {reasons}"));
                    break;
                }
                None => break,
            }
        }
        let bytes = look.bytes()?;
        if files::hash(&reference).is_ok_and(|hash| hash == blake3::hash(&bytes)) {
            return Ok(false);
        }
        files::write(&reference, &bytes).map(|()| true)
    }

    /// The names of the renders of ours among the references for which the set has no image. A file
    /// that the run has read, such as a sky, is not among them.
    pub fn orphans(&self, set: &Set) -> Vec<String> {
        // A bad entry has no jobs, and its references would all seem to be left over.
        if !set.errors.is_empty() {
            return Vec::new();
        }
        let named: HashSet<_> = set.jobs.iter().map(|job| job.name.as_str()).collect();
        let renders = files::resolved(self.batch.folder);
        let walk = WalkDir::new(self.folder).min_depth(1).max_depth(limits::NESTING);
        let walk = walk.sort_by_file_name().into_iter().filter_entry(|entry| {
            !entry.file_name().as_encoded_bytes().starts_with(b".")
                && (!entry.file_type().is_dir() || files::resolved(entry.path()) != renders)
        });
        let orphan = |path: &Path| {
            let inner = path.strip_prefix(self.folder).ok()?.to_str()?.strip_suffix(".exr")?;
            let name = inner.replace(std::path::MAIN_SEPARATOR, "/");
            (!named.contains(&*name) && files::is_render(path) && !files::is_input(path))
                .then_some(name)
        };
        walk.flatten().filter_map(|entry| orphan(entry.path())).collect()
    }

    /// The result for one of the [`Self::orphans`].
    pub fn orphan_result(&self, name: &str) -> Comparison {
        let paths =
            [self.folder, self.batch.folder].map(|folder| folder.join(format!("{name}.exr")));
        let mut result = Comparison::new(name, [&paths[0], &paths[1]]).absent(1);
        result.reasons = vec![format!(
            "the set has no such image; if that is intended, name it after --bless to remove {}",
            result.reference
        )];
        result
    }

    pub fn remove_orphan(&self, name: &str) -> Result<()> {
        let reference = self.folder.join(format!("{name}.exr"));
        files::claim(&reference);
        files::remove(&reference)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    use crate::brdf::Model;
    use crate::scene::Scene;

    #[test]
    fn every_model_has_a_reference() {
        let file = Path::new(env!("CARGO_MANIFEST_DIR")).join("references/set.toml");
        let mut lacking: Vec<_> =
            Model::all().iter().map(|model| model.name().to_owned()).collect();
        for job in Set::read(&file).unwrap().jobs {
            let scene = Scene::from_description(&job.description().unwrap()).unwrap();
            for material in scene.parts.iter().filter_map(|part| part.material) {
                let terms =
                    [&scene.materials[material].diffuse, &scene.materials[material].specular];
                lacking.retain(|name| terms.iter().all(|term| term.model.name() != name));
            }
        }
        assert!(lacking.is_empty(), "add {lacking:?} to references/set.toml, and bless them");
    }
}
