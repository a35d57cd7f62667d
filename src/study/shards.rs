//! A study in shares. Each pair of a scene and a model is one piece of work, and a shard's file
//! holds the findings of its pieces.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::inquiry::{self, Finding};
use super::subject::Subject;
use super::{Study, Sweep};
use crate::base::{Error, Monitor, Result, Shard, files, limits};
use crate::brdf::Lobe;
use crate::scene::LobeFlags;

const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
struct ShardFile {
    version: u32,
    shard: Shard,
    pieces: Vec<Piece>,
}

#[derive(Serialize, Deserialize)]
struct Piece {
    /// A hash of all that the finding depends on.
    inputs: String,
    finding: Finding,
}

pub enum Merged {
    Whole(Box<Sweep>),
    /// A line for each piece that no shard has.
    Missing(Vec<String>),
}

impl Study {
    /// Runs one shard, and gives the file in `folder` that it wrote.
    pub fn run_shard(&self, shard: Shard, folder: &Path, monitor: &dyn Monitor) -> Result<PathBuf> {
        let path = folder.join("shards").join(format!("{}-of-{}.json", shard.index, shard.count));
        files::check_writable(&path)?;
        let mut pieces = Vec::new();
        for (scene, subject) in Subject::all(self, monitor)?.enumerate() {
            let subject = subject?;
            let own: Vec<_> =
                (0..self.models.len()).filter(|&m| shard.owns(self.position(scene, m))).collect();
            let models: Vec<_> = own.iter().map(|&model| &self.models[model]).collect();
            let (inputs, findings) =
                (inputs(&subject)?, inquiry::investigate(&subject, &models, monitor)?);
            let piece =
                |(model, finding): (usize, _)| Piece { inputs: inputs[model].clone(), finding };
            pieces.extend(own.into_iter().zip(findings).map(piece));
        }
        let file = ShardFile { version: VERSION, shard, pieces };
        files::write_with(&path, |out| Ok(serde_json::to_writer(out, &file)?))?;
        Ok(path)
    }

    /// Puts together the shards in `folder`. A piece made from other inputs counts as missing.
    pub fn merge(&self, folder: &Path, monitor: &dyn Monitor) -> Result<Merged> {
        let shards = read_shards(&folder.join("shards"), monitor)?;
        let find = |inputs: &String| {
            let mut pieces = shards.iter().flat_map(|file| &file.pieces);
            pieces
                .find(|piece| {
                    piece.inputs == *inputs && piece.finding.cells.len() == self.design.values.len()
                })
                .map(|piece| piece.finding.clone())
        };
        let count = shards.iter().map(|file| file.shard.count).max();
        let (mut found, mut missing) = (Vec::new(), Vec::new());
        for (scene, subject) in Subject::all(self, monitor)?.enumerate() {
            let findings: Vec<_> = inputs(&subject?)?.iter().map(find).collect();
            for model in (0..findings.len()).filter(|&model| findings[model].is_none()) {
                let owner =
                    count.map(|count| Shard { index: self.position(scene, model) % count, count });
                let owner = owner.map_or(String::new(), |shard| format!(" (shard {shard})"));
                missing.push(format!(
                    "{}: {}{owner}",
                    self.scenes[scene].name,
                    self.models[model].name()
                ));
            }
            found.push(findings.into_iter().flatten().collect());
        }
        if !missing.is_empty() {
            return Ok(Merged::Missing(missing));
        }
        let mut found = found.into_iter();
        let sweep = self.conclude(monitor, |_| Ok(found.next().unwrap_or_default()))?;
        Ok(Merged::Whole(Box::new(sweep)))
    }

    /// Models of one family share their paths, so they also share a position, and thus a shard.
    fn position(&self, scene: usize, model: usize) -> usize {
        let eldest = |model: usize| {
            let family = self.models[model].sampler_group();
            (0..model)
                .find(|&other| family.is_some() && self.models[other].sampler_group() == family)
        };
        let families_before = |end| (0..end).filter(|&other| eldest(other).is_none()).count();
        scene * families_before(self.models.len()) + families_before(eldest(model).unwrap_or(model))
    }
}

/// The hash for each model in this scene.
fn inputs(subject: &Subject) -> Result<Vec<String>> {
    let (study, settings) = (subject.study, &subject.settings);
    let mut scene = vec![Some(blake3::hash(subject.entry.root.file_text().as_bytes()))];
    for source in &subject.scene.sources {
        let content = source.is_file().then(|| files::read(source, limits::ASSET_BYTES));
        scene.push(content.transpose()?.map(|bytes| blake3::hash(&bytes)));
    }
    let LobeFlags { tangent, transmission, stochastic } = subject.swapped.needs;
    let shared = (
        &study.design,
        [tangent, transmission, stochastic],
        study.reference.info().formula,
        study.max_samples,
    );
    let settings = (settings.width, settings.height, settings.describe());
    let hash = |model: &crate::brdf::Model| {
        let text =
            format!("{:?}", (&scene, &shared, &settings, model.name(), model.info().formula));
        blake3::hash(text.as_bytes()).to_string()
    };
    Ok(study.models.iter().map(hash).collect())
}

/// A file that cannot be read is passed over with a warning, and its pieces are then missing.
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
            Ok(file) if file.is_sound() => shards.push(file),
            Ok(_) => monitor.warn(&format!("{}: ignored, since it is damaged", path.display())),
            Err(error) => monitor.warn(&format!("{}: ignored: {error}", path.display())),
        }
    }
    Ok(shards)
}

impl ShardFile {
    fn is_sound(&self) -> bool {
        let on_grid = |cells: &Vec<super::Cell>| cells.iter().any(|cell| !cell.searched);
        self.shard.index < self.shard.count
            && self.pieces.iter().all(|p| p.finding.cells.iter().all(on_grid))
    }
}
