//! Owen-scrambled Sobol points, after Burley, "Practical Hash-based Owen Scrambling", 2020.
//!
//! Every pair of dimensions is Sobol's first two, reordered and scrambled by its own hash. A point
//! depends on its stream and index alone, so no order of work can change an image.

use crate::math::lanes::{Simd, Wide};
use crate::math::{Lanes, Mask, UintLanes, inlined};

/// One point of a scrambled sequence in each lane.
#[derive(Clone, Copy)]
pub struct Sampler<S: Simd> {
    /// The point's index with its bits reversed, which is the form that the shuffle takes.
    pub reversed_index: UintLanes<S>,
    pub scramble: UintLanes<S>,
}

/// 2³² over the golden ratio, whose multiples lie far apart.
const STRIDE: u32 = 0x9e37_79b9;

impl<S: Simd> Sampler<S> {
    /// Sequences that differ in `seed` or `stream` are independent.
    ///
    /// Each starts at a random multiple of 65,536. The scrambles of a pair's two coordinates are not
    /// quite independent, so from 0 the first points of a pair that is not shuffled would be uneven.
    #[inline(always)]
    pub fn new(seed: u64, stream: UintLanes<S>, index: UintLanes<S>) -> Self {
        let scramble = mix(mix(mix(stream + STRIDE) ^ (seed >> 32) as u32) + seed as u32);
        Self { reversed_index: index.reverse_bits() ^ (scramble >> 16), scramble }
    }

    /// The same point in a fresh set of dimensions.
    #[inline(always)]
    pub fn advance(self) -> Self {
        Self { scramble: mix(self.scramble ^ STRIDE), ..self }
    }

    /// The same point of an independent sequence, for a copy of a path.
    #[inline(always)]
    pub fn branch(self) -> Self {
        Self { scramble: mix(self.scramble ^ !STRIDE), ..self }
    }

    /// Two coordinates in [0, 1) that are stratified together.
    #[inline(always)]
    pub fn pair(self, dimension: u32) -> [Lanes<S>; 2] {
        let key = self.key(dimension);
        point(permute(self.reversed_index, key).reverse_bits(), key)
    }

    /// A pair that is left in the sequence's own order.
    #[inline(always)]
    pub fn leading_pair(self, dimension: u32) -> [Lanes<S>; 2] {
        point(self.reversed_index.reverse_bits(), self.key(dimension))
    }

    /// [`Self::pair`], which in the `following` lanes is also stratified together with a
    /// [`Self::leading_pair`]: each run of 256 points fills a grid of 4 × 4 × 4 × 4.
    #[inline(always)]
    pub fn following_pair(self, dimension: u32, following: Mask<Wide<S>>) -> [Lanes<S>; 2] {
        let key = self.key(dimension);
        let mut index = self.reversed_index;
        if following.any() {
            index = pascal_of_four(index.reverse_bits());
        }
        if (!following).any() {
            index = UintLanes::select(
                following,
                index,
                permute(self.reversed_index, key).reverse_bits(),
            );
        }
        point(index, key)
    }

    #[inline(always)]
    fn key(self, dimension: u32) -> UintLanes<S> {
        mix(self.scramble + STRIDE.wrapping_mul(dimension + 1))
    }
}

#[inline(always)]
fn point<S: Simd>(index: UintLanes<S>, key: UintLanes<S>) -> [Lanes<S>; 2] {
    [unit(permute(index, mix(key + 1))), unit(permute(pascal(index), mix(key + 2)))]
}

/// The finaliser of Appleby's MurmurHash3.
#[inline(always)]
fn mix<S: Simd>(x: UintLanes<S>) -> UintLanes<S> {
    inlined!(Wide<S>, {
        let x = (x ^ (x >> 16)) * 0x85eb_ca6b;
        let x = (x ^ (x >> 13)) * 0xc2b2_ae35;
        x ^ (x >> 16)
    })
}

/// Flips each bit by a hash of the bits below it, which on reversed digits is Owen's scramble.
#[inline(always)]
fn permute<S: Simd>(x: UintLanes<S>, key: UintLanes<S>) -> UintLanes<S> {
    inlined!(Wide<S>, {
        let x = ((x ^ (x * 0x6a09_e66a)) + key) * ((key >> 16) | 1);
        let x = x ^ (x * 0xbb67_ae86);
        x ^ (x * 0x3c6e_f374)
    })
}

/// Sobol's second dimension with reversed digits: the product with Pascal's triangle modulo 2.
#[inline(always)]
fn pascal<S: Simd>(x: UintLanes<S>) -> UintLanes<S> {
    inlined!(Wide<S>, {
        let x = x ^ (x >> 16);
        let x = x ^ ((x >> 8) & 0x00ff_00ff);
        let x = x ^ ((x >> 4) & 0x0f0f_0f0f);
        let x = x ^ ((x >> 2) & 0x3333_3333);
        x ^ ((x >> 1) & 0x5555_5555)
    })
}

/// Faure's construction in the field {0, 1, w, w + 1}, where w² = w + 1. With pairs of bits as the
/// coefficients of a polynomial p(x), these are the coefficients of p(x + w).
#[inline(always)]
fn pascal_of_four<S: Simd>(x: UintLanes<S>) -> UintLanes<S> {
    inlined!(Wide<S>, {
        let x = x ^ ((times_w(x) >> 2) & 0x3333_3333);
        let x = x ^ (((times_w(x) ^ x) >> 4) & 0x0f0f_0f0f);
        let x = x ^ ((times_w(x) >> 8) & 0x00ff_00ff);
        x ^ ((times_w(x) ^ x) >> 16)
    })
}

#[inline(always)]
fn times_w<S: Simd>(x: UintLanes<S>) -> UintLanes<S> {
    ((x >> 1) & 0x5555_5555) | ((x ^ (x << 1)) & 0xaaaa_aaaa)
}

#[inline(always)]
fn unit<S: Simd>(reversed_digits: UintLanes<S>) -> Lanes<S> {
    inlined!(
        Wide<S>,
        Lanes::from_integers(reversed_digits.reverse_bits() >> 8) * (1.0 / f64::from(1 << 24))
    )
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;
    use crate::math::lanes::dispatch;

    fn point<S: Simd>(_: S, seed: u64, index: u32, dimension: u32) -> [f32; 2] {
        let sampler = Sampler::new(seed, UintLanes::<S>::splat(7), UintLanes::<S>::splat(index));
        sampler.pair(dimension).map(|coordinate| coordinate.lanes()[0])
    }

    #[test]
    fn every_elementary_interval_holds_one_point() {
        for seed in 0..20 {
            let points: Vec<_> =
                (0..256).map(|i| dispatch!(simd => point(simd, seed, i, 3))).collect();
            for columns in (0..=8).map(|bits| (1 << bits) as f32) {
                let cell = |[x, y]: &[f32; 2]| ((x * columns) as u32, (y * 256.0 / columns) as u32);
                assert_eq!(points.iter().map(cell).collect::<HashSet<_>>().len(), 256);
            }
        }
    }

    #[test]
    fn a_leading_and_a_following_pair_fill_a_grid_in_four_dimensions() {
        fn cell<S: Simd>(_: S, seed: u64, index: u32) -> [[u32; 2]; 2] {
            let sampler =
                Sampler::new(seed, UintLanes::<S>::splat(7), UintLanes::<S>::splat(index));
            [sampler.leading_pair(0), sampler.advance().following_pair(0, Mask::from_bits(1))]
                .map(|pair| pair.map(|x| (4.0 * x.lanes()[0]) as u32))
        }
        for seed in 0..20 {
            let first = 256 * seed as u32;
            let cells = (first..first + 256).map(|i| dispatch!(simd => cell(simd, seed, i)));
            assert_eq!(cells.collect::<HashSet<_>>().len(), 256);
        }
    }

    #[test]
    fn the_first_point_of_an_unshuffled_pair_is_uniform() {
        fn cells<S: Simd>(_: S, stream: u32) -> [usize; 2] {
            let [stream, index] = [stream, 0].map(|value| UintLanes::<S>::splat(value));
            let sampler = Sampler::new(3, stream, index);
            [sampler.leading_pair(0), sampler.advance().following_pair(0, Mask::from_bits(1))].map(
                |pair| pair.iter().fold(0, |cell, x| 16 * cell + (16.0 * x.lanes()[0]) as usize),
            )
        }
        let mut counts = [[0.0_f64; 256]; 2];
        for stream in 0..25_600 {
            for (counts, cell) in counts.iter_mut().zip(dispatch!(simd => cells(simd, stream))) {
                counts[cell] += 1.0;
            }
        }
        counts.iter().for_each(assert_even);
    }

    /// Each of these counts should be about 100.
    fn assert_even(counts: &[f64; 256]) {
        let chi_square: f64 = counts.iter().map(|count| (count - 100.0).powi(2) / 100.0).sum();
        // The 0.05 % and 99.95 % points for 255 degrees of freedom.
        assert!((187.0..336.0).contains(&chi_square), "{chi_square}");
    }

    #[test]
    fn over_seeds_a_point_is_uniform_in_four_dimensions() {
        let mut counts = [0.0_f64; 256];
        for seed in 0..25_600 {
            let both = [0, 1].map(|dimension| dispatch!(simd => point(simd, seed, 5, dimension)));
            counts[both.as_flattened().iter().fold(0, |cell, x| 4 * cell + (x * 4.0) as usize)] +=
                1.0;
        }
        assert_even(&counts);
    }
}
