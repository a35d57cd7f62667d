//! Deciding what to measure next: the grid, then a search over n, then more samples for the cells
//! whose answers are still open.
//!
//! What is measured for a model depends on no model of another family, so shards can share out the
//! families.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::measure::{Trial, measure};
use super::plan::MOST_SAMPLES;
use super::subject::Subject;
use super::threshold::Standing;
use super::{Cell, Protocol};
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

/// All that was measured for one model in one scene.
#[derive(Clone, Serialize, Deserialize)]
pub struct Finding {
    pub model: String,
    pub subject_share: f64,
    /// For each level, in order of n.
    pub cells: Vec<Vec<Cell>>,
}

/// A level and an exponent to measure.
type Request = (usize, Option<f64>);

struct Inquiry<'a> {
    subject: &'a Subject<'a>,
    renderer: Renderer<'a>,
    models: &'a [&'a Model],
    findings: Vec<Finding>,
    monitor: &'a dyn Monitor,
}

pub fn investigate(
    subject: &Subject,
    models: &[&Model],
    monitor: &dyn Monitor,
) -> Result<Vec<Finding>> {
    let (study, design) = (subject.study, &subject.study.design);
    let blank = |model: &&Model| Finding {
        model: model.name().to_owned(),
        subject_share: 0.0,
        cells: vec![Vec::new(); design.values.len()],
    };
    let (renderer, findings) = (Renderer::new(&subject.scene), models.iter().map(blank).collect());
    let mut inquiry = Inquiry { subject, renderer, models, findings, monitor };

    let mut samples = subject.settings.samples;
    inquiry.round("grid", samples, |model, _| first_requests(subject, model))?;
    while design.search_n
        && inquiry.round("searching n", samples, |_, finding| closer_exponents(subject, finding))?
    {
    }

    if subject.protocol() == Protocol::Physical {
        let most = study.max_samples.unwrap_or(16 * samples).min(MOST_SAMPLES as u32);
        let mut images = REFINED_IMAGES;
        while 4 * samples <= most {
            samples *= 4;
            let label = format!("open cells at {samples} spp");
            inquiry.round(&label, samples, |model, finding| {
                open_cells(subject, model, finding, images)
            })?;
            images = (images / 2).max(2);
        }
    }
    Ok(inquiry.findings)
}

impl Inquiry<'_> {
    /// Measures what `wanted` asks for each model, and says whether that was anything.
    fn round(
        &mut self,
        label: &str,
        samples: u32,
        wanted: impl Fn(&Model, &Finding) -> Vec<Request>,
    ) -> Result<bool> {
        let subject = self.subject;
        let (mut trials, mut owners) = (Vec::new(), Vec::new());
        for (index, (model, finding)) in self.models.iter().zip(&self.findings).enumerate() {
            let mut images: BTreeMap<_, Vec<usize>> = BTreeMap::new();
            for request in wanted(model, finding) {
                images.entry(image_of(subject, model, request)).or_default().push(request.0);
            }
            for ((level, n), mut levels) in images {
                let kin = model.sampler_group().map(|family| (family, level, n));
                levels.sort_unstable();
                levels.dedup();
                let n = n.map(f64::from_bits);
                owners.extend(levels.iter().map(|&level| (index, level, n)));
                trials.push(Trial { material: subject.version(model, levels[0], n), levels, kin });
            }
        }
        if trials.is_empty() {
            return Ok(false);
        }

        let label = format!("{}: {label}", subject.entry.name);
        self.monitor.begin(&label, subject.settings.pixels() as u64);
        let measured = measure(subject, &self.renderer, &trials, samples, self.monitor)?;
        for ((index, level, n), estimate) in owners.into_iter().zip(measured.estimates) {
            let finding = &mut self.findings[index];
            if samples == subject.settings.samples {
                finding.subject_share = measured.subject_share;
            }
            let grid = &subject.study.design.n;
            let searched = n.is_some_and(|n| grid.binary_search_by(|g| g.total_cmp(&n)).is_err());
            let (cell, cells) = (Cell { n, searched, estimate }, &mut finding.cells[level]);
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
fn image_of(subject: &Subject, model: &Model, (level, n): Request) -> (Option<usize>, Option<u64>) {
    (subject.varies_with_level(model).then_some(level), n.map(f64::to_bits))
}

/// The grid, and for a search each half decade that the grid leaves bare.
fn first_requests(subject: &Subject, model: &Model) -> Vec<Request> {
    let design = &subject.study.design;
    let mut exponents = vec![None];
    if model.info().takes_exponent {
        let seeds = (0..=2 * SEARCH_DECADES).map(|step| exponent_at(f64::from(step) / 2.0));
        let bare =
            |seed: &f64| design.search_n && design.n.iter().all(|n| (n / seed).ln().abs() > 0.4);
        exponents = design.n.iter().copied().chain(seeds.filter(bare)).map(Some).collect();
    }
    (0..design.values.len()).flat_map(|level| exponents.iter().map(move |&n| (level, n))).collect()
}

fn exponent_at(decades: f64) -> f64 {
    text::rounded(10_f64.powf(decades), 3)
}

/// An exponent on each side of each level's best. They are taken from a lattice in log n that
/// halves as it needs to, so that levels with like optima share their images.
fn closer_exponents(subject: &Subject, finding: &Finding) -> Vec<Request> {
    let finest = if subject.protocol() == Protocol::Published { 6 } else { 2 };
    let between = |low: f64, high: f64| {
        (0..=finest).map(|halvings| f64::from(1 << halvings)).find_map(|steps| {
            let n = exponent_at(((low * high).log10() / 2.0 * steps).round() / steps);
            (n > low * 1.01 && n < high / 1.01).then_some(n)
        })
    };
    let mut requests = Vec::new();
    for (level, cells) in finding.cells.iter().enumerate() {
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

/// The cells that could put a level on either side of a limit, most pressing first: those of the
/// claim, then those that a threshold stops at, then the rest. Beyond the claim's they take at
/// most `images` images.
fn open_cells(subject: &Subject, model: &Model, finding: &Finding, images: usize) -> Vec<Request> {
    let design = &subject.study.design;
    let claim = &design.claim;
    let limits = Band::LIMITED.map(|band| (band.limit(), false));
    let claimed = (claim.model == finding.model).then_some((claim.limit, true));

    let mut open = Vec::new();
    for ((limit, is_claim), searched) in
        limits.into_iter().chain(claimed).flat_map(|l| [(l, false), (l, true)])
    {
        let cells = |level: usize| {
            finding.cells[level].iter().filter(move |cell| searched || !cell.searched)
        };
        let standing =
            |level| Standing::of(cells(level).map(|cell| &cell.estimate), |nmse| nmse <= limit);
        let smooth_first = (0..finding.cells.len()).rev();
        let levels = smooth_first.filter(|&level| !is_claim || claim.covers(subject.level(level)));
        let first_failure = levels.clone().find(|&level| standing(level) == Standing::Fails);
        for level in levels.filter(|&level| standing(level) == Standing::Open) {
            let decisive = first_failure.is_none_or(|failure| !is_claim && level > failure);
            let rank = if decisive { u8::from(!is_claim) } else { 2 };
            let hopeful = cells(level).filter(|cell| cell.estimate.nmse_low <= limit);
            open.extend(hopeful.map(|cell| (rank, cell.estimate.nmse / limit, (level, cell.n))));
        }
    }
    open.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));

    let (mut chosen, mut spare, mut requests) = (Vec::new(), images, Vec::new());
    for (rank, _, request) in open {
        let image = image_of(subject, model, request);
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
