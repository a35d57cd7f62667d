//! A run as JUnit XML, for a CI service.

use serde_json::json;

use super::wording::{ComparisonText, DiffRun, printable};
use crate::base::Result;
use crate::diff::pairs::{Comparison, Status};
use crate::page;

pub fn junit(run: &DiffRun) -> Result<String> {
    let case = |pair: &Comparison| {
        let difference = pair.difference.as_ref().map(|path| path.display().to_string());
        // Some services show only the first attachment.
        let files = difference.iter().chain([&pair.test, &pair.reference]);
        let files = files
            .filter(|file| pair.status != Status::Pass && std::path::Path::new(file).is_file());
        json!({
            "text": ComparisonText::new(pair),
            "time": format!("{:.3}", pair.seconds),
            "attachments": files.map(|file| printable(file)).collect::<Vec<_>>(),
        })
    };
    let context = json!({
        "suite": printable(run.name.unwrap_or("glossmeter")),
        "time": format!("{:.3}", run.seconds),
        "failures": run.count(Status::Fail) + run.count(Status::Inconclusive) + run.count(Status::Missing),
        "errors": run.count(Status::Error),
        "cases": run.pairs.iter().map(case).collect::<Vec<_>>(),
        "skipped": run.skipped_lines(),
    });
    // The template engine escapes slashes, which XML does not need, and which hides paths from grep.
    Ok(page::fill(include_str!("junit.xml"), &[], context)?.replace("&#x2f;", "/"))
}
