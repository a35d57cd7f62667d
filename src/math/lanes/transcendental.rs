//! exp, ln and the circular functions in SIMD lanes: a range reduction, then a truncated series.
//!
//! The tests hold each to the error that its comment states, on every instruction set.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_PI_2, FRAC_PI_4, LN_2, LOG2_E, PI, SQRT_2};

use super::{Lanes, Simd};

/// Adding this to an f32 of small magnitude rounds it, and leaves the integer in the low bits.
const ROUNDER: f64 = 12_582_912.0;

/// (exp(r) − 1)/r for |r| ≤ ln(2)/2.
#[inline(always)]
fn exp_series<S: Simd>(r: Lanes<S>) -> Lanes<S> {
    r.polynomial([1.0, 0.5, 1.0 / 6.0, 1.0 / 24.0, 1.0 / 120.0, 1.0 / 720.0, 1.0 / 5040.0])
}

/// Relative error below 3e-7. Zero below −87, where subnormals would slow everything after it,
/// and infinite above 88.
#[inline(always)]
pub fn exp<S: Simd>(x: Lanes<S>) -> Lanes<S> {
    // A head with few bits makes k · head exact.
    const LN_2_HEAD: f64 = 2839.0 / 4096.0;
    let underflow = x.lt(-87.0);
    let x = x.only(!underflow);
    let shifted = x.mul_add(LOG2_E, ROUNDER);
    let k = shifted - ROUNDER;
    let r = k.mul_add(LN_2_HEAD - LN_2, k.mul_add(-LN_2_HEAD, x));
    let two_to_k = Lanes::from_bits((shifted.to_bits() + 127) << 23);
    let value = exp_series(r).mul_add(r, 1.0) * two_to_k;
    x.gt(88.0).select(f64::INFINITY, value.only(!underflow))
}

/// Relative error below 1e-6.
#[inline(always)]
pub fn exp_m1<S: Simd>(x: Lanes<S>) -> Lanes<S> {
    x.abs().lt(LN_2 / 2.0).select(exp_series(x) * x, exp(x) - 1.0)
}

/// ln(x) + ln(1 + residue/x), for a `residue` that is zero unless x lies within a factor √2 of 1.
#[inline(always)]
fn ln_with_residue<S: Simd>(x: Lanes<S>, residue: Lanes<S>) -> Lanes<S> {
    let offset = x.to_bits() - (FRAC_1_SQRT_2 as f32).to_bits();
    let exponent = offset.shift_signed(23);
    let f = (Lanes::from_bits(x.to_bits() - (exponent << 23)) - 1.0) + residue;
    // ln(1 + f) = 2 atanh(s)
    let s = f / (f + 2.0);
    let series = s.square().polynomial([2.0, 2.0 / 3.0, 2.0 / 5.0, 2.0 / 7.0, 2.0 / 9.0]);
    let value = Lanes::from_integers(exponent).mul_add(LN_2, s * series);
    let beyond = x.ge(0.0).select(x.lt(1.0).select(f64::NEG_INFINITY, x), f64::NAN);
    (x.ge(f64::from(f32::MIN_POSITIVE)) & x.lt(f64::INFINITY)).select(value, beyond)
}

/// Relative error below 3e-7. Subnormals count as zero.
#[inline(always)]
pub fn ln<S: Simd>(x: Lanes<S>) -> Lanes<S> {
    ln_with_residue(x, 0.0.into())
}

/// Relative error below 5e-7.
#[inline(always)]
pub fn ln_1p<S: Simd>(x: Lanes<S>) -> Lanes<S> {
    let sum = x + 1.0;
    let near_one = x.gt(-0.29) & x.lt(0.41);
    ln_with_residue(sum, (x - (sum - 1.0)).only(near_one))
}

/// Absolute error below 3e-7 for |x| ≤ 100.
#[inline(always)]
pub fn sin_cos<S: Simd>(x: Lanes<S>) -> (Lanes<S>, Lanes<S>) {
    const QUARTER_TURN_HEAD: f64 = 3217.0 / 2048.0;
    let shifted = x.mul_add(1.0 / FRAC_PI_2, ROUNDER);
    let k = shifted - ROUNDER;
    let r = k.mul_add(QUARTER_TURN_HEAD - FRAC_PI_2, k.mul_add(-QUARTER_TURN_HEAD, x));
    let r2 = r.square();
    let sin = r * r2.polynomial([1.0, -1.0 / 6.0, 1.0 / 120.0, -1.0 / 5040.0, 1.0 / 362_880.0]);
    let cos = r2.polynomial([1.0, -0.5, 1.0 / 24.0, -1.0 / 720.0, 1.0 / 40_320.0]);

    let quadrant = shifted.to_bits();
    let odd = Lanes::from_integers(quadrant & 1).gt(0.0);
    (
        Lanes::from_bits(odd.select(cos, sin).to_bits() ^ ((quadrant & 2) << 30)),
        Lanes::from_bits(odd.select(sin, cos).to_bits() ^ (((quadrant + 1) & 2) << 30)),
    )
}

/// Relative error below 5e-7. Zero at the origin.
#[inline(always)]
pub fn atan2<S: Simd>(y: Lanes<S>, x: Lanes<S>) -> Lanes<S> {
    let (low, high) = (x.abs().min(y.abs()), x.abs().max(y.abs()));
    // Past tan(π/8), measure from the diagonal.
    let diagonal = low.gt(high * (SQRT_2 - 1.0));
    let t =
        (diagonal.select(low - high, low) / diagonal.select(low + high, high)).only(!high.le(0.0));
    let series = t.square().polynomial(
        const {
            let mut terms = [0.0; 8];
            let mut i = 0;
            while i < terms.len() {
                terms[i] = if i % 2 == 0 { 1.0 } else { -1.0 } / (2 * i + 1) as f64;
                i += 1;
            }
            terms
        },
    );
    let octant = t.mul_add(series, diagonal.select(FRAC_PI_4, 0.0));
    let quadrant = y.abs().gt(x.abs()).select(FRAC_PI_2 - octant, octant);
    let half = x.lt(0.0).select(PI - quadrant, quadrant);
    y.lt(0.0).select(-half, half)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::isa::levels;

    fn worst<S: Simd>(
        inputs: impl Iterator<Item = f64>,
        ours: impl Fn(Lanes<S>) -> Lanes<S>,
        exact: impl Fn(f64) -> f64,
        floor: f64,
    ) -> f64 {
        let errors = inputs.map(|x| {
            let x = x as f32;
            let expected = exact(x.into());
            (f64::from(ours(Lanes::splat(x)).lanes()[3]) - expected).abs()
                / expected.abs().max(floor)
        });
        errors.max_by(f64::total_cmp).unwrap()
    }

    fn even(from: f64, to: f64) -> impl Iterator<Item = f64> {
        (0..=20_000).map(move |i| from + (to - from) * f64::from(i) / 20_000.0)
    }

    fn check<S: Simd>(_: S) {
        let small = || even(-60.0, -0.001).flat_map(|e| [e.exp(), -e.exp()]);
        assert!(worst::<S>(even(-87.0, 88.0), exp, f64::exp, 0.0) < 3e-7);
        assert!(worst::<S>(small().chain(even(-9.0, 9.1)), exp_m1, f64::exp_m1, 0.0) < 1e-6);
        assert!(
            worst::<S>(even(-87.0, 88.0).map(f64::exp).chain(even(0.5, 2.0)), ln, f64::ln, 1e-30)
                < 3e-7
        );
        assert!(worst::<S>(small().chain(even(-0.9, 3.0)), ln_1p, f64::ln_1p, 1e-30) < 5e-7);
        assert!(worst::<S>(even(-100.0, 100.0), |x| sin_cos(x).0, f64::sin, 1.0) < 3e-7);
        assert!(worst::<S>(even(-100.0, 100.0), |x| sin_cos(x).1, f64::cos, 1.0) < 3e-7);
        for x in [-1.0, 1.0] {
            let ys = small().chain(even(-9.0, 9.1));
            assert!(worst::<S>(ys, |y| atan2(y, x.into()), |y| y.atan2(x), 0.0) < 5e-7);
        }

        let first = |value: Lanes<S>| value.lanes()[0];
        assert_eq!(first(Lanes::from(0.0).pow(2.2)), 0.0);
        assert_eq!(first(ln_1p((-1.0).into())), f32::NEG_INFINITY);
        assert_eq!(first(exp(1e9.into())), f32::INFINITY);
        assert!(first(ln((-1.0).into())).is_nan() && first(exp(f64::NAN.into())).is_nan());
    }

    #[test]
    fn errors_are_as_stated_on_every_instruction_set() {
        for (_, level) in levels() {
            crate::math::lanes::dispatch!(level, simd => check(simd));
        }
    }
}
