//! A sweep divided between machines. A shard's file holds an entry for each pair of a scene and a
//! model that the shard measured.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::measure::cell::{Cell, ModelCells};
use super::measure::stages;
use super::measure::stages::{Stages, WarnOnce};
use super::measure::subject::Subject;
use super::plan::Study;
use super::search::survey::ModelSurvey;
use super::search::{refinement, survey};
use super::{Sweep, SweepBuilder};
use crate::base::{Error, Monitor, Result, Shard, build, files, limits};
use crate::brdf::{Lobe, Model};
use crate::material::LobeFlags;

const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
struct ShardFile {
    version: u32,
    /// The build that measured the entries. The first release did not record it.
    build: Option<String>,
    shard: Shard,
    #[serde(rename = "pieces")]
    entries: Vec<ShardEntry>,
}

#[derive(Serialize, Deserialize)]
struct ShardEntry {
    /// A hash of all the settings and files that the cells depend on.
    inputs: String,
    #[serde(rename = "finding")]
    measured: ModelCells,
    /// The first release made none, and the merge then makes it.
    survey: Option<ShardSurvey>,
}

#[derive(Serialize, Deserialize)]
struct ShardSurvey {
    /// A hash of what the survey depends on besides the entry's inputs.
    inputs: String,
    points: ModelSurvey,
}

pub enum MergeResult {
    Complete(Box<Sweep>),
    /// A line for each pair of a scene and a model that no shard has.
    Missing(Vec<String>),
}

impl Study {
    /// Runs one shard, and gives the file in `folder` that it wrote.
    pub fn run_shard(&self, shard: Shard, folder: &Path, monitor: &dyn Monitor) -> Result<PathBuf> {
        let path = folder.join("shards").join(format!("{}-of-{}.json", shard.index, shard.count));
        files::check_writable(&path)?;
        let build = Some(build::id()?.to_owned());
        let (mut entries, monitor) = (Vec::new(), &WarnOnce::new(monitor));
        stages::check_conditions(self, monitor)?;
        for (scene, subject) in Subject::all(self, monitor)?.enumerate() {
            let subject = subject?;
            let own: Vec<_> =
                (0..self.models.len()).filter(|&m| shard.owns(self.position(scene, m))).collect();
            let models: Vec<_> = own.iter().map(|&model| &self.models[model]).collect();
            let hashes = input_hashes(&subject)?;
            let cells = refinement::measure_models(&subject, &models, monitor)?;
            let stages = Stages::new(&subject);
            let surveys = survey::survey_models(&stages, &models, &cells, monitor)?;
            let conditions = conditions_hash(&stages)?;
            for ((model, measured), points) in own.into_iter().zip(cells).zip(surveys) {
                let survey = Some(ShardSurvey { inputs: conditions.clone(), points });
                entries.push(ShardEntry { inputs: hashes[model].clone(), measured, survey });
            }
        }
        let file = ShardFile { version: VERSION, build, shard, entries };
        files::write_with(&path, |out| Ok(serde_json::to_writer(out, &file)?))?;
        Ok(path)
    }

    /// Puts together the shards in `folder`. An entry made from other inputs counts as missing.
    pub fn merge(&self, folder: &Path, monitor: &dyn Monitor) -> Result<MergeResult> {
        let shards = read_shards(&folder.join("shards"), monitor)?;
        let find = |inputs: &str, conditions: &str, count: usize| {
            shards.iter().flat_map(|file| &file.entries).find(|entry| {
                let fits = |own: &ShardSurvey| own.inputs == conditions && own.is_sound(count);
                entry.inputs == inputs
                    && entry.measured.cells.len() == self.design.values.len()
                    && entry.survey.as_ref().is_none_or(fits)
            })
        };
        let count = shards.iter().map(|file| file.shard.count).max();
        let (mut sweep, mut missing) = (SweepBuilder::default(), Vec::new());
        for (scene, source) in self.scenes.iter().enumerate() {
            let subject = Subject::load(self, source, monitor)?;
            let stages = Stages::new(&subject);
            let (conditions, mut cells, mut surveys) = (conditions_hash(&stages)?, vec![], vec![]);
            for (model, inputs) in input_hashes(&subject)?.iter().enumerate() {
                if let Some(entry) = find(inputs, &conditions, stages.conditions.len()) {
                    cells.push(entry.measured.clone());
                    surveys.push(entry.survey.as_ref().map(|survey| survey.points.clone()));
                    continue;
                }
                let owner =
                    count.map(|count| Shard { index: self.position(scene, model) % count, count });
                let owner = owner.map_or(String::new(), |shard| format!(" (shard {shard})"));
                missing.push(format!("{}: {}{owner}", source.name, self.models[model].name()));
            }
            // The pictures are rendered while the scene is loaded, so that each scene is loaded
            // once and only one is in memory.
            if missing.is_empty() {
                sweep.add(&stages, cells, surveys.into_iter().collect(), monitor)?;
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

/// The hash of the inputs of each model in this scene. Any change to the hashed text makes stored
/// shards count as missing.
fn input_hashes(subject: &Subject) -> Result<Vec<String>> {
    let (study, settings) = (subject.study, &subject.settings);
    let scene = [vec![Some(subject.source.text_hash)], file_hashes(subject)?].concat();
    let LobeFlags { tangent, transmission, stochastic } = subject.swapped.flags;
    let shared = (
        &study.design,
        [tangent, transmission, stochastic],
        study.reference.info().formula,
        study.max_samples,
    );
    let settings = (settings.width, settings.height, settings.describe());
    let hash = |model: &Model| {
        let text =
            format!("{:?}", (&scene, &shared, &settings, model.name(), model.info().formula));
        blake3::hash(text.as_bytes()).to_string()
    };
    Ok(study.models.iter().map(hash).collect())
}

fn file_hashes(subject: &Subject) -> Result<Vec<Option<blake3::Hash>>> {
    let hash = |source: &PathBuf| {
        let content = source.is_file().then(|| files::read(source, limits::ASSET_BYTES));
        Ok(content.transpose()?.map(|bytes| blake3::hash(&bytes)))
    };
    subject.scene.sources.iter().map(hash).collect()
}

/// The hash of a scene's conditions, of the files that they bring in, and of how they are judged.
fn conditions_hash(stages: &Stages) -> Result<String> {
    let study = stages.given.study;
    let mut text = format!("{:?}", (study.judge, study.every_cell));
    for (index, condition) in stages.conditions.iter().enumerate() {
        text += &format!("{:?}", (condition.label(), stages.with(index, file_hashes)?));
    }
    Ok(blake3::hash(text.as_bytes()).to_string())
}

/// A file that cannot be read is passed over with a warning, and its entries are then missing.
/// Shards from different builds are refused.
fn read_shards(folder: &Path, monitor: &dyn Monitor) -> Result<Vec<ShardFile>> {
    let entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
    let mut paths: Vec<_> = entries.map(|entry| entry.path()).collect();
    paths.sort();
    let mut shards = Vec::new();
    for path in paths.iter().filter(|path| path.extension().is_some_and(|e| e == "json")) {
        match serde_json::from_slice::<ShardFile>(&files::read(path, limits::ASSET_BYTES)?) {
            Ok(file) if file.version > VERSION => {
                return Err(Error::in_file(path, "this file needs a newer glossmeter"));
            }
            Ok(file) if file.is_sound() => shards.push((path.as_path(), file)),
            Ok(_) => monitor.warn(&format!("{}: ignored, since it is damaged", path.display())),
            Err(error) => monitor.warn(&format!("{}: ignored: {error}", path.display())),
        }
    }
    check_one_build(&shards)?;
    Ok(shards.into_iter().map(|(_, file)| file).collect())
}

/// Two builds may give different cells for the same inputs, so no run would give their mixture.
fn check_one_build(shards: &[(&Path, ShardFile)]) -> Result<()> {
    let Some(((first_path, first), rest)) = shards.split_first() else { return Ok(()) };
    let Some((path, other)) = rest.iter().find(|(_, file)| file.build != first.build) else {
        return Ok(());
    };
    let [own, first] = [other, first].map(|file| match &file.build {
        Some(build) => format!("build {build}"),
        None => "an unrecorded build".to_owned(),
    });
    let cause = format!(
        "shards from different builds cannot be merged: this one is from {own}, and {} is from \
         {first}; run them all with one build, and delete any that are left from an earlier run",
        first_path.display()
    );
    Err(Error::in_file(path, cause))
}

impl ShardFile {
    fn is_sound(&self) -> bool {
        let on_grid = |cells: &Vec<Cell>| cells.iter().any(|cell| !cell.searched);
        self.shard.index < self.shard.count
            && self.entries.iter().all(|entry| entry.measured.cells.iter().all(on_grid))
    }
}

impl ShardSurvey {
    fn is_sound(&self, conditions: usize) -> bool {
        self.points.iter().all(|point| {
            !point.probes.is_empty()
                && point.probes.iter().all(|probe| probe.errors.len() == conditions)
                && point.watched.iter().all(|&condition| condition < conditions)
        })
    }
}
