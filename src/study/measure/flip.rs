//! FLIP over the subject, which is cut out onto black so that the background has no part in it.

use super::frames::{Frame, Frames, frame_settings};
use super::subject::Subject;
use super::trial::{self, CellRequest, TrialComparison, Trials};
use crate::base::{Monitor, work_queue};
use crate::diff::metrics::SubjectFlip;
use crate::material::Material;
use crate::picture::Displayed;
use crate::render::Renderer;
use crate::study::results::FlipEstimate;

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
    let (mut references, mut tests) = (Frames::default(), Frames::default());
    let render = |frames: &mut Frames, groups: &[Vec<&Material>]| {
        monitor.begin(&format!("{}: FLIP", subject.source.name), settings.pixels() as u64);
        frames.render(subject, (renderer, settings), groups, monitor);
    };
    let mut estimates = vec![FlipEstimate::new([0.0; 2], [0.0; 2]); requests.len()];
    for keys in Trials::new(subject, requests).references.chunks(FRAMES_HELD) {
        let (indices, batch): (Vec<_>, Vec<_>) = requests
            .iter()
            .copied()
            .enumerate()
            .filter(|(_, r)| keys.contains(&r.reference_key()))
            .unzip();
        let trials = Trials::new(subject, &batch);
        let materials: Vec<_> =
            trials.references.iter().map(|&key| subject.compared_with(key)).collect();
        render(&mut references, &Vec::from_iter(materials.iter().map(|material| vec![material])));
        let Frames { frames: references, subject: mask } = &references;

        let flip = SubjectFlip::new(settings.width, mask);
        let perceive =
            |scratch: &mut _, i: usize| flip.perceive(&references[i].picture.pixels, scratch);
        let perceived = work_queue::map(references.len(), perceive);

        for groups in trials.shared_path_groups.chunks(FRAMES_HELD) {
            render(&mut tests, &Vec::from_iter(groups.iter().map(|g| trial::materials(g))));
            let tests = &tests.frames;
            let comparisons: Vec<_> = groups.iter().flatten().map(|own| &own.comparisons).collect();
            let compare = |scratch: &mut _, i: usize| {
                let seen = flip.perceive(&tests[i].picture.pixels, scratch);
                let estimate = |&TrialComparison { reference, .. }: &_| {
                    let noise = with_noise_alone(&references[reference], &tests[i]).map(|noisy| {
                        let seen = flip.perceive(&noisy, scratch);
                        flip.mean_and_percentile(&perceived[reference], &seen, scratch)
                    });
                    let errors = flip.mean_and_percentile(&perceived[reference], &seen, scratch);
                    FlipEstimate::new(errors, noise.unwrap_or_default())
                };
                Vec::from_iter(comparisons[i].iter().map(estimate))
            };
            let found = work_queue::map(tests.len(), compare);
            for ((comparisons, found), test) in comparisons.iter().zip(found).zip(tests) {
                for (comparison, estimate) in comparisons.iter().zip(found) {
                    let index = indices[comparison.request];
                    estimates[index] = estimate;
                    observe(index, &references[comparison.reference].picture, &test.picture);
                }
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

/// The reference, plus as much noise as its difference from `test` has. `None` for exact frames.
fn with_noise_alone(reference: &Frame, test: &Frame) -> Option<Vec<[u8; 3]>> {
    // Half the difference between the halves is as noisy as their mean, and holds no signal.
    let add_noise = |(codes, (a, b)): (&[u8; 3], (&[i16; 3], &[i16; 3]))| {
        [0, 1, 2].map(|c| {
            let twice = b[c] - a[c];
            // A tie goes to the even number, so that the halving has no bias.
            let noise = (twice + (twice >> 1 & 1)) >> 1;
            (i16::from(codes[c]) + noise).clamp(0, 255) as u8
        })
    };
    let pixels = reference.picture.pixels.iter().zip(reference.noise.iter().zip(&test.noise));
    (!reference.noise.is_empty()).then(|| pixels.map(add_noise).collect())
}
