//! One pass over a scene's pixels, which compares many variants with their references.
//!
//! No image is ever held whole: each run of pixels is traced once, shaded for every variant and
//! compared while it is in cache.

use std::collections::HashMap;
use std::ops::Range;

use super::estimate::{ComparedPixels, ErrorSums, NmseEstimate};
use super::subject::Subject;
use crate::base::{Monitor, Result};
use crate::brdf::SamplerGroup;
use crate::math::lanes::{Simd, dispatch};
use crate::render::{RenderJob, Renderer, SHARED_PATH_GROUP};
use crate::scene::{Material, Settings};

/// The image is cut into about this many jobs.
const JOBS: usize = 256;

/// A variant of the material, and the levels whose references it is compared with.
pub struct Trial {
    pub material: Material,
    pub levels: Vec<usize>,
    /// `None` for a model whose sampler no other model uses.
    pub sampler: Option<SamplerKey>,
}

/// Trials with equal keys sample the same directions, so one set of paths serves them all.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct SamplerKey {
    pub group: SamplerGroup,
    pub image: ImageKey,
}

/// What tells one image of a model from another.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ImageKey {
    /// `None` if the model gives the same image at every level.
    pub level: Option<usize>,
    /// The exponent's bits, since a float cannot be a key.
    pub n_bits: Option<u64>,
}

pub struct Measurement {
    /// For each trial in turn, one for each of its levels.
    pub estimates: Vec<NmseEstimate>,
    /// The share of the image that the material fills.
    pub subject_share: f64,
}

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
    /// The reference material of each level that some trial needs.
    references: Vec<Option<Material>>,
    trials: &'a [Trial],
    /// The trials that share their paths, each with the index of its first cell.
    shared_path_groups: Vec<Vec<(&'a Trial, usize)>>,
    monitor: &'a dyn Monitor,
}

/// Advances `monitor` by one step for each pixel.
pub fn measure(
    subject: &Subject,
    renderer: &Renderer,
    trials: &[Trial],
    samples: u32,
    monitor: &dyn Monitor,
) -> Result<Measurement> {
    let design = &subject.study.design;
    let levels = || trials.iter().flat_map(|trial| trial.levels.iter().copied());
    let mut references = vec![None; design.values.len()];
    for level in levels() {
        references[level].get_or_insert_with(|| subject.reference(level));
    }
    let materials = subject.materials(subject.reference(0));
    let render_job = RenderJob {
        renderer,
        settings: Settings { samples, ..subject.settings },
        materials: &materials,
    };
    let pixels = render_job.settings.pixels();
    let runs = pixels.div_ceil(render_job.variant_run_length());
    let pass = MeasurePass {
        subject,
        render_job,
        references,
        trials,
        shared_path_groups: shared_path_groups(trials),
        monitor,
    };
    let totals = pass.sum(0..runs, runs.div_ceil(JOBS));

    let fail = |cause: String| Err(subject.source.root.error(cause));
    Material::check_faults(trials.iter().map(|trial| &trial.material).chain(&materials))?;
    if !totals.material_hit {
        return fail(format!(
            "no ray meets the material `{}`, so nothing can be compared",
            design.material
        ));
    }
    let estimate = |(level, difference): (usize, &ErrorSums)| {
        let mut reference = totals.references[level];
        reference += totals.unchanged;
        if reference.squares <= 0.0 {
            let (name, value) = (&design.parameter, design.values[level]);
            return Err(format!(
                "at {name} = {value} the reference image is black, so it has no NMSE"
            ));
        }
        Ok(NmseEstimate::new(*difference, reference, samples, design.compare))
    };
    match levels().zip(&totals.differences).map(estimate).collect() {
        Ok(estimates) => {
            Ok(Measurement { estimates, subject_share: totals.subject_pixels / pixels as f64 })
        }
        Err(cause) => fail(cause),
    }
}

/// Groups the trials by their sampler keys, at most `SHARED_PATH_GROUP` to a group.
fn shared_path_groups(trials: &[Trial]) -> Vec<Vec<(&Trial, usize)>> {
    let mut groups: Vec<Vec<_>> = Vec::new();
    let (mut with_room, mut first_cell) = (HashMap::new(), 0);
    for trial in trials {
        let group = trial.sampler.and_then(|key| with_room.remove(&key)).unwrap_or_else(|| {
            groups.push(Vec::new());
            groups.len() - 1
        });
        groups[group].push((trial, first_cell));
        if let Some(key) = trial.sampler.filter(|_| groups[group].len() < SHARED_PATH_GROUP) {
            with_room.insert(key, group);
        }
        first_cell += trial.levels.len();
    }
    groups
}

impl MeasurePass<'_> {
    /// Halving in a fixed pattern gives the same sums on any number of threads.
    fn sum(&self, runs: Range<usize>, runs_in_a_job: usize) -> PassTotals {
        if runs.len() <= runs_in_a_job {
            return dispatch!(simd => self.job(simd, runs));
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

    fn job<S: Simd>(&self, _: S, runs: Range<usize>) -> PassTotals {
        let (samples, compare) =
            (self.render_job.settings.samples, self.subject.study.design.compare);
        let cells = self.trials.iter().map(|trial| trial.levels.len()).sum();
        let mut totals = PassTotals {
            differences: vec![ErrorSums::default(); cells],
            references: vec![ErrorSums::default(); self.references.len()],
            unchanged: ErrorSums::default(),
            material_hit: false,
            subject_pixels: 0.0,
        };
        let mut swap = self.render_job.variants(self.subject.swapped);
        let mut references: Vec<_> =
            self.references.iter().map(|_| ComparedPixels::<S>::new()).collect();
        let mut test = ComparedPixels::<S>::new();

        let length = self.render_job.variant_run_length();
        for run in runs {
            let pixels = run * length..self.render_job.settings.pixels().min((run + 1) * length);
            let coverage = swap.begin(pixels.clone());
            test.read(&coverage.unchanged, samples, compare);
            totals.unchanged += test.energy(None);
            let mask = coverage.subject.clone();
            totals.material_hit |= !mask.is_empty();
            totals.subject_pixels += f64::from(mask.iter().sum::<f32>());

            if !mask.is_empty() {
                for (level, material) in self.references.iter().enumerate() {
                    let Some(material) = material else { continue };
                    references[level].read(&swap.render_variants(&[material])[0], samples, compare);
                    totals.references[level] += references[level].energy(Some(&mask));
                }
                for group in &self.shared_path_groups {
                    let materials: Vec<_> =
                        group.iter().map(|(trial, _)| &trial.material).collect();
                    for (film, (trial, first)) in swap.render_variants(&materials).iter().zip(group)
                    {
                        test.read(film, samples, compare);
                        for (level, cell) in
                            trial.levels.iter().zip(&mut totals.differences[*first..])
                        {
                            *cell += references[*level].differences(&test, Some(&mask));
                        }
                    }
                }
            }
            self.monitor.advance(pixels.len() as u64);
        }
        totals
    }
}
