//! A sweep divided between machines. A shard's file holds an entry for each pair of a scene and a
//! model that the shard measured. It is a scratch file, which only the build that wrote it reads.

use std::path::{Path, PathBuf};
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::fingerprint;
use super::measure::conditioned;
use super::measure::conditioned::{ConditionedScene, WarnOnce};
use super::measure::journal::Journal;
use super::measure::subject::Subject;
use super::plan::Study;
use super::plan::conditions::ConditionId;
use super::scene_search::search_scene;
use super::search::Measurements;
use super::search::point::SearchPoint;
use super::{Sweep, SweepBuilder};
use crate::base::{Error, Monitor, Result, Shard, build, files, limits};
use crate::brdf::{Lobe, Model};

#[derive(Serialize, Deserialize)]
struct ShardFile {
    build: String,
    shard: Shard,
    entries: Vec<ShardEntry>,
}

#[derive(Serialize, Deserialize)]
struct ShardEntry {
    /// Of the study and the scene that it was measured in.
    fingerprint: String,
    measured: Measurements,
}

pub enum MergeResult {
    Complete(Box<Sweep>),
    /// A line for each pair of a scene and a model that no shard has.
    Missing(Vec<String>),
}

impl Study {
    /// Runs one shard, and gives the file in `folder` that it wrote. The file is written after each
    /// scene, and a journal holds the work since, so that another run measures only what is left.
    pub fn run_shard(
        &self,
        shard: Shard,
        folder: &Path,
        interval: Duration,
        monitor: &dyn Monitor,
    ) -> Result<PathBuf> {
        let path = folder.join("shards").join(format!("{}-of-{}.json", shard.index, shard.count));
        files::check_writable(&path)?;
        let monitor = &WarnOnce::new(monitor);
        // A mistake in a later scene is to cost no work.
        conditioned::check_conditions(self, monitor)?;
        for source in &self.scenes[1..] {
            Subject::load(self, source, monitor)?;
        }
        let build = build::id()?;
        let earlier = files::read_back(&path, limits::ASSET_BYTES).ok();
        let earlier = earlier.and_then(|bytes| serde_json::from_slice::<ShardFile>(&bytes).ok());
        let entries =
            earlier.filter(|file| file.build == build).map_or(vec![], |file| file.entries);
        let mut file = ShardFile { build: build.to_owned(), shard, entries };
        let save = |file: &ShardFile| {
            files::write_with(&path, |out| Ok(serde_json::to_writer(out, file)?))
        };
        let checkpoint = path.with_extension("checkpoint");
        let journal = Journal::open(&checkpoint, interval)?;
        if journal.saved_answers() > 0 {
            let (checkpoint, count) = (checkpoint.display(), journal.saved_answers());
            monitor.warn(&format!("{checkpoint}: resuming from {count} saved measurements"));
        }

        let mut current = Vec::new();
        for (scene, source) in self.scenes.iter().enumerate() {
            let (subject, reads) = files::record_reads(|| Subject::load(self, source, monitor));
            let mut subject = subject?;
            let fingerprint = fingerprint::of_scene(&ConditionedScene::new(&subject), reads)?;
            subject.journal = journal.about((build, &fingerprint));
            let conditioned = ConditionedScene::new(&subject);
            file.entries.retain(|entry| {
                entry.fingerprint != fingerprint || is_sound(&entry.measured, &conditioned)
            });
            let is_done = |model: &Model| {
                let mut entries = file.entries.iter().filter(|own| own.fingerprint == fingerprint);
                entries.any(|entry| entry.measured.model == model.name())
            };
            let own =
                (0..self.models.len()).filter(|&model| shard.owns(self.position(scene, model)));
            let models: Vec<_> = own.map(|model| &self.models[model]).collect();
            if !models.iter().all(|model| is_done(model)) {
                let measured = search_scene(&conditioned, &models, monitor)?;
                let entry = |measured| ShardEntry { fingerprint: fingerprint.clone(), measured };
                file.entries.extend(measured.into_iter().map(entry));
                save(&file)?;
            } else if !models.is_empty() {
                monitor.warn(&format!("{}: `{}` is measured already", path.display(), source.name));
            }
            journal.failure().into_iter().for_each(|failure| monitor.warn(failure));
            current.push(fingerprint);
        }
        file.entries.retain(|entry| current.contains(&entry.fingerprint));
        save(&file)?;
        drop(journal);
        files::remove(&checkpoint)?;
        Ok(path)
    }

    /// Puts together the shards in `folder`. An entry made from other inputs counts as missing.
    pub fn merge(&self, folder: &Path, monitor: &dyn Monitor) -> Result<MergeResult> {
        let shards = read_shards(&folder.join("shards"), monitor)?;
        let count = shards.iter().map(|file| file.shard.count).max();
        let (mut sweep, mut missing) = (SweepBuilder::default(), Vec::new());
        for (scene, source) in self.scenes.iter().enumerate() {
            let (subject, reads) = files::record_reads(|| Subject::load(self, source, monitor));
            let subject = subject?;
            let conditioned = ConditionedScene::new(&subject);
            let fingerprint = fingerprint::of_scene(&conditioned, reads)?;
            let entries = shards.iter().flat_map(|file| &file.entries);
            let usable: Vec<_> = entries
                .filter(|entry| {
                    entry.fingerprint == fingerprint && is_sound(&entry.measured, &conditioned)
                })
                .map(|entry| &entry.measured)
                .collect();
            let mut measured = Vec::new();
            for (index, model) in self.models.iter().enumerate() {
                if let Some(&own) = usable.iter().find(|own| own.model == model.name()) {
                    measured.push(own.clone());
                    continue;
                }
                let owner =
                    count.map(|count| Shard { index: self.position(scene, index) % count, count });
                let owner = owner.map_or(String::new(), |shard| format!(" (shard {shard})"));
                missing.push(format!("{}: {}{owner}", source.name, model.name()));
            }
            // The pictures are rendered while the scene is loaded, so that each scene is loaded
            // once and only one is in memory.
            if missing.is_empty() {
                sweep.add(&conditioned, measured, monitor)?;
            }
        }
        if !missing.is_empty() {
            return Ok(MergeResult::Missing(missing));
        }
        Ok(MergeResult::Complete(Box::new(sweep.finish(self))))
    }

    /// A model's place in the order that work is dealt to shards. The models of a sampler group
    /// share their paths, so they also share a position, and thus a shard.
    fn position(&self, scene: usize, model: usize) -> usize {
        let first_in_group = |model: usize| {
            let group = self.models[model].sampler_group();
            (0..model)
                .find(|&other| group.is_some() && self.models[other].sampler_group() == group)
                .unwrap_or(model)
        };
        let groups_before = |end| (0..end).filter(|&other| first_in_group(other) == other).count();
        scene * groups_before(self.models.len()) + groups_before(first_in_group(model))
    }
}

/// A damaged file is passed over with a warning, and its entries are then missing. A shard of
/// another build is refused, since two builds may give different cells for the same inputs.
fn read_shards(folder: &Path, monitor: &dyn Monitor) -> Result<Vec<ShardFile>> {
    let entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
    let mut paths: Vec<_> = entries.map(|entry| entry.path()).collect();
    paths.sort();
    let (own_build, mut shards) = (build::id()?, Vec::new());
    for path in paths.iter().filter(|path| path.extension().is_some_and(|e| e == "json")) {
        let json =
            serde_json::from_slice::<serde_json::Value>(&files::read(path, limits::ASSET_BYTES)?);
        if json.as_ref().is_ok_and(|json| json["shard"].is_object() && json["build"] != own_build) {
            let cause = "another build of glossmeter made this shard; run the shards again with \
                         this one, and delete any that are left from an earlier run";
            return Err(Error::in_file(path, cause));
        }
        match json.and_then(serde_json::from_value::<ShardFile>) {
            Ok(file) if file.shard.index < file.shard.count => shards.push(file),
            Ok(_) => monitor.warn(&format!("{}: ignored, since it is damaged", path.display())),
            Err(error) => monitor.warn(&format!("{}: ignored: {error}", path.display())),
        }
    }
    Ok(shards)
}

/// Whether what a file holds has the shape that the findings rely on.
fn is_sound(measured: &Measurements, conditioned: &ConditionedScene) -> bool {
    let (source, design) = (conditioned.given.source, &conditioned.given.study.design);
    let fits = |point: &SearchPoint, conditions: usize| {
        point.probes.iter().all(|probe| probe.errors.len() == conditions)
    };
    let has_grid = |level: &SearchPoint| {
        let mut measured = level.probes.iter().filter(|probe| probe.is_complete());
        measured.any(|probe| probe.n.is_none_or(|n| design.n.contains(&n)))
    };
    let is_known =
        |id: &ConditionId| id.listed.is_none_or(|index| index < conditioned.conditions.len());
    measured.given.len() == design.values.len()
        && measured
            .given
            .iter()
            .all(|level| fits(level, 1) && (!source.has_grid || has_grid(level)))
        && measured.conditions.iter().all(is_known)
        && !measured.points.is_empty()
        && measured
            .points
            .iter()
            .all(|own| !own.probes.is_empty() && fits(own, measured.conditions.len()))
}
