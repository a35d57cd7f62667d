//! FLIP over the subject of displayed pictures in memory, for a study that compares each with many.

use std::ops::Range;

use super::colour::{ColourMetric, PerceivedPixel, opponents};
use super::{FlipFilters, PIXELS_PER_DEGREE, at, perceive, pixel_error};
use crate::diff::metrics::filter::FilterRow;
use crate::math::lanes::{SetBits, Simd, dispatch, kernel};
use crate::math::{Lanes, MAX_LANES, Mask, Real};
use crate::picture::{Plane, srgb_to_linear};

/// The rows that are filtered together, over the columns that any of them needs.
const BAND_ROWS: usize = 48;

/// Compares pictures of one size, with their subject cut out onto black. It works on the calling thread.
pub struct SubjectFlip<'a> {
    width: usize,
    subject: &'a [bool],
    /// Those that hold some of the subject, row by row.
    blocks: Vec<SubjectBlock>,
    filters: FlipFilters,
    metric: ColourMetric,
    linear: [f32; 256],
}

/// The pixels of a block. It is the same on every instruction set, which may take one in two steps.
const BLOCK: usize = MAX_LANES;

/// Some pixels of a row.
struct SubjectBlock {
    x: usize,
    y: usize,
    lanes: u32,
}

/// A picture after FLIP's filters, with an entry for each block of the subject.
pub struct PerceivedPicture {
    /// Lightness, edges and points.
    achromatic: Vec<[[f32; BLOCK]; 3]>,
    /// Empty for a grey picture.
    chroma: Vec<[[f32; BLOCK]; 2]>,
}

#[derive(Default)]
pub struct SubjectFlipScratch {
    opponents: [Plane; 3],
    line: FilterRow<f32>,
    filtered: Plane,
    errors: Vec<f32>,
}

impl<'a> SubjectFlip<'a> {
    /// `subject` says for each pixel whether it counts.
    pub fn new(width: usize, subject: &'a [bool]) -> Self {
        let mut blocks = Vec::new();
        for (y, row) in subject.chunks(width).enumerate() {
            for (block, own) in row.chunks(BLOCK).enumerate() {
                let lanes = own.iter().rfold(0, |lanes, &counts| lanes << 1 | u32::from(counts));
                blocks.extend((lanes != 0).then_some(SubjectBlock { x: block * BLOCK, y, lanes }));
            }
        }
        Self {
            width,
            subject,
            blocks,
            filters: FlipFilters::new(PIXELS_PER_DEGREE),
            metric: ColourMetric::new(),
            linear: std::array::from_fn(|code| srgb_to_linear(Real(code as f32 / 255.0)).0),
        }
    }

    pub fn perceive(
        &self,
        pixels: &[[u8; 3]],
        scratch: &mut SubjectFlipScratch,
    ) -> PerceivedPicture {
        let (mut is_grey, mut shown) = (true, Vec::with_capacity(self.blocks.len()));
        for &SubjectBlock { x, y, lanes } in &self.blocks {
            let own = &pixels[y * self.width + x..];
            if own.first_chunk::<BLOCK>().is_some_and(|own| *own == [[0; 3]; BLOCK]) {
                continue;
            }
            let (mut light, mut colour) = (0, 0);
            for lane in SetBits(lanes) {
                let [r, g, b] = own[lane];
                (light, colour) = (light | r, colour | r ^ g | r ^ b);
            }
            is_grey &= colour == 0;
            if light | colour != 0 {
                shown.push([x, y]);
            }
        }
        let blocks = self.blocks.len();
        let mut seen = PerceivedPicture {
            achromatic: vec![Default::default(); blocks],
            chroma: vec![Default::default(); if is_grey { 0 } else { blocks }],
        };
        // Out of the filters' reach of any light, all stays zero.
        let height = self.subject.len() / self.width;
        for top in (0..height).step_by(BAND_ROWS) {
            let rows = self.widened(top..top + BAND_ROWS, height);
            let [first, end] =
                [rows.start, rows.end].map(|y| shown.partition_point(|at| at[1] < y));
            let near = &shown[first..end];
            let xs = || near.iter().map(|at| at[0]);
            let Some((left, right)) = xs().min().zip(xs().max()) else { continue };
            let columns = self.widened(left..right + BLOCK, self.width);
            let columns = columns.start / BLOCK * BLOCK..columns.end;
            let reached = self.widened(near[0][1]..near[near.len() - 1][1] + 1, height);
            let wanted = reached.start.max(top)..reached.end.min(top + BAND_ROWS);
            self.read(pixels, [&columns, &rows], is_grey, &mut scratch.opponents);
            dispatch!(simd => self.filter(simd, [&columns, &rows, &wanted], scratch, &mut seen));
        }
        seen
    }

    fn widened(&self, range: Range<usize>, end: usize) -> Range<usize> {
        let reach = self.filters.contrast[2].len().max(self.filters.smooth.len()) / 2;
        range.start.saturating_sub(reach)..end.min(range.end + reach)
    }

    /// A grey picture fills the first plane alone.
    fn read(
        &self,
        pixels: &[[u8; 3]],
        [columns, rows]: [&Range<usize>; 2],
        is_grey: bool,
        planes: &mut [Plane; 3],
    ) {
        let used = &mut planes[..if is_grey { 1 } else { 3 }];
        used.iter_mut().for_each(|plane| plane.reshape(columns.len(), rows.len()));
        let [luminance, red_green, blue_yellow] = planes;
        let linear =
            |code: u8, counts: bool| self.linear[usize::from(if counts { code } else { 0 })];
        for (y, row) in rows.clone().enumerate() {
            let span = row * self.width + columns.start..row * self.width + columns.end;
            let own = pixels[span.clone()].iter().zip(&self.subject[span]);
            if is_grey {
                for (out, (pixel, &counts)) in luminance[y].iter_mut().zip(own) {
                    *out = linear(pixel[0], counts);
                }
                continue;
            }
            let out = luminance[y].iter_mut().zip(&mut red_green[y]).zip(&mut blue_yellow[y]);
            dispatch!(_simd => {
                for (((a, b), c), (pixel, &counts)) in out.zip(own) {
                    let rgb = pixel.map(|code| Real(linear(code, counts)));
                    [Real(*a), Real(*b), Real(*c)] = opponents(rgb);
                }
            });
        }
    }

    /// The planes hold `columns` of `rows`, of which the `wanted` rows are filtered.
    fn filter<S: Simd>(
        &self,
        _: S,
        [columns, rows, wanted]: [&Range<usize>; 3],
        SubjectFlipScratch { opponents, line, filtered, .. }: &mut SubjectFlipScratch,
        seen: &mut PerceivedPicture,
    ) {
        let is_grey = seen.chroma.is_empty();
        filtered.reshape(columns.len(), 8);
        filtered.values_mut().fill(0.0);
        let first_from = |y, x| self.blocks.partition_point(|own| (own.y, own.x) < (y, x));
        for y in wanted.clone() {
            let blocks = first_from(y, columns.start)..first_from(y, columns.end);
            if blocks.is_empty() {
                continue;
            }
            kernel!(S, {
                self.filters.apply(opponents, y - rows.start, is_grey, line, filtered);
                for index in blocks {
                    for lane in (0..BLOCK).step_by(S::LANES) {
                        let x = self.blocks[index].x - columns.start + lane;
                        let PerceivedPixel { colour: [lightness, a, b], edge, point } =
                            match is_grey {
                                true => perceive_grey::<S>(filtered, x),
                                false => {
                                    perceive(filtered, x, self.filters.wide_share, &self.metric)
                                }
                            };
                        let own = &mut seen.achromatic[index];
                        lightness.store(&mut own[0][lane..]);
                        edge.store(&mut own[1][lane..]);
                        point.store(&mut own[2][lane..]);
                        if let Some(chroma) = seen.chroma.get_mut(index) {
                            a.store(&mut chroma[0][lane..]);
                            b.store(&mut chroma[1][lane..]);
                        }
                    }
                }
            });
        }
    }

    /// Of the subject's errors. The 99th percentile is by nearest rank.
    pub fn mean_and_percentile(
        &self,
        reference: &PerceivedPicture,
        test: &PerceivedPicture,
        scratch: &mut SubjectFlipScratch,
    ) -> [f64; 2] {
        let errors = &mut scratch.errors;
        let count: usize = self.blocks.iter().map(|own| own.lanes.count_ones() as usize).sum();
        let (sum, mut peaks) = dispatch!(simd => self.errors(simd, [reference, test], errors));
        let nth_largest = |values: &mut Vec<f32>| match values.len().checked_sub(count / 100 + 1) {
            Some(rank) => *values.select_nth_unstable_by_key(rank, |own| own.to_bits()).1,
            None => 0.0,
        };
        // The same rank among the groups' peaks lies no higher, and leaves few errors to select from.
        let floor = nth_largest(&mut peaks).max(f32::MIN_POSITIVE);
        let mut highest = Vec::new();
        dispatch!(simd => keep_from(simd, floor, errors, &mut highest));
        [sum / count.max(1) as f64, nth_largest(&mut highest).into()]
    }

    /// Fills `errors` for the blocks that differ. Gives their sum, and the peaks of groups of them.
    fn errors<S: Simd>(
        &self,
        _: S,
        [reference, test]: [&PerceivedPicture; 2],
        errors: &mut Vec<f32>,
    ) -> (f64, Vec<f32>) {
        errors.clear();
        kernel!(S, {
            for (index, block) in self.blocks.iter().enumerate() {
                for lane in (0..BLOCK).step_by(S::LANES) {
                    let (a, b) = (reference.at::<S>(index, lane), test.at::<S>(index, lane));
                    let [own, other] = [a.colour, b.colour];
                    let change = (own[0] - other[0]).abs() + (own[1] - other[1]).abs();
                    let lanes = block.lanes >> lane;
                    if (change + (own[2] - other[2]).abs()).gt(0.0).bits() & lanes != 0 {
                        let error = pixel_error(&a, &b, &self.metric).only(Mask::from_bits(lanes));
                        errors.extend_from_slice(error.lanes().as_ref());
                    }
                }
            }
            // Neighbours have like errors, so a group's members lie far apart.
            let groups = errors.len().div_ceil(16).max(1).next_multiple_of(S::LANES);
            let (mut sum, mut peaks) = (0.0, vec![0.0; groups]);
            for part in errors.chunks(groups) {
                let mut own = Lanes::<S>::from(0.0);
                for first in (0..part.len()).step_by(S::LANES) {
                    let error = Lanes::from_slice(&part[first..]);
                    own += error;
                    error.max(Lanes::from_slice(&peaks[first..])).store(&mut peaks[first..]);
                }
                sum += own.total();
            }
            (sum, peaks)
        })
    }
}

/// Appends the errors that reach `floor`. They fill whole blocks of lanes.
#[inline(always)]
fn keep_from<S: Simd>(_: S, floor: f32, errors: &[f32], kept: &mut Vec<f32>) {
    for block in errors.chunks_exact(S::LANES) {
        for lane in Lanes::<S>::from_slice(block).ge(Lanes::splat(floor)).indices() {
            kept.push(block[lane]);
        }
    }
}

impl PerceivedPicture {
    #[inline(always)]
    fn at<S: Simd>(&self, block: usize, lane: usize) -> PerceivedPixel<S> {
        let [lightness, edge, point] = &self.achromatic[block];
        let [a, b] = self.chroma.get(block).unwrap_or(&[[0.0; BLOCK]; 2]);
        PerceivedPixel {
            colour: [
                Lanes::from_slice(&lightness[lane..]),
                Lanes::from_slice(&a[lane..]),
                Lanes::from_slice(&b[lane..]),
            ],
            edge: Lanes::from_slice(&edge[lane..]),
            point: Lanes::from_slice(&point[lane..]),
        }
    }
}

/// [`perceive`] where there is no chroma.
#[inline(always)]
fn perceive_grey<S: Simd>(filtered: &Plane, x: usize) -> PerceivedPixel<S> {
    let (edge_x, edge_y) = (at::<S>(&filtered[4], x), at::<S>(&filtered[5], x));
    let (point_x, point_y) = (at::<S>(&filtered[6], x), at::<S>(&filtered[7], x));
    let lightness = super::colour::lightness(at::<S>(&filtered[0], x).clamp(0.0, 1.0));
    PerceivedPixel {
        colour: [lightness, 0.0.into(), 0.0.into()],
        edge: (edge_x.square() + edge_y.square()).sqrt(),
        point: (point_x.square() + point_y.square()).sqrt(),
    }
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::*;
    use crate::diff::metrics::Pair;
    use crate::picture::Source;

    #[test]
    fn the_subject_has_the_errors_that_diff_finds_in_the_cut_out_files() {
        let (width, height) = (70, 150);
        let subject = Vec::from_iter((0..width * height).map(|i| i % width + i / width > 30));
        let colours = |i: usize| [i % 251, i * 7 % 200, i / width].map(|code| code as u8);
        let greys = |i: usize| [(i % 251) as u8; 3];
        let spots =
            |i: usize| [255 * u8::from([40, 60 * width + 45, width * height - 1].contains(&i)); 3];
        let pictures: [&dyn Fn(usize) -> [u8; 3]; 4] = [&colours, &greys, &spots, &|_| [0; 3]];
        let (flip, scratch) = (SubjectFlip::new(width, &subject), &mut Default::default());
        for pair in pictures.windows(2) {
            let files = [pair[0], pair[1]].map(|pixel| {
                let cut_out =
                    (0..subject.len()).flat_map(|i| if subject[i] { pixel(i) } else { [0; 3] });
                let image =
                    image::RgbImage::from_raw(width as u32, height as u32, cut_out.collect());
                let mut png = std::io::Cursor::new(Vec::new());
                image.unwrap().write_to(&mut png, image::ImageFormat::Png).unwrap();
                Source::decode(png.into_inner().into(), Path::new("a.png"), None).unwrap()
            });
            let whole = Pair { images: files.each_ref(), mask: None, area: files[0].area() };
            let errors = whole.flip_with(PIXELS_PER_DEGREE, true).unwrap().1;
            let mut errors = Vec::from_iter(
                errors.iter().zip(&subject).filter(|e| *e.1).map(|e| f64::from(*e.0)),
            );
            errors.sort_by(|a, b| b.total_cmp(a));
            let expected =
                [errors.iter().sum::<f64>() / errors.len() as f64, errors[errors.len() / 100]];

            let [a, b] = [pair[0], pair[1]].map(|pixel| {
                flip.perceive(&Vec::from_iter((0..subject.len()).map(pixel)), scratch)
            });
            let found = flip.mean_and_percentile(&a, &b, scratch);
            let is_close = |i: usize| (found[i] / expected[i] - 1.0).abs() < 2e-3;
            assert!(is_close(0) && is_close(1), "{found:?} {expected:?}");
        }
    }
}
