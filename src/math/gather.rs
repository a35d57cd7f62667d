//! Reading a different record for each lane.
//!
//! Whole rows are loaded and then transposed, which takes a quarter of the loads that the processor's
//! own gather does.

use super::lanes::{Simd, Wide, isa};
pub use super::simd::Row;
use super::{Lanes, Real, UintLanes, Vec3, inlined};

/// The row that `row` gives for each lane, as the four numbers of all lanes.
#[inline(always)]
pub fn columns<'a, S: Simd>(row: impl FnMut(usize) -> &'a Row) -> [Lanes<S>; 4] {
    let rows = S::per_lane(row);
    let [x, y, z, w] = inlined!(Wide<S>, S::columns(isa::<S>(), rows));
    [Real(Wide(x)), Real(Wide(y)), Real(Wide(z)), Real(Wide(w))]
}

/// Each lane's row, as the four numbers of all lanes.
#[inline(always)]
pub fn transpose_rows<S: Simd>(rows: &S::PerLane<Row>) -> [Lanes<S>; 4] {
    inlined!(
        Wide<S>,
        columns(
            #[inline(always)]
            |lane| &rows[lane]
        )
    )
}

/// One record of `N` rows for each lane.
pub struct Gathered<'a, S: Simd, const N: usize>(S::PerLane<&'a [Row; N]>);

impl<'a, S: Simd, const N: usize> Gathered<'a, S, N> {
    /// An index beyond the table, as an unused lane may hold, gives its last record.
    #[inline(always)]
    pub fn new(table: &'a [[Row; N]], indices: UintLanes<S>) -> Self {
        let last = table.len() - 1;
        Self(S::per_lane(
            #[inline(always)]
            |lane| &table[last.min(indices[lane] as usize)],
        ))
    }

    #[inline(always)]
    pub fn row(&self, row: usize) -> (Vec3<Wide<S>>, Lanes<S>) {
        let [x, y, z, w] = columns(
            #[inline(always)]
            |lane| &self.0[lane][row],
        );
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
    use crate::math::lanes::dispatch;

    #[test]
    fn each_lane_gets_its_own_record() {
        fn check<S: Simd>(_: S) {
            let number = |record: u32, i: u32| (10 * record + i) as f32;
            let table: Vec<[Row; 2]> = (0..5)
                .map(|r| [0, 4].map(|row| [0, 1, 2, 3].map(|i| number(r, row + i))))
                .collect();
            let indices = [3, 0, 4, 4, 1, 2, 99, 0, 1, 1, 2, 0, 3, 7, 0, 2];
            let (vector, last) =
                Gathered::<S, 2>::new(&table, UintLanes::from_slice(&indices)).row(1);
            assert_eq!(
                vector.y.lanes().as_ref()[..8],
                [35.0, 5.0, 45.0, 45.0, 15.0, 25.0, 45.0, 5.0]
            );
            assert_eq!(last.lanes().as_ref()[..8], [37.0, 7.0, 47.0, 47.0, 17.0, 27.0, 47.0, 7.0]);
            for lane in 0..S::LANES {
                let found = vector.lane(lane).extend(last.lanes()[lane]).to_array();
                assert_eq!(found, [4, 5, 6, 7].map(|i| number(indices[lane].min(4), i)));
            }
        }
        for (_, level) in levels() {
            dispatch!(level, simd => check(simd));
        }
    }
}
