//! Whole displayed images of a scene's variants, for FLIP and for the report's pictures.

use std::ops::Range;

use super::estimate::transform;
use super::keys::Compare;
use super::relight::{LitCodes, Relighter};
use super::subject::Subject;
use crate::base::{Monitor, work_queue};
use crate::math::lanes::{Simd, dispatch, kernel};
use crate::math::{LANES, Lanes, Rgb};
use crate::picture::Displayed;
use crate::render::{Film, RenderJob, Renderer};
use crate::scene::{Material, Settings};

/// The longest side of a frame, in an exact scene and in a path-traced one.
const LONGEST_SIDE: [usize; 2] = [512, 160];

/// The image is cut into about this many jobs.
const JOBS: usize = 32;

pub struct Frame {
    pub picture: Displayed,
    /// The codes from one half of the samples, less those from the other. Empty for an exact frame.
    pub noise: Vec<[i16; 3]>,
}

pub struct Frames {
    /// One for each material of each group, in order.
    pub frames: Vec<Frame>,
    /// Whether the material fills at least half of each pixel.
    pub subject: Vec<bool>,
}

/// Some pixels of a [`Frame`].
#[derive(Clone, Default)]
struct FramePixels {
    codes: Vec<[u8; 3]>,
    noise: Vec<[i16; 3]>,
}

/// The subject's settings, at a size that keeps frames cheap beside the sweep itself.
pub fn frame_settings(subject: &Subject, samples: u32) -> Settings {
    let longest = subject.settings.width.max(subject.settings.height);
    let settings = Settings { samples, ..subject.settings };
    resized(settings, longest.min(LONGEST_SIDE[usize::from(samples > 1)]))
}

pub fn resized(settings: Settings, longest_side: usize) -> Settings {
    let longest = settings.width.max(settings.height);
    let [width, height] =
        [settings.width, settings.height].map(|side| (side * longest_side).div_ceil(longest));
    Settings { width, height, ..settings }
}

/// Renders groups of materials that share their paths. Advances `monitor` by a step for each pixel.
pub fn render_frames(
    subject: &Subject,
    (renderer, settings): (&Renderer, Settings),
    groups: &[Vec<&Material>],
    monitor: &dyn Monitor,
) -> Frames {
    let materials = subject.materials(subject.reference(subject.study.design.values[0]));
    let render_job = RenderJob { renderer, settings, materials: &materials };
    let (pixels, run_length) = (settings.pixels(), render_job.variant_run_length());
    let length = pixels.div_ceil(JOBS).next_multiple_of(run_length);
    let parts = work_queue::map(pixels.div_ceil(length), |(): &mut (), job| {
        let range = job * length..pixels.min((job + 1) * length);
        let part = dispatch!(simd => render_part(simd, subject, render_job, groups, range.clone()));
        monitor.advance(range.len() as u64);
        part
    });

    let join = |(): &mut (), image: usize| {
        let own = || parts.iter().map(|part| &part.0[image]);
        let pixels = Vec::from_iter(own().map(|own| &own.codes[..])).concat();
        Frame {
            picture: Displayed { width: settings.width, height: settings.height, pixels },
            noise: Vec::from_iter(own().map(|own| &own.noise[..])).concat(),
        }
    };
    Frames {
        frames: work_queue::map(groups.iter().flatten().count(), join),
        subject: Vec::from_iter(parts.iter().map(|part| &part.1[..])).concat(),
    }
}

fn render_part<S: Simd>(
    _: S,
    subject: &Subject,
    render_job: RenderJob,
    groups: &[Vec<&Material>],
    pixels: Range<usize>,
) -> (Vec<FramePixels>, Vec<bool>) {
    let (samples, run_length) = (render_job.settings.samples, render_job.variant_run_length());
    if let Some(relighter) = Relighter::<S>::new(subject, render_job) {
        return relight_part(relighter, &groups.concat(), pixels, run_length);
    }
    let mut swap = render_job.variants(subject.swapped);
    let mut images = vec![FramePixels::default(); groups.iter().flatten().count()];
    let (mut mask, mut read) = (Vec::new(), FramePixels::default());
    for start in pixels.clone().step_by(run_length) {
        let (offset, end) = (start - pixels.start, pixels.end.min(start + run_length));
        let partition = swap.begin(start..end);
        let changing = partition.changing.clone();
        mask.resize(end - pixels.start, false);
        for (place, share) in changing.iter().zip(&partition.subject) {
            mask[offset + place] = *share > 0.0;
        }

        let mut shared = FramePixels {
            codes: vec![[0; 3]; end - start],
            noise: vec![[0; 3]; if samples > 1 { end - start } else { 0 }],
        };
        let unchanged = (0..end - start).filter(|place| changing.binary_search(place).is_err());
        read.read::<S>(&partition.unchanged, samples);
        shared.scatter(&read, 0, &unchanged.collect::<Vec<_>>());
        for image in &mut images {
            image.codes.extend(&shared.codes);
            image.noise.extend(&shared.noise);
        }

        let mut images = images.iter_mut();
        for group in groups.iter().filter(|_| !changing.is_empty()) {
            for (film, image) in swap.render_variants(group).iter().zip(&mut images) {
                read.read::<S>(film, samples);
                image.scatter(&read, offset, &changing);
            }
        }
    }
    (images, mask)
}

fn relight_part<S: Simd>(
    mut relighter: Relighter<S>,
    materials: &[&Material],
    pixels: Range<usize>,
    run_length: usize,
) -> (Vec<FramePixels>, Vec<bool>) {
    let blank = |_| FramePixels { codes: Vec::with_capacity(pixels.len()), noise: Vec::new() };
    let mut images: Vec<_> = materials.iter().map(blank).collect();
    let (mut mask, mut lit) = (vec![false; pixels.len()], LitCodes::default());
    for start in pixels.clone().step_by(run_length) {
        let run = relighter.begin(start..pixels.end.min(start + run_length));
        let offset = start - pixels.start;
        run.subject.iter().for_each(|&place| mask[offset + usize::from(place)] = true);
        for (material, image) in materials.iter().zip(&mut images) {
            image.codes.extend_from_slice(&run.codes);
            relighter.shade(&run, material, &mut lit);
            if !lit.is_black {
                run.paint(&lit, &mut image.codes[offset..]);
            }
        }
    }
    (images, mask)
}

impl FramePixels {
    /// Puts the pixels of `other` at `places`, which count from `offset`.
    fn scatter(&mut self, other: &Self, offset: usize, places: &[usize]) {
        for (place, codes) in places.iter().zip(&other.codes) {
            self.codes[offset + place] = *codes;
        }
        for (place, noise) in places.iter().zip(&other.noise) {
            self.noise[offset + place] = *noise;
        }
    }

    #[inline(never)]
    fn read<S: Simd>(&mut self, film: &Film, samples: u32) {
        self.codes.clear();
        self.noise.clear();
        kernel!(S, {
            for block in 0..film.blocks() {
                let mut linear = film.block::<S>(block, 0);
                if samples > 1 {
                    let half = Lanes::from(2.0 / f64::from(samples));
                    let a = (linear + film.block(block, 1)) * half;
                    let b = (film.block(block, 2) + film.block(block, 3)) * half;
                    linear = (a + b) * Lanes::from(0.5);
                    let Rgb { r, g, b } =
                        transform(a, Compare::Display) - transform(b, Compare::Display);
                    let [r, g, b] = [r.lanes(), g.lanes(), b.lanes()];
                    self.noise.extend((0..LANES).map(|i| [r[i] as i16, g[i] as i16, b[i] as i16]));
                }
                let Rgb { r, g, b } = transform(linear, Compare::Display);
                let [r, g, b] = [r.lanes(), g.lanes(), b.lanes()];
                self.codes.extend((0..LANES).map(|i| [r[i] as u8, g[i] as u8, b[i] as u8]));
            }
        });
    }
}
