//! The search, applied to one material of an asset: each candidate in the place of its specular model.

use super::conditions::AssetCondition;
use crate::base::{Monitor, Result};
use crate::brdf::Model;
use crate::render::Renderer;
use crate::study::measure::measure_unchecked;
use crate::study::measure::subject::Subject;
use crate::study::measure::trial::CellRequest;
use crate::study::plan::conditions::ConditionId;
use crate::study::results::asset::ErrorOverConditions;
use crate::study::results::{CellErrors, ClaimOutcome, Judge};
use crate::study::scene_search::{in_order, passes};
use crate::study::search::exponents::SEARCHED;
use crate::study::search::space::SearchSpace;
use crate::study::search::{Measurements, search_models};

/// A lobe may be no sharper than the material's roughness implies, or it would glint in some other view.
/// Nor may its exponent be lower by more than this factor, or it would wipe out the reflections.
const BLUNTEST: f64 = 100.0;

/// A model at its safest exponent.
pub struct CandidateTrial<'a> {
    pub model: &'a Model,
    /// As the search has it: see [`Subject::exponent`].
    pub n: Option<f64>,
    pub errors: ErrorOverConditions,
}

/// Each of the study's models, over the material's own pixels in these conditions.
pub fn search_candidates<'a>(
    subject: &mut Subject<'a>,
    (given, conditions): (&AssetCondition, &[AssetCondition]),
    monitor: &dyn Monitor,
) -> Result<Vec<CandidateTrial<'a>>> {
    let (study, name) = (subject.study, subject.own().name.escape_debug().to_string());
    let (limit, peak) = (
        study.design.claim.limit,
        subject.own_peak_exponent().clamp(*SEARCHED.start(), *SEARCHED.end()),
    );
    let listed = |index| ConditionId { listed: Some(index), ..ConditionId::default() };
    let space = SearchSpace {
        design: &study.design,
        judge: Judge::Nmse,
        limits: vec![limit],
        conditions: (0..conditions.len()).map(listed).collect(),
        dimensions: 0,
        unchanged: None,
        has_grid: false,
        every_cell: false,
        is_trial: study.is_trial,
        samples: subject.settings.samples..=subject.max_samples(),
        seed: subject.settings.seed,
        exponents: (peak / BLUNTEST).max(*SEARCHED.start())..=peak,
        peak_exponent: Box::new(move |_| peak),
        accepts: Box::new(|_| false),
    };
    let mut measure = |condition: &AssetCondition,
                       cells: &[CellRequest],
                       samples: Option<u32>,
                       own_pixels_only| {
        condition.apply(subject);
        subject.own_pixels_only = own_pixels_only;
        monitor.begin(&format!("{name}: {}", condition.label), subject.settings.pixels() as u64);
        let samples = samples.unwrap_or(subject.settings.samples);
        measure_unchecked(subject, &Renderer::new(&subject.scene), cells, samples, monitor)
    };

    let models = Vec::from_iter(&study.models);
    let measured = search_models(&space, &models, &mut |requests| {
        let mut answers = Vec::new();
        for ((id, samples), pass) in passes(requests) {
            let cells: Vec<_> = pass.iter().map(|cell| cell.1).collect();
            let found = measure(&conditions[id.listed.unwrap_or(0)], &cells, samples, true)?;
            let errors = found.estimates.iter().map(|&estimate| match found.subject_share > 0.0 {
                true => CellErrors::new(estimate, None),
                false => CellErrors::default(),
            });
            answers.extend(pass.iter().map(|cell| cell.0).zip(errors));
        }
        Ok(in_order(answers))
    })?;

    let exponent = |own: &Measurements| own.points[0].best(Judge::Nmse).n;
    let cells = models
        .iter()
        .zip(&measured)
        .map(|(model, own)| CellRequest::new(model, study.design.values[0], exponent(own)));
    let in_frame = measure(given, &Vec::from_iter(cells), None, false)?.estimates;
    let trial = |(index, own): (usize, &Measurements)| {
        let (point, probe) = (&own.points[0], own.points[0].best(Judge::Nmse));
        let bound = probe.bound(Judge::Nmse);
        let worst = probe.worst(Judge::Nmse).map(|worst| conditions[worst.0].label.clone());
        let outcome = match () {
            () if point.passes(Judge::Nmse, limit) => ClaimOutcome::Holds,
            () if point.fails(Judge::Nmse, limit) => ClaimOutcome::Fails,
            () => ClaimOutcome::Inconclusive,
        };
        let errors = ErrorOverConditions {
            nmse: in_frame[index].nmse,
            worst_nmse: bound.value,
            worst_nmse_high: bound.high,
            worst_condition: worst.unwrap_or_default(),
            outcome,
        };
        CandidateTrial { model: models[index], n: probe.n, errors }
    };
    Ok(measured.iter().enumerate().map(trial).collect())
}
