//! What `sweep` prints of a study of shaders: each model's error, cost and furnace verdict.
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
    let levels = models[0].grid.best.iter().map(|best| design.label(best.level.value));
    let reference = &design.reference;
    let mut lines = vec![
        format!(
            "\nWorst NMSE at each {}, and the cost for each light over {reference}'s:",
            design.quantity()
        ),
        row("", "cost", levels.collect()),
    ];
    for (index, model) in models.iter().enumerate() {
        let cost = costs.ratio(&model.name).map_or("-".into(), |ratio| format!("{ratio:.2}"));
        let worst = |level| {
            results.scenes.iter().map(|scene| worst_nmse(scene, index, level)).fold(0.0, f64::max)
        };
        lines.push(row(
            &model.name,
            &cost,
            (0..design.values.len()).map(worst).map(format_nmse).collect(),
        ));
    }
    let furnaces: Vec<_> = costs.models().filter_map(Furnace::of).collect();
    lines.extend(furnaces.first().map(|_| "\nIn a white furnace:".to_owned()));
    let width = furnaces.iter().map(|furnace| furnace.model.len()).fold(width, usize::max);
    lines.extend(furnaces.iter().map(|furnace| format!("  {:<width$}  {furnace}", furnace.model)));
    lines
}

/// Over the conditions where they were all measured at this level, and otherwise as given.
fn worst_nmse(scene: &SceneResult, model: usize, level: usize) -> f64 {
    let model = &scene.models[model];
    let given = &model.searched_or_grid().best[level];
    let worst = model.worst.iter().find(|worst| worst.level.value == given.level.value);
    worst.map_or(given.estimate.nmse, |worst| worst.errors.estimate.nmse)
}
