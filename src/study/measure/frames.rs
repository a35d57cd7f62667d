//! Whole displayed images of a scene's variants, for FLIP and for the report's pictures.

use std::ops::Range;

use rayon::prelude::*;

use super::estimate::transform;
use super::relight::{self, LitCodes, Relighter};
use super::subject::Subject;
use crate::base::Monitor;
use crate::material::Material;
use crate::math::lanes::{Simd, dispatch, kernel};
use crate::math::{Lanes, Rgb};
use crate::picture::Displayed;
use crate::render::{Film, RenderJob, Renderer, VariantRenderer};
use crate::scene::Settings;
use crate::study::results::Compare;

/// The longest side of a frame, in an exact scene and in a path-traced one.
const LONGEST_SIDE: [usize; 2] = [512, 160];

/// The image is cut into about this many jobs.
const JOBS: usize = 32;

pub struct Frame {
    pub picture: Displayed,
    /// The codes from one half of the samples, less those from the other. Empty for an exact frame.
    pub noise: Vec<[i16; 3]>,
}

#[derive(Default)]
pub struct Frames {
    /// One for each material of each group, in order.
    pub frames: Vec<Frame>,
    /// Whether the material fills at least half of each pixel.
    pub subject: Vec<bool>,
}

/// Some pixels of a [`Frame`], in memory of their own.
#[derive(Default)]
struct FramePixels {
    codes: Vec<[u8; 3]>,
    noise: Vec<[i16; 3]>,
}

/// One job's pixels of a [`Frame`].
struct FramePart<'a> {
    codes: &'a mut [[u8; 3]],
    noise: &'a mut [[i16; 3]],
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
    image: (&Renderer, Settings),
    groups: &[Vec<&Material>],
    monitor: &dyn Monitor,
) -> Frames {
    let mut frames = Frames::default();
    frames.render(subject, image, groups, monitor);
    frames
}

impl Frames {
    /// [`render_frames`] into the memory of these.
    pub fn render(
        &mut self,
        subject: &Subject,
        (renderer, settings): (&Renderer, Settings),
        groups: &[Vec<&Material>],
        monitor: &dyn Monitor,
    ) {
        let materials = subject.materials(subject.reference(subject.study.design.values[0]));
        let job = RenderJob { renderer, settings, materials: &materials };
        let (Settings { width, height, samples, .. }, pixels) = (settings, settings.pixels());
        let length = pixels.div_ceil(JOBS).next_multiple_of(job.variant_run_length());
        self.frames.retain(|frame| (frame.picture.width, frame.picture.height) == (width, height));
        self.frames.resize_with(groups.iter().flatten().count(), || Frame {
            picture: Displayed { width, height, pixels: vec![[0; 3]; pixels] },
            noise: Vec::new(),
        });
        self.subject = vec![false; pixels];

        let mut parts = Vec::from_iter(self.subject.chunks_mut(length).map(|mask| (mask, vec![])));
        for Frame { picture, noise } in &mut self.frames {
            noise.resize(if samples > 1 { pixels } else { 0 }, [0; 3]);
            let mut noise = noise.chunks_mut(length);
            for (part, codes) in parts.iter_mut().zip(picture.pixels.chunks_mut(length)) {
                part.1.push(FramePart { codes, noise: noise.next().unwrap_or_default() });
            }
        }
        parts.par_iter_mut().enumerate().for_each(|(index, (mask, images))| {
            let pixels = index * length..index * length + mask.len();
            dispatch!(simd => render_part(simd, (subject, job), groups, pixels, (images, mask)));
            monitor.advance(mask.len() as u64);
        });
    }
}

fn render_part<S: Simd>(
    _: S,
    (subject, render_job): (&Subject, RenderJob),
    groups: &[Vec<&Material>],
    pixels: Range<usize>,
    (images, mask): (&mut [FramePart], &mut [bool]),
) {
    let (samples, run_length) = (render_job.settings.samples, render_job.variant_run_length());
    if relight::serves(subject, &render_job) {
        let relighter = Relighter::<S>::new(subject, render_job);
        return relight_part(relighter, &groups.concat(), (pixels, run_length), (images, mask));
    }
    let mut swap = VariantRenderer::<S>::new(render_job, subject.swapped);
    let mut read = FramePixels::default();
    for start in pixels.clone().step_by(run_length) {
        let (offset, end) = (start - pixels.start, pixels.end.min(start + run_length));
        let partition = swap.begin(start..end);
        let changing = partition.changing.clone();
        for (place, share) in changing.iter().zip(&partition.subject) {
            mask[offset + place] = *share > 0.0;
        }

        let unchanged = (0..end - start).filter(|place| changing.binary_search(place).is_err());
        let unchanged = Vec::from_iter(unchanged);
        read.read::<S>(&partition.unchanged, samples);
        images.iter_mut().for_each(|image| image.scatter(&read, offset, &unchanged));

        let mut images = images.iter_mut();
        for group in groups.iter().filter(|_| !changing.is_empty()) {
            for (film, image) in swap.render_variants(group).iter().zip(&mut images) {
                read.read::<S>(film, samples);
                image.scatter(&read, offset, &changing);
            }
        }
    }
}

fn relight_part<S: Simd>(
    mut relighter: Relighter<S>,
    materials: &[&Material],
    (pixels, run_length): (Range<usize>, usize),
    (images, mask): (&mut [FramePart], &mut [bool]),
) {
    let mut lit = LitCodes::default();
    for start in pixels.clone().step_by(run_length) {
        let run = relighter.begin(start..pixels.end.min(start + run_length));
        let offset = start - pixels.start;
        run.subject.iter().for_each(|&place| mask[offset + usize::from(place)] = true);
        for (material, image) in materials.iter().zip(images.iter_mut()) {
            let codes = &mut image.codes[offset..][..run.codes.len()];
            codes.copy_from_slice(&run.codes);
            if run.is_lit() {
                relighter.shade(&run, material, &mut lit);
                if !lit.is_black {
                    run.paint(&lit, codes);
                }
            }
        }
    }
}

impl FramePart<'_> {
    /// Puts the pixels of `other` at `places`, which count from `offset`.
    fn scatter(&mut self, other: &FramePixels, offset: usize, places: &[usize]) {
        for (place, codes) in places.iter().zip(&other.codes) {
            self.codes[offset + place] = *codes;
        }
        for (place, noise) in places.iter().zip(&other.noise) {
            self.noise[offset + place] = *noise;
        }
    }
}

impl FramePixels {
    #[inline(never)]
    fn read<S: Simd>(&mut self, film: &Film, samples: u32) {
        self.codes.clear();
        self.noise.clear();
        kernel!(S, {
            for block in 0..film.blocks::<S>() {
                let mut linear = film.block::<S>(block, 0);
                if samples > 1 {
                    let half = Lanes::from(2.0 / f64::from(samples));
                    let a = (linear + film.block(block, 1)) * half;
                    let b = (film.block(block, 2) + film.block(block, 3)) * half;
                    linear = (a + b) * Lanes::from(0.5);
                    let Rgb { r, g, b } =
                        transform(a, Compare::Display) - transform(b, Compare::Display);
                    let [r, g, b] = [r.lanes(), g.lanes(), b.lanes()];
                    self.noise
                        .extend((0..S::LANES).map(|i| [r[i] as i16, g[i] as i16, b[i] as i16]));
                }
                let Rgb { r, g, b } = transform(linear, Compare::Display);
                let [r, g, b] = [r.lanes(), g.lanes(), b.lanes()];
                self.codes.extend((0..S::LANES).map(|i| [r[i] as u8, g[i] as u8, b[i] as u8]));
            }
        });
    }
}
