//! Random numbers for models that need more than the two that a sampler gives them.

use super::{Angles, LobeParameters};
use crate::math::{Number, Real};

/// The multipliers and moduli of Wichmann and Hill's generator. Every product is below 2²⁴, so it
/// is exact in f32 and needs no integer lanes.
const CYCLES: [(f64, f64); 3] = [(171.0, 30269.0), (172.0, 30307.0), (170.0, 30323.0)];

pub struct Rng<T>([Real<T>; 3]);

#[inline(always)]
fn fraction<T: Number>(x: Real<T>) -> Real<T> {
    x - x.floor()
}

impl<T: Number> Rng<T> {
    /// Seeded by all the digits of a point of the unit square.
    #[inline(always)]
    pub fn new([u, v]: [Real<T>; 2]) -> Self {
        Self([
            (fraction(u * 512.0) * 30268.0).floor() + 1.0,
            (fraction(v * 512.0) * 30306.0).floor() + 1.0,
            (u * 173.0).floor() * 173.0 + (v * 173.0).floor() + 1.0,
        ])
    }

    /// Seeded by a pair of directions and by [`LobeParameters::seed`].
    #[inline(always)]
    pub fn for_pair(Angles { wo, wi, .. }: &Angles<T>, surface: &LobeParameters<T>) -> Self {
        let salt = surface.seed;
        Self::new([
            fraction(wi.x + 0.754_877 * wo.y + 0.569_84 * wo.z + salt),
            fraction(wi.y + 0.682_327 * wo.x + 0.465_571 * wi.z + 0.618_034 * salt),
        ])
    }

    /// From 0 up to, but never, 1.
    #[inline(always)]
    pub fn uniform(&mut self) -> Real<T> {
        let mut sum = Real::from(0.0);
        for (state, (multiplier, modulus)) in self.0.iter_mut().zip(CYCLES) {
            let product = *state * multiplier;
            // A quotient that rounding puts one out leaves the state in the right residue class.
            *state = product - (product * (1.0 / modulus)).floor() * modulus;
            sum += *state * (1.0 / modulus);
        }
        fraction(sum).min(f64::from(1.0_f32.next_down()))
    }

    #[inline(always)]
    pub fn pair(&mut self) -> [Real<T>; 2] {
        [self.uniform(), self.uniform()]
    }
}
