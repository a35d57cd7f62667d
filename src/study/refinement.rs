//! Adaptive refinement: the grid, then a search over n, then more samples for the open cells, whose
//! intervals straddle a limit.
//!
//! What is measured for a model depends on no model outside its sampler group, so a sweep can be
//! sharded by sampler group.

use std::collections::BTreeMap;

use super::cell::{Cell, ModelCells};
use super::measure::{ImageKey, SamplerKey, Trial, measure};
use super::plan::MAX_SAMPLES;
use super::subject::{Protocol, Subject};
use super::threshold::PassStatus;
use crate::base::{Monitor, Result, text};
use crate::brdf::{Lobe, Model};
use crate::compare::Band;
use crate::render::Renderer;

/// The search covers n from 1 to 10 to this power.
pub const SEARCH_DECADES: i32 = 8;

/// Where both neighbours of the best n are within this factor of its NMSE, the search stops.
const FLAT: f64 = 1.02;

/// The images of one model that the first round of refinement may render. Each later round has
/// half as many, at four times the samples. Those that decide the claim come on top.
const REFINED_IMAGES: usize = 8;

/// A level and an exponent to measure.
type CellRequest = (usize, Option<f64>);

struct Refinement<'a> {
    subject: &'a Subject<'a>,
    renderer: Renderer<'a>,
    models: &'a [&'a Model],
    model_cells: Vec<ModelCells>,
    monitor: &'a dyn Monitor,
}

/// Measures the cells of each model, and returns them in the order of `models`.
pub fn measure_models(
    subject: &Subject,
    models: &[&Model],
    monitor: &dyn Monitor,
) -> Result<Vec<ModelCells>> {
    let (study, design) = (subject.study, &subject.study.design);
    let blank = |model: &&Model| ModelCells {
        model: model.name().to_owned(),
        subject_share: 0.0,
        cells: vec![Vec::new(); design.values.len()],
    };
    let (renderer, model_cells) =
        (Renderer::new(&subject.scene), models.iter().map(blank).collect());
    let mut refinement = Refinement { subject, renderer, models, model_cells, monitor };

    let mut samples = subject.settings.samples;
    refinement.round("grid", samples, &|model, _| grid_requests(subject, model))?;
    while design.search_n
        && refinement
            .round("searching n", samples, &|_, measured| closer_exponents(subject, measured))?
    {
    }

    if subject.protocol() == Protocol::Physical {
        let most = study.max_samples.unwrap_or(16 * samples).min(MAX_SAMPLES as u32);
        let mut images = REFINED_IMAGES;
        while 4 * samples <= most {
            samples *= 4;
            let label = format!("open cells at {samples} spp");
            refinement.round(&label, samples, &|model, measured| {
                open_cells(subject, model, measured, images)
            })?;
            images = (images / 2).max(2);
        }
    }
    Ok(refinement.model_cells)
}

impl Refinement<'_> {
    /// Measures what `wanted` asks for each model, and says whether that was anything.
    fn round(
        &mut self,
        label: &str,
        samples: u32,
        wanted: &dyn Fn(&Model, &ModelCells) -> Vec<CellRequest>,
    ) -> Result<bool> {
        let subject = self.subject;
        let (mut trials, mut owners) = (Vec::new(), Vec::new());
        for (index, (model, measured)) in self.models.iter().zip(&self.model_cells).enumerate() {
            let mut images: BTreeMap<_, Vec<usize>> = BTreeMap::new();
            for request in wanted(model, measured) {
                images.entry(image_key(subject, model, request)).or_default().push(request.0);
            }
            for (image, mut levels) in images {
                let sampler = model.sampler_group().map(|group| SamplerKey { group, image });
                levels.sort_unstable();
                levels.dedup();
                let n = image.n_bits.map(f64::from_bits);
                owners.extend(levels.iter().map(|&level| (index, level, n)));
                trials.push(Trial {
                    material: subject.variant(model, levels[0], n),
                    levels,
                    sampler,
                });
            }
        }
        if trials.is_empty() {
            return Ok(false);
        }

        let label = format!("{}: {label}", subject.source.name);
        self.monitor.begin(&label, subject.settings.pixels() as u64);
        let pass = measure(subject, &self.renderer, &trials, samples, self.monitor)?;
        for ((index, level, n), estimate) in owners.into_iter().zip(pass.estimates) {
            let measured = &mut self.model_cells[index];
            if samples == subject.settings.samples {
                measured.subject_share = pass.subject_share;
            }
            let grid = &subject.study.design.n;
            let searched = n.is_some_and(|n| grid.binary_search_by(|g| g.total_cmp(&n)).is_err());
            let (cell, cells) = (Cell { n, searched, estimate }, &mut measured.cells[level]);
            let place = cells.partition_point(|known| known.n < n);
            match cells.get_mut(place).filter(|known| known.n == n) {
                Some(known) => *known = cell,
                None => cells.insert(place, cell),
            }
        }
        Ok(true)
    }
}

/// Requests with equal keys need the same image.
fn image_key(subject: &Subject, model: &Model, (level, n): CellRequest) -> ImageKey {
    ImageKey {
        level: subject.varies_with_level(model).then_some(level),
        n_bits: n.map(f64::to_bits),
    }
}

/// The grid, and for a search each half decade that has no exponent of the grid near it.
fn grid_requests(subject: &Subject, model: &Model) -> Vec<CellRequest> {
    let design = &subject.study.design;
    let mut exponents = vec![None];
    if model.info().takes_exponent {
        let seeds = (0..=2 * SEARCH_DECADES).map(|step| exponent_at(f64::from(step) / 2.0));
        let uncovered =
            |seed: &f64| design.search_n && design.n.iter().all(|n| (n / seed).ln().abs() > 0.4);
        exponents = design.n.iter().copied().chain(seeds.filter(uncovered)).map(Some).collect();
    }
    (0..design.values.len()).flat_map(|level| exponents.iter().map(move |&n| (level, n))).collect()
}

fn exponent_at(decades: f64) -> f64 {
    text::rounded(10_f64.powf(decades), 3)
}

/// An exponent on each side of each level's best. They are taken from a lattice in log n that
/// halves as it needs to, so that levels with similar optima share their images.
fn closer_exponents(subject: &Subject, measured: &ModelCells) -> Vec<CellRequest> {
    let finest = if subject.protocol() == Protocol::Published { 6 } else { 2 };
    let between = |low: f64, high: f64| {
        (0..=finest).map(|halvings| f64::from(1 << halvings)).find_map(|steps| {
            let n = exponent_at(((low * high).log10() / 2.0 * steps).round() / steps);
            (n > low * 1.01 && n < high / 1.01).then_some(n)
        })
    };
    let mut requests = Vec::new();
    for (level, cells) in measured.cells.iter().enumerate() {
        let nmse = |i: usize| cells[i].estimate.nmse;
        let Some(best) = (0..cells.len()).min_by(|&a, &b| nmse(a).total_cmp(&nmse(b))) else {
            continue;
        };
        let around = &cells[best.saturating_sub(1)..cells.len().min(best + 2)];
        if around.iter().any(|cell| cell.estimate.nmse > FLAT * nmse(best)) {
            let closer = around.windows(2).filter_map(|pair| between(pair[0].n?, pair[1].n?));
            requests.extend(closer.map(|n| (level, Some(n))));
        }
    }
    requests
}

/// The cells that could put a level on either side of a limit, most important first: those of the
/// claim, then those that a threshold stops at, then the rest. Beyond the claim's they take at
/// most `images` images.
fn open_cells(
    subject: &Subject,
    model: &Model,
    measured: &ModelCells,
    images: usize,
) -> Vec<CellRequest> {
    let design = &subject.study.design;
    let claim = &design.claim;
    let limits = Band::LIMITED.map(|band| (band.limit(), false));
    let claimed = (claim.model == measured.model).then_some((claim.limit, true));

    let mut open = Vec::new();
    for ((limit, is_claim), searched) in
        limits.into_iter().chain(claimed).flat_map(|l| [(l, false), (l, true)])
    {
        let cells = |level: usize| {
            measured.cells[level].iter().filter(move |cell| searched || !cell.searched)
        };
        let status =
            |level| PassStatus::of(cells(level).map(|cell| &cell.estimate), |nmse| nmse <= limit);
        let smooth_first = (0..measured.cells.len()).rev();
        let levels = smooth_first.filter(|&level| !is_claim || claim.covers(subject.level(level)));
        let first_failure = levels.clone().find(|&level| status(level) == PassStatus::Fails);
        for level in levels.filter(|&level| status(level) == PassStatus::Open) {
            let decisive = first_failure.is_none_or(|failure| !is_claim && level > failure);
            let rank = if decisive { u8::from(!is_claim) } else { 2 };
            let may_pass = cells(level).filter(|cell| cell.estimate.nmse_low <= limit);
            open.extend(may_pass.map(|cell| (rank, cell.estimate.nmse / limit, (level, cell.n))));
        }
    }
    open.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));

    let (mut chosen, mut spare, mut requests) = (Vec::new(), images, Vec::new());
    for (rank, _, request) in open {
        let image = image_key(subject, model, request);
        if !chosen.contains(&image) && (rank == 0 || spare > 0) {
            spare -= usize::from(rank > 0);
            chosen.push(image);
        }
        if chosen.contains(&image) {
            requests.push(request);
        }
    }
    requests
}
