//! cells.csv: a row for each cell of the grid, and for each optimum that the search found off it.

use crate::base::text;
use crate::compare::Band;
use crate::report::table::{CsvTable, escape_formula};
use crate::study::Results;

const COLUMNS: [&str; 15] = [
    "scene",
    "alpha_g",
    "model",
    "n",
    "nmse",
    "nmse_low",
    "nmse_high",
    "nmse_subject",
    "band",
    "samples",
    "searched",
    "protocol",
    "parameter",
    "value",
    "version",
];

pub fn csv(results: &Results) -> Vec<u8> {
    let mut table = CsvTable::new(&COLUMNS);
    let error = |nmse: f64| format!("{nmse:.6e}");
    for (scene, model) in results.scenes.iter().flat_map(|s| s.models.iter().map(move |m| (s, m))) {
        for (cells, best) in model.cells.iter().zip(&model.searched_or_grid().best) {
            for cell in cells.iter().filter(|cell| !cell.searched || cell.n == best.n) {
                let estimate = &cell.estimate;
                table.row(&[
                    escape_formula(&scene.name),
                    text::number(best.level.alpha_g.0),
                    escape_formula(&model.name),
                    cell.n.map(text::number).unwrap_or_default(),
                    error(estimate.nmse),
                    error(estimate.nmse_low),
                    error(estimate.nmse_high),
                    estimate.nmse_subject.map(error).unwrap_or_default(),
                    Band::of(estimate.nmse).name().to_owned(),
                    estimate.samples.to_string(),
                    cell.searched.to_string(),
                    scene.protocol.name().to_owned(),
                    escape_formula(&results.study.parameter),
                    text::number(best.level.value),
                    Results::VERSION.to_string(),
                ]);
            }
        }
    }
    table.into_bytes()
}
