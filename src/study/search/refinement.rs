//! Adaptive refinement: the grid, then a search over n, then more samples for the open cells, whose
//! intervals straddle a limit.
//!
//! What is measured for a model depends on no model outside its sampler group, so a sweep can be
//! sharded by sampler group.

use super::exponents;
use super::threshold::PassStatus;
use crate::base::{Monitor, Result};
use crate::brdf::Model;
use crate::diff::metrics::Band;
use crate::render::Renderer;
use crate::study::measure::cell::{Cell, ModelCells};
use crate::study::measure::measure;
use crate::study::measure::subject::Subject;
use crate::study::measure::trial::CellRequest;
use crate::study::results::Protocol;

/// The images of one model that the first round of refinement may render. Each later round has
/// half as many, at four times the samples. Those that decide the claim come on top.
const REFINED_IMAGES: usize = 8;

/// A level and an exponent to measure.
type GridCell = (usize, Option<f64>);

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
    let design = &subject.study.design;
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

    // An asset study spends its samples later, once it has chosen the exponents.
    if subject.protocol() == Protocol::Physical && !subject.as_it_is {
        let mut images = REFINED_IMAGES;
        while 4 * samples <= subject.max_samples() {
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
        wanted: &dyn Fn(&Model, &ModelCells) -> Vec<GridCell>,
    ) -> Result<bool> {
        let subject = self.subject;
        let (mut requests, mut owners) = (Vec::new(), Vec::new());
        for (index, (model, measured)) in self.models.iter().zip(&self.model_cells).enumerate() {
            let mut cells = wanted(model, measured);
            cells.sort_by_key(|(level, n)| (*level, n.map(f64::to_bits)));
            cells.dedup();
            owners.extend(cells.iter().map(|&(level, n)| (index, level, n)));
            requests.extend(cells.into_iter().map(|cell| request(subject, model, cell)));
        }
        if requests.is_empty() {
            return Ok(false);
        }

        let label = format!("{}: {label}", subject.source.name);
        self.monitor.begin(&label, subject.settings.pixels() as u64);
        let pass = measure(subject, &self.renderer, &requests, samples, self.monitor)?;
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

fn request<'a>(subject: &Subject, model: &'a Model, (level, n): GridCell) -> CellRequest<'a> {
    CellRequest { model, value: subject.study.design.values[level], n }
}

fn grid_requests(subject: &Subject, model: &Model) -> Vec<GridCell> {
    let design = &subject.study.design;
    let exponents = exponents::first_exponents(design, model);
    (0..design.values.len()).flat_map(|level| exponents.iter().map(move |&n| (level, n))).collect()
}

/// An exponent on each side of each level's best.
fn closer_exponents(subject: &Subject, measured: &ModelCells) -> Vec<GridCell> {
    let halvings = if subject.protocol() == Protocol::Published { 6 } else { 2 };
    let mut requests = Vec::new();
    for (level, cells) in measured.cells.iter().enumerate() {
        let tried = cells.iter().filter_map(|cell| Some((cell.n?, cell.estimate.nmse)));
        let closer = exponents::closer_exponents(&tried.collect::<Vec<_>>(), halvings);
        requests.extend(closer.into_iter().map(|n| (level, Some(n))));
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
) -> Vec<GridCell> {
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
        let is_covered = |level: usize| claim.covers(subject.level(design.values[level]));
        let levels = smooth_first.filter(|&level| !is_claim || is_covered(level));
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
    for (rank, _, cell) in open {
        let image = request(subject, model, cell).image_key(subject);
        if !chosen.contains(&image) && (rank == 0 || spare > 0) {
            spare -= usize::from(rank > 0);
            chosen.push(image);
        }
        if chosen.contains(&image) {
            requests.push(cell);
        }
    }
    requests
}
