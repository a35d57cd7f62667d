//! The lines that `sweep` prints.

use super::Costs;
use crate::base::text;
use crate::diff::metrics::Band;
use crate::study::results::{ClaimOutcome, Judge, Results, SceneResult};

pub fn claim_sentence(results: &Results) -> String {
    let Results { study: design, judge, .. } = results;
    let claim = &design.claim;
    let limit = text::rounded(judge.limit(claim.limit), 3);
    let limit = match judge {
        Judge::Nmse => format!("an NMSE of {limit:e}"),
        flip => format!("a {} of {limit}", flip.name()),
    };
    let (range, reference) = (design.claimed_range(), &design.reference);
    format!("At every {range}, some n brings {} within {limit} of {reference}.", claim.model)
}

pub fn summary(results: &Results, costs: &Costs) -> String {
    let mut lines = vec![format!("Claim: {}", claim_sentence(results))];
    for scene in &results.scenes {
        lines.push(String::new());
        lines.extend(verdicts(results, scene));
    }
    lines.push(String::new());
    lines.extend(safe_table(results, costs));
    lines.extend(super::shaders::error_table(results, costs));
    lines.push(format!(
        "\n{}:",
        if results.scenes.len() > 1 { "For all these scenes" } else { "For this scene" }
    ));
    lines.extend(results.advice.iter().map(|sentence| format!("  {sentence}")));
    lines.extend(costs.warning().map(|sentence| format!("  {sentence}")));
    lines.push(format!("  {}", costs.source()));
    if results.by_worst_case {
        lines.push(format!("\n{}", answer(results)));
    }
    lines.join("\n")
}

fn verdicts(results: &Results, scene: &SceneResult) -> Vec<String> {
    let (name, given, safe) = (&scene.name, &scene.verdict, &scene.safe_verdict);
    let name = format!("{name} ({})", scene.protocol.name());
    let free = scene.searched_verdict.as_ref();
    let with_n_free = free.map(|free| format!("; with n free: {}", free.outcome.name()));
    let as_given = format!("{}{}", given.outcome.name(), with_n_free.unwrap_or_default());
    let (mut lines, background) = if results.by_worst_case {
        let among = match scene.conditions.len() {
            1 => String::new(),
            count if safe.outcome == ClaimOutcome::Holds => format!(" in all {count} conditions"),
            count => format!(" in the worst of {count} conditions"),
        };
        let lines = vec![
            format!("{name}: {}{among}", safe.outcome.name()),
            format!("  {}", safe.reason),
            format!("  As given, by NMSE with n on the grid: {as_given}."),
        ];
        (lines, &safe.background)
    } else {
        let mut lines = vec![format!("{name}: {as_given}"), format!("  {}", given.reason)];
        if safe.outcome > free.unwrap_or(given).outcome {
            lines.push(format!("  Between the levels: {}. {}", safe.outcome.name(), safe.reason));
        }
        (lines, &given.background)
    };
    lines.extend(background.iter().map(|effect| format!("  Background: {}", effect.sentence())));
    let opinion = &scene.second_opinion.reason;
    lines.extend((!opinion.is_empty()).then(|| format!("  FLIP, as given: {opinion}")));
    lines
}

/// Each model's lowest safe thresholds, and what binds the last of them.
fn safe_table(results: &Results, costs: &Costs) -> Vec<String> {
    let (design, models) = (&results.study, &results.scenes[0].models);
    let width = models.iter().map(|model| model.name.len()).fold(5, usize::max);
    let row = |name: &str, cost: &str, [none, minor, noticeable]: [&str; 3], bound: &str| {
        format!("  {name:<width$}  {cost:<5}  {none:<8} {minor:<8} {noticeable:<10}  {bound}")
    };
    let mut lines = vec![
        format!("Safe up to this {}, in every scene and condition:", design.quantity()),
        row("model", "cost", Band::LIMITED.map(Band::name), "bound by"),
    ];
    for (index, model) in models.iter().enumerate() {
        let ends = Band::LIMITED.map(|band| {
            results.binding(index, band).1.range.value.map_or("-".into(), |end| design.label(end))
        });
        let bound = binding_text(results, index, Band::Noticeable);
        let cost = costs.ratio(&model.name).map_or("-".to_owned(), |ratio| format!("{ratio:.2}"));
        lines.push(row(&model.name, &cost, ends.each_ref().map(String::as_str), &bound));
    }
    lines
}

/// The scene and the condition that end a model's safe range.
pub fn binding_text(results: &Results, model: usize, band: Band) -> String {
    let (scene, threshold) = results.binding(model, band);
    match &threshold.range.condition {
        _ if threshold.range.value == Some(results.study.values[0]) => "the end of the grid".into(),
        condition if condition.is_empty() => scene.name.clone(),
        condition => format!("{}: {condition}", scene.name),
    }
}

/// The claim's outcome in all the scenes, and how far its model is safe at its limit.
pub fn answer(results: &Results) -> String {
    let design = &results.study;
    let outcome = match results.safe_outcome {
        ClaimOutcome::Holds => "The claim holds.",
        ClaimOutcome::Inconclusive => "The claim is not settled.",
        ClaimOutcome::Fails => "The claim fails.",
    };
    let ends =
        results.scenes.iter().filter_map(|scene| Some(scene.safe_verdict.safe.as_ref()?.value));
    let model = &design.claim.model;
    match ends.reduce(|a, b| if b < a { b } else { a }) {
        Some(Some(end)) => {
            format!("{outcome} At that limit {model} is safe up to {}.", design.named(end))
        }
        Some(None) => format!(
            "{outcome} At that limit {model} is not safe even at the lowest {}.",
            design.quantity()
        ),
        None => outcome.to_owned(),
    }
}
