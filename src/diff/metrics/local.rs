//! Finding a small, strong change, which a mean over the image hides.

use std::collections::BTreeMap;

use serde::Serialize;

use super::pair::RowBand;
use super::{MetricSums, Pair};
use crate::base::Result;
use crate::math::Lanes;
use crate::math::lanes::{Simd, dispatch};
use crate::picture::{DisplayTable, LayerKind, Plane, Rect};

/// A strong pixel is seen to differ by more than this share of the range from black to white,
const STRONG: f64 = 0.1;
/// and by more than this many times the image's root mean square difference.
const CONTRAST: f64 = 5.0;
/// Strong pixels are one change if the squares of this side that hold them touch.
const CELL: usize = 16;
/// The steps to a pixel's neighbours, in order around it.
const RING: [(isize, isize); 8] =
    [(-1, -1), (0, -1), (1, -1), (1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0)];

#[derive(Clone, Copy, Debug, Serialize)]
pub struct LocalChange {
    #[serde(flatten)]
    pub area: Rect,
    /// The strong pixels in the area.
    pub pixels: u64,
    /// Their largest difference, in stored values.
    pub largest: f32,
    /// Two of them touch and change in the same direction, and are not both flips along an edge. So
    /// something was drawn or lost, however small.
    #[serde(skip)]
    pub is_mark: bool,
    /// The sum of their differences as they are seen.
    #[serde(skip)]
    strength: f32,
}

impl LocalChange {
    fn joined(self, other: Self) -> Self {
        let (a, b) = (self.area, other.area);
        let (x, y) = (a.x.min(b.x), a.y.min(b.y));
        let width = a.columns().end.max(b.columns().end) - x;
        let height = a.rows().end.max(b.rows().end) - y;
        Self {
            area: Rect { x, y, width, height },
            pixels: self.pixels + other.pixels,
            largest: self.largest.max(other.largest),
            is_mark: self.is_mark || other.is_mark,
            strength: self.strength + other.strength,
        }
    }
}

fn neighbours(rows: &RowBand, x: usize, y: usize) -> [(usize, usize); 8] {
    let (right, bottom) = (rows.area.width - 1, rows.area.height - 1);
    RING.map(|(dx, dy)| {
        (x.saturating_add_signed(dx).min(right), y.saturating_add_signed(dy).min(bottom))
    })
}

#[derive(Clone, Copy)]
struct StrongPixel {
    is_brighter: bool,
    /// It has gone over to the other side of an edge.
    is_flip: bool,
}

/// In both images, the neighbours of a flip form one arc like its old value and one like its new,
/// which those of a stroke, a gap or a blot do not.
fn strong_pixel(rows: &RowBand, x: usize, y: usize) -> StrongPixel {
    let [reference, test] = rows.images.each_ref().map(|image| image.pixel(x, y));
    let step = |c: usize| (test[c] - reference[c]).abs();
    let channel = (1..3).fold(0, |most, c| if step(c) > step(most) { c } else { most });
    let middle = 0.5 * reference[channel] + 0.5 * test[channel];
    let around = neighbours(rows, x, y);
    let is_flip = rows.images.iter().all(|image| {
        let above = around.map(|(u, v)| image.colour[channel][v][u] > middle);
        let crossings = (0..8).filter(|i| above[*i] != above[(i + 1) % 8]).count();
        crossings == 2 && (2..=6).contains(&above.iter().filter(|is| **is).count())
    });
    StrongPixel { is_brighter: test[channel] > reference[channel], is_flip }
}

impl Pair<'_> {
    /// The strongest first. The images are read again only if `sums` shows that there is one.
    pub fn local_changes(&self, sums: &MetricSums) -> Result<Vec<LocalChange>> {
        let (typical, largest) = sums.visible_errors();
        let threshold = STRONG.max(CONTRAST * typical);
        if largest <= threshold || self.kind() == LayerKind::Id {
            return Ok(Vec::new());
        }
        let bands = self.bands(CELL, 2, |rows, seen: &mut Vec<f32>| {
            let mut found = Plane::<Option<StrongPixel>>::new(rows.area.width, rows.area.height);
            let mut cells = BTreeMap::<_, LocalChange>::new();
            for y in rows.interior.start.saturating_sub(1)..rows.interior.end {
                self.visible_differences(rows, y, seen);
                let strong = seen.iter().enumerate().filter(|(_, d)| f64::from(**d) > threshold);
                for (x, &strength) in strong {
                    // Of two pixels that touch, the later one finds the other.
                    let own = strong_pixel(rows, x, y);
                    let mut others =
                        neighbours(rows, x, y).into_iter().filter_map(|(u, v)| found[v][u]);
                    let is_mark = others.any(|other| {
                        other.is_brighter == own.is_brighter && !(other.is_flip && own.is_flip)
                    });
                    found[y][x] = Some(own);
                    if y < rows.interior.start {
                        continue;
                    }
                    let area = Rect { x: rows.area.x + x, y: rows.area.y + y, width: 1, height: 1 };
                    let largest = rows.difference(x, y).min(f32::MAX);
                    let pixel = LocalChange { area, pixels: 1, largest, is_mark, strength };
                    let cell = cells.entry(((area.y - self.area.y) / CELL, x / CELL));
                    cell.and_modify(|cell| *cell = cell.joined(pixel)).or_insert(pixel);
                }
            }
            cells
        })?;

        let mut cells: BTreeMap<_, _> = bands.into_iter().flatten().collect();
        let mut changes = Vec::new();
        while let Some((start, mut change)) = cells.pop_first() {
            let mut frontier = vec![start];
            while let Some((y, x)) = frontier.pop() {
                let around = |at: usize| at.saturating_sub(1)..at + 2;
                for place in around(y).flat_map(|v| around(x).map(move |u| (v, u))) {
                    if let Some(cell) = cells.remove(&place) {
                        change = change.joined(cell);
                        frontier.push(place);
                    }
                }
            }
            changes.push(change);
        }
        changes.sort_by(|a, b| b.strength.total_cmp(&a.strength));
        Ok(changes)
    }

    fn visible_differences(&self, rows: &RowBand, y: usize, seen: &mut Vec<f32>) {
        seen.clear();
        if self.is_float() && self.kind() == LayerKind::Colour {
            dispatch!(simd => displayed_differences(simd, rows, y, seen));
        } else {
            seen.extend((0..rows.area.width).map(|x| rows.scaled_difference(x, y, self.kind())));
        }
    }
}

#[inline(always)]
fn displayed_differences<S: Simd>(_: S, rows: &RowBand, y: usize, seen: &mut Vec<f32>) {
    let table = DisplayTable::shared();
    for x in (0..rows.area.width).step_by(S::LANES) {
        let mut largest = Lanes::<S>::from(0.0);
        for (reference, test) in rows.images[0].colour.iter().zip(&rows.images[1].colour) {
            let r = table.codes::<S>(Lanes::from_slice(&reference[y][x..x + S::LANES]));
            let t = table.codes::<S>(Lanes::from_slice(&test[y][x..x + S::LANES]));
            largest = largest.max((t - r).abs());
        }
        seen.extend((largest * (1.0 / 255.0)).lanes().as_ref());
    }
}
