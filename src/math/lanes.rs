//! Eight f32 lanes, compiled for each instruction set and chosen at run time.
//!
//! Code that is generic over `S: Simd` is entered through [`dispatch!`] alone. Inside, a function
//! is either `#[inline(always)]` or wraps its body in [`kernel!`]; anything else is still correct,
//! but is compiled without the wide instructions and runs many times slower.

mod transcendental;

use fearless_simd::prelude::*;
pub use fearless_simd::{Simd, f32x8};
use fearless_simd::{mask32x8, u32x8};

pub(crate) use super::isa::{dispatch, kernel};
use super::{Mask, Number, Real, inlined};

pub const LANES: usize = 8;

pub type Lanes<S> = Real<f32x8<S>>;
pub type UintLanes<S> = u32x8<S>;

/// The token that a constant needs. A check of the CPU for each constant would cost more than the
/// arithmetic, so it is made once, where [`dispatch!`] chooses `S`.
macro_rules! dispatched_token {
    () => {
        // SAFETY: `clippy.toml` forbids naming an instruction set outside `math::isa`, so `S` is
        // one that `dispatch!` found on this CPU.
        unsafe { super::isa::token_unchecked::<S>() }
    };
}

/// The same integer in every lane.
#[inline(always)]
pub fn uint_splat<S: Simd>(value: u32) -> UintLanes<S> {
    UintLanes::splat(dispatched_token!(), value)
}

#[inline(always)]
pub fn uint_lanes<S: Simd>(values: [u32; LANES]) -> UintLanes<S> {
    UintLanes::load_array(dispatched_token!(), values)
}

/// The slice must hold exactly eight values.
#[inline(always)]
pub fn uint_from_slice<S: Simd>(values: &[u32]) -> UintLanes<S> {
    UintLanes::from_slice(dispatched_token!(), values)
}

/// Each lane's own index.
#[inline(always)]
pub fn lane_indices<S: Simd>() -> UintLanes<S> {
    uint_lanes([0, 1, 2, 3, 4, 5, 6, 7])
}

impl<S: Simd> Number for f32x8<S> {
    type Bool = mask32x8<S>;

    #[inline(always)]
    fn call_inlined<R>(body: impl FnOnce() -> R) -> R {
        dispatched_token!().vectorize(body)
    }
    #[inline(always)]
    fn constant(value: f64) -> Self {
        Self::splat(dispatched_token!(), value as f32)
    }
    #[inline(always)]
    fn less(self, other: Self) -> Self::Bool {
        self.simd_lt(other)
    }
    #[inline(always)]
    fn less_or_equal(self, other: Self) -> Self::Bool {
        self.simd_le(other)
    }
    #[inline(always)]
    fn select(condition: Self::Bool, yes: Self, no: Self) -> Self {
        condition.select(yes, no)
    }
    #[inline(always)]
    fn mul_add(self, a: Self, b: Self) -> Self {
        SimdFloat::mul_add(self, a, b)
    }
    #[inline(always)]
    fn min(self, other: Self) -> Self {
        SimdBase::min(self, other)
    }
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        SimdBase::max(self, other)
    }
    #[inline(always)]
    fn abs(self) -> Self {
        SimdBase::abs(self)
    }
    #[inline(always)]
    fn floor(self) -> Self {
        SimdFloat::floor(self)
    }
    #[inline(always)]
    fn sqrt(self) -> Self {
        SimdFloat::sqrt(self)
    }
    #[inline(always)]
    fn exp(self) -> Self {
        transcendental::exp(Real(self)).0
    }
    #[inline(always)]
    fn ln(self) -> Self {
        transcendental::ln(Real(self)).0
    }
    #[inline(always)]
    fn ln_1p(self) -> Self {
        transcendental::ln_1p(Real(self)).0
    }
    #[inline(always)]
    fn exp_m1(self) -> Self {
        transcendental::exp_m1(Real(self)).0
    }
    #[inline(always)]
    fn sin_cos(self) -> (Self, Self) {
        let (sin, cos) = transcendental::sin_cos(Real(self));
        (sin.0, cos.0)
    }
    #[inline(always)]
    fn atan2(self, x: Self) -> Self {
        transcendental::atan2(Real(self), Real(x)).0
    }
}

impl<S: Simd> Lanes<S> {
    #[inline(always)]
    pub fn load(values: &[f32; LANES]) -> Self {
        Self(f32x8::load_array_ref(dispatched_token!(), values))
    }

    /// The slice must hold exactly eight values.
    #[inline(always)]
    pub fn from_slice(values: &[f32]) -> Self {
        Self(f32x8::from_slice(dispatched_token!(), values))
    }

    /// The slice must hold exactly eight values.
    #[inline(always)]
    pub fn store(self, values: &mut [f32]) {
        self.0.store_slice(values);
    }

    #[inline(always)]
    pub fn lanes(&self) -> &[f32; LANES] {
        self.0.as_array()
    }

    #[inline(always)]
    pub fn lanes_mut(&mut self) -> &mut [f32; LANES] {
        self.0.as_mut_array()
    }

    #[inline(always)]
    pub fn to_bits(self) -> UintLanes<S> {
        // The crate's own `to_bits` and `from_bits` are not marked for inlining.
        self.0.bitcast()
    }

    #[inline(always)]
    pub fn from_bits(bits: UintLanes<S>) -> Self {
        Self(bits.bitcast())
    }

    /// Converts integers, which are read as signed.
    #[inline(always)]
    pub fn from_integers(integers: UintLanes<S>) -> Self {
        inlined!(f32x8<S>, Self(integers.cast_signed().to_float()))
    }

    /// Truncates values from 0 to 2³¹.
    #[inline(always)]
    pub fn to_integers(self) -> UintLanes<S> {
        inlined!(f32x8<S>, self.0.to_int::<fearless_simd::i32x8<S>>().cast_unsigned())
    }

    /// The lanes to `keep`, moved to the front.
    #[inline(always)]
    pub fn compress(self, keep: Mask<f32x8<S>>) -> Self {
        inlined!(f32x8<S>, Self(self.0.compress(keep.0)))
    }

    /// To the nearest integer, with ties to the even one.
    #[inline(always)]
    pub fn round(self) -> Self {
        inlined!(f32x8<S>, Self(self.0.round_ties_even()))
    }

    /// The sum of the lanes, in an order that is the same on every instruction set.
    #[inline(always)]
    pub fn total(self) -> f64 {
        self.lanes().iter().map(|&lane| f64::from(lane)).sum()
    }
}

impl<S: Simd> Mask<f32x8<S>> {
    /// One bit for each lane, the first lane lowest.
    #[inline(always)]
    pub fn bits(self) -> u32 {
        inlined!(f32x8<S>, self.0.to_bitmask() as u32)
    }

    #[inline(always)]
    pub fn from_bits(bits: u32) -> Self {
        inlined!(f32x8<S>, Self(mask32x8::from_bitmask(dispatched_token!(), bits.into())))
    }

    #[inline(always)]
    pub fn any(self) -> bool {
        inlined!(f32x8<S>, self.bits() != 0)
    }

    /// The indices of the lanes that are true.
    #[inline(always)]
    pub fn indices(self) -> SetBits {
        SetBits(self.bits())
    }
}

/// The mask of the first `count` lanes, or of all eight.
#[inline(always)]
pub fn first_lanes(count: usize) -> u32 {
    (1 << count.min(LANES)) - 1
}

/// Iterates over the positions of a lane mask's set bits.
pub struct SetBits(pub u32);

impl Iterator for SetBits {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        // The remainder changes nothing, but lets the compiler drop bounds checks.
        let lowest = (self.0 != 0).then_some(self.0.trailing_zeros() as usize % LANES);
        self.0 &= self.0.wrapping_sub(1);
        lowest
    }
}

/// Each distinct key among these lanes, with the mask of the lanes that have it.
#[inline(always)]
pub fn groups<S: Simd>(keys: UintLanes<S>, lanes: u32) -> Groups<S> {
    Groups { keys, lanes }
}

pub struct Groups<S: Simd> {
    keys: UintLanes<S>,
    lanes: u32,
}

impl<S: Simd> Iterator for Groups<S> {
    type Item = (u32, u32);

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        let key = self.keys[SetBits(self.lanes).next()?];
        let group = self.keys.simd_eq(key).to_bitmask() as u32 & self.lanes;
        self.lanes &= !group;
        Some((key, group))
    }
}
