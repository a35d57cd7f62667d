//! The lines that `sweep` prints: the answer in at most twenty, and on request the details.

use super::{Costs, answer, sky};
use crate::base::text;
use crate::diff::metrics::Band;
use crate::study::results::{Results, SceneResult, Surface};

/// The most that a summary has, without the report's own.
const LINES: usize = 19;

/// The models that a line of the summary names, at most.
const NAMED: usize = 6;

pub fn summary(results: &Results, costs: &Costs, is_verbose: bool) -> String {
    let mut opening = vec![answer::headline(results)];
    opening.extend(answer::worst_place(results));
    opening.push(answer::claim(results));
    opening.extend(answer::terms(results));
    let findings = results.shaders.iter().map(|own| own.to_string().replace('\n', " "));
    opening.extend(findings.take(if is_verbose { usize::MAX } else { 2 }));

    let closing = [sky::sentences(results), answer::coverage(results)].concat();
    let room = if is_verbose { usize::MAX } else { LINES - opening.len() - closing.len() - 2 };
    let table = if results.trial { Vec::new() } else { safe_table(results, costs, room) };
    let mut parts = vec![opening, table, closing];
    if is_verbose {
        parts.extend(results.scenes.iter().map(verdict));
        let advice = results.advice[results.shaders.len()..].iter().cloned();
        let advice = advice.chain(costs.warning()).chain([costs.source()]).collect();
        parts.extend(sky::tables(results).iter().map(sky::SkyTable::lines));
        parts.extend([limiting(results), super::shaders::error_table(results, costs), advice]);
    }
    Vec::from_iter(parts.iter().filter(|own| !own.is_empty()).map(|own| own.join("\n")))
        .join("\n\n")
}

/// The models that are safe somewhere come first, from the one that goes furthest. The control is left out.
pub fn ranked(results: &Results) -> Vec<usize> {
    let end = |model: usize| {
        let ends = results
            .surfaces()
            .into_iter()
            .rev()
            .map(|own| results.binding(model, Band::Noticeable, own).1.range.value);
        Vec::from_iter(ends)
    };
    let mut order: Vec<_> = (0..results.scenes[0].models.len() - 1).collect();
    order.sort_by(|&a, &b| end(b).partial_cmp(&end(a)).unwrap_or(std::cmp::Ordering::Equal));
    order
}

pub fn is_ever_safe(results: &Results, model: usize) -> bool {
    results
        .surfaces()
        .into_iter()
        .any(|own| results.binding(model, Band::Noticeable, own).1.range.value.is_some())
}

/// Each model's lowest safe thresholds and its cost, in so many lines at most.
fn safe_table(results: &Results, costs: &Costs, lines: usize) -> Vec<String> {
    let (design, models, surfaces) =
        (&results.study, &results.scenes[0].models, results.surfaces());
    let (mut safe, never): (Vec<_>, Vec<_>) =
        ranked(results).into_iter().partition(|&own| is_ever_safe(results, own));
    let hidden = safe.split_off(safe.len().min(lines - 4));
    let title = format!("Safe up to this {}", design.quantity());
    let width = safe.iter().map(|&own| models[own].name.len() + 2).fold(title.len(), usize::max);
    let row = |name: &str, [none, noticeable, cost]: [String; 3]| {
        format!("{name:<width$}   {none:<23} {noticeable:<21} {cost}").trim_end().to_owned()
    };
    let columns =
        |cells: Vec<String>| cells.iter().map(|cell| format!("{cell:<9} ")).collect::<String>();
    let kinds = surfaces
        .iter()
        .flatten()
        .map(|own| if *own == Surface::Curved { "curved" } else { "flat" }.to_owned());
    let (kinds, bases) = (columns(kinds.collect()), costs.basis().shown());

    let mut table = Vec::new();
    if !safe.is_empty() {
        let cost = format!("cost against {}", design.reference_name());
        table.push(row(
            &title,
            ["no visible difference".into(), "nothing substantial".into(), cost],
        ));
        table.push(row(
            "",
            [kinds.clone(), kinds, columns(bases.iter().map(|own| own.light_count()).collect())],
        ));
    }
    for model in safe {
        let ends = |band: Band| {
            let end = |&surface| {
                let range = &results.binding(model, band, surface).1.range;
                range.value.map_or(if range.open { "unknown" } else { "never" }.into(), |end| {
                    design.safe_label(end)
                })
            };
            columns(surfaces.iter().map(end).collect())
        };
        let name = &models[model].name;
        let ratios = costs.ratios(name).into_iter().map(|own| own.unwrap_or("-".into()));
        table.push(row(
            &format!("  {name}"),
            [ends(Band::None), ends(Band::Noticeable), columns(ratios.collect())],
        ));
    }
    let named = |all: &[usize]| {
        let shown = if lines == usize::MAX || all.len() <= NAMED + 1 { all.len() } else { NAMED };
        let names = all[..shown].iter().map(|&own| models[own].name.clone());
        text::listed(&Vec::from_iter(
            names.chain((shown < all.len()).then(|| format!("{} more", all.len() - shown))),
        ))
    };
    table.extend(
        (!hidden.is_empty())
            .then(|| format!("Safe less far, as `--verbose` shows: {}.", named(&hidden))),
    );
    table.extend((!never.is_empty()).then(|| format!("No safe range: {}.", named(&never))));
    table
}

fn verdict(scene: &SceneResult) -> Vec<String> {
    let among = match scene.conditions.len() {
        _ if !scene.ranges.is_empty() => " in the worst place that was found".to_owned(),
        1 => String::new(),
        count => format!(" in the worst of {count} conditions"),
    };
    let verdict = &scene.verdict;
    let mut lines = vec![format!(
        "{} ({}): {}{among}",
        scene.name,
        scene.protocol.name(),
        verdict.outcome.name()
    )];
    lines.push(format!("  {}", verdict.reason));
    let condition = verdict.worst.iter().map(|own| &own.condition).filter(|own| !own.is_empty());
    lines.extend(condition.map(|own| format!("  That is with {own}.")));
    lines.extend(
        verdict.background.iter().map(|effect| format!("  Background: {}", effect.sentence())),
    );
    let opinion = &scene.second_opinion.reason;
    lines.extend(
        (!opinion.is_empty()).then(|| format!("  FLIP, in the scene's own light: {opinion}")),
    );
    lines
}

/// What ends each model's safe range.
fn limiting(results: &Results) -> Vec<String> {
    let line = |model: usize| {
        let name = &results.scenes[0].models[model].name;
        format!("{name} is limited {}.", binding_text(results, model, Band::Noticeable, None))
    };
    ranked(results).into_iter().filter(|_| !results.trial).map(line).collect()
}

/// The scene and the condition that end a model's safe range.
pub fn binding_text(
    results: &Results,
    model: usize,
    band: Band,
    surface: Option<Surface>,
) -> String {
    let (scene, threshold) = results.binding(model, band, surface);
    match threshold.range.value >= Some(results.study.values[0]) {
        true => "only by the study's last level".into(),
        false => answer::place(&scene.name, &threshold.range.condition_name),
    }
}
