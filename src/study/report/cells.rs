//! cells.csv and conditions.csv.

use std::collections::{BTreeMap, BTreeSet};

use crate::base::text;
use crate::brdf::AlphaG;
use crate::diff::metrics::Band;
use crate::page::table::{CsvTable, escape_formula};
use crate::study::Sweep;
use crate::study::results::{
    ConditionValues, Judge, Level, ModelResult, NmseEstimate, Results, SceneResult,
};
use crate::study::search::point::{ExponentProbe, SearchPoint};

/// Of the tables, whose format is not that of results.json.
const VERSION: u32 = 1;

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
        VERSION.to_string(),
    ]
}

fn level_at(results: &Results, model: &ModelResult, value: f64) -> Level {
    let own =
        model.worst.first().map(|case| case.level).filter(|_| !results.study.sweeps_roughness());
    own.map_or_else(|| AlphaG(value).into(), |own| Level { value, ..own })
}

/// The probes on the grid, and the level's best.
fn tabled<'p>(results: &Results, point: &'p SearchPoint, judge: Judge) -> Vec<&'p ExponentProbe> {
    let best = (!point.probes.is_empty()).then(|| point.best(judge).n);
    let on_grid = |n: Option<f64>| n.is_none_or(|n| results.study.n.contains(&n));
    point.probes.iter().filter(|own| on_grid(own.n) || Some(own.n) == best).collect()
}

/// A row for each cell of the grid that was measured in a scene as given, and for each level's best n.
pub fn given(Sweep { results, measurements, .. }: &Sweep) -> Vec<u8> {
    let mut table = CsvTable::new(&COLUMNS);
    for (scene, measured) in results.scenes.iter().zip(measurements) {
        for (model, measured) in scene.models.iter().zip(measured) {
            for point in measured.given.iter().rev() {
                for probe in tabled(results, point, Judge::Nmse) {
                    let place = (level_at(results, model, point.value), probe.n);
                    for (_, errors) in probe.measured() {
                        table.row(&fields(results, (scene, &model.name), place, &errors.estimate));
                    }
                }
            }
        }
    }
    table.into_bytes()
}

/// A row for each cell of the grid that was measured in a condition, and for each level's safest n.
pub fn conditions(Sweep { results, measurements, conditions, .. }: &Sweep) -> Vec<u8> {
    let all =
        results.scenes.iter().flat_map(|scene| scene.conditions.iter().chain([&scene.ranges]));
    let keys: BTreeSet<_> = all.flat_map(|values| values.0.keys()).collect();
    let headings: Vec<_> = keys.iter().map(|key| escape_formula(key)).collect();
    let own = ["flip", "flip_p99", "condition"]
        .into_iter()
        .chain(headings.iter().map(|key| &**key))
        .chain(["reference"]);
    let mut table = CsvTable::new(&Vec::from_iter(COLUMNS.into_iter().chain(own)));
    for ((scene, measured), conditions) in results.scenes.iter().zip(measurements).zip(conditions) {
        let describe = |values: &ConditionValues| {
            let each = keys.iter().map(|key| match values.0.get(*key) {
                Some(serde_json::Value::String(text)) => escape_formula(text),
                _ => values.text_of(key).unwrap_or_default(),
            });
            Vec::from_iter([escape_formula(&values.to_string())].into_iter().chain(each))
        };
        let described: BTreeMap<_, _> =
            conditions.iter().map(|(id, values)| (id, describe(values))).collect();
        let models = scene.models.iter().zip(measured);
        let points = models
            .flat_map(|(model, own)| own.points.iter().rev().map(move |point| (model, own, point)));
        for (model, measured, point) in points {
            let level = level_at(results, model, point.value);
            for probe in tabled(results, point, results.judge) {
                for (condition, errors) in probe.measured() {
                    let mut row =
                        fields(results, (scene, &model.name), (level, probe.n), &errors.estimate);
                    let flip = errors.flip.map(|flip| [flip.mean, flip.p99].map(error));
                    row.extend(flip.unwrap_or_default());
                    let (id, design) = (&measured.conditions[condition], &results.study);
                    row.extend_from_slice(&described[id]);
                    let replaced = design.replaces.as_ref().filter(|_| id.against_replaced);
                    row.push(escape_formula(replaced.unwrap_or(&design.reference)));
                    table.row(&row);
                }
            }
        }
    }
    table.into_bytes()
}
