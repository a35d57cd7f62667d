//! Eight f32 lanes, compiled for each instruction set and chosen at run time.
//!
//! Code that is generic over `S: Simd` is entered through [`dispatch!`] alone. Inside, a function
//! is either `#[inline(always)]` or wraps its body in [`kernel!`]; anything else is still correct,
//! but is compiled without the wide instructions and runs many times slower.

use fearless_simd::prelude::*;
pub use fearless_simd::{Level, Simd, f32x8};
use fearless_simd::{mask32x8, u32x8};

use super::{Mask, Number, Real, transcendental};

pub const LANES: usize = 8;

pub type Lanes<S> = Real<f32x8<S>>;
pub type UintLanes<S> = u32x8<S>;

/// `dispatch!(simd => f(simd))` calls `f<S: Simd>(_: S)` with this CPU's best instruction set, and
/// `dispatch!(level, simd => f(simd))` with one of [`levels`].
///
/// Each set is another copy of every kernel to compile. SSE4.2 would gain too little for that.
macro_rules! dispatch {
    (@with $token:expr, $simd:pat => $call:expr) => {{
        let token = $token;
        let $simd = token;
        fearless_simd::Simd::vectorize(token, #[inline(always)] || $call)
    }};
    ($simd:ident => $call:expr) => {
        $crate::math::lanes::dispatch!($crate::math::lanes::level(), $simd => $call)
    };
    ($level:expr, $simd:ident => $call:expr) => {
        match $level {
            #[cfg(all(target_arch = "x86_64", feature = "avx"))]
            fearless_simd::Level::Avx512(token) => $crate::math::lanes::dispatch!(@with token, $simd => $call),
            #[cfg(all(target_arch = "x86_64", feature = "avx"))]
            fearless_simd::Level::Avx2(token) => $crate::math::lanes::dispatch!(@with token, $simd => $call),
            #[cfg(target_arch = "x86_64")]
            level => {
                let token = level.as_sse2().expect("every x86-64 has SSE2");
                $crate::math::lanes::dispatch!(@with token, $simd => $call)
            }
            #[cfg(not(target_arch = "x86_64"))]
            level => fearless_simd::dispatch!(level, $simd => $call),
        }
    };
}

/// `kernel!(S, body)` compiles `body` with the instruction set `S` enabled.
macro_rules! kernel {
    ($S:ty, $body:expr) => {
        $crate::math::lanes::token::<$S>().vectorize(
            #[inline(always)]
            || $body,
        )
    };
}
pub(crate) use {dispatch, kernel};

/// The instruction set in use: the CPU's best, or the lower one that `GLOSSMETER_SIMD` names.
pub fn level() -> Level {
    static LEVEL: std::sync::LazyLock<Level> = std::sync::LazyLock::new(|| {
        let wanted = std::env::var("GLOSSMETER_SIMD").unwrap_or_default();
        levels()
            .into_iter()
            .find(|(name, _)| *name == wanted)
            .map_or_else(Level::new, |found| found.1)
    });
    *LEVEL
}

/// Every instruction set that this CPU has, by name.
pub fn levels() -> Vec<(&'static str, Level)> {
    let best = Level::new();
    #[cfg(target_arch = "x86_64")]
    let all = [
        ("sse2", best.as_sse2().map(Level::Sse2)),
        ("avx2", best.as_avx2().map(Level::Avx2)),
        ("avx512", best.as_avx512().map(Level::Avx512)),
    ];
    #[cfg(not(target_arch = "x86_64"))]
    let all = [("native", Some(best))];
    all.into_iter().filter_map(|(name, level)| Some((name, level?))).collect()
}

/// The proof that `S` is available, so that constants need no token passed down to them.
#[inline(always)]
pub fn token<S: Simd>() -> S {
    const { assert!(size_of::<S>() == 0) };
    // SAFETY: a token has no bytes. No code in this crate names a concrete instruction set, so `S`
    // can only have come from a dispatch, which found it on this CPU.
    unsafe { std::mem::zeroed() }
}

impl<S: Simd> Number for f32x8<S> {
    type Bool = mask32x8<S>;

    #[inline(always)]
    fn constant(value: f64) -> Self {
        Self::splat(token(), value as f32)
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
        Self(f32x8::load_array_ref(token(), values))
    }

    /// The slice must hold exactly eight values.
    #[inline(always)]
    pub fn from_slice(values: &[f32]) -> Self {
        Self(f32x8::from_slice(token(), values))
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
        self.0.to_bits()
    }

    #[inline(always)]
    pub fn from_bits(bits: UintLanes<S>) -> Self {
        Self(f32x8::from_bits(bits))
    }

    /// Converts integers, which are read as signed.
    #[inline(always)]
    pub fn from_integers(words: UintLanes<S>) -> Self {
        Self(words.cast_signed().to_float())
    }

    /// Truncates values from 0 to 2³¹.
    #[inline(always)]
    pub fn to_integers(self) -> UintLanes<S> {
        self.0.to_int::<fearless_simd::i32x8<S>>().cast_unsigned()
    }

    /// To the nearest integer, with ties to the even one.
    #[inline(always)]
    pub fn round(self) -> Self {
        Self(self.0.round_ties_even())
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
        self.0.to_bitmask() as u32
    }

    #[inline(always)]
    pub fn from_bits(bits: u32) -> Self {
        Self(mask32x8::from_bitmask(token(), bits.into()))
    }

    #[inline(always)]
    pub fn any(self) -> bool {
        self.bits() != 0
    }

    /// The indices of the lanes that are true.
    #[inline(always)]
    pub fn indices(self) -> SetBits {
        SetBits(self.bits())
    }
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
