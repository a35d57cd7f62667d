//! The files that `lobes` writes, and its summary.

mod charts;

use std::path::Path;

use super::{LobeAnalysis, PROFILE_N, TOLERANCE};
use crate::advice::cost::gpu;
use crate::base::{Error, Result, files, text};
use crate::page;
use crate::page::table::CsvTable;

pub const REPORT: &str = "report.html";
pub const FILES: [&str; 4] = ["lobe-errors.csv", "lobe-cycles.csv", "lobes.json", REPORT];

pub fn write(analysis: &LobeAnalysis, folder: &Path) -> Result<()> {
    let context = serde_json::json!({
        "findings": analysis,
        "figures": charts::all(analysis),
        "summary": summary(analysis),
        "tolerance": TOLERANCE,
        "gpu_source": gpu::ESTIMATE_SOURCE,
        "profile_n": PROFILE_N,
    });
    let parts = [("report.css", include_str!("report.css"))];
    let html = page::fill(include_str!("report.html"), &parts, context)?;

    let json = serde_json::to_vec_pretty(analysis).map_err(Error::new)?;
    let contents = [errors_csv(analysis), cycles_csv(analysis), json, html.into_bytes()];
    FILES
        .iter()
        .zip(contents)
        .try_for_each(|(name, bytes)| files::write(&folder.join(name), &bytes))
}

/// The errors of the approximations that the paper tabulates.
fn errors_csv(analysis: &LobeAnalysis) -> Vec<u8> {
    let mut table = CsvTable::new(&["model", "n", "max_relative_percent", "max_absolute"]);
    for row in &analysis.errors {
        for cell in row.cells.iter().filter(|cell| cell.published.is_some()) {
            table.row(&[
                row.model.clone(),
                text::number(cell.n),
                format!("{:.3}", cell.computed.max_relative_percent),
                format!("{:.4}", cell.computed.max_absolute),
            ]);
        }
    }
    table.into_bytes()
}

/// The operations of the formulas as the paper prints them.
fn cycles_csv(analysis: &LobeAnalysis) -> Vec<u8> {
    let mut table = CsvTable::new(&["model", "add", "mul", "div", "cycles"]);
    for row in &analysis.operations {
        let Some(counted) = row.printed.map(|count| count.operations) else { continue };
        let [add, mul, div, cycles] = [counted.add, counted.mul, counted.div, counted.cycles()]
            .map(|count| count.to_string());
        table.row(&[row.model.clone(), add, mul, div, cycles]);
    }
    table.into_bytes()
}

/// One line for each part of the report.
pub fn summary(analysis: &LobeAnalysis) -> Vec<String> {
    let LobeAnalysis { errors, operations, claims, physics, furnace, costs, .. } = analysis;
    let (mut printed, mut differing) = (0, Vec::new());
    for (row, cell) in errors.iter().flat_map(|row| row.cells.iter().map(move |cell| (row, cell))) {
        printed += 2 * usize::from(cell.published.is_some());
        for (differs, kind) in
            [(cell.relative_differs, "relative"), (cell.absolute_differs, "absolute")]
        {
            differing.extend(differs.then(|| format!("{} at n = {} ({kind})", row.model, cell.n)));
        }
    }
    let exceptions = if differing.is_empty() { "none".to_owned() } else { differing.join(", ") };
    let counted: Vec<_> = operations.iter().filter(|count| count.published.is_some()).collect();
    let dear = costs.iter().filter_map(|entry| Some(!entry.cheaper_than_ggx?));
    let lossless = furnace.iter().filter(|furnace| furnace.keeps_all());
    let lossless: Vec<_> = lossless.map(|furnace| furnace.model.as_str()).collect();
    let share = |flags: Vec<bool>| {
        format!("{} of {}", flags.iter().filter(|&&flag| flag).count(), flags.len())
    };
    vec![
        format!(
            "Tables 2 and 3: {} of {printed} errors agree. Exceptions: {exceptions}.",
            printed - differing.len()
        ),
        format!(
            "Table 4: {} rows agree.",
            share(counted.iter().map(|c| c.printed == c.published).collect())
        ),
        format!(
            "The papers of 2023: {} checks agree to the printed digits.",
            share(claims.iter().map(|c| c.agrees).collect())
        ),
        format!(
            "Physics: {} models conserve energy, and {} are reciprocal.",
            share(physics.iter().map(|model| model.conserves_energy).collect()),
            share(physics.iter().map(|model| model.reciprocal).collect()),
        ),
        format!(
            "White furnace: {} of {} lobes keep all the light: {}.",
            lossless.len(),
            furnace.len(),
            lossless.join(", ")
        ),
        format!(
            "Cost: {} specular models are no cheaper than GGX on a GPU ({}).",
            share(dear.collect()),
            gpu::ESTIMATE_SOURCE
        ),
    ]
}
