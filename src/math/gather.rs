//! Reading a different record for each lane.
//!
//! Whole rows are loaded and then transposed, which takes a quarter of the loads that the processor's
//! own gather does.

use fearless_simd::f32x4;
use fearless_simd::prelude::*;

use super::lanes::{Simd, f32x8};
use super::{LANES, Lanes, Real, UintLanes, Vec3};

/// Four numbers of a record: usually a vector, and a scalar that goes with it.
pub type Row = [f32; 4];

#[inline(always)]
fn transpose_quarter<S: Simd>([a, b, c, d]: [f32x4<S>; 4]) -> [f32x4<S>; 4] {
    let ((low_ac, high_ac), (low_bd, high_bd)) = (a.interleave(c), b.interleave(d));
    let ((x, y), (z, w)) = (low_ac.interleave(low_bd), high_ac.interleave(high_bd));
    [x, y, z, w]
}

#[inline(always)]
fn columns<S: Simd>([a, b, c, d, e, f, g, h]: [f32x4<S>; LANES]) -> [Lanes<S>; 4] {
    let (low, high) = (transpose_quarter([a, b, c, d]), transpose_quarter([e, f, g, h]));
    [
        Real(low[0].combine(high[0])),
        Real(low[1].combine(high[1])),
        Real(low[2].combine(high[2])),
        Real(low[3].combine(high[3])),
    ]
}

/// Each lane's row, as the four numbers of all lanes.
#[inline(always)]
pub fn transpose_rows<S: Simd>(rows: &[Row; LANES]) -> [Lanes<S>; 4] {
    let simd = Lanes::<S>::from(0.0).0.simd;
    let mut loaded = [f32x4::splat(simd, 0.0); LANES];
    for (vector, row) in loaded.iter_mut().zip(rows) {
        *vector = f32x4::load_array_ref(simd, row);
    }
    columns(loaded)
}

/// Swaps the index in the array with the lane.
#[inline(always)]
pub fn transpose<S: Simd>(rows: &[Lanes<S>; LANES]) -> [Lanes<S>; LANES] {
    let mut halves = [[rows[0].0.split().0; LANES]; 2];
    for (lane, row) in rows.iter().enumerate() {
        (halves[0][lane], halves[1][lane]) = row.0.split();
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
        for (record, index) in records.iter_mut().zip(indices.to_array()) {
            *record = &table[last.min(index as usize)];
        }
        Self(records)
    }

    #[inline(always)]
    pub fn row<S: Simd>(&self, row: usize) -> (Vec3<f32x8<S>>, Lanes<S>) {
        let mut rows = [[0.0; 4]; LANES];
        for (found, record) in rows.iter_mut().zip(self.0) {
            *found = record[row];
        }
        let [x, y, z, w] = transpose_rows(&rows);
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
