//! The smallest change that a test could have caught.

use serde::Serialize;

use super::light::LightPair;
use super::pixels::{TestedPixels, quantile};
use super::residual::{ChannelResiduals, Residual, ResidualSum};
use super::search::t_test_p_value;
use crate::picture::Plane;

/// The standard errors beyond the threshold at which a change is caught nine times in ten.
const POWER: f64 = 1.28;
/// The mean share of a square, put anywhere, that the best of the tested squares covers.
const OVERLAP: f64 = 0.77;
/// The share of the squares that the figure holds for. The median one may lie in a noiseless sky.
const PLACES: f32 = 0.8;

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Sensitivity {
    /// The change in brightness that is caught nine times in ten, in all but the noisiest squares.
    /// `None` if no change would be.
    pub percent: Option<f64>,
    /// The side of that square in pixels.
    pub square: usize,
}

/// The side of a square that covers about an eighth of the image, as a wall or an object might.
pub fn square_side(pixels: &TestedPixels) -> usize {
    let side = ((pixels.width * pixels.height) as f64 / 8.0).sqrt();
    1 << side.log2().round().max(1.0) as u32
}

/// The sums over half-overlapping squares, each with the number of its pixels that have light.
fn squares(values: &Plane<Residual>, pixels: &TestedPixels) -> Vec<(Residual, f64)> {
    let cell = square_side(pixels) / 2;
    let [across, down] = [pixels.width, pixels.height].map(|n| n.div_ceil(cell).max(2));
    let mut cells = vec![(ResidualSum::default(), 0.0); across * down];
    for (x, y) in pixels.iter() {
        let ((sum, lit), value) = (&mut cells[y / cell * across + x / cell], &values[y][x]);
        sum.add(value);
        *lit += f64::from(value.gain > 0.0 || value.difference != 0.0);
    }
    let corners = (0..down - 1).flat_map(|y| (0..across - 1).map(move |x| y * across + x));
    let square = |corner: usize| {
        let parts = [0, 1, across, across + 1].map(|step| cells[corner + step]);
        parts.iter().fold((Residual::default(), 0.0), |(sum, lit), part| {
            (sum + part.0.total(), lit + part.1)
        })
    };
    corners.map(square).collect()
}

/// The relative change that a search of these residuals catches, if each size of square has this
/// false-alarm rate. It is infinite if none would be.
pub fn smallest_change(residuals: &ChannelResiduals, pixels: &TestedPixels, rate: f64) -> f64 {
    let squares = squares(&residuals.values, pixels);
    let rate = rate / squares.len() as f64;
    let threshold = (100..).map(|step| f64::from(step) / 100.0);
    let threshold = threshold.take(4000).find(|t| t_test_p_value(*t, 1e6) < rate).unwrap_or(41.0);
    let most_lit = squares.iter().map(|(_, lit)| *lit).fold(0.0, f64::max);
    if most_lit == 0.0 {
        return f64::INFINITY;
    }
    let changes = squares.iter().filter(|(_, lit)| 2.0 * lit >= most_lit).map(|(sum, lit)| {
        let noise = (threshold + POWER) * sum.standard_error(residuals.correlation);
        let needed = (noise + f64::from(sum.slack[0].max(sum.slack[1]))) / OVERLAP;
        // Clipped scores grow ever more slowly with the change, and a few can never be enough.
        let filled = needed / (residuals.bound * lit);
        let too_few =
            residuals.bound.is_finite() && *lit < threshold.powi(2) * residuals.correlation;
        if too_few || filled >= 1.0 {
            return f32::INFINITY;
        }
        let saturation = if filled > 0.0 { filled.atanh() / filled } else { 1.0 };
        (needed * saturation / f64::from(sum.gain) + residuals.dead_zone / OVERLAP) as f32
    });
    quantile(changes, PLACES).into()
}

/// The largest relative change in the brightness of a square, for images with no noise.
pub fn largest_change(pair: &LightPair) -> f64 {
    let [reference, test] = &pair.brightness;
    let values = pair.pixels.map(|x, y| Residual {
        difference: test[y][x] - reference[y][x],
        gain: reference[y][x] + pair.black,
        ..Residual::default()
    });
    let changes =
        squares(&values, pair.pixels).into_iter().map(|(sum, _)| sum.difference / sum.gain);
    changes.map(f32::abs).fold(0.0, f32::max).into()
}
