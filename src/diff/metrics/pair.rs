//! Two images of one size, read side by side in bands of rows.

use std::ops::Range;

use crate::base::{Result, work_queue};
use crate::math::lanes::{Simd, dispatch};
use crate::math::{Lanes, NARROW_LANES, Narrow};
use crate::picture::{LayerKind, Plane, Rect, Source, Strip, Transfer, display_code};

#[derive(Clone, Copy)]
pub struct Pair<'a> {
    /// The reference, then the test. Every array of two in this module is in that order.
    pub images: [&'a Source; 2],
    /// Only its white pixels count.
    pub mask: Option<&'a Source>,
    /// The images are treated as if they ended here.
    pub area: Rect,
}

/// How many pixels have some property, and the first of them in reading order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct PixelCount {
    pub pixels: u64,
    pub first: (usize, usize),
}

impl PixelCount {
    pub fn one(x: usize, y: usize) -> Self {
        Self { pixels: 1, first: (x, y) }
    }

    pub fn add(&mut self, later: Self) {
        let first = if self.pixels == 0 { later.first } else { self.first };
        *self = Self { pixels: self.pixels + later.pixels, first };
    }
}

/// Rows of both images, prepared for any metric: on one scale, finite, and equal where masked.
#[derive(Default)]
pub(super) struct RowBand {
    pub images: [Strip; 2],
    /// Where these rows lie in the images.
    pub area: Rect,
    /// The rows to give results for. Those around them are there for filters to read.
    pub interior: Range<usize>,
    /// Pixels that held NaN or infinity, now zero in both images, each with the index of the image
    /// that held it, or `None` if both held the same.
    pub non_finite: Vec<(usize, usize, Option<usize>)>,
    /// With no mask there is a single row, which serves for every y.
    weights: Plane,
    mask: Strip,
}

impl RowBand {
    /// 1 for a pixel that counts, and 0 for one that is masked or padding.
    #[inline(always)]
    pub fn weights(&self, y: usize) -> &[f32] {
        &self.weights[y.min(self.weights.height - 1)]
    }

    /// The largest difference among a pixel's colours.
    #[inline(always)]
    pub fn difference(&self, x: usize, y: usize) -> f32 {
        let (reference, test) = (self.images[0].pixel(x, y), self.images[1].pixel(x, y));
        (0..3).fold(0.0, |most, c| (reference[c] - test[c]).abs().max(most))
    }

    /// What a pixel of depth or other data is divided by, so that no far background outweighs the
    /// rest. Other data may lie near zero, where it is left as it is.
    pub fn magnitude(&self, x: usize, y: usize, kind: LayerKind) -> f32 {
        let floor = if kind == LayerKind::Depth { f32::MIN_POSITIVE } else { 1.0 };
        let values = self.images.iter().flat_map(|strip| strip.pixel(x, y));
        values.fold(floor, |most, value| value.abs().max(most))
    }

    /// [`Self::difference`] for colour, and that over the [`Self::magnitude`] for data. Two ids
    /// differ by 1 or not at all.
    pub fn scaled_difference(&self, x: usize, y: usize, kind: LayerKind) -> f32 {
        let difference = self.difference(x, y).min(f32::MAX);
        match kind {
            LayerKind::Colour => difference,
            LayerKind::Id => f32::from(difference > 0.0),
            _ => difference / self.magnitude(x, y, kind),
        }
    }

    /// A NaN in one alpha alone is as large a difference as there can be.
    #[inline(always)]
    pub fn alpha_difference(&self, x: usize, y: usize) -> f32 {
        let (reference, test) = (self.images[0].opacity(x, y), self.images[1].opacity(x, y));
        if same(reference, test) { 0.0 } else { (reference - test).abs().min(f32::MAX) }
    }

    fn apply_mask(&mut self) {
        let [reference, test] = &mut self.images;
        self.weights.reshape(self.area.width, self.area.height);
        for y in 0..self.area.height {
            for x in 0..self.area.width {
                let kept = is_white(&self.mask, x, y);
                self.weights[y][x] = f32::from(kept);
                for (reference, test) in reference.colour.iter_mut().zip(&mut test.colour) {
                    if !kept {
                        let value = Some(reference[y][x]).filter(|value| value.is_finite());
                        reference[y][x] = value.unwrap_or(0.0);
                        test[y][x] = reference[y][x];
                    }
                }
            }
        }
    }

    fn remove_non_finite(&mut self, y: usize) {
        let [reference, test] = &mut self.images;
        for x in 0..self.area.width {
            let mut found = None;
            for (reference, test) in reference.colour.iter_mut().zip(&mut test.colour) {
                let (r, t) = (&mut reference[y][x], &mut test[y][x]);
                if !r.is_finite() || !t.is_finite() {
                    found = found.max(Some((!same(*r, *t)).then_some(usize::from(!t.is_finite()))));
                    (*r, *t) = (0.0, 0.0);
                }
            }
            self.non_finite.extend(found.map(|image_index| (x, y, image_index)));
        }
    }
}

fn same(a: f32, b: f32) -> bool {
    a == b || (a.is_nan() && b.is_nan())
}

pub fn is_white(mask: &Strip, x: usize, y: usize) -> bool {
    mask.pixel(x, y).iter().any(|value| *value >= 0.5) && mask.opacity(x, y) >= 0.5
}

#[inline(always)]
fn all_finite<S: Simd>(_: S, values: &[f32]) -> bool {
    let mut finite = Lanes::<Narrow<S>>::from(0.0).lt(1.0);
    for lanes in values.as_chunks().0 {
        finite = finite & Lanes::load(lanes).abs().lt(f64::INFINITY);
    }
    !(!finite).any()
}

/// Takes linear light to the codes that `integer` would store for it, times their alpha.
#[inline(always)]
fn display<S: Simd>(_: S, strip: &mut Strip, integer: &Source, largest_code: f32) {
    let curve = integer.transfer.unwrap_or(Transfer::Gamma(2.2));
    let largest = Lanes::<Narrow<S>>::splat(largest_code);
    let alphas = strip.alpha.values().as_chunks::<NARROW_LANES>().0;
    for plane in &mut strip.colour {
        for (index, lanes) in
            plane.values_mut().as_chunks_mut::<NARROW_LANES>().0.iter_mut().enumerate()
        {
            let alpha = match alphas.get(index) {
                Some(alpha) => {
                    Lanes::<Narrow<S>>::load(alpha).min(1.0).only(Lanes::load(alpha).gt(0.0))
                }
                None => Lanes::from(1.0),
            };
            let light = (Lanes::load(lanes) / alpha).only(alpha.gt(0.0));
            let code = match curve {
                // Exactly what our own PNGs hold.
                Transfer::Gamma(2.2) => display_code(light) * f64::from(largest_code / 255.0),
                _ => curve.encode(light) * largest,
            };
            let coverage = round_code(alpha * largest) / largest;
            let covered = match integer.straight {
                true => round_code(code) / largest * coverage,
                false => round_code(code * alpha) / largest,
            };
            *lanes = *covered.lanes();
        }
    }
    strip.round_alpha(largest_code);
}

/// Codes of 32 bits are beyond the range of `round`, and finer than a float.
#[inline(always)]
fn round_code<S: Simd>(code: Lanes<S>) -> Lanes<S> {
    code.le(65536.0).select(code.round(), code)
}

impl Pair<'_> {
    /// Whether the values compared are linear light rather than display codes.
    pub fn is_float(&self) -> bool {
        self.images.iter().all(|image| image.depth.is_float())
    }

    /// What both images hold.
    pub fn kind(&self) -> LayerKind {
        self.images[0].kind
    }

    pub fn has_alpha(&self) -> bool {
        self.images.iter().any(|image| image.has_alpha)
    }

    /// The float image of a pair whose other image holds integers, and that one's largest code.
    pub fn displayed(&self) -> Option<(usize, f32)> {
        match self.images.map(|image| image.depth.largest_code()) {
            [None, Some(code)] => Some((0, code)),
            [Some(code), None] => Some((1, code)),
            _ => None,
        }
    }

    /// Runs `work` on each band of rows, in parallel, and gives the results from the top. A band
    /// has a multiple of `step` rows, and `margin` more on each side where the area has them.
    pub(super) fn bands<Scratch: Default, T: Send>(
        &self,
        step: usize,
        margin: usize,
        work: impl Fn(&RowBand, &mut Scratch) -> T + Sync,
    ) -> Result<Vec<T>> {
        // Small enough for the cache, yet large enough that little is decoded twice.
        let block = self.images[0].block_height().max(self.images[1].block_height());
        let least = if margin == 0 { 16 } else { (6 * margin).max(4 * block) };
        let height = least.next_multiple_of(block).next_multiple_of(step);
        let band = |(rows, scratch): &mut (RowBand, Scratch), index: usize| {
            let (top, bottom) = (index * height, self.area.height.min((index + 1) * height));
            let read = top.saturating_sub(margin)..self.area.height.min(bottom + margin);
            rows.interior = top - read.start..bottom - read.start;
            rows.area = self.area.band(read);
            self.load(rows)?;
            Ok(work(rows, scratch))
        };
        work_queue::map(self.area.height.div_ceil(height), band).into_iter().collect()
    }

    fn load(&self, rows: &mut RowBand) -> Result<()> {
        for (image, strip) in self.images.iter().zip(&mut rows.images) {
            image.read(rows.area, strip)?;
        }
        if let Some(mask) = self.mask {
            mask.read(rows.area, &mut rows.mask)?;
            rows.apply_mask();
        } else {
            rows.weights.reshape(rows.area.width, 1);
            rows.weights[0][..rows.area.width].fill(1.0);
        }
        rows.non_finite.clear();
        for y in 0..rows.area.height {
            let mut planes = rows.images.iter().flat_map(|strip| &strip.colour);
            if !planes.all(|plane| dispatch!(simd => all_finite(simd, &plane[y]))) {
                rows.remove_non_finite(y);
            }
        }
        if let Some((float, code)) = self.displayed() {
            dispatch!(simd => display(simd, &mut rows.images[float], self.images[1 - float], code));
            if self.mask.is_some() {
                rows.apply_mask();
            }
        }
        if self.has_alpha() {
            rows.images.iter_mut().for_each(Strip::ensure_alpha);
        }
        Ok(())
    }
}
