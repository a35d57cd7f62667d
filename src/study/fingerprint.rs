//! A hash of all that a scene's cells depend on, by which a shard is matched with its study.

use std::collections::BTreeMap;
use std::path::PathBuf;

use serde_json::json;

use super::measure::conditioned::ConditionedScene;
use super::plan::Study;
use super::plan::conditions::ConditionId;
use crate::base::files::{self, Reads};
use crate::base::{Result, fingerprint};
use crate::brdf::{Lobe, Model};

/// `reads` are the files that loading the scene as given read. No condition may be loaded yet, so
/// that their reads are seen too. The built-in files are part of the build, which a shard records.
pub fn of_scene(conditioned: &ConditionedScene, reads: Reads) -> Result<String> {
    // The pattern names every field, so that a new one cannot be forgotten.
    let Study {
        design,
        reference,
        models,
        size,
        samples,
        seed,
        max_samples,
        judge,
        every_cell,
        is_trial,
        published_scene: _,
        parameter_node: _,
        scenes: _,
    } = conditioned.given.study;
    // The formula of a user's model covers its constants, and a shader's compiled code.
    let definition = |model: &Model| json!([model.name(), model.info().formula]);
    let mut conditions = Vec::new();
    for (index, condition) in conditioned.conditions.iter().enumerate() {
        let id = &ConditionId { listed: Some(index), ..ConditionId::default() };
        let (sources, reads) =
            files::record_reads(|| conditioned.with(id, |own| Ok(own.scene.sources.clone())));
        conditions.push(json!([condition.values(), contents(sources?, reads)]));
    }
    let source = conditioned.given.source;
    let scene = &source.description;
    let inputs = json!({
        "design": design,
        "reference": definition(reference),
        "models": Vec::from_iter(models.iter().map(definition)),
        "settings": [size, samples, seed, max_samples, judge, every_cell, is_trial, source.has_grid],
        "ranges": source.vary.range_values(),
        "scene": fingerprint(scene, &scene.origin().file().with_file_name("")).to_string(),
        "files": contents(conditioned.given.scene.sources.clone(), reads),
        "conditions": conditions,
    });
    Ok(blake3::hash(inputs.to_string().as_bytes()).to_string())
}

/// The hash of each file's content, or `None` for one that was looked for and is not there. Paths
/// only give the order, since each machine may have the files in another folder.
fn contents(sources: Vec<PathBuf>, reads: Reads) -> Vec<Option<String>> {
    let mut hashes: BTreeMap<_, _> =
        reads.into_iter().map(|(path, hash)| (path, Some(hash))).collect();
    for path in sources {
        hashes.entry(path).or_insert_with_key(|path| files::hash(path).ok());
    }
    hashes.values().map(|hash| hash.as_ref().map(ToString::to_string)).collect()
}
