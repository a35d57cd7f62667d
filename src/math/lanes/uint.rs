//! Unsigned integers in SIMD lanes. Their arithmetic wraps.

use std::ops::{Add, BitAnd, BitOr, BitXor, Index, IndexMut, Mul, Shl, Shr, Sub};

use fearless_simd::prelude::*;

use super::{Simd, Wide, isa};
use crate::math::{Mask, inlined};

#[derive(Clone, Copy)]
pub struct UintLanes<S: Simd>(pub(super) S::Uints);

impl<S: Simd> From<u32> for UintLanes<S> {
    #[inline(always)]
    fn from(value: u32) -> Self {
        Self::splat(value)
    }
}

macro_rules! comparisons {
    ($($name:ident $simd:ident),*) => {$(
        #[inline(always)]
        pub fn $name(self, other: impl Into<Self>) -> Mask<Wide<S>> {
            let other = other.into();
            inlined!(Wide<S>, Mask(self.0.$simd(other.0)))
        }
    )*};
}

impl<S: Simd> UintLanes<S> {
    comparisons!(eq simd_eq, ne simd_ne, lt simd_lt, ge simd_ge);

    #[inline(always)]
    pub fn splat(value: u32) -> Self {
        inlined!(Wide<S>, Self(S::Uints::splat(isa::<S>(), value)))
    }

    #[inline(always)]
    pub fn load(values: &S::PerLane<u32>) -> Self {
        Self(S::Uints::load_array_ref(isa::<S>(), values))
    }

    /// Each lane's own index.
    #[inline(always)]
    pub fn indices() -> Self {
        Self::from_slice(&[0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15])
    }

    /// The first values of a slice, which must fill the lanes.
    #[inline(always)]
    pub fn from_slice(values: &[u32]) -> Self {
        Self(S::Uints::from_slice(isa::<S>(), &values[..S::LANES]))
    }

    /// Over the first values of a slice.
    #[inline(always)]
    pub fn store(self, values: &mut [u32]) {
        self.0.store_slice(&mut values[..S::LANES]);
    }

    #[inline(always)]
    pub fn lanes(&self) -> &S::PerLane<u32> {
        self.0.as_array()
    }

    #[inline(always)]
    pub fn select(mask: Mask<Wide<S>>, yes: Self, no: Self) -> Self {
        inlined!(Wide<S>, Self(mask.0.select(yes.0, no.0)))
    }

    #[inline(always)]
    pub fn min(self, limit: u32) -> Self {
        inlined!(Wide<S>, Self(self.0.min(limit)))
    }

    /// The least of the lanes.
    #[inline(always)]
    pub fn least(self) -> u32 {
        self.0.reduce_min()
    }

    #[inline(always)]
    pub fn reverse_bits(self) -> Self {
        inlined!(Wide<S>, Self(self.0.reverse_bits()))
    }

    /// A shift to the right that keeps the sign of each lane, read as signed.
    #[inline(always)]
    pub fn shift_signed(self, bits: u32) -> Self {
        Self((self.0.bitcast::<S::Ints>() >> bits).bitcast())
    }

    /// The lanes to `keep`, moved to the front.
    #[inline(always)]
    pub fn compress(self, keep: Mask<Wide<S>>) -> Self {
        inlined!(Wide<S>, Self(self.0.compress(keep.0)))
    }

    /// The reverse of [`Self::compress`], with zero in the other lanes.
    #[inline(always)]
    pub fn expand(self, keep: Mask<Wide<S>>) -> Self {
        inlined!(Wide<S>, Self(self.0.expand(keep.0)))
    }

    /// The even and the odd lanes of the two together.
    #[inline(always)]
    pub fn deinterleave(self, next: Self) -> (Self, Self) {
        let (even, odd) = self.0.deinterleave(next.0);
        (Self(even), Self(odd))
    }
}

macro_rules! operators {
    ($($Trait:ident $method:ident),*) => {$(
        impl<S: Simd> $Trait for UintLanes<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                inlined!(Wide<S>, Self(self.0.$method(other.0)))
            }
        }
        operators!(@scalar $Trait $method);
    )*};
    (@scalar $Trait:ident $method:ident) => {
        impl<S: Simd> $Trait<u32> for UintLanes<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: u32) -> Self {
                inlined!(Wide<S>, Self(self.0.$method(other)))
            }
        }
    };
}
operators!(Add add, Sub sub, Mul mul, BitAnd bitand, BitOr bitor, BitXor bitxor);
operators!(@scalar Shl shl);
operators!(@scalar Shr shr);

impl<S: Simd> Index<usize> for UintLanes<S> {
    type Output = u32;

    #[inline(always)]
    fn index(&self, lane: usize) -> &u32 {
        &self.0.as_slice()[lane % S::LANES]
    }
}

impl<S: Simd> IndexMut<usize> for UintLanes<S> {
    #[inline(always)]
    fn index_mut(&mut self, lane: usize) -> &mut u32 {
        &mut self.0.as_mut_slice()[lane % S::LANES]
    }
}
