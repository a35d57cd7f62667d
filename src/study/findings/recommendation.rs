//! Advice in sentences: which model is safe up to which roughness, or that none is.

use super::curve::CONTROL;
use super::safe::goes_further;
use crate::diff::metrics::Band;
use crate::study::plan::Study;
use crate::study::results::ModelResult;

/// Models that reach different levels are named in at most this many groups.
const GROUPS: usize = 4;

const MIRROR: &str = "mirror";

/// A scene's part in the advice.
pub struct AdvisedScene<'a> {
    pub name: &'a str,
    /// It has a directional or a point light.
    pub has_lamp: bool,
    pub models: &'a [ModelResult],
}

/// Advice that holds in every condition of all the `scenes`, each of which lists the same models.
pub fn advise(study: &Study, scenes: &[AdvisedScene]) -> Vec<String> {
    let Study { design, judge, .. } = study;
    let Some(models) = scenes.first().map(|scene| scene.models) else { return Vec::new() };
    let lowest_threshold = |model: usize, band: Band| {
        let each = scenes.iter().map(|scene| scene.models[model].safe[band as usize].range.value);
        each.reduce(|a, b| if a < b { a } else { b }).flatten()
    };
    let leaves_the_grid = |model: usize, value: f64| {
        let cases = scenes.iter().flat_map(|scene| &scene.models[model].worst);
        let mut exponents =
            cases.filter(|case| case.level.value <= value).filter_map(|case| case.n);
        exponents.any(|n| !design.n.contains(&n))
    };

    let (mut advice, mut offers_mirror) = (Vec::new(), false);
    for (band, aim) in
        [(Band::None, "No visible difference"), (Band::Noticeable, "Nothing substantial")]
    {
        let control = lowest_threshold(models.len() - 1, band);
        let mut passing: Vec<(f64, bool, &str)> = Vec::new();
        for (index, model) in models.iter().enumerate().filter(|(_, model)| model.name != CONTROL) {
            let safe =
                lowest_threshold(index, band).filter(|&own| goes_further(Some(own), control));
            passing.extend(safe.map(|value| (value, leaves_the_grid(index, value), &*model.name)));
        }
        passing.sort_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));

        let mut group = |group: &[(f64, bool, &str)]| {
            let names: Vec<_> = group.iter().map(|passing| passing.2).collect();
            offers_mirror |= names.contains(&MIRROR);
            let proviso = if group[0].1 { ", with n from the search" } else { "" };
            format!("{} up to {}{proviso}", names.join(", "), design.named(group[0].0))
        };
        let groups = passing.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1));
        let groups: Vec<_> = groups.take(GROUPS).map(&mut group).collect();
        let limit = judge.format(judge.limit(band.limit()));
        let mut sentence = format!("{aim} ({} within {limit}): ", judge.name());
        sentence += &match (groups.is_empty(), control) {
            (true, None) => format!("no substitute passes, so keep {}.", design.reference),
            (true, Some(_)) => "no substitute passes further than drawing no highlight.".to_owned(),
            (false, _) => format!("use {}.", groups.join("; or ")),
        };
        if let Some(value) = control {
            sentence += &format!(" Up to {} the highlight can be left out.", design.named(value));
        }
        advice.push(sentence);
    }
    advice.extend(offers_mirror.then(|| mirror_caveat(scenes)));
    advice
}

fn mirror_caveat(scenes: &[AdvisedScene]) -> String {
    let passes_as_the_control = |scene: &&AdvisedScene| {
        let mirror = scene.models.iter().find(|model| model.name == MIRROR);
        let mut thresholds = mirror.into_iter().flat_map(|model| &model.safe);
        scene.has_lamp && thresholds.any(|threshold| threshold.shared_by_control)
    };
    let names: Vec<_> = scenes.iter().filter(passes_as_the_control).map(|s| s.name).collect();
    let caveat = format!("{MIRROR} shows no highlight from a lamp (a directional or point light)");
    match names.is_empty() {
        true => format!("{caveat}."),
        false => format!(
            "{caveat}, and passes in {} only as the control does, which draws none.",
            names.join(", ")
        ),
    }
}
