//! Measuring what a model loses by looking a sky up, apart from what it loses by having no shadows.

use crate::base::{Result, Silent};
use crate::render::Renderer;
use crate::study::measure::conditioned::ConditionedScene;
use crate::study::measure::measure_unchecked;
use crate::study::measure::trial::CellRequest;
use crate::study::plan::conditions::{Against, ConditionId};
use crate::study::results::{LookupError, NmseEstimate, SkyErrors};

/// The worst over the listed conditions that have a sky. With ranges, the scene as given stands for them.
pub fn sky_errors(conditioned: &ConditionedScene) -> Result<Vec<SkyErrors>> {
    let (given, study) = (conditioned.given, conditioned.given.study);
    let lookups = Vec::from_iter(study.models.iter().filter(|own| own.looks_up_sky()));
    if lookups.is_empty() || study.reference.looks_up_sky() {
        return Ok(Vec::new());
    }
    let mut cells = Vec::new();
    for &value in &study.design.values {
        for model in [&study.reference].into_iter().chain(lookups.iter().copied()) {
            cells.push(CellRequest { model, value, n: None, against: Against::Unshadowed });
        }
    }
    let listed = match given.source.vary.dimensions() {
        0 => Vec::from_iter((0..conditioned.conditions.len()).map(Some)),
        _ => vec![None],
    };
    let mut worst: Vec<NmseEstimate> = Vec::new();
    for listed in listed {
        let found =
            conditioned.with(&ConditionId { listed, ..ConditionId::default() }, |subject| {
                if !subject.has_sky() {
                    return Ok(Vec::new());
                }
                let (renderer, samples) = (Renderer::new(&subject.scene), subject.settings.samples);
                Ok(measure_unchecked(subject, &renderer, &cells, samples, &Silent)?.estimates)
            })?;
        for (index, own) in found.into_iter().enumerate() {
            match worst.get_mut(index) {
                Some(known) if own.nmse > known.nmse => *known = own,
                Some(_) => {}
                None => worst.push(own),
            }
        }
    }
    let level = |(row, &value): (&[NmseEstimate], &f64)| SkyErrors {
        level: given.level(value),
        shadows: row[0],
        lookups: (lookups.iter().zip(&row[1..]))
            .map(|(model, &estimate)| LookupError { model: model.name().to_owned(), estimate })
            .collect(),
    };
    Ok(worst.chunks(lookups.len() + 1).zip(&study.design.values).map(level).collect())
}
