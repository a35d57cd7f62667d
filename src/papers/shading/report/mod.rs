//! A shading study's results, in each format.

mod html;

use std::path::Path;

use super::{MethodResult, ShadingResults};
use crate::base::{Result, files, text};
use crate::page::table::{CsvTable, escape_formula};
use crate::study::report::REPORT;

pub const FILES: [&str; 3] = ["cells.csv", "results.json", REPORT];

const COLUMNS: [&str; 12] = [
    "scene",
    "shading",
    "subdivisions",
    "triangles",
    "visible_triangles",
    "n",
    "nmse",
    "band",
    "milliseconds",
    "per_pixel_share",
    "split_share",
    "version",
];

/// Makes all three files before it writes any.
pub fn write(results: &ShadingResults, folder: &Path) -> Result<()> {
    let json = serde_json::to_vec_pretty(results).expect("the results have no map");
    let page = html::page(results)?.into_bytes();
    files::check_all_writable(folder, &FILES)?;
    let mut all = FILES.iter().zip([cells(results), json, page]);
    all.try_for_each(|(name, bytes)| files::write(&folder.join(name), &bytes))
}

fn cells(results: &ShadingResults) -> Vec<u8> {
    let mut table = CsvTable::new(&COLUMNS);
    for scene in &results.scenes {
        for density in &scene.densities {
            for method in &density.methods {
                for cell in &method.cells {
                    table.row(&[
                        escape_formula(&scene.name),
                        method.shading.name().to_owned(),
                        density.subdivisions.to_string(),
                        density.triangles.to_string(),
                        density.visible_triangles.to_string(),
                        text::number(cell.n),
                        format!("{:.6e}", cell.nmse),
                        cell.band.name().to_owned(),
                        text::number(cell.milliseconds),
                        format!("{:.4}", cell.per_pixel_share),
                        format!("{:.4}", cell.split_share),
                        results.version.to_string(),
                    ]);
                }
            }
        }
    }
    table.into_bytes()
}

/// The n up to which a method is indistinguishable from `phong`.
fn largest_passing_n(method: &MethodResult) -> String {
    match method.thresholds[0].up_to {
        None => "no n".to_owned(),
        Some(level) if method.cells.iter().all(|cell| cell.n <= level.value) => "all".to_owned(),
        Some(level) => text::number(level.value),
    }
}

/// The few lines that `sweep` prints.
pub fn summary(results: &ShadingResults) -> String {
    let row = |first: String, rest: Vec<String>| {
        rest.iter().fold(format!("  {first:>10}"), |line, cell| format!("{line}{cell:>15}"))
    };
    let mut lines =
        vec!["The n up to which each method is within an NMSE of 1e-4 of phong:".to_owned()];
    for scene in &results.scenes {
        let names = results.study.shading[1..].iter().map(|method| method.name().to_owned());
        lines.push(format!("\n{} ({})", scene.name, scene.model));
        lines.push(row("triangles".to_owned(), names.collect()));
        lines.extend(scene.densities.iter().map(|density| {
            row(
                density.triangles.to_string(),
                density.methods[1..].iter().map(largest_passing_n).collect(),
            )
        }));
        let bits = scene.words.iter().try_fold(0, |most, word| Some(word.bits?.max(most)));
        lines.push(match bits {
            Some(bits) => format!("  quadratic-fixed needs {bits} bits to serve every n"),
            None => "  quadratic-fixed has no word that serves every n".to_owned(),
        });
    }
    let gains = results.fills.iter().map(|benchmark| {
        format!("{:.2}× at {}", benchmark.times[1].gain, benchmark.triangle_pixels)
    });
    lines.push(format!(
        "\nOne step for a triangle, against one for each line (claimed: 1.7×):\n  {} pixels a triangle",
        gains.collect::<Vec<_>>().join(", ")
    ));
    lines.join("\n")
}
