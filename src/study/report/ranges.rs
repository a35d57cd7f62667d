//! The chart of safe ranges: a bar for each model along the axis of the levels.

use serde_json::{Value, json};

use super::{Costs, charts, summary};
use crate::base::text;
use crate::diff::metrics::Band;
use crate::page::plot::{Axis, AxisScale};
use crate::study::results::{Design, Results, Surface};

/// The roughness up to which Zavalniuk and Romanyuk (2024) advise a substitute.
const PAPERS_ALPHA: f64 = 0.03;

/// The axis starts a little before the smoothest level, so that a range that ends there shows.
fn axis(design: &Design) -> Axis {
    let ends = [design.values[design.values.len() - 1], design.values[0]];
    let [smallest, largest] = ends.map(|value| design.quantity_at(value));
    let axis = charts::level_axis(design);
    let range = match axis.scale {
        AxisScale::Log => (smallest / 1.6, largest),
        AxisScale::Linear => (smallest - 0.08 * (axis.range.1 - smallest), axis.range.1),
    };
    Axis { range, ..axis }
}

fn ticks(axis: &Axis) -> Vec<f64> {
    let (low, high) = axis.range;
    let round: Vec<_> = (-12..=12)
        .flat_map(|decade| [1.0, 3.0].map(|digit| text::rounded(digit * 10_f64.powi(decade), 1)))
        .filter(|tick| axis.scale == AxisScale::Log && (low..=high).contains(tick))
        .collect();
    match round.len() {
        0 | 1 => [0.2, 0.6, 1.0].map(|share| text::rounded(low + share * (high - low), 2)).into(),
        count => round.into_iter().step_by(count.div_ceil(7)).collect(),
    }
}

/// The models that go furthest come first.
pub fn chart(results: &Results, costs: &Costs) -> Value {
    let (design, axis) = (&results.study, axis(&results.study));
    let percent = |quantity: f64| format!("{:.1}", 100.0 * axis.share(quantity));
    let models = &results.scenes[0].models;
    // Those that are never safe have one row, as has the control.
    let mut rows = Vec::new();
    for model in summary::ranked(results).into_iter().chain([models.len() - 1]) {
        let surfaces =
            if summary::is_ever_safe(results, model) { results.surfaces() } else { vec![None] };
        rows.extend(
            surfaces.into_iter().enumerate().map(|(place, surface)| (model, surface, place == 0)),
        );
    }

    let row = |(model, surface, is_first): (usize, Option<Surface>, bool)| {
        let bar = |band: Band| {
            let value = results.binding(model, band, surface).1.range.value?;
            Some(json!({
                "band": band,
                "width": percent(design.quantity_at(value)),
                "label": design.safe_label(value),
                "bound": summary::binding_text(results, model, band, surface),
            }))
        };
        let limiting = results.binding(model, Band::Noticeable, surface).0;
        let ratios = costs.ratios(&models[model].name).into_iter();
        json!({
            "index": model,
            "name": if model + 1 == models.len() { "no highlight" } else { &models[model].name },
            "surface": surface,
            "scene": results.scenes.iter().position(|scene| scene.name == limiting.name),
            "costs": Vec::from_iter(ratios.map(|own| own.filter(|_| is_first))),
            // The longest is drawn first, under the others.
            "bars": Vec::from_iter(Band::LIMITED.into_iter().rev().filter_map(bar)),
            "bound": summary::binding_text(results, model, Band::Noticeable, surface),
        })
    };

    let claimed = design.quantity_at(design.claim.last_value());
    let by_paper = design.sweeps_roughness() && design.reference == "ggx";
    let is_papers = by_paper && (claimed / PAPERS_ALPHA - 1.0).abs() < 1e-6;
    let marks = [
        by_paper.then_some(("the published advice,", PAPERS_ALPHA)),
        (!is_papers).then_some(("the claim,", claimed)),
    ];
    let marks =
        marks.into_iter().flatten().filter(|(_, at)| (axis.range.0..=axis.range.1).contains(at));
    let placed = |label: String, at: f64| json!({ "label": label, "at": percent(at) });
    let number = |at: f64| text::number(text::rounded(at, 3));
    json!({
        "rows": Vec::from_iter(rows.into_iter().map(row)),
        "light_counts": Vec::from_iter(costs.basis().shown().into_iter().map(|own| own.light_count())),
        "ticks": Vec::from_iter(ticks(&axis).into_iter().map(|at| placed(number(at), at))),
        "marks": Vec::from_iter(marks.map(|(whose, at)| placed(format!("{whose} {}", number(at)), at))),
    })
}
