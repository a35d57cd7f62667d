//! The pytest fixture's check of one image, and the page for all that failed.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use pyo3::prelude::*;
use pyo3::types::PyDict;
use serde::Deserialize;
use serde_json::{Value, json};

use super::buffers::Buffers;
use super::call::{self, Call};
use super::comparison::Pairing;
use crate::api::values;
use crate::base::files::{self, Ledger};
use crate::base::{Error, Monitor, Result};
use crate::cli::{DiffArgs, WorkerArgs};
use crate::diff::Image;
use crate::diff::assertion::{Assertion, Finding};
use crate::diff::pairs::{Comparison, DiffSuite, Status};
use crate::diff::report::{self, BlessCommand, DiffRun};

/// Saves the masks, variances and seeds that are in memory, so that the pair can be compared again
/// in the process that makes the page.
fn save_inputs(buffers: &Buffers, test: &Path, outputs: &Path) -> Result<BTreeMap<String, String>> {
    let save = |(index, name): (usize, &Path)| {
        let (image, mut path) = (buffers.open(name)?, outputs.as_os_str().to_owned());
        path.push(format!(".input-{index}.{}", image.extension()));
        files::claim(path.as_ref());
        image.save(path.as_ref())?;
        Ok((name.display().to_string(), path.display().to_string()))
    };
    buffers.names().filter(|name| *name != test).enumerate().map(save).collect()
}

fn check(
    arguments: &DiffArgs,
    buffers: &Buffers,
    outputs: &Path,
    bless: bool,
    monitor: &dyn Monitor,
) -> Result<Value> {
    let pairing = Pairing::new(arguments, buffers, monitor)?;
    let [reference, test] = pairing.suite.inputs.each_ref().map(|input| input.image.as_path());
    if files::resolved(reference) == files::resolved(test) {
        return Err(Error::in_file(test, "the image is its own reference, so it could never fail"));
    }
    // A stored reference would not go with the seeds or the variance of the one before.
    let is_alone = pairing.suite.inputs[0].noise.paths().next().is_none();
    let judge = |stored: &Image, actual: &Image, heat_map: Option<PathBuf>| {
        let difference =
            |result: &Comparison| heat_map.clone().filter(|_| result.status != Status::Pass);
        pairing.compare([&pairing.with_noise(0, stored.clone())?, actual], false, &difference)
    };
    let assertion = Assertion { reference, outputs, bless: bless && is_alone };
    let (comparison, actual) = match assertion.check(&pairing.open(1)?, &judge)? {
        Finding::Passed(result) => {
            return Ok(json!({"status": "pass", "warnings": result.warnings}));
        }
        Finding::Blessed => return Ok(json!({"status": "blessed", "warnings": []})),
        Finding::Failed { .. } if bless => {
            let cause = "--bless would leave the reference's seeds or variance as they were; store \
                         each of those with an assertion of its own";
            return Err(Error::in_file(reference, cause));
        }
        Finding::Failed { comparison, actual } => (comparison, actual),
    };
    let empty = Comparison::new("", [reference, test]);
    let mut result = comparison.unwrap_or_else(|error| match reference.exists() {
        true => empty.error(&error),
        false => {
            Comparison { reasons: vec!["there is no such reference".into()], ..empty.absent(0) }
        }
    });
    result.name.clear();
    result.notes.extend(actual.as_ref().err().map(Error::to_string));
    let actual = actual.ok().map(|path| path.display().to_string());
    let mut saved = save_inputs(buffers, test, outputs)?;
    saved.extend(actual.clone().map(|path| (test.display().to_string(), path)));
    let text =
        report::text(&DiffRun { pairs: std::slice::from_ref(&result), ..DiffRun::default() });
    let (head, rest) = text.split_once('\n').unwrap_or((&text, ""));
    Ok(json!({
        "status": result.status,
        "reasons": result.reasons,
        "text": format!("{}\n{rest}", Vec::from_iter(head.split_whitespace()).join(" ")),
        "actual": actual,
        "difference": result.difference.map(|path| path.display().to_string()),
        "files": saved,
    }))
}

/// What was found, as JSON. The names of the files that a failure leaves start with `outputs`.
#[pyfunction]
pub fn assert_image(
    words: Vec<OsString>,
    buffers: &Bound<PyDict>,
    outputs: PathBuf,
    bless: bool,
    listener: &Bound<PyAny>,
) -> PyResult<String> {
    let (Call::<DiffArgs> { workers, own }, buffers) =
        (Call::parse(words)?, Buffers::new(buffers)?);
    let found = call::run(workers, listener, |control| {
        control.run(&Ledger::default(), |monitor| check(&own, &buffers, &outputs, bless, monitor))
    })?;
    Ok(found.to_string())
}

/// An assertion that failed, perhaps in another process.
#[derive(Deserialize)]
struct Failure {
    test: String,
    status: String,
    reasons: Vec<String>,
    words: Vec<String>,
}

impl Failure {
    fn suite(&self) -> Result<DiffSuite> {
        values::parse::<Call<DiffArgs>>(&self.words)?.own.suite()
    }

    /// The test's own verdict stands, even if its files have changed or gone since.
    fn entry(&self, compared: Result<Comparison>) -> Comparison {
        let mut entry = compared.unwrap_or_else(|error| Comparison {
            notes: vec![error.to_string()],
            ..Comparison::new("", [Path::new(""); 2])
        });
        if entry.status == Status::Error {
            entry.notes.append(&mut entry.reasons);
        }
        entry.status = match self.status.as_str() {
            "inconclusive" => Status::Inconclusive,
            "missing" if entry.absent.is_some() => Status::Missing,
            "error" => Status::Error,
            _ => Status::Fail,
        };
        Comparison { name: self.test.clone(), reasons: self.reasons.clone(), ..entry }
    }
}

/// Writes the page of `diff --report` for a JSON list of failures.
#[pyfunction]
pub fn review(page: PathBuf, failures: &str, listener: &Bound<PyAny>) -> PyResult<()> {
    let write = |monitor: &dyn Monitor| {
        let failures: Vec<Failure> = serde_json::from_str(failures).map_err(Error::new)?;
        monitor.begin("making the review page", failures.len() as u64);
        let compared = DiffSuite::review(failures.iter().map(Failure::suite), monitor);
        let pairs =
            Vec::from_iter(failures.iter().zip(compared).map(|(own, pair)| own.entry(pair)));
        let bless = BlessCommand { start: "pytest --bless".into(), takes_names: true };
        let run = DiffRun { pairs: &pairs, bless: Some(&bless), ..DiffRun::default() };
        files::write(&page, report::html(&run)?.as_bytes())
    };
    call::run(WorkerArgs::default(), listener, |control| control.run(&Ledger::default(), write))
}

/// Removes an earlier run's page. Any other file of that name stays.
#[pyfunction]
pub fn remove_review(page: PathBuf) {
    let _ = Ledger::default().during(|| files::remove(&page));
}
