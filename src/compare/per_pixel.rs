//! The metrics that need no neighbours, and the counts of faulty pixels, in one pass.

use super::pair::RowBand;
use super::{Metric, Pair, PixelCount};
use crate::base::Result;
use crate::math::lanes::{Simd, dispatch};
use crate::math::{LANES, Lanes};
use crate::picture::display_code;

/// Keeps relative MSE finite where the reference is black.
const RELATIVE_FLOOR: f64 = 0.01;

/// Pixels that differ by more than these are counted.
#[derive(Clone, Copy)]
pub struct Tolerances {
    pub colour: Option<f32>,
    pub alpha: f32,
}

#[derive(Clone, Copy, Default)]
pub struct MetricSums {
    pub pixels: f64,
    /// NaN or infinity in the reference alone, in the test, and the same in both.
    pub non_finite: [PixelCount; 3],
    pub beyond_tolerance: PixelCount,
    pub alpha_differs: PixelCount,
    squared: f64,
    energy: f64,
    absolute: f64,
    relative: f64,
    largest: f64,
    /// The squared error and the energy after the display transform, for a float pair.
    displayed: Option<[f64; 2]>,
}

impl Pair<'_> {
    pub fn sums(&self, tolerances: Tolerances) -> Result<MetricSums> {
        let has_alpha = self.images.iter().any(|image| image.has_alpha);
        let bands = self.bands(1, 0, |rows, (): &mut ()| {
            let mut sums = MetricSums {
                displayed: self.is_float().then_some([0.0; 2]),
                ..MetricSums::default()
            };
            dispatch!(simd => sums.add_rows(simd, rows));
            for &(x, y, image_index) in &rows.non_finite {
                sums.non_finite[image_index.unwrap_or(2)]
                    .add(PixelCount::one(rows.area.x + x, rows.area.y + y));
            }
            if let Some(tolerance) = tolerances.colour {
                sums.beyond_tolerance = count(rows, |x, y| rows.difference(x, y) > tolerance);
            }
            if has_alpha && rows.images[0].alpha.values() != rows.images[1].alpha.values() {
                sums.alpha_differs =
                    count(rows, |x, y| rows.alpha_difference(x, y) > tolerances.alpha);
            }
            sums
        })?;
        Ok(bands.into_iter().reduce(MetricSums::merged).unwrap_or_default())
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

/// No error is none even against black, and any error against black is infinite.
fn normalised(squared: f64, energy: f64) -> f64 {
    if squared == 0.0 { 0.0 } else { squared / energy }
}

impl MetricSums {
    /// `None` for a metric that these sums do not give.
    pub fn metric(&self, metric: Metric) -> Option<f64> {
        let values = 3.0 * self.pixels;
        Some(match metric {
            Metric::Nmse => normalised(self.squared, self.energy),
            Metric::NmseDisplay => self.displayed.map(|[error, all]| normalised(error, all))?,
            Metric::Mse => self.squared / values,
            Metric::Rmse => (self.squared / values).sqrt(),
            Metric::Mae => self.absolute / values,
            Metric::Max => self.largest,
            Metric::Psnr => 10.0 * (values / self.squared).log10(),
            Metric::Relmse => self.relative / values,
            Metric::Ssim | Metric::Flip => return None,
        })
    }

    fn merged(mut self, later: Self) -> Self {
        self.non_finite.iter_mut().zip(later.non_finite).for_each(|(sum, more)| sum.add(more));
        self.beyond_tolerance.add(later.beyond_tolerance);
        self.alpha_differs.add(later.alpha_differs);
        Self {
            pixels: self.pixels + later.pixels,
            squared: self.squared + later.squared,
            energy: self.energy + later.energy,
            absolute: self.absolute + later.absolute,
            relative: self.relative + later.relative,
            largest: self.largest.max(later.largest),
            displayed: self.displayed.zip(later.displayed).map(|(a, b)| [a[0] + b[0], a[1] + b[1]]),
            ..self
        }
    }

    #[inline(always)]
    fn add_rows<S: Simd>(&mut self, _: S, rows: &RowBand) {
        for y in rows.interior.clone() {
            let weights = rows.weights(y);
            let mut pixels = Lanes::<S>::from(0.0);
            for lanes in weights.as_chunks().0 {
                pixels += Lanes::load(lanes);
            }
            self.pixels += pixels.total();
            for (reference, test) in rows.images[0].colour.iter().zip(&rows.images[1].colour) {
                self.add_stored(&reference[y], &test[y], weights);
                if let Some(sums) = &mut self.displayed {
                    add_displayed::<S>(sums, &reference[y], &test[y], weights);
                }
            }
        }
    }

    /// In f64, because the square of an f32 need not be one. The compiler vectorises the arrays.
    #[inline(always)]
    fn add_stored(&mut self, reference: &[f32], test: &[f32], weights: &[f32]) {
        let [mut squared, mut energy, mut absolute, mut relative, mut largest] = [[0.0; LANES]; 5];
        let [reference, test, weights] =
            [reference, test, weights].map(|x| x.as_chunks::<LANES>().0);
        for ((reference, test), weights) in reference.iter().zip(test).zip(weights) {
            for i in 0..LANES {
                let r = f64::from(reference[i]);
                let error = (f64::from(test[i]) - r).abs();
                squared[i] += error * error;
                energy[i] += r * r * f64::from(weights[i]);
                absolute[i] += error;
                relative[i] += error * error / (r * r + RELATIVE_FLOOR);
                largest[i] = if error > largest[i] { error } else { largest[i] };
            }
        }
        self.squared += squared.iter().sum::<f64>();
        self.energy += energy.iter().sum::<f64>();
        self.absolute += absolute.iter().sum::<f64>();
        self.relative += relative.iter().sum::<f64>();
        self.largest = largest.into_iter().fold(self.largest, f64::max);
    }
}

#[inline(always)]
fn add_displayed<S: Simd>(sums: &mut [f64; 2], reference: &[f32], test: &[f32], weights: &[f32]) {
    // An f32 holds the sum of 256 squared codes exactly.
    const RUN: usize = 256 * LANES;
    for start in (0..weights.len()).step_by(RUN) {
        let [mut squared, mut energy] = [Lanes::<S>::from(0.0); 2];
        for x in (start..weights.len().min(start + RUN)).step_by(LANES) {
            let r = display_code::<S>(Lanes::from_slice(&reference[x..x + LANES])).round();
            let t = display_code::<S>(Lanes::from_slice(&test[x..x + LANES])).round();
            squared += (t - r).square();
            energy += r.square() * Lanes::from_slice(&weights[x..x + LANES]);
        }
        *sums = [sums[0] + squared.total(), sums[1] + energy.total()];
    }
}
