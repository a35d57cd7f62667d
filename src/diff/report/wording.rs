//! A run and its comparisons as strings, for every report but the JSON.

use serde::Serialize;

use crate::base::text::{number, rounded};
use crate::base::{Error, Result};
use crate::diff::metrics::{Band, Metric};
use crate::diff::pairs::{
    Comparison, LayerComparison, LayerStatus, MaterialError, SkippedFile, Status,
};
use crate::picture::shell_path;

/// What the reports of one run are made from.
#[derive(Clone, Copy, Default)]
pub struct DiffRun<'a> {
    /// The suite's, if it was given one.
    pub name: Option<&'a str>,
    pub pairs: &'a [Comparison],
    pub skipped: &'a [SkippedFile],
    pub bless: Option<&'a BlessCommand>,
    pub seconds: f64,
}

/// The command that accepts changes, for a POSIX shell.
pub struct BlessCommand {
    pub start: String,
    /// Whether the names of the pairs follow.
    pub takes_names: bool,
}

impl BlessCommand {
    /// What to add for a pair. A terminal would act on a control character, so that becomes a `?`.
    pub fn word(&self, pair: &Comparison) -> String {
        let name = pair.name.replace(|c: char| c.is_control() || c == '\u{fffd}', "?");
        if self.takes_names { format!(" {}", shell_path(name.as_ref())) } else { String::new() }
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

fn all_printable(texts: &[String]) -> Vec<String> {
    texts.iter().map(|text| printable(text)).collect()
}

fn figures<'a>(metrics: impl IntoIterator<Item = (&'a Metric, &'a f64)>) -> Vec<(String, String)> {
    let figure = |(metric, value): (&Metric, &f64)| match metric {
        Metric::DifferingPixels => (metric.to_string(), value.to_string()),
        _ => (metric.to_string(), number(rounded(*value, 4))),
    };
    metrics.into_iter().map(figure).collect()
}

#[derive(Serialize)]
pub struct LayerText {
    pub name: String,
    pub status: LayerStatus,
    pub metrics: Vec<(String, String)>,
}

/// The cells of a row of the table of materials.
fn material_row(material: &MaterialError, all: &[MaterialError]) -> [String; 4] {
    let mut name = printable(&material.name);
    if all.iter().any(|other| other.name == material.name && other.id != material.id) {
        name += &format!(" (material {})", material.id);
    }
    let share = format!("{:.1} %", 100.0 * material.share);
    [name, number(rounded(material.nmse, 3)), material.pixels.to_string(), share]
}

/// Its heading and its rows. It is empty if no material has an error.
fn material_table(all: &[MaterialError]) -> Vec<[String; 4]> {
    const LISTED: usize = 30;
    if all.iter().all(|material| material.nmse == 0.0) {
        return Vec::new();
    }
    let (materials, background) = all.split_at(all.partition_point(|own| own.id != 0));
    let mut rows = vec![["material", "nmse", "pixels", "share of the error"].map(String::from)];
    rows.extend(materials.iter().take(LISTED).map(|own| material_row(own, all)));
    if materials.len() > LISTED {
        let more = format!("({} more, which --json lists)", materials.len() - LISTED);
        rows.push([more, String::new(), String::new(), String::new()]);
    }
    rows.extend(background.iter().map(|own| material_row(own, all)));
    rows
}

#[derive(Serialize)]
pub struct ComparisonText {
    pub name: String,
    pub reference: String,
    pub test: String,
    pub status: &'static str,
    /// The status, but `new`, `resized` or `warning` where that says more.
    pub change: &'static str,
    /// How visible the difference is, unless that would contradict the status.
    pub band: Option<&'static str>,
    pub within_noise: bool,
    pub metrics: Vec<(String, String)>,
    /// Empty if there is only the picture.
    pub layers: Vec<LayerText>,
    pub materials: Vec<[String; 4]>,
    pub reasons: Vec<String>,
    pub warnings: Vec<String>,
    pub notes: Vec<String>,
}

impl ComparisonText {
    pub fn new(pair: &Comparison) -> Self {
        let passed = pair.status == Status::Pass;
        let status = match pair.status {
            Status::Pass => "pass",
            Status::Inconclusive => "inconclusive",
            Status::Fail => "fail",
            Status::Missing => "missing",
            Status::Error => "error",
        };
        let within_noise = passed && pair.noise.is_some();
        let layer = |layer: &LayerComparison| LayerText {
            name: printable(&layer.name),
            status: layer.status,
            metrics: figures(&layer.metrics),
        };
        let compared = pair.layers.iter().filter(|layer| layer.status != LayerStatus::Skipped);
        Self {
            name: printable(&pair.name),
            reference: printable(&pair.reference),
            test: printable(&pair.test),
            status,
            change: match pair.status {
                Status::Missing if pair.absent == Some(0) => "new",
                Status::Fail if pair.resized.is_some() => "resized",
                Status::Pass if !pair.warnings.is_empty() => "warning",
                _ => status,
            },
            band: pair
                .band()
                .filter(|_| !within_noise && pair.status != Status::Inconclusive)
                .filter(|band| passed || *band > Band::None)
                .map(Band::name),
            within_noise,
            metrics: figures(&pair.metrics),
            layers: if compared.count() > 1 {
                pair.layers.iter().map(layer).collect()
            } else {
                Vec::new()
            },
            materials: material_table(&pair.materials),
            reasons: all_printable(&pair.reasons),
            warnings: all_printable(&pair.warnings),
            notes: all_printable(&pair.notes),
        }
    }
}

impl DiffRun<'_> {
    pub fn count(&self, status: Status) -> usize {
        self.pairs.iter().filter(|pair| pair.status == status).count()
    }

    /// Whether every pair passed. A pair that could not be compared makes the run an error.
    pub fn passed(&self) -> Result<bool> {
        let Some(first) = self.pairs.iter().find(|pair| pair.status == Status::Error) else {
            return Ok(self.count(Status::Pass) == self.pairs.len());
        };
        let cause = printable(&first.reasons.join("; "));
        Err(Error::new(match self.count(Status::Error) {
            1 => cause,
            count => format!("{count} pairs could not be compared; the first: {cause}"),
        }))
    }

    pub fn summary(&self) -> String {
        let counts = [
            (Status::Pass, "passed"),
            (Status::Fail, "failed"),
            (Status::Inconclusive, "inconclusive"),
            (Status::Missing, "missing or extra"),
            (Status::Error, "could not be compared"),
        ];
        let counts = counts.map(|(status, outcome)| (self.count(status), outcome));
        let parts =
            counts.iter().filter(|(n, _)| *n > 0).map(|(n, outcome)| format!("{n} {outcome}"));
        let noun = if self.pairs.len() == 1 { "pair" } else { "pairs" };
        let warned = match self.pairs.iter().filter(|pair| !pair.warnings.is_empty()).count() {
            0 => String::new(),
            count => format!("; {count} with a warning"),
        };
        format!("{} {noun}: {}{warned}", self.pairs.len(), parts.collect::<Vec<_>>().join(", "))
    }

    /// A line for each reason that files were not compared, with the first few of them.
    pub fn skipped_lines(&self) -> Vec<String> {
        const NAMED: usize = 10;
        let mut reasons: Vec<_> = self.skipped.iter().map(|file| file.reason).collect();
        reasons.sort();
        reasons.dedup();
        let line = |reason| {
            let files = self.skipped.iter().filter(|file| file.reason == reason);
            let paths: Vec<_> = files.map(|file| printable(&file.path)).collect();
            let more = match paths.len().saturating_sub(NAMED) {
                0 => String::new(),
                count => format!(" and {count} more, which --json lists"),
            };
            format!("not compared ({reason}): {}{more}", paths[..paths.len().min(NAMED)].join(", "))
        };
        reasons.into_iter().map(line).collect()
    }
}
