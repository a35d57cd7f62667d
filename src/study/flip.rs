//! FLIP over the subject, which is cut out onto black so that the background has no part in it.

use super::frames::{Frame, Frames, frame_settings, render_frames};
use super::judge::FlipEstimate;
use super::subject::Subject;
use super::trial::{self, CellRequest, Trials};
use crate::base::{Monitor, work_queue};
use crate::compare::flip_errors;
use crate::picture::Displayed;
use crate::render::Renderer;
use crate::scene::Material;

/// The references that are held at a time, and likewise the groups of variants.
const FRAMES_HELD: usize = 20;

/// Is shown each request's index, its reference and its substitute.
pub type FrameObserver<'a> = &'a mut dyn FnMut(usize, &Displayed, &Displayed);

/// An estimate for each request.
pub fn measure_flip(
    subject: &Subject,
    renderer: &Renderer,
    (requests, samples): (&[CellRequest], u32),
    observe: FrameObserver,
    monitor: &dyn Monitor,
) -> Vec<FlipEstimate> {
    let settings = frame_settings(subject, samples);
    let render = |groups: &[Vec<&Material>]| {
        monitor.begin(&format!("{}: FLIP", subject.source.name), settings.pixels() as u64);
        render_frames(subject, (renderer, settings), groups, monitor)
    };
    let mut estimates = vec![FlipEstimate::new([0.0; 2], [0.0; 2]); requests.len()];
    for values in Trials::new(subject, requests).values.chunks(FRAMES_HELD) {
        let (indices, batch): (Vec<_>, Vec<_>) =
            requests.iter().copied().enumerate().filter(|(_, r)| values.contains(&r.value)).unzip();
        let trials = Trials::new(subject, &batch);
        let materials: Vec<_> =
            trials.values.iter().map(|&value| subject.reference(value)).collect();
        let Frames { frames: references, subject: mask } =
            render(&materials.iter().map(|material| vec![material]).collect::<Vec<_>>());

        for groups in trials.shared_path_groups.chunks(FRAMES_HELD) {
            let tests = render(&Vec::from_iter(groups.iter().map(|g| trial::materials(g)))).frames;
            let pairs: Vec<_> = (groups.iter().flatten().zip(&tests))
                .flat_map(|(trial, test)| trial.comparisons.iter().map(move |c| (c, test)))
                .map(|(c, test)| (indices[c.request], &references[c.reference], test))
                .collect();
            let compare = |(): &mut (), i: usize| estimate(pairs[i].1, pairs[i].2, &mask);
            for (found, (index, reference, test)) in
                work_queue::map(pairs.len(), compare).into_iter().zip(&pairs)
            {
                estimates[*index] = found;
                observe(*index, &reference.picture, &test.picture);
            }
        }
    }
    estimates
}

impl FlipEstimate {
    /// From the mean and the percentile of the images, and of their noise alone.
    fn new([mean, p99]: [f64; 2], noise: [f64; 2]) -> Self {
        Self { mean, mean_low: (mean - noise[0]).max(0.0), p99, p99_low: (p99 - noise[1]).max(0.0) }
    }
}

fn estimate(reference: &Frame, test: &Frame, subject: &[bool]) -> FlipEstimate {
    let cut_out = |pixels: &[[u8; 3]]| Displayed {
        pixels: pixels
            .iter()
            .zip(subject)
            .map(|(p, &kept)| if kept { *p } else { [0; 3] })
            .collect(),
        ..reference.picture
    };
    let own = cut_out(&reference.picture.pixels);
    let statistics = |other: &[[u8; 3]]| {
        let errors = flip_errors(&own, &cut_out(other));
        mean_and_percentile(errors.into_iter().zip(subject).filter(|e| *e.1).map(|e| e.0).collect())
    };
    // Half the difference between the halves is as noisy as their mean, and holds no signal.
    let add_noise = |(codes, (a, b)): (&[u8; 3], (&[i16; 3], &[i16; 3]))| {
        [0, 1, 2].map(|c| {
            let noise = (f32::from(b[c] - a[c]) / 2.0).round_ties_even();
            (f32::from(codes[c]) + noise) as u8
        })
    };
    let noisy: Vec<_> =
        own.pixels.iter().zip(reference.noise.iter().zip(&test.noise)).map(add_noise).collect();
    let noise = if noisy.is_empty() { [0.0; 2] } else { statistics(&noisy) };
    FlipEstimate::new(statistics(&test.picture.pixels), noise)
}

/// The 99th percentile is by nearest rank.
fn mean_and_percentile(mut errors: Vec<f32>) -> [f64; 2] {
    let count = errors.len();
    // Most are often zero, and the selection is far quicker without them.
    errors.retain(|error| *error > 0.0);
    let mean = errors.iter().map(|&error| f64::from(error)).sum::<f64>() / count.max(1) as f64;
    let percentile = match errors.len().checked_sub(count / 100 + 1) {
        Some(rank) => *errors.select_nth_unstable_by(rank, f32::total_cmp).1,
        None => 0.0,
    };
    [mean, percentile.into()]
}
