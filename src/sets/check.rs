//! A set's stored references: comparing renders with them, and replacing them.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use super::batch::BatchSummary;
use super::file::{Set, SetJob};
use super::names::INDEX;
use super::store;
use crate::base::{Error, Monitor, Result, files, limits};
use crate::diff::pairs::noise::NoiseOptions;
use crate::diff::pairs::{Comparison, compare_rendering, worst_first};
use crate::picture::Rendering;

/// A report has the pictures of the worst images, until they come to this many bytes.
const PREVIEW_BYTES: usize = 48 << 20;

pub struct References<'a> {
    folder: &'a Path,
    /// The folder that a batch has rendered into.
    renders: &'a Path,
}

impl<'a> References<'a> {
    /// Makes the folder `renders`.
    pub fn new(folder: &'a Path, renders: &'a Path) -> Result<Self> {
        files::check_writable(&renders.join(INDEX))?;
        if folder.canonicalize().is_ok_and(|own| renders.canonicalize().is_ok_and(|r| r == own)) {
            let cause = "the renders would replace the references; give -o another folder";
            return Err(Error::in_file(folder, cause));
        }
        if folder.is_file() {
            return Err(Error::in_file(folder, "this is a file, and references need a folder"));
        }
        Ok(Self { folder, renders })
    }

    /// One result for each job, in which a failed render is an error.
    pub fn compare(
        &self,
        jobs: &[&SetJob],
        summary: &BatchSummary,
        noise: &NoiseOptions,
        previews: bool,
        monitor: &dyn Monitor,
    ) -> Vec<Comparison> {
        let noise = &noise.for_suite(jobs.len());
        let compare = |job: &SetJob, preview| {
            let (reference, test) = (job.file_in(self.folder), job.file_in(self.renders));
            // An image that is still there from other inputs must not pass in this one's place.
            match summary.outcome(job).and_then(|()| Rendering::read(&test)) {
                Ok(render) => {
                    compare_rendering(&job.name, &reference, &render, &test, noise, preview)
                }
                Err(error) => Comparison::new(&job.name, [&reference, &test]).error(&error),
            }
        };
        monitor.begin("comparing", jobs.len() as u64);
        let results = jobs.iter().map(|job| compare(job, false)).inspect(|_| monitor.advance(1));
        let mut results: Vec<_> = results.collect();

        let mut bytes = 0;
        for index in if previews { worst_first(&results) } else { Vec::new() } {
            if bytes < PREVIEW_BYTES {
                results[index].preview = compare(jobs[index], true).preview;
                bytes += results[index].preview.as_ref().map_or(0, |preview| preview.bytes());
            }
        }
        results
    }

    /// Makes a job's render its reference. `false` if the two were identical already.
    pub fn bless(&self, job: &SetJob) -> Result<bool> {
        let (reference, render) = (job.file_in(self.folder), job.file_in(self.renders));
        store::check_inside(&reference, self.folder)?;
        if Rendering::read(&render)?.error.is_none() {
            let cause = "one sample gives no estimate of its noise, which a reference needs";
            return Err(Error::new(cause));
        }
        let bytes = files::read(&render, limits::ASSET_BYTES)?;
        if files::hash(&reference).is_ok_and(|hash| hash == blake3::hash(&bytes)) {
            return Ok(false);
        }
        files::write(&reference, &bytes).map(|()| true)
    }

    /// Renders of ours among the references that the set does not name, and so never checks.
    pub fn orphans(&self, set: &Set) -> Vec<PathBuf> {
        let named: HashSet<_> = set.jobs.iter().map(|job| job.file_in(self.folder)).collect();
        let renders = self.renders.canonicalize().ok();
        let walk = WalkDir::new(self.folder).max_depth(limits::NESTING).sort_by_file_name();
        let walk = walk.into_iter().filter_entry(|entry| {
            !entry.file_type().is_dir() || entry.path().canonicalize().ok() != renders
        });
        (walk.flatten().map(|entry| entry.into_path()))
            .filter(|path| {
                path.extension().is_some_and(|end| end == "exr") && !named.contains(path)
            })
            .filter(|path| Rendering::read(path).is_ok_and(|image| !image.settings.is_empty()))
            .collect()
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
