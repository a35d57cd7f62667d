//! FLIP, the difference that a viewer sees when flipping between two images.
//!
//! Andersson et al., "FLIP: A Difference Evaluator for Alternating Images", 2020, defines it for
//! displayed images. "Visualizing Errors in Rendered High Dynamic Range Images", 2021, takes each
//! pixel's largest such error over a range of exposures.

mod colour;
pub mod displayed;

use std::f64::consts::{PI, SQRT_2};

use super::Pair;
use super::filter::{FilterRow, gaussian, normalise_taps};
use super::pair::RowBand;
use crate::base::Result;
use crate::math::Lanes;
use crate::math::lanes::{Simd, dispatch};
use crate::picture::{Plane, srgb_to_linear};
use colour::{ColourMetric, LUMINANCE, PerceivedPixel, opponents, tone_map};

/// A screen of 3840 pixels that is 0.7 m wide and as far away.
pub const PIXELS_PER_DEGREE: f64 = 3840.0 * PI / 180.0;

struct FlipFilters {
    /// Contrast sensitivity: achromatic, red-green, and the two Gaussians of blue-yellow.
    contrast: [Vec<f32>; 4],
    /// The share of the wider Gaussian in blue-yellow.
    wide_share: f32,
    /// A Gaussian as wide as an edge appears, and its first two derivatives.
    smooth: Vec<f32>,
    edge: Vec<f32>,
    point: Vec<f32>,
}

impl FlipFilters {
    fn new(pixels_per_degree: f64) -> Self {
        // The paper's Gaussians are a·√(π/b)·exp(−π²x²/b), with x in degrees.
        let sigma = |b: f64| (b / 2.0).sqrt() / PI * pixels_per_degree;
        let radius = (3.0 * sigma(0.04)).ceil() as usize;
        // Beyond five sigmas, the narrow ones have nothing that an f32 sum would keep.
        let bell = |b: f64| gaussian(sigma(b), radius.min((5.0 * sigma(b)).ceil() as usize));
        let volume = |a: f64, b: f64| a * (PI / b).sqrt() * bell(b).iter().sum::<f64>().powi(2);
        let (wide, narrow) = (volume(34.1, 0.04), volume(13.5, 0.025));

        let feature = 0.5 * 0.082 * pixels_per_degree;
        let extent = (3.0 * feature).ceil();
        let shaped = |factor: fn(f64) -> f64| {
            let weights = gaussian(feature, extent as usize).into_iter().zip(0..);
            let scaled =
                weights.map(|(weight, i)| weight * factor((f64::from(i) - extent) / feature));
            normalise_taps(&scaled.collect::<Vec<_>>())
        };
        Self {
            contrast: [0.0047, 0.0053, 0.04, 0.025].map(|b| normalise_taps(&bell(b))),
            wide_share: (wide / (wide + narrow)) as f32,
            smooth: shaped(|_| 1.0),
            edge: shaped(|x| -x),
            point: shaped(|x| x * x - 1.0),
        }
    }

    /// One row, into eight. Those of the chroma are left alone if the image `is_grey`.
    #[inline(always)]
    fn apply(
        &self,
        planes: &[Plane; 3],
        y: usize,
        is_grey: bool,
        line: &mut FilterRow<f32>,
        out: &mut Plane,
    ) {
        let Self { contrast, smooth, edge, point, .. } = self;
        for (i, taps) in contrast.iter().enumerate().take(if is_grey { 1 } else { 4 }) {
            line.vertical(&planes[i.min(2)], y, taps).horizontal(taps, &mut out[i]);
        }
        let smoothed = line.vertical(&planes[0], y, smooth);
        smoothed.horizontal(edge, &mut out[4]);
        smoothed.horizontal(point, &mut out[6]);
        line.vertical(&planes[0], y, edge).horizontal(smooth, &mut out[5]);
        line.vertical(&planes[0], y, point).horizontal(smooth, &mut out[7]);
    }
}

#[derive(Default)]
struct FlipScratch {
    opponents: [[Plane; 3]; 2],
    line: FilterRow<f32>,
    /// For each image, one row through the four contrast filters, then its edges and its points
    /// in x and in y.
    filtered: [Plane; 2],
    errors: Plane,
}

impl Pair<'_> {
    /// The mean error, from 0 to 1. A float pair gets HDR-FLIP.
    pub fn flip(&self, pixels_per_degree: f64) -> Result<f64> {
        Ok(self.flip_with(pixels_per_degree, false)?.0)
    }

    /// The mean, and with `keep_errors` the error of each pixel that counts.
    pub fn flip_with(&self, pixels_per_degree: f64, keep_errors: bool) -> Result<(f64, Vec<f32>)> {
        let (filters, metric) = (FlipFilters::new(pixels_per_degree), ColourMetric::new());
        let exposures = match self.is_float() {
            true => self.exposures()?.into_iter().map(Some).collect(),
            false => vec![None],
        };
        let wide_share = filters.wide_share;
        let margin = filters.contrast[2].len().max(filters.smooth.len()) / 2;
        let bands = self.bands(1, margin, |rows, scratch: &mut FlipScratch| {
            scratch.errors.reshape(rows.area.width, rows.area.height);
            scratch.errors.values_mut().fill(0.0);
            for exposure in &exposures {
                dispatch!(simd => scratch.expose(simd, rows, *exposure));
                for y in rows.interior.clone() {
                    dispatch!(simd => scratch.filter(simd, y, &filters));
                    dispatch!(simd => scratch.accumulate_errors(simd, y, wide_share, &metric));
                }
            }
            let (mut sum, mut count, mut kept) = (0.0, 0.0, Vec::new());
            for y in rows.interior.clone() {
                for (&error, &weight) in scratch.errors[y].iter().zip(rows.weights(y)) {
                    (sum, count) = (sum + f64::from(error * weight), count + f64::from(weight));
                    if keep_errors && weight > 0.0 {
                        kept.push(error);
                    }
                }
            }
            ([sum, count], kept)
        })?;
        let total = |i: usize| bands.iter().map(|band| band.0[i]).sum::<f64>();
        let mean = total(0) / total(1);
        Ok((mean, bands.into_iter().flat_map(|band| band.1).collect()))
    }

    /// Exposures about a stop apart, from the one that takes the reference's brightest pixel to
    /// near white to the one that takes its median there. A black reference gets an exposure of 1.
    fn exposures(&self) -> Result<Vec<f32>> {
        let bands = self.bands(1, 0, |rows, (): &mut ()| {
            let mut luminances = Vec::with_capacity(rows.area.width * rows.area.height);
            for y in rows.interior.clone() {
                let kept = (0..rows.area.width).filter(|x| rows.weights(y)[*x] > 0.0);
                luminances.extend(kept.map(|x| LUMINANCE.dot(rows.images[0].pixel(x, y).into())));
            }
            luminances
        })?;
        let mut luminances = bands.concat();
        let brightest = luminances.iter().copied().fold(0.0, f32::max).min(f32::MAX);
        if brightest == 0.0 {
            return Ok(vec![1.0]);
        }
        let middle = luminances.len() / 2;
        let median = *luminances.select_nth_unstable_by(middle, f32::total_cmp).1;
        let stop = |luminance: f32| (colour::near_white() / f64::from(luminance)).log2();
        let (first, last) = (stop(brightest), stop(median.max(f32::EPSILON).min(brightest)));
        let count = (last - first).ceil().max(2.0);
        let factor = |i: u32| (first + (last - first) * f64::from(i) / (count - 1.0)).exp2();
        Ok((0..count as u32).map(|i| (factor(i) as f32).min(f32::MAX)).collect())
    }
}

#[inline(always)]
fn at<S: Simd>(row: &[f32], x: usize) -> Lanes<S> {
    Lanes::from_slice(&row[x..x + S::LANES])
}

impl FlipScratch {
    /// With no exposure, the values are sRGB codes.
    #[inline(always)]
    fn expose<S: Simd>(&mut self, _: S, rows: &RowBand, exposure: Option<f32>) {
        for (strip, planes) in rows.images.iter().zip(&mut self.opponents) {
            planes.iter_mut().for_each(|plane| plane.reshape(rows.area.width, rows.area.height));
            let stored = strip.colour.each_ref().map(Plane::values);
            let planes = planes.each_mut().map(Plane::values_mut);
            for x in (0..stored[0].len()).step_by(S::LANES) {
                let mut rgb = [at::<S>(stored[0], x), at(stored[1], x), at(stored[2], x)];
                for value in &mut rgb {
                    *value = match exposure {
                        Some(factor) => tone_map(*value * Lanes::splat(factor)),
                        None => srgb_to_linear(*value),
                    };
                }
                for (i, value) in opponents(rgb).iter().enumerate() {
                    value.store(&mut planes[i][x..x + S::LANES]);
                }
            }
        }
    }

    #[inline(always)]
    fn filter<S: Simd>(&mut self, _: S, y: usize, filters: &FlipFilters) {
        for (planes, out) in self.opponents.iter().zip(&mut self.filtered) {
            out.reshape(planes[0].width, 8);
            filters.apply(planes, y, false, &mut self.line, out);
        }
    }

    #[inline(always)]
    fn accumulate_errors<S: Simd>(
        &mut self,
        _: S,
        y: usize,
        wide_share: f32,
        metric: &ColourMetric,
    ) {
        let errors = &mut self.errors[y];
        for x in (0..errors.len()).step_by(S::LANES) {
            let reference = perceive::<S>(&self.filtered[0], x, wide_share, metric);
            let test = perceive::<S>(&self.filtered[1], x, wide_share, metric);
            let worst = pixel_error(&reference, &test, metric).max(at::<S>(errors, x));
            worst.store(&mut errors[x..x + S::LANES]);
        }
    }
}

#[inline(always)]
fn pixel_error<S: Simd>(
    reference: &PerceivedPixel<S>,
    test: &PerceivedPixel<S>,
    metric: &ColourMetric,
) -> Lanes<S> {
    let features = (reference.edge - test.edge).abs().max((reference.point - test.point).abs());
    // A difference of features amplifies that of colour, but makes none by itself.
    let exponent = (1.0 - (features * (1.0 / SQRT_2)).sqrt()).max(1e-6);
    metric.colour_error(reference.colour, test.colour).pow(exponent)
}

#[inline(always)]
fn perceive<S: Simd>(
    filtered: &Plane,
    x: usize,
    wide_share: f32,
    metric: &ColourMetric,
) -> PerceivedPixel<S> {
    let mut rows = [Lanes::<S>::from(0.0); 8];
    for (i, row) in rows.iter_mut().enumerate() {
        *row = at(&filtered[i], x);
    }
    let [achromatic, red_green, wide, narrow, edge_x, edge_y, point_x, point_y] = rows;
    let blue_yellow = narrow + (wide - narrow) * Lanes::splat(wide_share);
    PerceivedPixel {
        colour: metric.appearance([achromatic, red_green, blue_yellow]),
        edge: (edge_x.square() + edge_y.square()).sqrt(),
        point: (point_x.square() + point_y.square()).sqrt(),
    }
}
