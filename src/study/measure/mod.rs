//! One pass over a scene's pixels, which compares many variants with their references.
//!
//! No image is ever held whole: each run of pixels is traced once, shaded for every variant and
//! compared while it is in cache.

pub mod conditioned;
pub mod estimate;
pub mod flip;
pub mod frames;
pub mod journal;
mod relight;
pub mod subject;
pub mod traced_runs;
pub mod trial;

use std::ops::Range;
use std::time::Instant;

use serde::{Deserialize, Serialize};

use crate::base::{Monitor, Result, Silent};
use crate::material::Material;
use crate::math::lanes::{Simd, dispatch, kernel};
use crate::render::{Film, RenderJob, Renderer, VariantRenderer};
use crate::scene::Settings;
use crate::study::results::{Compare, NmseEstimate};
use estimate::{ComparedPixels, ErrorSums};
use journal::Journal;
use relight::{LitCodes, Relighter};
use subject::Subject;
use trial::{CellRequest, Trials};

/// The image is cut into about this many jobs.
const JOBS: usize = 256;

/// A job has at least so many runs, since it takes a tracer of its own.
const FEWEST_RUNS: usize = 2;
const FEWEST_RELIT_RUNS: usize = 16;

/// In a nearly black image the NMSE has no limit, though nobody could see the error. This is the least
/// root mean square, as a share of white, at which it means something.
pub const DARKEST: f64 = 0.1;

#[derive(Serialize, Deserialize)]
pub struct Measurement {
    /// One for each request.
    pub estimates: Vec<NmseEstimate>,
    /// For each request, the root mean square of its reference, as a share of white.
    pub brightness: Vec<f64>,
    /// Some ray meets the material.
    pub is_hit: bool,
    /// The share of the image that the material fills.
    pub subject_share: f64,
}

#[derive(Serialize, Deserialize)]
struct PassTotals {
    differences: Vec<ErrorSums>,
    /// Each level's reference image, over the pixels that the material can change.
    references: Vec<ErrorSums>,
    /// The pixels that no variant changes.
    unchanged: ErrorSums,
    material_hit: bool,
    subject_pixels: f64,
}

struct MeasurePass<'a> {
    subject: &'a Subject<'a>,
    render_job: RenderJob<'a>,
    /// The reference material for each of the trials' references.
    references: Vec<Material>,
    trials: &'a Trials,
    cells: usize,
    /// Whether a [`Relighter`] makes the images, in place of the path tracer.
    is_relit: bool,
    journal: &'a Journal,
    monitor: &'a dyn Monitor,
}

/// Advances `monitor` by one step for each pixel. An image that has no NMSE is an error.
pub fn measure(
    subject: &Subject,
    renderer: &Renderer,
    requests: &[CellRequest],
    samples: u32,
    monitor: &dyn Monitor,
) -> Result<Measurement> {
    let (design, found) =
        (&subject.study.design, measure_unchecked(subject, renderer, requests, samples, monitor)?);
    if !found.is_hit {
        let name = &design.material;
        return Err(subject
            .error(&format!("no ray meets the material `{name}`, so nothing can be compared")));
    } else if let Some(black) = found.brightness.iter().position(|own| *own <= 0.0) {
        let (name, value) = (&design.parameter, requests[black].value);
        return Err(subject.error(&format!(
            "at {name} = {value} the reference image is black, so it has no NMSE"
        )));
    }
    Ok(found)
}

/// The share of the image that the material fills.
pub fn subject_share(subject: &Subject) -> Result<f64> {
    let (renderer, samples) = (Renderer::new(&subject.scene), subject.settings.samples);
    Ok(measure_unchecked(subject, &renderer, &[], samples, &Silent)?.subject_share)
}

/// [`measure`], whose estimates mean nothing where the material is not hit or the reference is black.
pub fn measure_unchecked(
    subject: &Subject,
    renderer: &Renderer,
    requests: &[CellRequest],
    samples: u32,
    monitor: &dyn Monitor,
) -> Result<Measurement> {
    let journal = trial::journal_of(subject, "nmse", requests, samples);
    journal.remember(|| measure_anew(subject, renderer, requests, samples, &journal, monitor))
}

fn measure_anew(
    subject: &Subject,
    renderer: &Renderer,
    requests: &[CellRequest],
    samples: u32,
    journal: &Journal,
    monitor: &dyn Monitor,
) -> Result<Measurement> {
    let design = &subject.study.design;
    let trials = &Trials::new(subject, requests);
    let references = trials.references.iter().map(|&key| subject.compared_with(key)).collect();
    let materials = subject.materials(subject.reference(design.values[0]));
    let render_job = RenderJob {
        renderer,
        settings: Settings { samples, ..subject.settings },
        materials: &materials,
    };
    let pixels = render_job.settings.pixels();
    let runs = pixels.div_ceil(render_job.variant_run_length());
    let is_relit = design.compare == Compare::Display && relight::serves(subject, &render_job);
    let cells = requests.len();
    let pass =
        MeasurePass { subject, render_job, references, trials, cells, is_relit, journal, monitor };
    // Relighting adds up integers, so the number of its jobs has no effect on the sums.
    let jobs = if is_relit { JOBS.min(16 * rayon::current_num_threads()) } else { JOBS };
    let fewest = if is_relit { FEWEST_RELIT_RUNS } else { FEWEST_RUNS };
    let totals = pass.sum(0..runs, runs.div_ceil(jobs).max(fewest));

    let each_trial = || trials.shared_path_groups.iter().flatten();
    pass.check_faults()?;
    let mut comparisons: Vec<_> = each_trial().flat_map(|trial| &trial.comparisons).collect();
    comparisons.sort_by_key(|comparison| comparison.request);
    let counted = if subject.own_pixels_only { totals.subject_pixels } else { pixels as f64 };
    let white = counted.max(1.0) * estimate::white_squares(design.compare);
    let (mut estimates, mut brightness) = (Vec::new(), Vec::new());
    for (comparison, difference) in comparisons.into_iter().zip(totals.differences) {
        let mut reference = totals.references[comparison.reference];
        if subject.own_pixels_only {
            // A glint on a black material is to count, so a dark one is not left out.
            reference = reference.at_least(DARKEST * DARKEST * white);
        } else {
            reference += totals.unchanged;
        }
        brightness.push((reference.squares.max(0.0) / white).sqrt());
        let (is_black, others) = (reference.squares <= 0.0, counted - totals.subject_pixels);
        estimates.push(match is_black {
            true => NmseEstimate::default(),
            false => NmseEstimate::new(difference, (reference, others), samples, design.compare),
        });
    }
    let (is_hit, subject_share) = (totals.material_hit, totals.subject_pixels / pixels as f64);
    Ok(Measurement { estimates, brightness, is_hit, subject_share })
}

impl MeasurePass<'_> {
    /// Halving in a fixed pattern gives the same sums on any number of threads.
    fn sum(&self, runs: Range<usize>, runs_in_a_job: usize) -> PassTotals {
        if runs.len() <= runs_in_a_job {
            return self.remembered_job(runs);
        }
        let middle = runs.start.midpoint(runs.end);
        let (mut first, second) = rayon::join(
            || self.sum(runs.start..middle, runs_in_a_job),
            || self.sum(middle..runs.end, runs_in_a_job),
        );
        let own = first.differences.iter_mut().chain(&mut first.references);
        own.zip(second.differences.iter().chain(&second.references)).for_each(|(a, b)| *a += *b);
        first.unchanged += second.unchanged;
        first.material_hit |= second.material_hit;
        first.subject_pixels += second.subject_pixels;
        first
    }

    fn check_faults(&self) -> Result<()> {
        let variants = self.trials.shared_path_groups.iter().flatten().map(|trial| &trial.material);
        Material::check_faults(variants.chain(self.render_job.materials))
    }

    fn remembered_job(&self, runs: Range<usize>) -> PassTotals {
        let journal = self.journal.about(&runs);
        if let Some(totals) = journal.recall() {
            self.monitor.advance(runs.map(|run| self.pixels(run).len() as u64).sum());
            return totals;
        }
        let start = Instant::now();
        let totals = dispatch!(simd => self.job(simd, runs));
        // A resumed pass would skip the pixel at which a formula is not finite.
        if journal.is_worth_saving(start.elapsed()) && self.check_faults().is_ok() {
            journal.save(&totals);
        }
        totals
    }

    fn job<S: Simd>(&self, _: S, runs: Range<usize>) -> PassTotals {
        let (samples, compare) =
            (self.render_job.settings.samples, self.subject.study.design.compare);
        let mut totals = PassTotals {
            differences: vec![ErrorSums::default(); self.cells],
            references: vec![ErrorSums::default(); self.references.len()],
            unchanged: ErrorSums::default(),
            material_hit: false,
            subject_pixels: 0.0,
        };
        if self.is_relit {
            self.relight(Relighter::<S>::new(self.subject, self.render_job), runs, &mut totals);
            return totals;
        }
        let mut swap = VariantRenderer::<S>::new(self.render_job, self.subject.swapped);
        let mut references: Vec<_> = self
            .references
            .iter()
            .map(|_| ComparedPixels::<S>::new(self.subject.is_dithered))
            .collect();
        let mut test = ComparedPixels::<S>::new(self.subject.is_dithered);

        for pixels in runs.map(|run| self.pixels(run)) {
            let coverage = swap.begin(pixels.clone());
            test.read(&coverage.unchanged, samples, compare);
            totals.unchanged += test.energy(None);
            let mask = coverage.subject.clone();
            totals.material_hit |= !mask.is_empty();
            totals.subject_pixels += f64::from(mask.iter().sum::<f32>());

            let read = |pixels: &mut ComparedPixels<S>, film: &Film| {
                pixels.read(film, samples, compare);
                if self.subject.own_pixels_only {
                    pixels.keep_only(&mask);
                }
            };
            if !mask.is_empty() {
                for (level, material) in self.references.iter().enumerate() {
                    read(&mut references[level], &swap.render_variants(&[material])[0]);
                    totals.references[level] += references[level].energy(Some(&mask));
                }
                for group in &self.trials.shared_path_groups {
                    for (film, trial) in
                        swap.render_variants(&trial::materials(group)).iter().zip(group)
                    {
                        read(&mut test, film);
                        for comparison in &trial.comparisons {
                            totals.differences[comparison.request] +=
                                references[comparison.reference].differences(&test, Some(&mask));
                        }
                    }
                }
            }
            self.monitor.advance(pixels.len() as u64);
        }
        totals
    }

    fn pixels(&self, run: usize) -> Range<usize> {
        let length = self.render_job.variant_run_length();
        run * length..self.render_job.settings.pixels().min((run + 1) * length)
    }

    fn relight<S: Simd>(
        &self,
        mut relighter: Relighter<S>,
        runs: Range<usize>,
        totals: &mut PassTotals,
    ) {
        // Each reference's codes, and the sum of their squares.
        let mut references = vec![(LitCodes::default(), 0); self.references.len()];
        let (mut test, mut differences) = (LitCodes::default(), vec![0; self.cells]);
        for pixels in runs.map(|run| self.pixels(run)) {
            self.monitor.advance(pixels.len() as u64);
            let run = relighter.begin(pixels);
            totals.unchanged += ErrorSums::exact(run.unlit_squares, run.other_squares);
            totals.material_hit |= !run.subject.is_empty();
            totals.subject_pixels += run.subject.len() as f64;
            if !run.is_lit() {
                continue;
            }
            for (level, (codes, energy)) in references.iter_mut().enumerate() {
                relighter.shade(&run, &self.references[level], codes);
                *energy = kernel!(S, codes.squares(None));
                totals.references[level] += ErrorSums::exact(*energy, 0);
            }
            for trial in self.trials.shared_path_groups.iter().flatten() {
                relighter.shade(&run, &trial.material, &mut test);
                kernel!(S, {
                    for comparison in &trial.comparisons {
                        let (codes, energy) = &references[comparison.reference];
                        differences[comparison.request] +=
                            if test.is_black { *energy } else { codes.squares(Some(&test)) };
                    }
                });
            }
        }
        totals.differences = differences.into_iter().map(|sum| ErrorSums::exact(sum, 0)).collect();
    }
}
