//! The outcome of comparing images, in each format: [`text`], [`json`], [`junit`] and [`html`].

mod html;

use serde::Serialize;
use serde_json::json;

use super::page;
use crate::base::Result;
use crate::base::text::{number, rounded};
use crate::regress::pairs::{Comparison, Status};
pub use html::html;

/// The version of the JSON document.
const VERSION: u32 = 1;

fn status_name(status: Status) -> &'static str {
    match status {
        Status::Pass => "pass",
        Status::Fail => "fail",
        Status::Missing => "missing",
        Status::Error => "error",
    }
}

/// Escapes control characters, and those that XML cannot hold.
pub fn printable(text: &str) -> String {
    let mut shown = String::new();
    for character in text.chars() {
        match character.is_control() || matches!(character, '\u{fffe}' | '\u{ffff}') {
            true => shown.extend(character.escape_default()),
            false => shown.push(character),
        }
    }
    shown
}

/// A comparison as strings, for the text, JUnit and HTML reports.
#[derive(Serialize)]
struct ComparisonText {
    name: String,
    reference: String,
    test: String,
    status: &'static str,
    band: Option<&'static str>,
    metrics: Vec<(String, String)>,
    reasons: Vec<String>,
    notes: Vec<String>,
}

impl ComparisonText {
    fn new(pair: &Comparison) -> Self {
        let figure = |value: f64| number(rounded(value, 4));
        let notes = pair.warnings.iter().map(|warning| format!("warning: {warning}"));
        let notes = notes.chain(pair.notes.iter().cloned()).map(|note| printable(&note)).collect();
        Self {
            name: printable(&pair.name),
            reference: printable(&pair.reference),
            test: printable(&pair.test),
            status: status_name(pair.status),
            band: pair.band().map(|band| band.name()),
            metrics: pair.metrics.iter().map(|(m, value)| (m.name(), figure(*value))).collect(),
            reasons: pair.reasons.iter().map(|reason| printable(reason)).collect(),
            notes,
        }
    }
}

fn count(pairs: &[Comparison], status: Status) -> usize {
    pairs.iter().filter(|pair| pair.status == status).count()
}

fn summary(pairs: &[Comparison]) -> String {
    let counts = [
        (Status::Pass, "passed"),
        (Status::Fail, "failed"),
        (Status::Missing, "missing or extra"),
        (Status::Error, "could not be compared"),
    ];
    let counts = counts.map(|(status, outcome)| (count(pairs, status), outcome));
    let parts = counts.iter().filter(|(n, _)| *n > 0).map(|(n, outcome)| format!("{n} {outcome}"));
    let noun = if pairs.len() == 1 { "pair" } else { "pairs" };
    format!("{} {noun}: {}", pairs.len(), parts.collect::<Vec<_>>().join(", "))
}

pub fn text(pairs: &[Comparison]) -> String {
    let mut lines = Vec::new();
    for pair in pairs.iter().map(ComparisonText::new) {
        let band = pair.band.map(|band| format!("  (band: {band})")).unwrap_or_default();
        lines.push(format!("{:<8}{}{band}", pair.status, pair.name));
        let metrics: Vec<_> = pair.metrics.iter().map(|(name, v)| format!("{name} {v}")).collect();
        let metrics = (!metrics.is_empty()).then(|| metrics.join("  "));
        let details = pair.reasons.into_iter().chain(metrics).chain(pair.notes);
        lines.extend(details.map(|line| format!("        {line}")));
    }
    lines.extend((pairs.len() > 1).then(|| summary(pairs)));
    lines.join("\n")
}

pub fn json(pairs: &[Comparison]) -> String {
    let entry = |pair: &Comparison| {
        // JSON has no infinity, and the largest number compares as infinity would.
        let metrics = pair.metrics.iter().map(|(m, value)| (m.name(), value.min(f64::MAX).into()));
        json!({
            "name": pair.name,
            "reference": pair.reference,
            "test": pair.test,
            "status": pair.status,
            "band": pair.band(),
            "metrics": metrics.collect::<serde_json::Map<_, _>>(),
            "reasons": pair.reasons,
            "warnings": pair.warnings,
            "notes": pair.notes,
            "noise": pair.noise,
        })
    };
    format!(
        "{:#}",
        json!({"version": VERSION, "pairs": pairs.iter().map(entry).collect::<Vec<_>>()})
    )
}

pub fn junit(pairs: &[Comparison]) -> Result<String> {
    let context = json!({
        "failures": count(pairs, Status::Fail) + count(pairs, Status::Missing),
        "errors": count(pairs, Status::Error),
        "pairs": pairs.iter().map(ComparisonText::new).collect::<Vec<_>>(),
    });
    page::fill(include_str!("junit.xml"), &[], context)
}
