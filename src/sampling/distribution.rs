//! Drawing from a table of weights by inversion, which keeps the sample points' stratification.

use crate::math::gather::transpose_rows;
use crate::math::lanes::Simd;
use crate::math::{Lanes, UintLanes};

/// The cumulative sums of some weights, with Chen and Asau's guide table in place of a search.
#[derive(Clone)]
pub struct Distribution1D {
    /// From 0 to 1. It has one entry more than there are weights, and then 1 twice again.
    cumulative: Vec<f32>,
    /// For each of a power of two of equal steps in u, the first entry that it can fall in.
    guide: Vec<u32>,
    guide_shift: u32,
}

impl Distribution1D {
    /// There must be a weight, and none below zero. If all are zero they count as equal.
    pub fn new(weights: &[f64]) -> Self {
        let total: f64 = weights.iter().sum();
        let mut sum = 0.0;
        let mut cumulative = vec![0.0];
        cumulative.extend(weights.iter().map(|weight| {
            sum += if total > 0.0 { weight / total } else { 1.0 / weights.len() as f64 };
            (sum as f32).min(1.0)
        }));
        cumulative[weights.len()] = 1.0;
        cumulative.extend([1.0; 2]);

        let steps = weights.len().next_power_of_two().clamp(128, 1 << 22);
        let (mut guide, mut entry) = (vec![0; steps], 0);
        for step in 0..steps {
            while cumulative[entry + 1] <= step as f32 / steps as f32 {
                entry += 1;
            }
            guide[step] = entry as u32;
        }
        Self { cumulative, guide, guide_shift: 23 - steps.ilog2() }
    }

    /// The chance that [`Self::sample`] gives this entry.
    #[inline(always)]
    pub fn pmf(&self, entry: usize) -> f32 {
        self.cumulative[entry + 1] - self.cumulative[entry]
    }

    /// The place of `u` − 1 in the guide.
    #[inline(always)]
    fn step(&self, u: f32) -> usize {
        ((u.to_bits() & 0x7f_ffff) >> self.guide_shift) as usize
    }

    /// The entry that `u` − 1 falls in, and the sums before and after it.
    fn find(&self, u: f32) -> (u32, [f32; 2]) {
        let (step, u) = (self.step(u), u - 1.0);
        let mut entry = self.guide[step] as usize;
        entry += usize::from(self.cumulative[entry + 1] <= u);
        if self.cumulative[entry + 1] <= u {
            // One step may hold a long run of empty entries.
            let last = self.guide.get(step + 1).map_or(self.cumulative.len() - 2, |&e| e as usize);
            entry += self.cumulative[entry + 1..=last].partition_point(|&sum| sum <= u);
        }
        (entry as u32, [self.cumulative[entry], self.cumulative[entry + 1]])
    }

    /// The entry that `u` in [0, 1) falls in, and how far through it.
    #[inline(always)]
    pub fn sample(&self, u: f32) -> (usize, f32) {
        let (entry, [before, after]) = self.find((u + 1.0).min(2.0_f32.next_down()));
        (entry as usize, ((u - before) / (after - before)).clamp(0.0, 1.0_f32.next_down()))
    }

    /// [`Self::sample`] in lanes, each from its own table.
    #[inline(always)]
    pub fn sample_wide<'a, S: Simd>(
        table: impl Fn(usize) -> &'a Self,
        u: Lanes<S>,
    ) -> (UintLanes<S>, Lanes<S>) {
        let below_one = f64::from(1.0_f32.next_down());
        // From 1 to 2, the leading bits of an f32's fraction are its step in the guide.
        let shifted = (u.only(u.gt(0.0)) + 1.0).min(f64::from(2.0_f32.next_down()));
        let (mut entries, mut sums) = (S::per_lane(|_| 0), S::per_lane(|_| [0.0; 4]));
        for lane in 0..S::LANES {
            let table = table(lane);
            entries[lane] = table.guide[table.step(shifted.lanes()[lane])];
            let own = &table.cumulative[entries[lane] as usize..][..4];
            sums[lane] = [own[0], own[1], own[2], own[3]];
        }
        // Nearly always it is the guide's entry or one of the next two.
        let ([a, b, c, d], level) = (transpose_rows::<S>(&sums), shifted - 1.0);
        let (is_second, is_third) = (b.le(level), c.le(level));
        let further = is_third.select(2.0, is_second.select(1.0, 0.0)).to_integers();
        let mut entries = UintLanes::<S>::load(&entries) + further;
        let mut before = is_third.select(c, is_second.select(b, a));
        let mut after = is_third.select(d, is_second.select(c, b));
        for lane in d.le(level).indices() {
            let (entry, sums) = table(lane).find(shifted.lanes()[lane]);
            (entries[lane], [before.lanes_mut()[lane], after.lanes_mut()[lane]]) = (entry, sums);
        }
        (entries, ((u - before) / (after - before)).clamp(0.0, below_one))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn entries_are_drawn_in_proportion_and_empty_ones_never() {
        let table = Distribution1D::new(&[0.0, 1.0, 0.0, 0.0, 4.0, 3.0, 0.0]);
        fn first<S: Simd>(_: S, table: &Distribution1D, u: f32) -> (usize, f32) {
            let (entries, through) = Distribution1D::sample_wide::<S>(|_| table, Lanes::splat(u));
            (entries[0] as usize, through.lanes()[0])
        }
        let sample = |u| crate::math::lanes::dispatch!(simd => first(simd, &table, u));
        let mut counts = [0; 7];
        for i in 0..800 {
            counts[sample(i as f32 / 800.0).0] += 1;
        }
        assert_eq!(counts, [0, 100, 0, 0, 400, 300, 0]);
        assert_eq!([sample(0.375), table.sample(0.375)], [(4, 0.5); 2]);
        assert_eq!(sample(1.0_f32.next_down()).0, 5);

        // The guide's first step then holds five entries.
        let crowded = Distribution1D::new(&[1.0, 1.0, 1.0, 1.0, 1020.0]);
        for (entry, u) in [0.5, 1.5, 2.5, 3.5, 514.0].into_iter().enumerate() {
            let found = crate::math::lanes::dispatch!(simd => first(simd, &crowded, u / 1024.0));
            assert_eq!(found, (entry, 0.5));
        }
    }
}
