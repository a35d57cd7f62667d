//! The NMSE between two images as it would be without their noise, with an interval.
//!
//! Each image is rendered as two independent halves, A and B. A difference squared would include
//! its noise; the product of A's difference and B's does not.

use std::ops::AddAssign;

use crate::math::lanes::{Simd, Wide, kernel};
use crate::math::{Lanes, Rgb};
use crate::picture::display_code;
use crate::render::Film;
use crate::study::results::{Compare, CutOut, NmseEstimate};

/// The standard normal's 99.5 % point.
const Z: f64 = 2.576;

/// The display transform biases a noisy mean. Halving the samples shows in which direction, and by
/// how much more. The bias that remains is once that step if it falls as 1/N, and 2.4 times if it
/// falls as 1/√N, as it does at the clamp.
const BIAS_STEPS: f64 = 3.0;

/// Linear values are clamped to this, so that sums of their squares stay finite.
const BRIGHTEST: f64 = 1e8;

type PixelBlock<S> = Rgb<Wide<S>>;

/// A run of pixels after the transform that `Compare` asks for, in blocks of lanes.
pub struct ComparedPixels<S: Simd> {
    /// For each block of an exact image, its values. For a noisy one, four entries: halves A and B,
    /// then the same halves as means of two transformed quarters.
    blocks: Vec<PixelBlock<S>>,
    noisy: bool,
    is_dithered: bool,
}

#[inline(always)]
fn dot<S: Simd>(a: PixelBlock<S>, b: PixelBlock<S>) -> Lanes<S> {
    a.r.mul_add(b.r, a.g.mul_add(b.g, a.b * b.b))
}

/// What is added to a pixel's code before it is rounded, in a [dithered](super::subject::Subject) image.
/// It is at most a twentieth of a code.
#[inline(always)]
pub fn dither(pixel: usize) -> f32 {
    ((pixel % 8) as f32 - 3.5) / 70.0
}

#[inline(always)]
pub fn transform<S: Simd>(linear: PixelBlock<S>, compare: Compare) -> PixelBlock<S> {
    shifted_transform(linear, compare, Lanes::from(0.0))
}

#[inline(always)]
fn shifted_transform<S: Simd>(
    linear: PixelBlock<S>,
    compare: Compare,
    shift: Lanes<S>,
) -> PixelBlock<S> {
    let Rgb { r, g, b } = linear;
    if compare == Compare::Linear {
        Rgb::new(r.min(BRIGHTEST), g.min(BRIGHTEST), b.min(BRIGHTEST))
    } else if !linear.max_component().gt(1e-7).any() {
        // Far less than half a code.
        Rgb::all(0.0)
    } else if !((r - g).abs() + (r - b).abs()).gt(0.0).any() {
        Rgb::all((display_code(r) + shift).round())
    } else {
        Rgb::new(
            (display_code(r) + shift).round(),
            (display_code(g) + shift).round(),
            (display_code(b) + shift).round(),
        )
    }
}

impl<S: Simd> ComparedPixels<S> {
    pub fn new(is_dithered: bool) -> Self {
        Self { blocks: Vec::new(), noisy: false, is_dithered }
    }

    #[inline(never)]
    pub fn read(&mut self, film: &Film, samples: u32, compare: Compare) {
        self.blocks.clear();
        self.noisy = samples > 1;
        kernel!(S, {
            let shift = S::per_lane(|lane| if self.is_dithered { dither(lane) } else { 0.0 });
            for block in 0..film.blocks::<S>() {
                if !self.noisy {
                    self.blocks.push(shifted_transform(
                        film.block(block, 0),
                        compare,
                        Lanes::load(&shift),
                    ));
                    continue;
                }
                let (quarter, half) = (Lanes::from(4.0 / f64::from(samples)), Lanes::from(0.5));
                let mut entries = [Rgb::all(0.0); 4];
                for side in 0..2 {
                    let first = film.block(block, 2 * side) * quarter;
                    let second = film.block(block, 2 * side + 1) * quarter;
                    entries[side] = transform((first + second) * half, compare);
                    entries[2 + side] =
                        (transform(first, compare) + transform(second, compare)) * half;
                }
                self.blocks.extend(entries);
            }
        });
    }

    /// Blackens each pixel that has a 0 in `mask`.
    #[inline(never)]
    pub fn keep_only(&mut self, mask: &[f32]) {
        let entries = if self.noisy { 4 } else { 1 };
        kernel!(S, {
            for (index, block) in self.blocks.iter_mut().enumerate() {
                *block = *block * Lanes::<S>::from_slice(&mask[index / entries * S::LANES..]);
            }
        });
    }

    /// The sums of squares of this image, which are its differences from black.
    pub fn energy(&self, subject: Option<&[f32]>) -> ErrorSums {
        let black = Self { blocks: vec![Rgb::all(0.0); self.blocks.len()], ..*self };
        self.differences(&black, subject)
    }

    /// `subject` holds 1 for each pixel of the subject, and 0 for the others.
    #[inline(never)]
    pub fn differences(&self, other: &Self, subject: Option<&[f32]>) -> ErrorSums {
        kernel!(S, {
            if self.noisy {
                return self.noisy_differences(other, subject);
            }
            let mut squares = Rgb::all(0.0);
            for (own, other) in self.blocks.iter().zip(&other.blocks) {
                let Rgb { r, g, b } = *own - *other;
                squares = Rgb::new(
                    r.mul_add(r, squares.r),
                    g.mul_add(g, squares.g),
                    b.mul_add(b, squares.b),
                );
            }
            // With direct light alone, only the subject's own pixels can change.
            let squares = (squares.r + squares.g + squares.b).total();
            let subject = if subject.is_some() { squares } else { 0.0 };
            ErrorSums { squares, subject, coarse: squares, ..ErrorSums::default() }
        })
    }

    #[inline(always)]
    fn noisy_differences(&self, other: &Self, mask: Option<&[f32]>) -> ErrorSums {
        let [mut squares, mut subject, mut coarse, mut variance, mut rounding] =
            [Lanes::from(0.0); 5];
        let pairs = self.blocks.chunks_exact(4).zip(other.blocks.chunks_exact(4));
        for (block, (own, other)) in pairs.enumerate() {
            let (a, b) = (own[0] - other[0], own[1] - other[1]);
            let product = dot(a, b);
            squares += product;
            if let Some(mask) = mask {
                subject += product * Lanes::from_slice(&mask[S::LANES * block..]);
            }
            coarse += dot(own[2] - other[2], own[3] - other[3]);
            // For normal noise this has the same expectation as the product's variance.
            let sum = a + b;
            variance += (0.5 * dot(sum, a - b)).square();
            rounding += sum.r.abs().min(0.5) + sum.g.abs().min(0.5) + sum.b.abs().min(0.5);
        }
        ErrorSums {
            squares: squares.total(),
            subject: subject.total(),
            coarse: coarse.total(),
            variance: variance.total(),
            rounding: rounding.total() / 2.0,
        }
    }
}

/// Sums over pixels and channels.
#[derive(Clone, Copy, Default, serde::Serialize, serde::Deserialize)]
pub struct ErrorSums {
    pub squares: f64,
    subject: f64,
    /// `squares` with the bias that half the samples would give it.
    coarse: f64,
    variance: f64,
    /// Rounding to codes adds up to min(|d|, 1/4) to the square of a difference d, on average.
    /// Noise dithers that part away.
    rounding: f64,
}

impl ErrorSums {
    /// Of an exact image: over the subject's pixels, and over the others.
    pub fn exact(subject: u64, others: u64) -> Self {
        let squares = (subject + others) as f64;
        Self { squares, subject: subject as f64, coarse: squares, ..Self::default() }
    }

    /// The same, as if its squares came to no less than this.
    pub fn at_least(self, squares: f64) -> Self {
        if self.squares >= squares { self } else { Self { squares, coarse: squares, ..self } }
    }
}

/// The sum of the squares of a white pixel.
pub fn white_squares(compare: Compare) -> f64 {
    if compare == Compare::Display { 3.0 * 255.0 * 255.0 } else { 3.0 }
}

impl AddAssign for ErrorSums {
    fn add_assign(&mut self, other: Self) {
        self.squares += other.squares;
        self.subject += other.subject;
        self.coarse += other.coarse;
        self.variance += other.variance;
        self.rounding += other.rounding;
    }
}

impl NmseEstimate {
    /// `reference.squares` must be positive. `other_pixels` counts those that are not the subject's.
    pub fn new(
        difference: ErrorSums,
        (reference, other_pixels): (ErrorSums, f64),
        samples: u32,
        compare: Compare,
    ) -> Self {
        let nmse = difference.squares / reference.squares;
        let noise =
            Z * (difference.variance + nmse * nmse * reference.variance).sqrt() / reference.squares;
        let (mut below, mut above) = (noise, noise);
        if compare == Compare::Display {
            let step = nmse - difference.coarse / reference.coarse.max(f64::MIN_POSITIVE);
            below += step.max(-BIAS_STEPS * step);
            above += (-step).max(BIAS_STEPS * step) + difference.rounding / reference.squares;
        }
        let surround = other_pixels * white_squares(compare);
        Self {
            cut_out: (surround > 0.0).then(|| CutOut {
                error: difference.subject.max(0.0) / surround,
                energy: reference.subject.max(0.0) / surround,
            }),
            nmse: nmse.max(0.0),
            nmse_low: (nmse - below).max(0.0),
            nmse_high: nmse.max(0.0) + above,
            nmse_subject: (reference.subject > 0.0)
                .then(|| (difference.subject / reference.subject).max(0.0)),
            samples,
        }
    }
}
