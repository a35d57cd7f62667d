//! What `sweep --verbose` prints of a study of shaders: each model's error, cost and furnace verdict.
//!
//! A threshold counts from the smoothest level up, and that is just where rounding fails a user's
//! shader, and where an engine's floor holds its lobe wide.

use super::Costs;
use super::tables::format_nmse;
use crate::advice::furnace::Furnace;
use crate::brdf::Model;
use crate::study::results::{Results, SceneResult};

/// With more levels than this, only the report has room for them.
const COLUMNS: usize = 12;

pub fn error_table(results: &Results, costs: &Costs) -> Vec<String> {
    let (design, models) = (&results.study, &results.scenes[0].models);
    let has_shaders = !results.shaders.is_empty() || costs.models().any(Model::has_roughness_floor);
    if !has_shaders || design.values.len() > COLUMNS {
        return Vec::new();
    }
    let width =
        models.iter().map(|model| model.name.len()).fold(design.quantity().len(), usize::max);
    let row = |name: &str, cost: &str, cells: Vec<String>| {
        let cells: String = cells.iter().rev().map(|cell| format!(" {cell:<7}")).collect();
        format!("  {name:<width$}  {cost:<5}{}", cells.trim_end())
    };
    let levels = design.values.iter().map(|&value| design.label(value));
    let reference = &design.reference;
    let mut lines = vec![
        format!(
            "Worst NMSE at each {}, and the cost with {} over {reference}'s:",
            design.quantity(),
            costs.basis().light_count()
        ),
        row("", "cost", levels.collect()),
    ];
    for (index, model) in models.iter().enumerate() {
        let cost = costs
            .ratio(&model.name, costs.basis())
            .map_or("-".into(), |ratio| format!("{ratio:.2}"));
        let worst = |&value: &f64| {
            let each = results.scenes.iter().map(|scene| worst_nmse(scene, index, value));
            each.reduce(|a, b| Some(a?.max(b?))).flatten().map_or("-".to_owned(), format_nmse)
        };
        lines.push(row(&model.name, &cost, design.values.iter().map(worst).collect()));
    }
    let furnaces: Vec<_> = costs.models().filter_map(Furnace::of).collect();
    lines.extend(furnaces.first().map(|_| "\nIn a white furnace:".to_owned()));
    let width = furnaces.iter().map(|furnace| furnace.model.len()).fold(width, usize::max);
    lines.extend(furnaces.iter().map(|furnace| format!("  {:<width$}  {furnace}", furnace.model)));
    lines
}

fn worst_nmse(scene: &SceneResult, model: usize, value: f64) -> Option<f64> {
    let worst = scene.models[model].worst.iter().find(|worst| worst.level.value == value);
    worst.map(|worst| worst.errors.estimate.nmse)
}
