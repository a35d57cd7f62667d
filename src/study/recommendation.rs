//! Advice in sentences: which model passes up to which roughness, or that none does.

use super::curve::{CONTROL, Curve, ModelResult};
use super::plan::{Design, Level};
use crate::compare::Band;

/// Models that reach different levels are named in at most this many groups.
const GROUPS: usize = 3;

/// Advice that holds in all of `scenes`, each of which lists the same models.
pub fn advise(design: &Design, scenes: &[&[ModelResult]]) -> Vec<String> {
    let Some(models) = scenes.first() else { return Vec::new() };
    let lowest_threshold = |model: usize, band: Band, curve: fn(&ModelResult) -> &Curve| {
        let each =
            scenes.iter().map(|models| curve(&models[model]).thresholds[band as usize].up_to);
        each.reduce(|a, b| if a < b { a } else { b }).flatten()
    };

    let named = |level| format!("{} {}", design.quantity(), design.label(level));
    let mut advice = Vec::new();
    for (band, aim) in
        [(Band::None, "No visible difference"), (Band::Noticeable, "Nothing substantial")]
    {
        let control = lowest_threshold(models.len() - 1, band, ModelResult::searched_or_grid);
        let mut passing: Vec<(Level, bool, &str)> = Vec::new();
        for (index, model) in models.iter().enumerate().filter(|(_, model)| model.name != CONTROL) {
            let free = lowest_threshold(index, band, ModelResult::searched_or_grid);
            let beyond_grid = free > lowest_threshold(index, band, |model| &model.grid);
            passing.extend(
                free.filter(|_| free > control).map(|level| (level, beyond_grid, &*model.name)),
            );
        }
        passing.sort_by(|a, b| b.0.value.total_cmp(&a.0.value).then(a.1.cmp(&b.1)));

        let group = |group: &[(Level, bool, &str)]| {
            let names: Vec<_> = group.iter().map(|passing| passing.2).collect();
            let proviso = if group[0].1 { ", with n from the search" } else { "" };
            format!("{} up to {}{proviso}", names.join(", "), named(group[0].0))
        };
        let groups = passing.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1));
        let groups: Vec<_> = groups.take(GROUPS).map(group).collect();
        let mut sentence = format!("{aim} (NMSE within {:e}): ", band.limit());
        sentence += &match (groups.is_empty(), control) {
            (true, None) => format!("no substitute passes, so keep {}.", design.reference),
            (true, Some(_)) => "no substitute passes further than drawing no highlight.".to_owned(),
            (false, _) => format!("use {}.", groups.join("; or ")),
        };
        if let Some(level) = control {
            sentence += &format!(" Up to {} the highlight can be left out.", named(level));
        }
        advice.push(sentence);
    }
    advice
}
