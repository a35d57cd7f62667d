//! Student's t-test of every pixel, of half-overlapping squares of 2, 4, 8... pixels a side, and of
//! the colour groups. Each size and each grouping has an equal share of the false-alarm rate.

use std::f64::consts::SQRT_2;
use std::ops::RangeInclusive;

use rayon::prelude::*;

use super::colour_groups::{ColourGroup, ColourGroups, GROUPINGS};
use super::pixels::TestedPixels;
use super::residual::{ChannelResiduals, Residual};
use crate::picture::{Plane, Rect};

/// The squares of each size that are kept, which is enough to find several separate regions.
const MAX_SQUARES: usize = 4096;

/// A smaller colour group is left to the tests of squares.
const MIN_GROUP: usize = 16;

/// A region in which the images may differ.
#[derive(Clone, Copy)]
pub struct Detection {
    pub area: Rect,
    /// Only these pixels of the area were added up.
    pub group: Option<ColourGroup>,
    pub sigmas: f64,
    /// The difference lies in streaks, of either sign.
    pub moved: bool,
    /// Bonferroni's bound on the probability of so large a difference anywhere in the channel.
    pub p_value: f64,
}

/// The two-sided p-value of Student's t, by Wallace's normal approximation.
pub fn t_test_p_value(t: f64, degrees_of_freedom: f64) -> f64 {
    let scale = (8.0 * degrees_of_freedom + 1.0) / (8.0 * degrees_of_freedom + 3.0);
    libm::erfc(scale * (degrees_of_freedom * (t * t / degrees_of_freedom).ln_1p()).sqrt() / SQRT_2)
}

/// The sum of a square of cells, as far as it lies within the grid.
fn square(cells: &Plane<Residual>, x: usize, y: usize, side: usize) -> Residual {
    let mut sum = Residual::default();
    for y in y..cells.height.min(y + side) {
        for residual in &cells[y][x..cells.width.min(x + side)] {
            sum = sum + *residual;
        }
    }
    sum
}

/// Tests one region, with a Bonferroni correction for `tests` tests. `None` if p reaches 1.
fn test_region(
    sum: Residual,
    area: Rect,
    residuals: &ChannelResiduals,
    tests: usize,
) -> Option<Detection> {
    let correlation = residuals.correlation.min((area.width * area.height) as f64);
    let rare = sum.rare_step() * f64::from(sum.difference.abs());
    let widening = (1.0 + rare / sum.standard_error(correlation).powi(2)).sqrt();
    let sigmas = Some(sum.sigmas(correlation) / widening).filter(|sigmas| sigmas.abs() > 1.5)?;
    // The neighbours add to what is known of the variance as about four more pixels would.
    let pixels = f64::from(sum.nearby_variance) / correlation + 4.0;
    let p_value = t_test_p_value(sigmas, residuals.degrees_of_freedom * pixels) * tests as f64;
    (p_value < 1.0).then_some(Detection { area, group: None, moved: false, sigmas, p_value })
}

/// The regions that one search covers.
pub struct Search<'a> {
    pub pixels: &'a TestedPixels,
    pub colours: Option<&'a ColourGroups>,
    /// The squares have sides of 2 to these powers, as far as the image reaches.
    pub levels: RangeInclusive<usize>,
}

impl Search<'_> {
    pub const ALL_LEVELS: usize = usize::BITS as usize;

    fn top_level(&self) -> usize {
        let whole = self.pixels.width.max(self.pixels.height).next_power_of_two().ilog2() as usize;
        whole.min(*self.levels.end())
    }

    /// The number of sizes and groupings that share the false-alarm rate.
    pub fn shares(&self) -> usize {
        let sizes = (self.top_level() + 1).saturating_sub(*self.levels.start());
        (sizes + self.colours.map_or(0, |_| GROUPINGS)).max(1)
    }
}

pub fn detections(residuals: &ChannelResiduals, search: &Search) -> Vec<Detection> {
    let (pixels, shares) = (search.pixels, search.shares());
    let TestedPixels { width, height, .. } = *pixels;
    // A square is `span` cells wide, and a cell is `cell` pixels wide.
    let scan = |cells: &Plane<Residual>, cell: usize, span: usize| {
        let [across, down] =
            [cells.width, cells.height].map(|n| (n + 1).saturating_sub(span).max(1));
        let test = move |column: usize, row: usize| {
            let (x, y, side) = (column * cell, row * cell, span * cell);
            let area = Rect { x, y, width: side.min(width - x), height: side.min(height - y) };
            test_region(square(cells, column, row, span), area, residuals, across * down * shares)
        };
        let row = |y| (0..across).filter_map(move |x| test(x, y));
        let mut found: Vec<_> = (0..down).into_par_iter().flat_map_iter(row).collect();
        if found.len() > MAX_SQUARES {
            found.select_nth_unstable_by(MAX_SQUARES, |a, b| a.p_value.total_cmp(&b.p_value));
            found.truncate(MAX_SQUARES);
        }
        found
    };

    let by_grouping = (0..GROUPINGS)
        .into_par_iter()
        .map(|grouping| {
            let min_pixels = MIN_GROUP.max(1 << (2 * search.levels.start()));
            let sums = (search.colours).map_or(Vec::new(), |colours| {
                colours.sums(grouping, pixels, residuals, min_pixels)
            });
            let tests = sums.len() * shares;
            sums.into_iter()
                .filter_map(move |(group, area, sum)| {
                    Some(Detection {
                        group: Some(group),
                        ..test_region(sum, area, residuals, tests)?
                    })
                })
                .collect::<Vec<_>>()
        })
        .collect::<Vec<_>>();
    let mut found = by_grouping.concat();
    if search.levels.contains(&0) {
        found.extend(scan(&residuals.values, 1, 1));
    }
    let mut coarse = None;
    for level in 0..search.top_level() {
        let cells = coarse.as_ref().unwrap_or(&residuals.values);
        if search.levels.contains(&(level + 1)) {
            found.extend(scan(cells, 1 << level, 2));
        }
        let mut coarser = Plane::new(cells.width.div_ceil(2), cells.height.div_ceil(2));
        for y in 0..coarser.height {
            for x in 0..coarser.width {
                coarser[y][x] = square(cells, 2 * x, 2 * y, 2);
            }
        }
        coarse = Some(coarser);
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tails_are_near_those_of_the_tables() {
        for (t, degrees_of_freedom, p_value) in
            [(2.228, 10.0, 0.05), (4.318, 12.0, 1e-3), (3.646, 30.0, 1e-3), (4.8916, 1e6, 1e-6)]
        {
            assert!((t_test_p_value(t, degrees_of_freedom) / p_value - 1.0).abs() < 0.05, "{t}");
        }
    }
}
