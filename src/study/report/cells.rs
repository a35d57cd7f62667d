//! cells.csv and conditions.csv.

use std::collections::BTreeSet;

use crate::base::text;
use crate::brdf::AlphaG;
use crate::diff::metrics::Band;
use crate::page::table::{CsvTable, escape_formula};
use crate::study::Sweep;
use crate::study::results::{ConditionValues, Level, NmseEstimate, Results, SceneResult};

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

fn error(value: f64) -> String {
    format!("{value:.6e}")
}

/// A field for each of [`COLUMNS`].
fn fields(
    results: &Results,
    (scene, model): (&SceneResult, &str),
    (level, n): (Level, Option<f64>),
    estimate: &NmseEstimate,
) -> Vec<String> {
    vec![
        escape_formula(&scene.name),
        text::number(level.alpha_g.0),
        escape_formula(model),
        n.map(text::number).unwrap_or_default(),
        error(estimate.nmse),
        error(estimate.nmse_low),
        error(estimate.nmse_high),
        estimate.nmse_subject.map(error).unwrap_or_default(),
        Band::of(estimate.nmse).name().to_owned(),
        estimate.samples.to_string(),
        n.is_some_and(|n| !results.study.n.contains(&n)).to_string(),
        scene.protocol.name().to_owned(),
        escape_formula(&results.study.parameter),
        text::number(level.value),
        Results::VERSION.to_string(),
    ]
}

/// A row for each cell of the grid, and for each optimum that the search found off it.
pub fn given(Sweep { results, measurements, .. }: &Sweep) -> Vec<u8> {
    let mut table = CsvTable::new(&COLUMNS);
    for (scene, measured) in results.scenes.iter().zip(measurements) {
        for (model, measured) in scene.models.iter().zip(measured) {
            for (cells, best) in measured.given.cells.iter().zip(&model.searched_or_grid().best) {
                for cell in cells.iter().filter(|cell| !cell.searched || cell.n == best.n) {
                    let place = (best.level, cell.n);
                    table.row(&fields(results, (scene, &model.name), place, &cell.estimate));
                }
            }
        }
    }
    table.into_bytes()
}

/// A row for each cell of the grid that was measured in a condition, and for each level's safest n.
pub fn conditions(Sweep { results, measurements, .. }: &Sweep) -> Vec<u8> {
    let all = results.scenes.iter().flat_map(|scene| &scene.conditions);
    let keys: BTreeSet<_> = all.flat_map(|values| values.0.keys()).collect();
    let headings: Vec<_> = keys.iter().map(|key| escape_formula(key)).collect();
    let own =
        ["flip", "flip_p99", "condition"].into_iter().chain(headings.iter().map(|key| &**key));
    let mut table = CsvTable::new(&Vec::from_iter(COLUMNS.into_iter().chain(own)));
    for (scene, measured) in results.scenes.iter().zip(measurements) {
        let describe = |values: &ConditionValues| {
            let each = keys.iter().map(|key| match values.0.get(*key) {
                Some(serde_json::Value::String(text)) => escape_formula(text),
                _ => values.text_of(key).unwrap_or_default(),
            });
            Vec::from_iter([escape_formula(&values.to_string())].into_iter().chain(each))
        };
        let described: Vec<_> = scene.conditions.iter().map(describe).collect();
        let models = scene.models.iter().zip(measured);
        for (model, point) in
            models.flat_map(|(model, own)| own.survey.iter().rev().map(move |point| (model, point)))
        {
            let own = Level { value: point.value, ..model.grid.best[0].level };
            let level =
                if results.study.sweeps_roughness() { AlphaG(point.value).into() } else { own };
            let safest = point.proven(results.judge).map(|probe| probe.n);
            let on_grid = |n: Option<f64>| n.is_none_or(|n| results.study.n.contains(&n));
            for probe in point.probes.iter().filter(|p| on_grid(p.n) || Some(p.n) == safest) {
                for (condition, errors) in probe.measured() {
                    let mut row =
                        fields(results, (scene, &model.name), (level, probe.n), &errors.estimate);
                    let flip = errors.flip.map(|flip| [flip.mean, flip.p99].map(error));
                    row.extend(flip.unwrap_or_default());
                    row.extend_from_slice(&described[condition]);
                    table.row(&row);
                }
            }
        }
    }
    table.into_bytes()
}
