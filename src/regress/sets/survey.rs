//! Whether an image in the output folder is what its inputs would give today.

use std::collections::HashMap;
use std::path::Path;

use super::inputs::{self, Loaded};
use super::store::{Inputs, Record, Slot};
use crate::base::{Monitor, Node, Result, build, files};
use crate::scene::Scene;

pub enum State {
    Current(Record),
    /// With the reason, for the user.
    Wanted(String),
}

/// A look at the inputs, which hashes each file once however many images use it.
pub struct Survey<'a> {
    /// The set file's folder.
    base: &'a Path,
    hashes: HashMap<String, Option<String>>,
}

impl<'a> Survey<'a> {
    pub fn new(base: &'a Path) -> Self {
        Self { base, hashes: HashMap::new() }
    }

    fn scene_hash(&self, tree: &Node) -> String {
        blake3::hash(tree.meaning(self.base).to_string().as_bytes()).to_string()
    }

    /// Loads a scene, and says from what.
    pub fn load(&self, tree: &Node, monitor: &dyn Monitor) -> Result<(Loaded, Inputs)> {
        let watch = Watch { monitor, warned: false.into() };
        let loaded = Loaded::new(|| Scene::from_node(tree, &watch))?;
        let files = loaded.files().map(|(path, hash)| {
            (path.strip_prefix(self.base).unwrap_or(path).to_string_lossy().into(), hash)
        });
        let inputs = Inputs {
            renderer: build::id()?.to_owned(),
            instruction_set: inputs::instruction_set().to_owned(),
            scene: self.scene_hash(tree),
            files: files.collect(),
            incomplete: watch.warned.into_inner() && !loaded.sought.is_empty(),
        };
        Ok((loaded, inputs))
    }

    pub fn state(&mut self, slot: &Slot, tree: &Node, monitor: &dyn Monitor) -> Result<State> {
        let wanted = |reason: &str| Ok(State::Wanted(reason.to_owned()));
        if !slot.image.exists() {
            return wanted("not rendered");
        }
        let Some(record) = slot.record() else { return wanted("no record of its inputs") };
        if record.inputs.renderer != build::id()? {
            return wanted("made by another build of glossmeter");
        }
        if record.inputs.scene != self.scene_hash(tree) {
            return wanted("its scene has changed");
        }
        let hash = |path: &Path| files::hash(path).ok().map(|hash| hash.to_string());
        for (file, then) in &record.inputs.files {
            let now =
                self.hashes.entry(file.clone()).or_insert_with(|| hash(&self.base.join(file)));
            if now != then {
                return wanted(&format!("{file} has changed"));
            }
        }
        if hash(&slot.image).as_ref() != Some(&record.image) {
            return wanted("its file is damaged or was replaced");
        }
        // An absent file may have come in another letter case, which only loading finds.
        if record.inputs.incomplete && self.load(tree, monitor)?.1.files != record.inputs.files {
            return wanted("its scene reads other files");
        }
        Ok(State::Current(record))
    }
}

/// Passes warnings on, and remembers that there was one.
struct Watch<'a> {
    monitor: &'a dyn Monitor,
    warned: std::sync::atomic::AtomicBool,
}

impl Monitor for Watch<'_> {
    fn begin(&self, _: &str, _: u64) {}
    fn advance(&self, _: u64) {}
    fn warn(&self, message: &str) {
        self.warned.store(true, std::sync::atomic::Ordering::Relaxed);
        self.monitor.warn(message);
    }
}
