//! Half floats, held in f32 lanes.

use crate::math::lanes::{Simd, Wide, kernel};
use crate::math::{Lanes, Real};

const SMALLEST_NORMAL_HALF: f64 = 1.0 / 16384.0;
const LARGEST_HALF: f64 = 65504.0;

/// What becomes of a result that is a half. Only lanes can round, since it takes their bits.
#[derive(Clone, Copy)]
pub struct HalfRounding<T>(fn(&mut [Real<T>], bool));

impl<T> HalfRounding<T> {
    /// It keeps all the digits of `T`.
    pub const NONE: Self = Self(|_, _| {});

    #[inline(always)]
    pub(super) fn apply(self, values: &mut [Real<T>], flush_subnormals: bool) {
        self.0(values, flush_subnormals);
    }
}

impl<S: Simd> HalfRounding<Wide<S>> {
    pub const NEAREST: Self = Self(round_all);
}

fn round_all<S: Simd>(values: &mut [Lanes<S>], flush_subnormals: bool) {
    kernel!(S, {
        if flush_subnormals {
            for value in values {
                *value = round_to_half(*value, true);
            }
        } else {
            for value in values {
                *value = round_to_half(*value, false);
            }
        }
    });
}

/// To the nearest half, with ties to even. Rounding an f32 sum, product, quotient or root again
/// gives what half arithmetic would, since an f32 has more than twice a half's bits.
#[inline(always)]
fn round_to_half<S: Simd>(x: Lanes<S>, flush_subnormals: bool) -> Lanes<S> {
    // Adding 2¹³ times the leading bit pushes out the 13 bits that a half lacks.
    let leading = Lanes::from_bits(x.to_bits() & 0x7f80_0000);
    let shifter = leading.clamp(SMALLEST_NORMAL_HALF, 65536.0) * 8192.0;
    let size = (x.abs() + shifter) - shifter;
    let size = if flush_subnormals { size.only(!size.lt(SMALLEST_NORMAL_HALF)) } else { size };
    let size = size.gt(LARGEST_HALF).select(f64::INFINITY, size);
    Lanes::from_bits(size.to_bits() | (x.to_bits() & 0x8000_0000))
}

#[cfg(test)]
mod tests {
    use half::f16;

    use super::*;
    use crate::math::isa;
    use crate::math::lanes::dispatch;

    #[test]
    fn every_half_and_every_tie_rounds_as_the_half_crate_has_it() {
        fn check<S: Simd>(_: S) {
            for bits in (0..0x7c00_u16).chain(0x8000..0xfc00) {
                let [low, high] = [bits, bits + 1]
                    .map(|bits| f16::from_bits(bits).to_f32().clamp(-65536.0, 65536.0));
                let tie = low.midpoint(high);
                let values = [
                    low,
                    tie,
                    tie.next_down(),
                    tie.next_up(),
                    low * 1e-6,
                    low * 1e6,
                    low * 1e38,
                    low * 1.3,
                ];
                let [kept, flushed] = [false, true]
                    .map(|flush| *round_to_half(Lanes::<S>::repeating(&values), flush).lanes());
                for (lane, expected) in values.map(f16::from_f32).into_iter().enumerate() {
                    assert_eq!(
                        kept[lane].to_bits(),
                        expected.to_f32().to_bits(),
                        "{}",
                        values[lane]
                    );
                    let is_subnormal = expected.to_f32().abs() < f16::MIN_POSITIVE.to_f32();
                    assert_eq!(flushed[lane], if is_subnormal { 0.0 } else { kept[lane] });
                }
            }
            assert!(round_to_half(Lanes::<S>::splat(f32::NAN), true).lanes()[0].is_nan());
        }
        for (_, level) in isa::levels() {
            dispatch!(level, simd => check(simd));
        }
    }
}
