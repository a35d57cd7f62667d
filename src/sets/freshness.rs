//! Whether an image in the output folder is what its inputs would give today.

use std::collections::HashMap;
use std::path::Path;

use super::inputs::{self, LoadedScene};
use super::store::{ImagePaths, ImageRecord, Inputs};
use crate::base::{Monitor, Result, build, files, fingerprint, paths};
use crate::scene::SceneDescription;

pub enum Freshness {
    UpToDate(ImageRecord),
    /// With the reason, for the user.
    Stale(String),
}

/// Checks images against their inputs, and hashes each file once however many images use it.
pub struct FreshnessChecker<'a> {
    /// The set file's folder.
    base: &'a Path,
    hashes: HashMap<String, Option<String>>,
}

impl<'a> FreshnessChecker<'a> {
    pub fn new(base: &'a Path) -> Self {
        Self { base, hashes: HashMap::new() }
    }

    fn scene_hash(&self, scene: &SceneDescription) -> String {
        fingerprint(scene, self.base).to_string()
    }

    /// Loads a scene, and lists the inputs that it was loaded from.
    pub fn load(
        &self,
        scene: &SceneDescription,
        monitor: &dyn Monitor,
    ) -> Result<(LoadedScene, Inputs)> {
        let searches = paths::searches();
        let loaded = LoadedScene::new(scene, monitor)?;
        let has_absent = loaded.probed.iter().any(|(_, hash)| hash.is_none());
        let files = loaded.files().map(|(path, hash)| {
            (path.strip_prefix(self.base).unwrap_or(path).to_string_lossy().into(), hash)
        });
        let inputs = Inputs {
            renderer: build::id()?.to_owned(),
            instruction_set: inputs::instruction_set().to_owned(),
            scene: self.scene_hash(scene),
            files: files.collect(),
            searched: has_absent || paths::searches() != searches,
            missing: loaded.scene.missing.clone(),
        };
        Ok((loaded, inputs))
    }

    pub fn freshness(
        &mut self,
        paths: &ImagePaths,
        scene: &SceneDescription,
        monitor: &dyn Monitor,
    ) -> Result<Freshness> {
        let stale = |reason: &str| Ok(Freshness::Stale(reason.to_owned()));
        if !paths.image.exists() {
            return stale("not rendered");
        }
        let Some(record) = paths.record() else { return stale("no record of its inputs") };
        if record.inputs.renderer != build::id()? {
            return stale("made by another build of glossmeter");
        }
        if record.inputs.scene != self.scene_hash(scene) {
            return stale("its scene has changed");
        }
        let hash = |path: &Path| files::hash(path).ok().map(|hash| hash.to_string());
        for (file, recorded) in &record.inputs.files {
            let now = self.hashes.entry(file.clone()).or_insert_with(|| {
                let path = self.base.join(file);
                files::protect(&path);
                hash(&path)
            });
            if now != recorded {
                return stale(&format!("{file} has changed"));
            }
        }
        if hash(&paths.image).as_ref() != Some(&record.image) {
            return stale("its file is damaged or was replaced");
        }
        // A file that fits a name better may have come, which only loading finds.
        if record.inputs.searched && self.load(scene, monitor)?.1.files != record.inputs.files {
            return stale("its scene reads other files");
        }
        Ok(Freshness::UpToDate(record))
    }
}
