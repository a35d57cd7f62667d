//! `glossmeter.sweep`.

use std::ffi::OsString;

use pyo3::prelude::*;
use serde_json::json;

use super::call::{self, Call};
use crate::base::files::Ledger;
use crate::base::text::for_terminal;
use crate::cli::{Outcome, SweepArgs};

/// The result as JSON.
#[pyfunction]
pub fn sweep(words: Vec<OsString>, listener: &Bound<PyAny>) -> PyResult<String> {
    let Call::<SweepArgs> { workers, own } = Call::parse(words)?;
    let (result, outcome) = call::run(workers, listener, |control| {
        control.run(&Ledger::default(), |monitor| own.judge(monitor))
    })?;
    let found = json!({
        "has_failed": outcome != Outcome::Passed,
        "outcome": result.outcome,
        "verdicts": result.verdicts,
        "thresholds": result.thresholds,
        "missing": result.missing,
        "summary": for_terminal(&result.summary),
        "report": result.report.map(|page| page.display().to_string()),
    });
    Ok(found.to_string())
}
