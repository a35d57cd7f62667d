//! The outcome of comparing images, in each format: [`text`], [`json`], [`junit`], [`markdown`] and
//! [`html`].

#[cfg(feature = "cli")]
mod html;
#[cfg(feature = "cli")]
mod junit;
mod markdown;
mod wording;

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::metrics::Metric;
use super::pairs::{Comparison, LayerComparison, LayerStatus, MaterialError, SIDES};
#[cfg(feature = "cli")]
pub use html::html;
#[cfg(feature = "cli")]
pub use junit::junit;
pub use markdown::markdown;
use wording::ComparisonText;
pub use wording::{BlessCommand, DiffRun, printable};

/// The version of the JSON document.
const VERSION: u32 = 1;
/// The text names up to this many layers that pass, and counts any more.
const NAMED_LAYERS: usize = 6;

/// Whether a file that starts like this is a JUnit, Markdown or HTML report of ours.
pub fn is_report(start: &str) -> bool {
    ["<!-- glossmeter ", r#"<testsuite name="glossmeter""#, "<title>Image comparison"]
        .iter()
        .any(|mark| start.contains(mark))
}

/// The lines of a table whose first column holds names, and the others numbers.
fn aligned(rows: &[[String; 4]]) -> impl Iterator<Item = String> {
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max();
    let [first, second, third, fourth] = [0, 1, 2, 3].map(|column| width(column).unwrap_or(0));
    rows.iter().map(move |[name, nmse, pixels, share]| {
        let line = format!("{name:<first$}  {nmse:>second$}  {pixels:>third$}  {share:>fourth$}");
        line.trim_end().to_owned()
    })
}

pub fn text(run: &DiffRun) -> String {
    let mut lines = Vec::new();
    let row = |metrics: &[(String, String)]| {
        metrics.iter().map(|(name, value)| format!("{name} {value}")).collect::<Vec<_>>().join("  ")
    };
    for pair in run.pairs.iter().map(ComparisonText::new) {
        let band = pair.band.map(|band| format!("  (band: {band})")).unwrap_or_default();
        lines.push(format!("{:<7} {}{band}", pair.status, pair.name));
        let mut details = pair.reasons;
        details.extend(pair.warnings.iter().map(|warning| format!("warning: {warning}")));
        details.extend((!pair.metrics.is_empty()).then(|| row(&pair.metrics)));
        let passed = pair.layers.iter().filter(|layer| layer.status == LayerStatus::Pass);
        let passed: Vec<_> = passed.map(|layer| format!("`{}`", layer.name)).collect();
        details.extend(match passed.len() {
            0 => None,
            1..=NAMED_LAYERS => Some(format!("layers that pass: {}", passed.join(", "))),
            count => Some(format!("{count} layers pass, which --json lists")),
        });
        details.extend(pair.notes);
        if run.pairs.len() == 1 || pair.status != "pass" {
            details.extend(aligned(&pair.materials));
        }
        lines.extend(details.iter().map(|line| format!("        {line}")));
    }
    lines.extend(run.skipped_lines());
    lines.extend((run.pairs.len() > 1).then(|| run.summary()));
    lines.join("\n")
}

fn metrics_json(metrics: &BTreeMap<Metric, f64>) -> Value {
    let entry = |(metric, value): (&Metric, &f64)| match metric {
        Metric::DifferingPixels => (metric.to_string(), Value::from(*value as u64)),
        // JSON has no infinity, and the largest number compares as infinity would.
        _ => (metric.to_string(), value.min(f64::MAX).into()),
    };
    Value::Object(metrics.iter().map(entry).collect())
}

pub fn json(run: &DiffRun) -> String {
    let layer = |layer: &LayerComparison| {
        json!({
            "name": layer.name,
            "kind": layer.kind,
            "status": layer.status,
            "metrics": metrics_json(&layer.metrics),
            "reasons": layer.reasons,
            "notes": layer.notes,
            "noise": layer.noise,
            "local_changes": layer.local_changes,
        })
    };
    let material = |own: &MaterialError| {
        json!({
            "id": own.id,
            "name": own.name,
            "pixels": own.pixels,
            "nmse": own.nmse.min(f64::MAX),
            "share": own.share,
        })
    };
    let entry = |pair: &Comparison| {
        json!({
            "name": pair.name,
            "reference": pair.reference,
            "test": pair.test,
            "status": pair.status,
            "absent": pair.absent.map(|side| SIDES[side]),
            "band": pair.band(),
            "layer": pair.layers.first().map(|picture| &picture.name),
            "metrics": metrics_json(&pair.metrics),
            "reasons": pair.reasons,
            "warnings": pair.warnings,
            "notes": pair.notes,
            "noise": pair.noise,
            "sample_factor": pair.sample_factor,
            "layers": pair.layers.iter().map(layer).collect::<Vec<_>>(),
            "materials": pair.materials.iter().map(material).collect::<Vec<_>>(),
            "difference": pair.difference.as_ref().map(|path| path.to_string_lossy()),
        })
    };
    let pairs: Vec<_> = run.pairs.iter().map(entry).collect();
    format!("{:#}", json!({"version": VERSION, "pairs": pairs, "skipped": run.skipped}))
}
