//! report.html: the results arranged for the templates.

use rayon::prelude::*;
use serde_json::{Value, json};

use super::summary::claim_sentence;
use super::{Costs, charts};
use crate::base::{Result, text};
use crate::compare::Band;
use crate::report::page;
use crate::study::{
    Best, Cell, Compare, Curve, Design, Illustration, ModelResult, Protocol, SceneResult, Sweep,
    Threshold, published,
};

/// A heat map shows at most this many levels and exponents, evenly picked.
const HEAT_SIDE: usize = 40;

pub fn page(sweep: &Sweep, costs: &Costs) -> Result<String> {
    let results = &sweep.results;
    let design = &results.study;
    let scenes = results.scenes.par_iter().zip(&sweep.illustrations);
    let scenes: Vec<_> =
        scenes.map(|(result, pictures)| scene(design, result, pictures, costs)).collect();
    let legend = [5e-5, 2e-4, 5e-4, 2e-3, 1e-2, 1e-1, 1.0].map(charts::heat);
    let context = json!({
        "claim": claim_sentence(design),
        "study": design,
        "quantity": design.quantity(),
        "outcome": results.outcome,
        "advice": results.advice,
        "costs": costs.rows(),
        "cost_warning": costs.warning(),
        "renderer": results.renderer,
        "scenes": scenes,
        "heat_legend": legend,
        "white_difference": charts::WHITE_DIFFERENCE,
    });
    let parts =
        [("scene.html", include_str!("scene.html")), ("report.css", include_str!("report.css"))];
    page::fill(include_str!("report.html"), &parts, context)
}

fn scene(design: &Design, scene: &SceneResult, pictures: &[Illustration], costs: &Costs) -> Value {
    let as_published = scene.protocol == Protocol::Published && design.compare == Compare::Display;
    let with_published = as_published
        && design.reference == "ggx"
        && design.sweeps_roughness()
        && scene.models.iter().any(|model| !published::curve(&model.name).is_empty());
    let model = |(index, model): (usize, &ModelResult)| {
        json!({
            "name": model.name,
            "colour": charts::colour_of(index, scene.models.len()),
            "thresholds": model.grid.thresholds.iter().map(|t| threshold(design, t)).collect::<Vec<_>>(),
            "searched_thresholds": model.searched_or_grid().thresholds.iter().map(|t| threshold(design, t)).collect::<Vec<_>>(),
            "heat": heat_map(design, model),
        })
    };
    let searched = scene.models.iter().any(|model| model.searched.is_some());
    let view = |curve: fn(&ModelResult) -> &Curve, with_published| {
        let row = |level: usize| {
            let cells: Vec<_> =
                scene.models.iter().map(|model| best(design, &curve(model).best[level])).collect();
            json!({ "claimed": design.claim.covers(scene.models[0].grid.best[level].level), "cells": cells })
        };
        json!({
            "chart": charts::curves(design, scene, curve, with_published),
            "rows": (0..design.values.len()).map(row).collect::<Vec<_>>(),
        })
    };
    json!({
        "name": scene.name,
        "protocol": scene.protocol,
        "size": scene.size,
        "samples": scene.samples,
        "subject_percent": (100.0 * scene.subject_share).round() as u32,
        "verdict": scene.verdict,
        "searched_verdict": scene.searched_verdict,
        "advice": scene.advice,
        "models": scene.models.iter().enumerate().map(model).collect::<Vec<_>>(),
        "with_published": with_published,
        "grid": view(|model| &model.grid, with_published),
        "searched": searched.then(|| view(ModelResult::searched_or_grid, false)),
        "cost_chart": charts::error_against_cost(design, scene, costs),
        "pictures": pictures.par_iter().map(|picture| illustration(design, picture)).collect::<Vec<_>>(),
    })
}

/// An NMSE to two significant digits.
pub fn format_nmse(nmse: f64) -> String {
    if nmse == 0.0 || (0.1..1e3).contains(&nmse) {
        text::number(text::rounded(nmse, 2))
    } else {
        format!("{nmse:.1e}")
    }
}

fn best(design: &Design, best: &Best) -> Value {
    let estimate = &best.estimate;
    let (low, high) = (estimate.nmse_low, estimate.nmse_high);
    json!({
        "value": text::number(best.level.value),
        "label": design.label(best.level),
        "n": best.n.map(text::number),
        "nmse": if low == 0.0 && high > 0.0 { format!("<{}", format_nmse(high)) } else { format_nmse(estimate.nmse) },
        "subject": estimate.nmse_subject.map_or("–".to_owned(), format_nmse),
        "interval": (low < high).then(|| format!("{} to {}", format_nmse(low), format_nmse(high))),
        "samples": estimate.samples,
        "band": best.band,
        "open": Band::of(low) != Band::of(high),
        "on_edge": best.on_edge,
        "beaten": best.beaten_by_control,
    })
}

fn threshold(design: &Design, threshold: &Threshold) -> Value {
    let beyond =
        threshold.passing.iter().filter(|[_, roughest]| Some(*roughest) != threshold.up_to);
    let ranges = beyond.map(|[from, to]| {
        if from == to {
            design.label(*to)
        } else {
            format!("{} to {}", design.label(*from), design.label(*to))
        }
    });
    json!({
        "up_to": threshold.up_to.map(|level| design.label(level)),
        "possibly": threshold.possibly_up_to.filter(|_| threshold.possibly_up_to != threshold.up_to).map(|l| design.label(l)),
        "also": ranges.collect::<Vec<_>>(),
        "shared": threshold.shared_by_control,
    })
}

fn heat_map(design: &Design, model: &ModelResult) -> Option<Value> {
    model.grid.best[0].n?;
    let steps = [design.values.len(), design.n.len()].map(|length| length.div_ceil(HEAT_SIDE));
    let row = |(cells, best): (&Vec<Cell>, &Best)| {
        let cells = cells.iter().filter(|cell| !cell.searched).step_by(steps[1]);
        let cells = cells.map(|cell| {
            json!([
                charts::heat(cell.estimate.nmse),
                format_nmse(cell.estimate.nmse),
                cell.n == best.n
            ])
        });
        json!({ "value": text::number(best.level.value), "cells": cells.collect::<Vec<_>>() })
    };
    let rows: Vec<_> =
        model.cells.iter().zip(&model.grid.best).step_by(steps[0]).map(row).collect();
    let exponents: Vec<_> = design.n.iter().step_by(steps[1]).map(|&n| text::number(n)).collect();
    Some(json!({ "rows": rows, "n": exponents }))
}

fn illustration(design: &Design, picture: &Illustration) -> Value {
    let difference = charts::difference(&picture.reference, &picture.substitute);
    let images = [&picture.reference, &picture.substitute, &difference]
        .map(|image| page::png_source(&image.png()));
    json!({ "model": picture.model, "best": best(design, &picture.best), "images": images })
}
