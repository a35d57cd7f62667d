//! What a shard has measured so far, from which it goes on after it was stopped.
//!
//! The search is deterministic, so a shard that starts again asks for the same passes in the same
//! order, and those in the journal cost nothing. The file only grows. Each line has the hash of a
//! question, the hash of the answer, and the answer as JSON, so neither a torn line nor another
//! study's is ever used.

use std::collections::HashMap;
use std::fs::File;
use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::Duration;

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::base::{Result, files};

const MAGIC: &str = "glossmeter checkpoint of a shard 1";

/// The default keeps nothing.
#[derive(Clone, Default)]
pub struct Journal {
    file: Option<Arc<JournalFile>>,
    /// Stands for all that the answers depend on.
    question: [u8; 32],
}

struct JournalFile {
    path: PathBuf,
    /// What earlier runs left, by the question.
    answers: HashMap<String, String>,
    out: Mutex<File>,
    /// A part of a pass that took less than this is not worth its line.
    worth_saving: Duration,
    /// The first write that failed.
    failure: OnceLock<String>,
}

impl Journal {
    /// A stop costs each thread the part of a pass that it is at, and a pass whose parts are quick
    /// costs some tens of `interval`s on one thread.
    pub fn open(path: &Path, interval: Duration) -> Result<Self> {
        let mut out = files::open_in_place(path, File::options().append(true))?;
        writeln!(out, "\n{MAGIC}").map_err(|error| files::unwritable(path, error))?;
        let lines = File::open(path).into_iter().flat_map(|file| BufReader::new(file).split(b'\n'));
        let answers = lines.map_while(std::io::Result::ok).filter_map(|line| {
            let (question, rest) = std::str::from_utf8(&line).ok()?.split_once(' ')?;
            let (checksum, answer) = rest.split_once(' ')?;
            (checksum == hex(answer.as_bytes())).then(|| (question.to_owned(), answer.to_owned()))
        });
        let file = JournalFile {
            path: path.to_owned(),
            answers: answers.collect(),
            out: Mutex::new(out),
            worth_saving: interval / 50,
            failure: OnceLock::new(),
        };
        Ok(Self { file: Some(Arc::new(file)), ..Self::default() })
    }

    pub fn saved_answers(&self) -> usize {
        self.file.as_ref().map_or(0, |file| file.answers.len())
    }

    /// Why a line could not be saved. The work goes on without it.
    pub fn failure(&self) -> Option<&str> {
        self.file.as_ref()?.failure.get().map(String::as_str)
    }

    /// The journal for a narrower question.
    pub fn about(&self, detail: impl std::fmt::Debug) -> Self {
        if self.file.is_none() {
            return Self::default();
        }
        let question = blake3::keyed_hash(&self.question, format!("{detail:?}").as_bytes());
        Self { file: self.file.clone(), question: question.into() }
    }

    pub fn recall<T: DeserializeOwned>(&self) -> Option<T> {
        serde_json::from_str(self.file.as_ref()?.answers.get(&hex(&self.question))?).ok()
    }

    pub fn is_worth_saving(&self, took: Duration) -> bool {
        self.file.as_ref().is_some_and(|file| took >= file.worth_saving)
    }

    pub fn save(&self, answer: &impl Serialize) {
        let Some(file) = &self.file else { return };
        let Ok(answer) = serde_json::to_string(answer) else { return };
        let line = format!("{} {} {answer}\n", hex(&self.question), hex(answer.as_bytes()));
        let mut out = file.out.lock().unwrap_or_else(PoisonError::into_inner);
        if let Err(error) = out.write_all(line.as_bytes()) {
            file.failure.get_or_init(|| files::unwritable(&file.path, error).to_string());
        }
    }

    /// The saved answer, or else that of `work`, which is saved.
    pub fn remember<T: Serialize + DeserializeOwned>(
        &self,
        work: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        self.recall().map_or_else(|| work().inspect(|answer| self.save(answer)), Ok)
    }
}

fn hex(bytes: &[u8]) -> String {
    blake3::hash(bytes).to_hex()[..32].to_owned()
}
