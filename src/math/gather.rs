//! Reading a different record for each lane.
//!
//! Whole rows are loaded and then transposed, which takes a quarter of the loads that the processor's
//! own gather does.

use fearless_simd::f32x4;
use fearless_simd::prelude::*;

use super::lanes::{Simd, f32x8};
use super::{LANES, Lanes, Real, UintLanes, Vec3, inlined};

/// Four numbers of a record: usually a vector, and a scalar that goes with it.
pub type Row = [f32; 4];

/// Each number of eight rows, which are given as the first four joined to the last four.
#[inline(always)]
fn columns<S: Simd>([a, b, c, d]: [f32x8<S>; 4]) -> [Lanes<S>; 4] {
    inlined!(f32x8<S>, {
        let ((low_ac, high_ac), (low_bd, high_bd)) =
            (interleave_halves(a, c), interleave_halves(b, d));
        let ((x, y), (z, w)) =
            (interleave_halves(low_ac, low_bd), interleave_halves(high_ac, high_bd));
        [Real(x), Real(y), Real(z), Real(w)]
    })
}

/// Interleaves the lower halves, and beside them the upper halves. Each result is one instruction.
#[inline(always)]
fn interleave_halves<S: Simd>(a: f32x8<S>, b: f32x8<S>) -> (f32x8<S>, f32x8<S>) {
    let ((a_low, a_high), (b_low, b_high)) = (a.split(), b.split());
    let (low, high) = (a_low.interleave(b_low), a_high.interleave(b_high));
    (low.0.combine(high.0), low.1.combine(high.1))
}

#[inline(always)]
fn joined<S: Simd>(low: &Row, high: &Row) -> f32x8<S> {
    inlined!(f32x8<S>, {
        let simd = Lanes::<S>::from(0.0).0.simd;
        f32x4::load_array_ref(simd, low).combine(f32x4::load_array_ref(simd, high))
    })
}

/// Each lane's row, as the four numbers of all lanes.
#[inline(always)]
pub fn transpose_rows<S: Simd>([a, b, c, d, e, f, g, h]: &[Row; LANES]) -> [Lanes<S>; 4] {
    columns([joined(a, e), joined(b, f), joined(c, g), joined(d, h)])
}

/// Swaps the index in the array with the lane.
#[inline(always)]
pub fn transpose<S: Simd>(rows: &[Lanes<S>; LANES]) -> [Lanes<S>; LANES] {
    let mut halves = [[rows[0].0; 4]; 2];
    for lane in 0..4 {
        let (first, last) = (rows[lane].0.split(), rows[lane + 4].0.split());
        (halves[0][lane], halves[1][lane]) = (first.0.combine(last.0), first.1.combine(last.1));
    }
    let ([a, b, c, d], [e, f, g, h]) = (columns(halves[0]), columns(halves[1]));
    [a, b, c, d, e, f, g, h]
}

/// One record of `N` rows for each lane.
pub struct Gathered<'a, const N: usize>([&'a [Row; N]; LANES]);

impl<'a, const N: usize> Gathered<'a, N> {
    /// An index beyond the table, as an unused lane may hold, gives its last record.
    #[inline(always)]
    pub fn new<S: Simd>(table: &'a [[Row; N]], indices: UintLanes<S>) -> Self {
        let last = table.len() - 1;
        let mut records = [&table[last]; LANES];
        for lane in 0..LANES {
            records[lane] = &table[last.min(indices[lane] as usize)];
        }
        Self(records)
    }

    #[inline(always)]
    pub fn row<S: Simd>(&self, row: usize) -> (Vec3<f32x8<S>>, Lanes<S>) {
        let [a, b, c, d, e, f, g, h] = self.0;
        let [x, y, z, w] = columns([
            joined(&a[row], &e[row]),
            joined(&b[row], &f[row]),
            joined(&c[row], &g[row]),
            joined(&d[row], &h[row]),
        ]);
        (Vec3::new(x, y, z), w)
    }
}

/// Starts to load the cache line at an address, which need not be valid.
#[inline(always)]
pub fn prefetch<T>(_address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch reads nothing, whatever its address, and every x86-64 has it.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(_address.cast());
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::isa::levels;
    use crate::math::lanes::{dispatch, uint_lanes};

    #[test]
    fn each_lane_gets_its_own_record() {
        fn check<S: Simd>(_: S) {
            let number = |record: u32, i: u32| (10 * record + i) as f32;
            let table: Vec<[Row; 2]> = (0..5)
                .map(|r| [0, 4].map(|row| [0, 1, 2, 3].map(|i| number(r, row + i))))
                .collect();
            let (vector, scalar) =
                Gathered::new::<S>(&table, uint_lanes([3, 0, 4, 4, 1, 2, 99, 0])).row::<S>(1);
            assert_eq!(*vector.y.lanes(), [35.0, 5.0, 45.0, 45.0, 15.0, 25.0, 45.0, 5.0]);
            assert_eq!(*scalar.lanes(), [37.0, 7.0, 47.0, 47.0, 17.0, 27.0, 47.0, 7.0]);

            let all = [0, 1, 2, 3, 4, 5, 6, 7];
            let rows = all.map(|r| Lanes::<S>::load(&all.map(|i| number(r, i))));
            let expected = all.map(|i| all.map(|r| number(r, i)));
            assert_eq!(transpose(&rows).map(|row| *row.lanes()), expected);
        }
        for (_, level) in levels() {
            dispatch!(level, simd => check(simd));
        }
    }
}
