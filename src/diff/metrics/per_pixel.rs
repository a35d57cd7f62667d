//! The metrics that need no neighbours, and the counts of faulty pixels, in one pass.

use fearless_simd::f64x4;
use fearless_simd::prelude::*;

use super::pair::RowBand;
use super::{Metric, Pair, PixelCount};
use crate::base::Result;
use crate::math::lanes::{Simd, dispatch, isa};
use crate::math::{Lanes, NARROW_LANES, Narrow};
use crate::picture::{DisplayTable, LayerKind};

/// Keeps relative MSE finite where the reference is black.
const RELATIVE_FLOOR: f64 = 0.01;

/// Which pixels to count. A pixel's alpha is one of its channels.
#[derive(Clone, Copy, Default)]
pub struct Tolerances {
    /// Those that differ by more than this.
    pub fail: Option<f32>,
    /// Those that differ at all.
    pub exact: bool,
}

#[derive(Clone, Copy, Default)]
pub struct MetricSums {
    pub pixels: f64,
    /// NaN or infinity in the reference alone, in the test, and the same in both.
    pub non_finite: [PixelCount; 3],
    pub beyond_tolerance: PixelCount,
    pub differing: PixelCount,
    pub alpha_differs: PixelCount,
    squared: f64,
    energy: f64,
    absolute: f64,
    relative: f64,
    largest: f64,
    /// After the display transform, in codes, for a float pair.
    displayed: Option<ScaledSums>,
    /// With each pixel scaled by its magnitude, for depth and other data.
    scaled: Option<ScaledSums>,
}

#[derive(Clone, Copy, Default)]
struct ScaledSums {
    squared: f64,
    energy: f64,
    largest: f64,
}

impl ScaledSums {
    fn merged(self, later: Self) -> Self {
        Self {
            squared: self.squared + later.squared,
            energy: self.energy + later.energy,
            largest: self.largest.max(later.largest),
        }
    }

    fn nmse(self) -> f64 {
        normalised(self.squared, self.energy)
    }

    fn of_data(rows: &RowBand, kind: LayerKind) -> Self {
        let mut sums = Self::default();
        for y in rows.interior.clone() {
            for x in (0..rows.area.width).filter(|x| rows.weights(y)[*x] > 0.0) {
                let scale = 1.0 / f64::from(rows.magnitude(x, y, kind));
                for (r, t) in rows.images[0].pixel(x, y).into_iter().zip(rows.images[1].pixel(x, y))
                {
                    let (r, t) = (f64::from(r) * scale, f64::from(t) * scale);
                    let error = (t - r).abs();
                    sums =
                        sums.merged(Self { squared: error * error, energy: r * r, largest: error });
                }
            }
        }
        sums
    }
}

impl Pair<'_> {
    pub fn sums(&self, tolerances: Tolerances) -> Result<MetricSums> {
        let is_data = !matches!(self.kind(), LayerKind::Colour | LayerKind::Id);
        let bands = self.bands(1, 0, |rows, (): &mut ()| {
            let mut sums = MetricSums {
                displayed: self.is_float().then_some(ScaledSums::default()),
                scaled: is_data.then(|| ScaledSums::of_data(rows, self.kind())),
                ..MetricSums::default()
            };
            dispatch!(simd => sums.add_rows(simd, rows));
            for &(x, y, image_index) in &rows.non_finite {
                sums.non_finite[image_index.unwrap_or(2)]
                    .add(PixelCount::one(rows.area.x + x, rows.area.y + y));
            }
            if rows.images[0].alpha.values() != rows.images[1].alpha.values() {
                sums.alpha_differs = count(rows, |x, y| rows.alpha_difference(x, y) > 0.0);
            }
            let beyond = |tolerance| dispatch!(simd => count_beyond(simd, rows, tolerance));
            sums.beyond_tolerance = tolerances.fail.map(beyond).unwrap_or_default();
            sums.differing = tolerances.exact.then_some(0.0).map(beyond).unwrap_or_default();
            sums
        })?;
        Ok(bands.into_iter().reduce(MetricSums::merged).unwrap_or_default())
    }

    /// The largest difference among the colours of each pixel that counts.
    pub fn pixel_errors(&self) -> Result<Vec<f32>> {
        let bands = self.bands(1, 0, |rows, (): &mut ()| {
            let row = |y| (0..rows.area.width).filter(move |x| rows.weights(y)[*x] > 0.0);
            let pixels = rows.interior.clone().flat_map(|y| row(y).map(move |x| (x, y)));
            pixels.map(|(x, y)| rows.difference(x, y)).collect::<Vec<_>>()
        })?;
        Ok(bands.concat())
    }
}

fn count(rows: &RowBand, property: impl Fn(usize, usize) -> bool) -> PixelCount {
    let mut count = PixelCount::default();
    for y in rows.interior.clone() {
        for x in (0..rows.area.width).filter(|&x| property(x, y) && rows.weights(y)[x] > 0.0) {
            count.add(PixelCount::one(rows.area.x + x, rows.area.y + y));
        }
    }
    count
}

/// The pixels with a channel that differs by more than `tolerance`, or is finite in one image alone.
#[inline(always)]
fn count_beyond<S: Simd>(_: S, rows: &RowBand, tolerance: f32) -> PixelCount {
    let [reference, test] = &rows.images;
    let planes = reference.colour.iter().zip(&test.colour).chain([(&reference.alpha, &test.alpha)]);
    let planes: Vec<_> = planes.filter(|(plane, _)| plane.height > 0).collect();
    let mut spoilt = rows.non_finite.iter().filter(|(.., image)| image.is_some()).peekable();
    let mut count = PixelCount::default();
    for y in rows.interior.clone() {
        for (run, weights) in rows.weights(y).as_chunks::<NARROW_LANES>().0.iter().enumerate() {
            let (x, mut beyond) = (run * NARROW_LANES, 0);
            for (reference, test) in &planes {
                let r = Lanes::<Narrow<S>>::from_slice(&reference[y][x..x + NARROW_LANES]);
                let difference = (r - Lanes::from_slice(&test[y][x..x + NARROW_LANES])).abs();
                beyond |= difference.gt(Lanes::splat(tolerance)).bits();
            }
            while let Some((column, ..)) =
                spoilt.next_if(|pixel| (pixel.1, pixel.0 / NARROW_LANES) == (y, run))
            {
                beyond |= 1 << (column - x);
            }
            beyond &= Lanes::<Narrow<S>>::load(weights).gt(0.0).bits();
            let first = (rows.area.x + x + beyond.trailing_zeros() as usize, rows.area.y + y);
            count.add(PixelCount { pixels: beyond.count_ones().into(), first });
        }
    }
    count
}

/// No error is none even against black, and any error against black is infinite.
pub(super) fn normalised(squared: f64, energy: f64) -> f64 {
    if squared == 0.0 { 0.0 } else { squared / energy }
}

impl MetricSums {
    /// `None` for a metric that these sums do not give.
    pub fn metric(&self, metric: Metric) -> Option<f64> {
        let values = 3.0 * self.pixels;
        Some(match metric {
            Metric::Nmse => normalised(self.squared, self.energy),
            Metric::NmseDisplay => self.displayed?.nmse(),
            Metric::NmseRelative => self.scaled?.nmse(),
            Metric::Mse => self.squared / values,
            Metric::Rmse => (self.squared / values).sqrt(),
            Metric::Mae => self.absolute / values,
            Metric::Max => self.largest,
            Metric::Psnr => 10.0 * (values / self.squared).log10(),
            Metric::Relmse => self.relative / values,
            Metric::DifferingPixels => self.differing.pixels as f64,
            _ => return None,
        })
    }

    /// The root mean square and the largest of the differences as they would be seen, from 0 to 1.
    pub fn visible_errors(&self) -> (f64, f64) {
        let (squared, largest) = match (self.scaled, self.displayed) {
            (Some(sums), _) => (sums.squared, sums.largest),
            (None, Some(sums)) => (sums.squared / (255.0 * 255.0), sums.largest / 255.0),
            (None, None) => (self.squared, self.largest),
        };
        ((squared / (3.0 * self.pixels)).sqrt(), largest)
    }

    fn merged(mut self, later: Self) -> Self {
        self.non_finite.iter_mut().zip(later.non_finite).for_each(|(sum, more)| sum.add(more));
        self.beyond_tolerance.add(later.beyond_tolerance);
        self.differing.add(later.differing);
        self.alpha_differs.add(later.alpha_differs);
        Self {
            pixels: self.pixels + later.pixels,
            squared: self.squared + later.squared,
            energy: self.energy + later.energy,
            absolute: self.absolute + later.absolute,
            relative: self.relative + later.relative,
            largest: self.largest.max(later.largest),
            displayed: self.displayed.zip(later.displayed).map(|(a, b)| a.merged(b)),
            scaled: self.scaled.zip(later.scaled).map(|(a, b)| a.merged(b)),
            ..self
        }
    }

    #[inline(always)]
    fn add_rows<S: Simd>(&mut self, simd: S, rows: &RowBand) {
        for y in rows.interior.clone() {
            let weights = rows.weights(y);
            let mut pixels = Lanes::<Narrow<S>>::from(0.0);
            for lanes in weights.as_chunks().0 {
                pixels += Lanes::load(lanes);
            }
            self.pixels += pixels.total();
            for (reference, test) in rows.images[0].colour.iter().zip(&rows.images[1].colour) {
                self.add_stored(simd, &reference[y], &test[y], weights);
                if let Some(sums) = &mut self.displayed {
                    add_displayed::<S>(sums, &reference[y], &test[y], weights);
                }
            }
        }
    }

    /// In f64, because the square of an f32 need not be one.
    #[inline(always)]
    fn add_stored<S: Simd>(&mut self, _: S, reference: &[f32], test: &[f32], weights: &[f32]) {
        let [mut squared, mut energy, mut absolute, mut relative, mut largest] =
            [f64x4::splat(isa::<S>(), 0.0); 5];
        let pixels = reference.as_chunks().0.iter().zip(test.as_chunks().0);
        for ((reference, test), weights) in pixels.zip(weights.as_chunks().0) {
            let (r, t, w) = (widen::<S>(reference), widen::<S>(test), widen::<S>(weights));
            for half in 0..2 {
                let (r, error) = (r[half], (t[half] - r[half]).abs());
                squared += error * error;
                energy += r * r * w[half];
                absolute += error;
                relative += error * error / (r * r + RELATIVE_FLOOR);
                largest = largest.max(error);
            }
        }
        let total = |lanes: [f64; 4]| lanes.iter().sum::<f64>();
        self.squared += total(squared.to_array());
        self.energy += total(energy.to_array());
        self.absolute += total(absolute.to_array());
        self.relative += total(relative.to_array());
        self.largest = largest.to_array().into_iter().fold(self.largest, f64::max);
    }
}

#[inline(always)]
fn widen<S: Simd>(values: &[f32; NARROW_LANES]) -> [f64x4<S::Isa>; 2] {
    let (low, high) = Lanes::<Narrow<S>>::load(values).0.0.widen();
    [low, high]
}

#[inline(always)]
fn add_displayed<S: Simd>(sums: &mut ScaledSums, reference: &[f32], test: &[f32], weights: &[f32]) {
    // An f32 holds the sum of 256 squared codes exactly.
    const RUN: usize = 256 * NARROW_LANES;
    let table = DisplayTable::shared();
    let runs = reference.chunks(RUN).zip(test.chunks(RUN)).zip(weights.chunks(RUN));
    for ((reference, test), weights) in runs {
        let [mut squared, mut energy, mut largest] = [Lanes::<Narrow<S>>::from(0.0); 3];
        let pixels = reference.as_chunks().0.iter().zip(test.as_chunks().0);
        for ((reference, test), weights) in pixels.zip(weights.as_chunks().0) {
            let r = table.codes::<Narrow<S>>(Lanes::load(reference));
            let error = table.codes::<Narrow<S>>(Lanes::load(test)) - r;
            squared += error.square();
            largest = largest.max(error.abs());
            energy += r.square() * Lanes::load(weights);
        }
        let largest = largest.lanes().iter().fold(0.0_f32, |most, lane| lane.max(most)).into();
        *sums =
            sums.merged(ScaledSums { squared: squared.total(), energy: energy.total(), largest });
    }
}
