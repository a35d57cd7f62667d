//! A study's answer, in words for a reader who has not met the paper.

use crate::base::text;
use crate::study::results::{ClaimOutcome, Judge, Results, SceneResult, WorstCase};

pub const ROUGHNESS: &str =
    "Roughness is the slider of glTF and Blender: 0 is a mirror and 1 is matte.";

/// The worst of the scenes' verdicts, and its case.
fn decisive(results: &Results) -> Option<(&SceneResult, &WorstCase)> {
    let cases =
        results.scenes.iter().filter_map(|scene| Some((scene, scene.verdict.worst.as_ref()?)));
    let rank = |(scene, case): (&SceneResult, &WorstCase)| {
        (scene.verdict.outcome, results.judge.error(&case.errors).value)
    };
    cases.reduce(|a, b| if rank(b) > rank(a) { b } else { a })
}

/// As in "in `metal`, with a dim sky".
pub fn place(scene: &str, condition: &str) -> String {
    let with = if condition.is_empty() { String::new() } else { format!(", with {condition}") };
    format!("in the scene `{scene}`{with}")
}

/// How far the claimed model stays within the claim's limit in every scene.
fn safe_end(results: &Results) -> Option<f64> {
    let ends =
        results.scenes.iter().map(|scene| scene.verdict.safe.as_ref().and_then(|own| own.value));
    ends.reduce(|a, b| if b < a { b } else { a }).flatten()
}

/// The lowest of the roughest levels that were all measured, and all within the claim's limit.
fn passes_from(results: &Results) -> Option<f64> {
    let (design, limit) = (&results.study, results.judge.limit(results.study.claim.limit));
    let passes = |value: f64, scene: &SceneResult| {
        let mut cases = scene
            .models
            .iter()
            .filter(|own| own.name == design.claim.model)
            .flat_map(|own| &own.worst);
        cases.any(|case| {
            case.level.value == value && results.judge.error(&case.errors).high <= limit
        })
    };
    design
        .values
        .iter()
        .copied()
        .take_while(|&value| results.scenes.iter().all(|scene| passes(value, scene)))
        .last()
}

/// What to do, in one sentence.
pub fn headline(results: &Results) -> String {
    let design = &results.study;
    let (model, reference) = (format!("`{}`", design.claim.model), design.reference_name());
    let end = safe_end(results).map(|end| design.named(&design.safe_label(end)));
    let is_sure = results.scenes.iter().any(|scene| {
        scene.verdict.safe.as_ref().is_some_and(|own| own.value.is_none() && !own.open)
    });
    match (results.outcome, end) {
        _ if results.trial => {
            "This was a trial, which cannot tell what is safe. Run it again without `--quick`."
                .to_owned()
        }
        _ if decisive(results).is_none() => {
            let first = results
                .advice
                .iter()
                .rfind(|sentence| sentence.starts_with("For nothing substantial"));
            first.cloned().unwrap_or_default()
        }
        (ClaimOutcome::Holds, Some(end)) => format!("{model} can replace {reference} up to {end}."),
        (ClaimOutcome::Fails, Some(end)) => {
            format!("Swap {reference} for {model} only up to {end}.")
        }
        (ClaimOutcome::Fails, None) if is_sure => match passes_from(results) {
            Some(from) => format!(
                "Don't swap {reference} for {model} below {}.",
                design.named(&design.label(from))
            ),
            None if design.sweeps_roughness() => {
                format!("Don't swap {reference} for {model}, at any roughness.")
            }
            None => format!("Don't swap {reference} for {model}."),
        },
        (_, Some(end)) => {
            format!("{model} can replace {reference} up to {end}, and perhaps further.")
        }
        (_, None) => format!("Keep {reference}: {model} is not known to be safe."),
    }
}

/// Where the claimed model does worst, and by how much.
pub fn worst_place(results: &Results) -> Option<String> {
    let (scene, case) = decisive(results)?;
    let (design, judge, place) =
        (&results.study, results.judge, place(&scene.name, &case.condition_name));
    let (error, level) = (
        judge.format(judge.error(&case.errors).value),
        design.named(&design.label(case.level.value)),
    );
    let verb = match results.outcome {
        _ if results.trial => {
            return Some(format!(
                "The trial's largest error for `{}` was {error}, at {level} {place}.",
                design.claim.model
            ));
        }
        ClaimOutcome::Holds => "comes nearest to the limit",
        ClaimOutcome::Inconclusive => "is too near the limit to tell",
        ClaimOutcome::Fails => "fails worst",
    };
    Some(format!("It {verb} {place}: its error is {error} at {level}."))
}

/// The verdict, and what was claimed.
pub fn claim(results: &Results) -> String {
    let (design, judge) = (&results.study, results.judge);
    let outcome = match results.outcome {
        _ if decisive(results).is_none() => {
            return results.scenes[0].verdict.reason.replacen("Not", "The claim was not", 1);
        }
        ClaimOutcome::Holds => "The claim holds.",
        ClaimOutcome::Inconclusive => "The claim is not settled.",
        ClaimOutcome::Fails => "The claim fails.",
    };
    let claim = &design.claim;
    let end = design.named(&text::number(claim.up_to.unwrap_or(claim.alpha.0)));
    let limit = text::rounded(judge.limit(claim.limit), 3);
    let limit = if judge == Judge::Nmse { format!("{limit:e}") } else { limit.to_string() };
    let (model, reference) = (&claim.model, design.reference_name());
    let blind = match results.scenes.iter().all(|scene| scene.verdict.shared_by_control) {
        true => " But drawing no highlight passes too, so these scenes cannot judge a lobe.",
        false => "",
    };
    format!(
        "{outcome} It was that `{model}` stays within an error of {limit} of {reference} up to {end}.{blind}"
    )
}

/// What the words mean.
pub fn terms(results: &Results) -> Vec<String> {
    let [none, _, noticeable] = results.limits.map(|limit| results.judge.format(limit));
    let measure = match results.judge {
        Judge::Nmse => "the images' relative squared difference (NMSE)".to_owned(),
        flip => format!("how different two images look (the {})", flip.name()),
    };
    let error = format!(
        "The error is {measure}. Up to {none} it is not visible, and above {noticeable} it is substantial."
    );
    results
        .study
        .sweeps_roughness()
        .then(|| ROUGHNESS.to_owned())
        .into_iter()
        .chain([error])
        .collect()
}

/// How the ranges were searched, and what the study leaves out.
pub fn coverage(results: &Results) -> Vec<String> {
    let (mut lines, mut ranged) = (Vec::new(), Vec::new());
    let (mut searched, mut checked) = (0, 0);
    for scene in &results.scenes {
        let efforts = || scene.models.iter().filter_map(|model| model.range_search);
        ranged.extend(efforts().next().map(|_| format!("`{}`", scene.name)));
        searched += efforts().map(|own| own.searched).max().unwrap_or(0);
        checked += efforts().map(|own| own.checked).filter(|count| *count > 0).min().unwrap_or(0);
    }
    if !ranged.is_empty() && !results.trial {
        let check = if checked > 0 {
            format!(", and checked each threshold on {checked} more")
        } else {
            String::new()
        };
        lines.push(format!(
            "In the ranges of {} the search tried up to {searched} points for a model{check}.",
            text::listed(&ranged)
        ));
    }
    let mut left_out: Vec<_> =
        results.scenes.iter().filter_map(|scene| scene.leaves_out.clone()).collect();
    left_out.dedup();
    let design = &results.study;
    left_out.extend(
        design
            .least_value()
            .map(|least| format!("anything below {}", design.named(&design.label(least)))),
    );
    lines.push(format!("The study leaves out {}.", left_out.join("; ")));
    lines
}
