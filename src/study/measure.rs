//! One pass over a scene's pixels, which compares many versions with their references.
//!
//! No image is ever held whole: each run of pixels is traced once, shaded for every version and
//! compared while it is in cache.

use std::collections::HashMap;
use std::ops::Range;

use super::estimate::{Estimate, Sums, View};
use super::subject::Subject;
use crate::base::{Monitor, Result};
use crate::brdf::SamplerGroup;
use crate::math::lanes::{Simd, dispatch};
use crate::render::{RenderJob, Renderer, SHARED_PATH_GROUP};
use crate::scene::{Material, Settings};

/// The image is cut into about this many jobs.
const JOBS: usize = 256;

/// A version of the material, and the levels whose references it is compared with.
pub struct Trial {
    pub material: Material,
    pub levels: Vec<usize>,
    /// Trials with the same kin differ only in their specular models, which are of one family.
    pub kin: Option<Kin>,
}

/// A family, the level if the image depends on it, and the bits of n.
pub type Kin = (SamplerGroup, Option<usize>, Option<u64>);

pub struct Measurement {
    /// For each trial in turn, one for each of its levels.
    pub estimates: Vec<Estimate>,
    /// The share of the image that the material fills.
    pub subject_share: f64,
}

struct Totals {
    differences: Vec<Sums>,
    /// For each level, over the pixels that can change.
    references: Vec<Sums>,
    unchanged: Sums,
    material_met: bool,
    subject_pixels: f64,
}

struct Pass<'a> {
    subject: &'a Subject<'a>,
    shot: RenderJob<'a>,
    /// For each level that some trial needs.
    references: Vec<Option<Material>>,
    trials: &'a [Trial],
    /// The trials that share their paths, each with the index of its first cell.
    parties: Vec<Vec<(&'a Trial, usize)>>,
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
    let shot = RenderJob {
        renderer,
        settings: Settings { samples, ..subject.settings },
        materials: &materials,
    };
    let pixels = shot.settings.pixels();
    let runs = pixels.div_ceil(shot.swap_run_length());
    let pass = Pass { subject, shot, references, trials, parties: parties(trials), monitor };
    let totals = pass.sum(0..runs, runs.div_ceil(JOBS));

    let fail = |cause: String| Err(subject.entry.root.error(cause));
    Material::check_faults(trials.iter().map(|trial| &trial.material).chain(&materials))?;
    if !totals.material_met {
        return fail(format!(
            "no ray meets the material `{}`, so nothing can be compared",
            design.material
        ));
    }
    let estimate = |(level, difference): (usize, &Sums)| {
        let mut reference = totals.references[level];
        reference += totals.unchanged;
        if reference.squares <= 0.0 {
            let (name, value) = (&design.parameter, design.values[level]);
            return Err(format!(
                "at {name} = {value} the reference image is black, so it has no NMSE"
            ));
        }
        Ok(Estimate::new(*difference, reference, samples, design.compare))
    };
    match levels().zip(&totals.differences).map(estimate).collect() {
        Ok(estimates) => {
            Ok(Measurement { estimates, subject_share: totals.subject_pixels / pixels as f64 })
        }
        Err(cause) => fail(cause),
    }
}

fn parties(trials: &[Trial]) -> Vec<Vec<(&Trial, usize)>> {
    let (mut parties, mut open, mut cell) = (Vec::<Vec<_>>::new(), HashMap::new(), 0);
    for trial in trials {
        let party = trial.kin.and_then(|kin| open.remove(&kin)).unwrap_or(parties.len());
        parties.resize(parties.len().max(party + 1), Vec::new());
        parties[party].push((trial, cell));
        open.extend(
            trial.kin.filter(|_| parties[party].len() < SHARED_PATH_GROUP).map(|kin| (kin, party)),
        );
        cell += trial.levels.len();
    }
    parties
}

impl Pass<'_> {
    /// Halving in a fixed pattern gives the same sums on any number of threads.
    fn sum(&self, runs: Range<usize>, runs_in_a_job: usize) -> Totals {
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
        first.material_met |= second.material_met;
        first.subject_pixels += second.subject_pixels;
        first
    }

    fn job<S: Simd>(&self, _: S, runs: Range<usize>) -> Totals {
        let (samples, compare) = (self.shot.settings.samples, self.subject.study.design.compare);
        let cells = self.trials.iter().map(|trial| trial.levels.len()).sum();
        let mut totals = Totals {
            differences: vec![Sums::default(); cells],
            references: vec![Sums::default(); self.references.len()],
            unchanged: Sums::default(),
            material_met: false,
            subject_pixels: 0.0,
        };
        let mut swap = self.shot.swap(self.subject.swapped);
        let mut references: Vec<_> = self.references.iter().map(|_| View::<S>::new()).collect();
        let mut test = View::<S>::new();

        let length = self.shot.swap_run_length();
        for run in runs {
            let pixels = run * length..self.shot.settings.pixels().min((run + 1) * length);
            let coverage = swap.begin(pixels.clone());
            test.read(&coverage.unchanged, samples, compare);
            totals.unchanged += test.energy(None);
            let mask = coverage.subject.clone();
            totals.material_met |= !mask.is_empty();
            totals.subject_pixels += f64::from(mask.iter().sum::<f32>());

            if !mask.is_empty() {
                for (level, material) in self.references.iter().enumerate() {
                    let Some(material) = material else { continue };
                    references[level].read(&swap.versions(&[material])[0], samples, compare);
                    totals.references[level] += references[level].energy(Some(&mask));
                }
                for party in &self.parties {
                    let materials: Vec<_> =
                        party.iter().map(|(trial, _)| &trial.material).collect();
                    for (film, (trial, first)) in swap.versions(&materials).iter().zip(party) {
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
