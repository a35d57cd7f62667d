//! What an image is made from, by content hash.

use std::path::{Path, PathBuf};

use super::bounds;
use crate::advice::automatic;
use crate::base::files::{self, Reads};
use crate::base::{Error, Monitor, Result};
use crate::math::isa;
use crate::picture::Rendering;
use crate::scene::{Scene, SceneDescription};

/// The setting that says what a render lacks.
pub(super) const INCOMPLETE: &str = "incomplete";

/// A scene, with the files that it came from as they were at that moment.
pub struct LoadedScene {
    pub scene: Scene,
    pub(super) reads: Reads,
    /// Files that were only looked for, each with its hash if it is there.
    pub(super) probed: Vec<(PathBuf, Option<blake3::Hash>)>,
}

impl LoadedScene {
    pub fn new(description: &SceneDescription, monitor: &dyn Monitor) -> Result<Self> {
        let (scene, reads) =
            files::record_reads(|| Scene::new(description, automatic::select, monitor));
        Ok(Self::with_reads(scene?, reads))
    }

    pub(super) fn with_reads(scene: Scene, mut reads: Reads) -> Self {
        // A file that is looked for in vain would be read by the next run, if this one wrote it.
        scene.sources.iter().for_each(|path| files::protect(path));
        reads.sort_by(|a, b| a.0.cmp(&b.0));
        reads.dedup();
        let probed = (scene.sources.iter())
            .filter(|path| reads.binary_search_by(|read| read.0.cmp(path)).is_err())
            .map(|path| (path.clone(), files::hash(path).ok()))
            .collect();
        Self { scene, reads, probed }
    }

    /// Adds what the pixels do not show to a render's settings.
    pub(super) fn mark(&self, mut rendering: Rendering) -> Rendering {
        let missing = Some(&self.scene.missing).filter(|missing| !missing.is_empty());
        rendering.settings.extend(missing.map(|parts| (INCOMPLETE.to_owned(), parts.join("; "))));
        rendering.settings.extend(bounds::setting(&self.scene));
        rendering
    }

    /// Every file that the image depends on, and its hash if it is there.
    pub fn files(&self) -> impl Iterator<Item = (&Path, Option<String>)> {
        let reads = self.reads.iter().map(|(path, hash)| (path, Some(hash)));
        let all = reads.chain(self.probed.iter().map(|(path, hash)| (path, hash.as_ref())));
        all.map(|(path, hash)| (path.as_path(), hash.map(ToString::to_string)))
    }
}

/// The error for a written `image` that lacks the `missing` parts of its scene, unless that is allowed.
pub fn check_complete(image: &Path, missing: &[String], is_allowed: bool) -> Result<()> {
    if missing.is_empty() || is_allowed {
        return Ok(());
    }
    let parts = missing.join("; ");
    let cause = format!("the render is incomplete, which only --allow-missing accepts: {parts}");
    Err(Error::in_file(image, cause))
}

/// The instruction set in use, on which the last bits of a pixel depend.
pub fn instruction_set() -> &'static str {
    isa::level().0
}
