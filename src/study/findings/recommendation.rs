//! Advice in sentences: which model is safe up to which roughness, or that none is.

use super::safe::goes_further;
use crate::base::text;
use crate::diff::metrics::Band;
use crate::study::results::{Design, SceneResult, Surface};

/// The models that a sentence names, at most.
const NAMED: usize = 4;

const MIRROR: &str = "mirror";

/// Advice that holds in every condition of all the `scenes`, each of which lists the same models.
pub fn advise(design: &Design, scenes: &[&SceneResult], surface: Option<Surface>) -> Vec<String> {
    let Some(models) = scenes.first().map(|scene| &scene.models) else { return Vec::new() };
    let lowest_threshold = |model: usize, band: Band| {
        let each = scenes.iter().map(|scene| scene.models[model].safe[band as usize].range.value);
        each.reduce(|a, b| if a < b { a } else { b }).flatten()
    };
    let on = surface.map_or(String::new(), |surface| format!(" on {}", surface.plural()));

    let (mut advice, mut offers_mirror) = (Vec::new(), false);
    for (band, aim) in
        [(Band::None, "no visible difference"), (Band::Noticeable, "nothing substantial")]
    {
        let control = lowest_threshold(models.len() - 1, band);
        let mut passing: Vec<(f64, &str)> = Vec::new();
        for (index, model) in models[..models.len() - 1].iter().enumerate() {
            let safe =
                lowest_threshold(index, band).filter(|&own| goes_further(Some(own), control));
            passing.extend(safe.map(|value| (value, &*model.name)));
        }
        passing.sort_by(|a, b| b.0.total_cmp(&a.0));
        passing.truncate(NAMED);
        offers_mirror |= passing.iter().any(|own| own.1 == MIRROR);

        let offer = |(index, (value, name)): (usize, &(f64, &str))| {
            let label = design.safe_label(*value);
            format!("`{name}` up to {}", if index == 0 { design.named(&label) } else { label })
        };
        let offers: Vec<_> = passing.iter().enumerate().map(offer).collect();
        let kept =
            design.replaces.as_ref().map_or(design.reference_name(), |name| format!("`{name}`"));
        let mut sentence = match (offers.is_empty(), control) {
            (true, None) => format!("For {aim}{on}, keep {kept}."),
            (true, Some(_)) => {
                format!("For {aim}{on}, no substitute goes further than drawing no highlight.")
            }
            (false, _) => format!("For {aim}{on}, use {}.", offers.join(", or ")),
        };
        if let Some(value) = control {
            sentence += &format!(
                " Up to {} the highlight can be left out.",
                design.named(&design.safe_label(value))
            );
        }
        advice.push(sentence);
    }
    advice.extend(offers_mirror.then(|| mirror_caveat(scenes)));
    advice
}

fn mirror_caveat(scenes: &[&SceneResult]) -> String {
    let passes_as_the_control = |scene: &&&SceneResult| {
        let mirror = scene.models.iter().find(|model| model.name == MIRROR);
        let mut thresholds = mirror.into_iter().flat_map(|model| &model.safe);
        scene.has_lamp && thresholds.any(|threshold| threshold.shared_by_control)
    };
    let names: Vec<_> =
        scenes.iter().filter(passes_as_the_control).map(|s| format!("`{}`", s.name)).collect();
    let caveat = format!("`{MIRROR}` shows no highlight from a lamp");
    match names.is_empty() {
        true => format!("{caveat}."),
        false => {
            format!("{caveat}, and passes in {} only as drawing none does.", text::listed(&names))
        }
    }
}
