//! The cells of the report's tables and heat maps.

use serde_json::{Value, json};

use super::charts;
use crate::base::text;
use crate::diff::metrics::Band;
use crate::study::results::{
    Best, Design, Judge, Level, ModelResult, Results, Threshold, WorstCase,
};
use crate::study::search::point::SearchPoint;

/// A heat map shows at most this many levels and exponents, evenly picked.
const HEAT_SIDE: usize = 24;

/// An NMSE to two significant digits.
pub fn format_nmse(nmse: f64) -> String {
    if nmse == 0.0 || (0.1..1e3).contains(&nmse) {
        text::number(text::rounded(nmse, 2))
    } else {
        format!("{nmse:.1e}")
    }
}

pub fn best(design: &Design, best: &Best) -> Value {
    let estimate = &best.estimate;
    let (low, high) = (estimate.nmse_low, estimate.nmse_high);
    json!({
        "value": text::number(best.level.value),
        "label": design.label(best.level.value),
        "n": best.n.map(text::number),
        "nmse": if low == 0.0 && high > 0.0 { format!("<{}", format_nmse(high)) } else { format_nmse(estimate.nmse) },
        "subject": estimate.nmse_subject.map_or("–".to_owned(), format_nmse),
        "interval": (low < high).then(|| format!("{} to {}", format_nmse(low), format_nmse(high))),
        "samples": estimate.samples,
        "flip": best.flip.map(|flip| [flip.mean, flip.p99].map(|error| Judge::FlipMean.format(error))),
        "band": best.band,
        "open": Band::of(low) != Band::of(high),
        "on_edge": best.on_edge,
        "beaten": best.beaten_by_control,
    })
}

pub fn run_of_levels(design: &Design, [from, to]: [Level; 2]) -> String {
    match from == to {
        true => design.label(to.value),
        false => format!("{} to {}", design.label(from.value), design.label(to.value)),
    }
}

pub fn threshold(design: &Design, threshold: &Threshold) -> Value {
    let beyond =
        threshold.passing.iter().filter(|[_, roughest]| Some(*roughest) != threshold.up_to);
    let ranges = beyond.map(|run| run_of_levels(design, *run));
    json!({
        "up_to": threshold.up_to.map(|level| design.label(level.value)),
        "possibly": threshold.possibly_up_to.filter(|_| threshold.possibly_up_to != threshold.up_to).map(|l| design.label(l.value)),
        "also": ranges.collect::<Vec<_>>(),
        "shared": threshold.shared_by_control,
    })
}

/// `given` runs from smooth to rough.
pub fn heat_map(design: &Design, model: &ModelResult, given: &[SearchPoint]) -> Option<Value> {
    let grid = model.grid.as_ref().filter(|grid| grid.best[0].n.is_some())?;
    let steps = [design.values.len(), design.n.len()].map(|length| length.div_ceil(HEAT_SIDE));
    let row = |(point, best): (&SearchPoint, &Best)| {
        let probes = point.probes.iter().filter(|own| own.n.is_some_and(|n| design.n.contains(&n)));
        let cells = probes.step_by(steps[1]).map(|probe| {
            let nmse = probe.bound(Judge::Nmse).value;
            json!([charts::heat(nmse), format_nmse(nmse), probe.n == best.n])
        });
        json!({ "value": text::number(best.level.value), "cells": cells.collect::<Vec<_>>() })
    };
    let rows: Vec<_> = given.iter().rev().zip(&grid.best).step_by(steps[0]).map(row).collect();
    let exponents: Vec<_> = design.n.iter().step_by(steps[1]).map(|&n| text::number(n)).collect();
    Some(json!({ "rows": rows, "n": exponents }))
}

pub fn worst_case(results: &Results, case: &WorstCase) -> Value {
    let mut bands = Band::LIMITED.into_iter().zip(results.limits);
    let band = bands.find(|(_, limit)| case.error.value <= *limit);
    json!({
        "label": results.study.label(case.level.value),
        "n": case.n.map(text::number),
        "error": results.judge.format(case.error.value),
        "band": band.map_or(Band::Substantial, |(band, _)| band),
        "condition": case.condition.to_string(),
        "words": case.condition_name,
    })
}
