//! Each model's methods as functions of their own.
//!
//! A model's formula is `#[inline(always)]`, so that a kernel's instruction set reaches all of it.
//! Called straight from a match over the catalogue, every model would be inlined into that one
//! function, and the optimiser's time and memory grow faster than a function's size.

use super::{Angles, BsdfEval, BsdfSample, Lobe, LobeParameters, SampleInput};
use crate::math::lanes::{Simd, Wide, kernel};
use crate::math::{Number, Real, Rgb, Vec3};

/// The kernels copy `surface`, so that its numbers can stay in registers.
pub trait Kernels: Lobe {
    #[inline(never)]
    fn eval_pdf_kernel<S: Simd>(
        &self,
        batch: &[Angles<Wide<S>>],
        surface: &LobeParameters<Wide<S>>,
        out: &mut [BsdfEval<Wide<S>>],
    ) {
        kernel!(S, self.eval_pdf_batch(batch, &{ *surface }, out));
    }

    #[inline(never)]
    fn sample_kernel<S: Simd>(
        &self,
        batch: &[SampleInput<Wide<S>>],
        surface: &LobeParameters<Wide<S>>,
        out: &mut [BsdfSample<Wide<S>>],
    ) {
        kernel!(S, self.sample_batch(batch, &{ *surface }, out));
    }

    #[inline(never)]
    fn timed_wide_kernel<S: Simd>(
        &self,
        pairs: &[[Vec3<Wide<S>>; 2]],
        surface: &LobeParameters<f64>,
        out: &mut [Rgb<Wide<S>>],
    ) {
        kernel!(S, self.eval_each(pairs, surface, out));
    }

    #[inline(never)]
    fn timed_kernel<T: Number>(
        &self,
        pairs: &[[Vec3<T>; 2]],
        surface: &LobeParameters<f64>,
        out: &mut [Rgb<T>],
    ) {
        self.eval_each(pairs, surface, out);
    }

    #[inline(never)]
    fn eval_outlined<T: Number>(&self, angles: &Angles<T>, surface: &LobeParameters<T>) -> Rgb<T> {
        self.eval(angles, surface)
    }

    #[inline(never)]
    fn eval_pdf_outlined<T: Number>(
        &self,
        angles: &Angles<T>,
        surface: &LobeParameters<T>,
    ) -> BsdfEval<T> {
        self.eval_pdf(angles, surface)
    }

    #[inline(never)]
    fn sample_outlined<T: Number>(
        &self,
        wo: Vec3<T>,
        u: [Real<T>; 2],
        surface: &LobeParameters<T>,
    ) -> BsdfSample<T> {
        self.sample(wo, u, surface)
    }
}

impl<L: Lobe> Kernels for L {}
