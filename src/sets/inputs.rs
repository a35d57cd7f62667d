//! What an image is made from, by content hash.

use std::path::{Path, PathBuf};

use crate::advice::automatic;
use crate::base::files::{self, Reads};
use crate::base::{Monitor, Result};
use crate::math::isa;
use crate::scene::{Scene, SceneDescription};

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
        reads.sort_by(|a, b| a.0.cmp(&b.0));
        reads.dedup();
        let probed = (scene.sources.iter())
            .filter(|path| reads.binary_search_by(|read| read.0.cmp(path)).is_err())
            .map(|path| (path.clone(), files::hash(path).ok()))
            .collect();
        Self { scene, reads, probed }
    }

    /// Every file that the image depends on, and its hash if it is there.
    pub(super) fn files(&self) -> impl Iterator<Item = (&Path, Option<String>)> {
        let reads = self.reads.iter().map(|(path, hash)| (path, Some(hash)));
        let all = reads.chain(self.probed.iter().map(|(path, hash)| (path, hash.as_ref())));
        all.map(|(path, hash)| (path.as_path(), hash.map(ToString::to_string)))
    }
}

/// The instruction set in use, on which the last bits of a pixel depend.
pub fn instruction_set() -> &'static str {
    isa::level().0
}
