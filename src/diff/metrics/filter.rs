//! Separable filters, a row at a time, so that nothing between the two passes leaves the cache.
//! Reads beyond an edge are clamped to it.

use crate::math::Number;
use crate::picture::Plane;

const RUN: usize = Plane::RUN;

/// The largest radius of a filter.
pub const MAX_RADIUS: usize = 64;

/// Samples of `exp(−x²/2σ²)` at `−radius..=radius`.
pub fn gaussian(sigma: f64, radius: usize) -> Vec<f64> {
    let offsets = (0..=2 * radius).map(|i| i as f64 - radius as f64);
    offsets.map(|x| (-0.5 * (x / sigma).powi(2)).exp()).collect()
}

/// Scales the positive weights to a sum of 1, and any negative ones to a sum of −1.
pub fn normalise_taps<T: Number>(weights: &[f64]) -> Vec<T> {
    let total = |sign: f64| weights.iter().map(|weight| (weight * sign).max(0.0)).sum::<f64>();
    weights.iter().map(|weight| T::constant(weight / total(weight.signum()))).collect()
}

/// The result of the vertical pass for one row, padded on both sides for the horizontal pass.
#[derive(Default)]
pub struct FilterRow<T>(Vec<T>);

impl<T: Number + Default> FilterRow<T> {
    #[inline(always)]
    pub fn vertical(&mut self, plane: &Plane<T>, y: usize, taps: &[T]) -> &Self {
        self.0.resize(plane.stride() + 2 * MAX_RADIUS, T::default());
        let mut rows = [&plane[y]; 2 * MAX_RADIUS + 1];
        for (tap, row) in rows[..taps.len()].iter_mut().enumerate() {
            *row = &plane[(y + tap).saturating_sub(taps.len() / 2).min(plane.height - 1)];
        }
        convolve(&mut self.0[MAX_RADIUS..][..plane.stride()], taps, &rows);
        let (first, last) = (self.0[MAX_RADIUS], self.0[MAX_RADIUS + plane.width - 1]);
        self.0[..MAX_RADIUS].fill(first);
        self.0[MAX_RADIUS + plane.width..].fill(last);
        self
    }

    #[inline(always)]
    pub fn horizontal(&self, taps: &[T], out: &mut [T]) {
        let mut shifts = [&self.0[..]; 2 * MAX_RADIUS + 1];
        for (tap, shift) in shifts[..taps.len()].iter_mut().enumerate() {
            *shift = &self.0[MAX_RADIUS + tap - taps.len() / 2..];
        }
        convolve(out, taps, &shifts);
    }
}

/// The compiler keeps each run of sums in SIMD registers.
#[inline(always)]
fn convolve<T: Number + Default>(out: &mut [T], taps: &[T], rows: &[&[T]]) {
    for (run, out) in out.as_chunks_mut::<RUN>().0.iter_mut().enumerate() {
        let mut sums = [T::default(); RUN];
        for (tap, weight) in taps.iter().enumerate() {
            let values = &rows[tap][run * RUN..][..RUN];
            for i in 0..RUN {
                sums[i] = values[i].mul_add(*weight, sums[i]);
            }
        }
        *out = sums;
    }
}
