//! One material of an asset, with each candidate in place of its specular model.

use super::lighting::AssetLighting;
use super::results::outcome;
use crate::base::{Monitor, Result};
use crate::brdf::{Lobe, Model};
use crate::render::Renderer;
use crate::study::measure::frames::resized;
use crate::study::measure::measure;
use crate::study::measure::subject::Subject;
use crate::study::measure::trial::CellRequest;
use crate::study::results::{ClaimOutcome, NmseEstimate, Protocol};
use crate::study::search::exponents::searchable;
use crate::study::search::refinement::measure_models;

/// Other lights want other exponents, so these multiples of the best one as given are tried too.
const EXPONENT_FACTORS: [f64; 2] = [0.5, 2.0];

/// The exponents are sought in a frame so small that the material fills about this many pixels.
const SEARCH_PIXELS: f64 = 1000.0;

/// A model with one exponent, and its error in each condition.
pub struct CandidateTrial<'a> {
    pub model: &'a Model,
    /// As the search has it: see [`Subject::exponent`].
    pub n: Option<f64>,
    pub estimates: Vec<NmseEstimate>,
}

impl CandidateTrial<'_> {
    fn worst(&self) -> f64 {
        self.estimates.iter().map(|estimate| estimate.nmse_high).fold(0.0, f64::max)
    }
}

/// Each of the study's models at its safest n. `share` is the part of the image that the material fills.
pub fn measure_candidates<'a>(
    subject: &mut Subject<'a>,
    (lightings, share): (&[AssetLighting], f64),
    monitor: &dyn Monitor,
) -> Result<Vec<CandidateTrial<'a>>> {
    let (study, limit) = (subject.study, subject.study.design.claim.limit);
    lightings[0].apply(&mut subject.scene);
    let mut trials = first_trials(subject, share, monitor)?;
    let mut samples = subject.settings.samples;
    for lighting in lightings {
        let estimates = measure_under(subject, lighting, trials.iter(), samples, monitor)?;
        trials.iter_mut().zip(estimates).for_each(|(trial, found)| trial.estimates.push(found));
    }
    trials.sort_by(|a, b| a.worst().total_cmp(&b.worst()));
    let safest = |model: &Model| {
        let place = trials.iter().position(|trial| std::ptr::eq(trial.model, model))?;
        Some(trials.remove(place))
    };
    let mut trials: Vec<_> = study.models.iter().filter_map(safest).collect();

    while 4 * samples <= subject.max_samples() {
        samples *= 4;
        for (condition, lighting) in lightings.iter().enumerate() {
            let is_open = |trial: &&mut CandidateTrial| {
                let outcomes =
                    Vec::from_iter(trial.estimates.iter().map(|own| outcome(own, limit)));
                outcomes[condition] == ClaimOutcome::Inconclusive
                    && !outcomes.contains(&ClaimOutcome::Fails)
                    && !trial.model.is_none()
            };
            let open: Vec<_> = trials.iter_mut().filter(is_open).collect();
            let estimates =
                measure_under(subject, lighting, open.iter().map(|t| &**t), samples, monitor)?;
            open.into_iter()
                .zip(estimates)
                .for_each(|(trial, found)| trial.estimates[condition] = found);
        }
    }
    Ok(trials)
}

/// Each model at its best n in the scene as given, and if that may pass, at the exponents around it.
fn first_trials<'a>(
    subject: &mut Subject<'a>,
    share: f64,
    monitor: &dyn Monitor,
) -> Result<Vec<CandidateTrial<'a>>> {
    let (study, settings) = (subject.study, subject.settings);
    let (searched, plain): (Vec<_>, Vec<_>) =
        study.models.iter().partition(|model| model.info().takes_exponent);
    // An exact frame is cheap, and a smaller one would miss its highlights.
    if subject.protocol() == Protocol::Physical {
        let scale = (SEARCH_PIXELS / (share * settings.pixels() as f64)).sqrt().min(1.0);
        let side = scale * settings.width.max(settings.height) as f64;
        subject.settings = resized(settings, side.ceil() as usize);
    }
    let found = measure_models(subject, &searched, monitor);
    subject.settings = settings;

    let trial = |model, n| CandidateTrial { model, n, estimates: Vec::new() };
    let mut trials: Vec<_> = plain.into_iter().map(|model| trial(model, None)).collect();
    for (model, measured) in searched.into_iter().zip(found?) {
        let cells = measured.cells.iter().flatten();
        let best = cells.min_by(|a, b| a.estimate.nmse_high.total_cmp(&b.estimate.nmse_high));
        let best = best.expect("the grid has an exponent");
        trials.push(trial(model, best.n));
        if best.estimate.nmse_low <= study.design.claim.limit {
            trials.extend(
                EXPONENT_FACTORS.map(|factor| trial(model, best.n.map(|n| searchable(factor * n)))),
            );
        }
    }
    Ok(trials)
}

fn measure_under<'t>(
    subject: &mut Subject,
    lighting: &AssetLighting,
    trials: impl Iterator<Item = &'t CandidateTrial<'t>>,
    samples: u32,
    monitor: &dyn Monitor,
) -> Result<Vec<NmseEstimate>> {
    let value = subject.study.design.values[0];
    let requests: Vec<_> =
        trials.map(|own| CellRequest { model: own.model, value, n: own.n }).collect();
    if requests.is_empty() {
        return Ok(Vec::new());
    }
    lighting.apply(&mut subject.scene);
    let label = format!("{}: {}", subject.own().name.escape_debug(), lighting.label);
    monitor.begin(&label, subject.settings.pixels() as u64);
    Ok(measure(subject, &Renderer::new(&subject.scene), &requests, samples, monitor)?.estimates)
}
