//! report.html: the results arranged for the templates.

use rayon::prelude::*;
use serde_json::{Value, json};

use super::{Costs, answer, charts, explorer, ranges, sky, tables};
use crate::base::Result;
use crate::page;
use crate::papers::published;
use crate::study::results::{Compare, Curve, ModelResult, Protocol, Results, SceneResult};
use crate::study::{Measurements, Sweep};

/// The page's pictures get what its text leaves of this.
const PAGE_BYTES: usize = 9_000_000;

/// With more heat maps than this, the page has none. cells.csv holds their figures.
const HEAT_MAPS: usize = 80;

/// Stands in the page for the viewer's data until the room for that is known.
const VIEWER_DATA: &str = "<!--viewer data-->";

pub fn page(sweep: &Sweep, costs: &Costs) -> Result<String> {
    let (results, count) = (&sweep.results, sweep.results.scenes.len());
    let pictures = || Vec::from_iter(sweep.galleries.iter().map(explorer::sources));
    let (page, sources) = rayon::join(|| without_viewer_data(sweep, costs), pictures);
    let page = page?;

    // What one scene leaves of its share goes to the rest.
    let (mut room, mut data) = (PAGE_BYTES.saturating_sub(page.len()), Vec::new());
    for (index, (scene, gallery)) in results.scenes.iter().zip(&sweep.galleries).enumerate() {
        let own =
            explorer::scene(results, scene, (gallery, &sources[index]), room / (count - index))
                .to_string();
        room = room.saturating_sub(own.len());
        data.push(own);
    }
    // Within a script element, only `<` could start something other than text.
    let data = format!("[{}]", data.join(",")).replace('<', "\\u003c");
    Ok(page.replacen(VIEWER_DATA, &data, 1))
}

fn without_viewer_data(sweep: &Sweep, costs: &Costs) -> Result<String> {
    let results = &sweep.results;
    let (design, count) = (&results.study, results.scenes.len());
    let scenes = (0..count)
        .into_par_iter()
        .map(|i| scene(results, &results.scenes[i], &sweep.measurements[i], costs))
        .collect::<Vec<_>>();
    let legend = [5e-5, 2e-4, 5e-4, 2e-3, 1e-2, 1e-1, 1.0].map(charts::heat);
    let context = json!({
        "headline": answer::headline(results),
        "worst_place": answer::worst_place(results),
        "claim": answer::claim(results),
        "terms": answer::terms(results),
        "coverage": ([sky::sentences(results), answer::coverage(results)].concat()),
        "sky": sky::tables(results),
        "trial": results.trial,
        "reference": design.reference_name(),
        "published": super::published::tables(results),
        "published_scene": results.published.first().map(|cell| &cell.scene),
        "study": design,
        "quantity": design.quantity(),
        "first_level": design.quantity_at(design.values[(2 * design.values.len() / 3).saturating_sub(1)]),
        "outcome": results.outcome,
        "measure": results.judge.name(),
        "limits": results.limits.map(|limit| results.judge.format(limit)),
        "ranges": ranges::chart(results, costs),
        "cover": sweep.cover.as_ref().map(|cover| explorer::cover(results, cover)),
        "advice": results.advice,
        "costs": costs.rows(),
        "cost_source": costs.source(),
        "cost_warning": costs.warning(),
        "renderer": results.renderer,
        "scenes": scenes,
        "heat_legend": legend,
        "white_difference": charts::WHITE_DIFFERENCE,
    });
    let parts = [
        ("ranges.html", include_str!("ranges.html")),
        ("published.html", include_str!("published.html")),
        ("sky.html", include_str!("sky.html")),
        ("viewer.html", include_str!("viewer.html")),
        ("scene.html", include_str!("scene.html")),
        ("report.css", include_str!("report.css")),
        ("explorer.css", include_str!("explorer.css")),
        ("explorer.js", include_str!("explorer.js")),
    ];
    page::fill(include_str!("report.html"), &parts, context)
}

fn scene(
    results: &Results,
    scene: &SceneResult,
    measured: &[Measurements],
    costs: &Costs,
) -> Value {
    let design = &results.study;
    let as_published = scene.protocol == Protocol::Published && design.compare == Compare::Display;
    let with_published = as_published
        && design.reference == "ggx"
        && design.sweeps_roughness()
        && scene.models.iter().any(|model| !published::curve(&model.name).is_empty());
    let with_heat = results.scenes.len() * scene.models.len() <= HEAT_MAPS;
    let model = |(index, model): (usize, &ModelResult)| {
        let thresholds = |curve: Option<&Curve>| {
            Vec::from_iter(
                curve
                    .into_iter()
                    .flat_map(|own| &own.thresholds)
                    .map(|own| tables::threshold(design, own)),
            )
        };
        let safe = model.safe.iter().map(|safe| {
            json!({
                "up_to": safe.range.value.map(|value| design.label(value)),
                "open": safe.range.open,
                "shared": safe.shared_by_control,
                "condition": safe.range.condition_name,
            })
        });
        json!({
            "name": model.name,
            "colour": charts::colour_of(index, scene.models.len()),
            "safe": Vec::from_iter(safe),
            "thresholds": thresholds(model.grid.as_ref()),
            "searched_thresholds": thresholds(model.searched_or_grid()),
            "heat": tables::heat_map(design, model, &measured[index].given).filter(|_| with_heat),
        })
    };
    let searched = scene.models.iter().any(|model| model.searched.is_some());
    let view = |curve: fn(&ModelResult) -> Option<&Curve>, with_published| {
        let row = |level: usize| {
            let cells = scene
                .models
                .iter()
                .filter_map(|m| Some(tables::best(design, &curve(m)?.best[level])));
            let claimed = design.claim.covers(design.values[level]);
            json!({ "claimed": claimed, "cells": Vec::from_iter(cells) })
        };
        json!({
            "chart": charts::curves(design, scene, curve, with_published),
            "rows": (0..design.values.len()).map(row).collect::<Vec<_>>(),
        })
    };
    let disagreements = scene.second_opinion.disagreements.iter().map(|own| {
        let levels = own.levels.iter().map(|run| tables::run_of_levels(design, *run));
        let (passes, fails) = (own.passes.name(), own.fails.name());
        json!({ "model": own.model, "passes": passes, "fails": fails, "levels": Vec::from_iter(levels) })
    });
    json!({
        "name": scene.name,
        "protocol": scene.protocol,
        "size": scene.size,
        "samples": scene.samples,
        "subject_percent": (100.0 * scene.subject_share).round() as u32,
        "conditions": scene.conditions.len(),
        "ranges": Vec::from_iter(scene.ranges.0.keys().map(|key| json!([key, scene.ranges.text_of(key)]))),
        "surface": scene.surface,
        "verdict": scene.verdict,
        "flip_reason": scene.second_opinion.reason,
        "disagreements": Vec::from_iter(disagreements),
        "background": scene.verdict.background.as_ref().map(|effect| effect.sentence()),
        "advice": scene.advice,
        "models": scene.models.iter().enumerate().map(model).collect::<Vec<_>>(),
        "with_published": with_published,
        "grid": scene.models[0].grid.as_ref().map(|_| view(|model| model.grid.as_ref(), with_published)),
        "searched": searched.then(|| view(ModelResult::searched_or_grid, false)),
        "worst_chart": charts::worst_cases(results, scene),
        "cost_chart": charts::error_against_cost(results, scene, costs),
    })
}
