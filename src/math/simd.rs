//! [`Simd`]: an instruction set together with the number of lanes that it is used at.

use std::marker::PhantomData;
use std::ops::IndexMut;

use fearless_simd::prelude::*;
use fearless_simd::{
    Simd as Isa, f32x4, f32x8, f32x16, i32x8, i32x16, mask32x8, mask32x16, u8x32, u8x64, u32x8,
    u32x16,
};

use crate::base::array;
use sealed::{Sealed, X8, X16};

/// The most lanes of any [`Simd`]. Memory that is padded to this many suits them all.
pub const MAX_LANES: usize = 16;

/// The lanes of [`Narrow`].
pub const NARROW_LANES: usize = 8;

/// The same instruction set at eight lanes, for data that comes in eights, as a BVH node's boxes do.
pub type Narrow<S> = X8<<S as Simd>::Isa>;

/// Four numbers of a record: usually a vector, and a scalar that goes with it.
pub type Row = [f32; 4];

/// What a kernel is generic over. The type itself proves that this CPU has [`Self::Isa`]: the trait
/// is sealed, and no other file can name a type that has it. Such a type comes from `dispatch!`, or
/// as the [`Narrow`] of another.
pub trait Simd: Sealed + Copy + Send + Sync + 'static {
    const LANES: usize;

    /// `[T; Self::LANES]`.
    type PerLane<T: Copy>: Copy + IndexMut<usize, Output = T> + AsRef<[T]> + AsMut<[T]>;

    type Isa: Isa;
    type Bytes: Bytes<Bytes = Self::Bytes>
        + SimdBase<Self::Isa, Element = u8, ByteVector = Self::Bytes>;
    type Bools: SimdMask<Self::Isa, Element = i32>
        + Select<Self::Floats>
        + Select<Self::Uints>
        + Select<Self::Ints>;
    type Floats: SimdFloat<
            Self::Isa,
            Element = f32,
            Mask = Self::Bools,
            ByteVector = Self::Bytes,
            Array = Self::PerLane<f32>,
        > + SimdCvtFloat<Self::Ints>;
    type Uints: SimdInt<
            Self::Isa,
            Element = u32,
            Mask = Self::Bools,
            ByteVector = Self::Bytes,
            Array = Self::PerLane<u32>,
        >;
    type Ints: SimdInt<Self::Isa, Element = i32, Mask = Self::Bools, ByteVector = Self::Bytes>
        + SimdCvtTruncate<Self::Floats>;

    /// A value for each lane, from its index.
    fn per_lane<T: Copy>(value: impl FnMut(usize) -> T) -> Self::PerLane<T>;

    /// Each lane's row, as the four numbers of all lanes.
    fn columns(isa: Self::Isa, rows: Self::PerLane<&Row>) -> [Self::Floats; 4];
}

mod sealed {
    use std::marker::PhantomData;

    pub trait Sealed {}

    /// Eight lanes, which with SSE2 and NEON are two registers.
    #[derive(Clone, Copy)]
    pub struct X8<I>(pub(super) PhantomData<I>);

    #[derive(Clone, Copy)]
    #[cfg_attr(not(all(target_arch = "x86_64", feature = "avx512")), allow(dead_code))]
    pub struct X16<I>(pub(super) PhantomData<I>);

    impl<I> Sealed for X8<I> {}
    impl<I> Sealed for X16<I> {}
}

/// The way from a token to a [`Simd`], for `dispatch!`.
///
/// # Safety
///
/// The result's type may be used only by code that runs after this call. Inference could otherwise
/// carry it out of a branch that this CPU never takes.
pub unsafe fn eight_lanes<I: Isa>(_: I) -> X8<I> {
    X8(PhantomData)
}

/// # Safety
///
/// As for [`eight_lanes`].
#[cfg_attr(not(all(target_arch = "x86_64", feature = "avx512")), allow(dead_code))]
pub unsafe fn sixteen_lanes<I: Isa>(_: I) -> X16<I> {
    X16(PhantomData)
}

/// The token that a constant needs. A check of the CPU for each constant would cost more than the
/// arithmetic, so it is made once, where `dispatch!` chooses `S`.
#[inline(always)]
pub fn isa<S: Simd>() -> S::Isa {
    const { assert!(size_of::<S::Isa>() == 0) };
    // SAFETY: a token has no bytes, and `S` was made from one.
    unsafe { std::mem::zeroed() }
}

impl<I: Isa> Simd for X8<I> {
    const LANES: usize = NARROW_LANES;
    type PerLane<T: Copy> = [T; NARROW_LANES];
    type Isa = I;
    type Bytes = u8x32<I>;
    type Bools = mask32x8<I>;
    type Floats = f32x8<I>;
    type Uints = u32x8<I>;
    type Ints = i32x8<I>;

    #[inline(always)]
    fn per_lane<T: Copy>(value: impl FnMut(usize) -> T) -> [T; NARROW_LANES] {
        array::from_fn(value)
    }

    #[inline(always)]
    fn columns(isa: I, [a, b, c, d, e, f, g, h]: [&Row; NARROW_LANES]) -> [f32x8<I>; 4] {
        let (low_ac, high_ac) = interleave_halves(joined(isa, a, e), joined(isa, c, g));
        let (low_bd, high_bd) = interleave_halves(joined(isa, b, f), joined(isa, d, h));
        let ((x, y), (z, w)) =
            (interleave_halves(low_ac, low_bd), interleave_halves(high_ac, high_bd));
        [x, y, z, w]
    }
}

impl<I: Isa> Simd for X16<I> {
    const LANES: usize = MAX_LANES;
    type PerLane<T: Copy> = [T; MAX_LANES];
    type Isa = I;
    type Bytes = u8x64<I>;
    type Bools = mask32x16<I>;
    type Floats = f32x16<I>;
    type Uints = u32x16<I>;
    type Ints = i32x16<I>;

    #[inline(always)]
    fn per_lane<T: Copy>(value: impl FnMut(usize) -> T) -> [T; MAX_LANES] {
        array::from_fn(value)
    }

    #[inline(always)]
    fn columns(isa: I, rows: [&Row; MAX_LANES]) -> [f32x16<I>; 4] {
        let [a, b, c, d, e, f, g, h, i, j, k, l, m, n, o, p] = rows;
        let low = (joined(isa, a, b).combine(joined(isa, c, d)))
            .deinterleave(joined(isa, e, f).combine(joined(isa, g, h)));
        let high = (joined(isa, i, j).combine(joined(isa, k, l)))
            .deinterleave(joined(isa, m, n).combine(joined(isa, o, p)));
        let ((x, z), (y, w)) = (low.0.deinterleave(high.0), low.1.deinterleave(high.1));
        [x, y, z, w]
    }
}

#[inline(always)]
fn joined<I: Isa>(isa: I, low: &Row, high: &Row) -> f32x8<I> {
    f32x4::load_array_ref(isa, low).combine(f32x4::load_array_ref(isa, high))
}

/// Interleaves the lower halves, and beside them the upper halves. Each result is one instruction.
#[inline(always)]
fn interleave_halves<I: Isa>(a: f32x8<I>, b: f32x8<I>) -> (f32x8<I>, f32x8<I>) {
    let ((a_low, a_high), (b_low, b_high)) = (a.split(), b.split());
    let (low, high) = (a_low.interleave(b_low), a_high.interleave(b_high));
    (low.0.combine(high.0), low.1.combine(high.1))
}
