//! The structural similarity of Wang, Bovik, Sheikh and Simoncelli (2004), for a range of 1.

use super::Pair;
use super::filter::{FilterRow, gaussian, normalise_taps};
use super::pair::RowBand;
use crate::base::Result;
use crate::math::lanes::{Simd, dispatch};
use crate::picture::Plane;

const SIGMA: f64 = 1.5;
const RADIUS: usize = 5;
const C1: f64 = 0.01 * 0.01;
const C2: f64 = 0.03 * 0.03;

/// In f64, because a variance is a small difference of squares that may be very large.
#[derive(Default)]
struct SsimScratch {
    /// r, t, r² + t² and r·t.
    moments: [Plane<f64>; 4],
    line: FilterRow<f64>,
    means: [Vec<f64>; 4],
}

impl Pair<'_> {
    /// The mean over the channels and over the pixels whose window lies within the image. If there
    /// are no such pixels, all of them count.
    pub fn ssim(&self) -> Result<f64> {
        let taps = normalise_taps(&gaussian(SIGMA, RADIUS));
        let bands = self.bands(
            1,
            RADIUS,
            |rows, scratch: &mut SsimScratch| dispatch!(simd => scratch.band(simd, rows, &taps)),
        )?;
        let total = |i: usize, j: usize| bands.iter().map(|band| band[i][j]).sum::<f64>();
        let pixels = usize::from(total(0, 1) == 0.0);
        Ok(total(pixels, 0) / total(pixels, 1))
    }
}

impl SsimScratch {
    /// The sum and the count for the inner pixels, then for the border.
    #[inline(always)]
    fn band<S: Simd>(&mut self, _: S, rows: &RowBand, taps: &[f64]) -> [[f64; 2]; 2] {
        let (width, height) = (rows.area.width, rows.area.height);
        let mut totals = [[0.0; 2]; 2];
        for (reference, test) in rows.images[0].colour.iter().zip(&rows.images[1].colour) {
            self.moments.iter_mut().for_each(|plane| plane.reshape(width, height));
            let [first, second, squares, product] = self.moments.each_mut().map(Plane::values_mut);
            for (i, (r, t)) in reference.values().iter().zip(test.values()).enumerate() {
                let (r, t) = (f64::from(*r), f64::from(*t));
                (first[i], second[i], squares[i], product[i]) = (r, t, r * r + t * t, r * t);
            }
            for y in rows.interior.clone() {
                for (plane, mean) in self.moments.iter().zip(&mut self.means) {
                    mean.resize(plane.stride(), 0.0);
                    self.line.vertical(plane, y, taps).horizontal(taps, mean);
                }
                let [r, t, squares, product] = self.means.each_mut().map(|mean| &mut mean[..width]);
                for x in 0..width {
                    let (both, each) = (r[x] * t[x], r[x] * r[x] + t[x] * t[x]);
                    // Rounding must not take a variance below zero, nor a covariance beyond it.
                    let variances = (squares[x] - each).max(0.0);
                    let covariance = (2.0 * (product[x] - both)).min(variances).max(-variances);
                    // In a flat region of enormous values, those two are only rounding error.
                    let c2 = C2.max(1e-12 * each);
                    product[x] =
                        (2.0 * both + C1) * (covariance + c2) / ((each + C1) * (variances + c2));
                }
                let inner = |at: usize, length: usize| at >= RADIUS && at + RADIUS < length;
                for (x, (similarity, weight)) in product.iter().zip(rows.weights(y)).enumerate() {
                    let total = &mut totals[usize::from(!(inner(x, width) && inner(y, height)))];
                    total[0] += similarity * f64::from(*weight);
                    total[1] += f64::from(*weight);
                }
            }
        }
        totals
    }
}
