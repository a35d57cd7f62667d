//! The smallest change that a test could have caught.

use serde::Serialize;

use super::light::LightPair;
use super::pixels::{TestedPixels, quantile};
use super::residual::{ChannelResiduals, ROUNDING, Residual, ResidualSum};
use super::scores::PAIRED_DEAD_ZONE;
use super::search::t_test_p_value;
use super::window::Window;
use crate::picture::Plane;

/// The standard errors beyond the threshold at which a change is caught nine times in ten.
const POWER: f64 = 1.28;
/// The mean share of a square, put anywhere, that the best of the tested squares covers.
const OVERLAP: f64 = 0.77;
/// The share of the squares that the figure holds for. The median one may be far quieter.
const PLACES: f32 = 0.8;
/// A backdrop has less relative noise than this, or than this share of the image's strong noise.
const BACKDROP: f32 = 1e-3;
const BACKDROP_SHARE: f32 = 0.02;
/// Fewer noisy pixels than this are specks, and no subject.
const MIN_SUBJECT: usize = 128;
/// Images that are equal would not be after the least change that counts.
pub const OF_EQUAL_IMAGES: f64 = PAIRED_DEAD_ZONE as f64 / OVERLAP;

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Sensitivity {
    /// The change in brightness that is caught nine times in ten, in all but the noisiest squares.
    /// `None` if no change would be.
    pub percent: Option<f64>,
    /// The side of that square in pixels.
    pub square: usize,
    /// The same as `percent`, but also beyond 100. It falls with the root of the samples.
    #[serde(skip)]
    pub unbounded: f64,
}

impl Sensitivity {
    pub(super) fn new(smallest_change: f64, pixels: &TestedPixels) -> Self {
        let unbounded = 100.0 * smallest_change;
        let percent = Some(unbounded).filter(|percent| *percent < 100.0);
        Self { percent, square: square_side(pixels), unbounded }
    }
}

/// The pixels that the sensitivity is measured on: the noisy areas, or all if there are none. The
/// least change to a flat backdrop shows, which says nothing of the model before it.
pub struct Subject<'a> {
    pixels: &'a TestedPixels,
    members: Option<Plane<bool>>,
}

impl<'a> Subject<'a> {
    /// `noise` is the size of a pixel's relative error, or one draw of it.
    pub fn new(pixels: &'a TestedPixels, noise: impl Fn(usize, usize) -> f32 + Sync) -> Self {
        let strong = quantile(pixels.sample(1 << 16).map(|(x, y)| noise(x, y)), 0.97);
        let least = BACKDROP.max(BACKDROP_SHARE * strong);
        // The jitter along an edge is a line, which fills no window.
        let noisy = Window::new(pixels, 3).mean_of(|x, y| f32::from(noise(x, y) > least));
        let members = pixels.map(|x, y| noisy[y][x] > 0.75);
        let count = members.values().iter().filter(|is_member| **is_member).count();
        Self { pixels, members: (count >= MIN_SUBJECT).then_some(members) }
    }

    fn contains(&self, x: usize, y: usize) -> bool {
        self.members.as_ref().is_none_or(|members| members[y][x])
    }
}

pub fn are_equal(pair: &LightPair) -> bool {
    pair.pixels.iter().all(|(x, y)| {
        let step = |c: usize| (pair.sides[1][c][y][x] - pair.sides[0][c][y][x]).abs();
        (0..3).all(|c| step(c) <= ROUNDING as f32 * pair.level(x, y))
    })
}

/// The side of a square that covers about an eighth of the image, as a wall or an object might.
fn square_side(pixels: &TestedPixels) -> usize {
    let side = ((pixels.width * pixels.height) as f64 / 8.0).sqrt();
    1 << side.log2().round().max(1.0) as u32
}

/// The sums over half-overlapping squares, each with the number of the subject's pixels that have
/// light. Only those respond to a change, but all add their noise.
fn squares(values: &Plane<Residual>, subject: &Subject) -> Vec<(Residual, f64)> {
    let pixels = subject.pixels;
    let cell = square_side(pixels) / 2;
    let [across, down] = [pixels.width, pixels.height].map(|n| n.div_ceil(cell).max(2));
    let mut cells = vec![(ResidualSum::default(), 0.0); across * down];
    for (x, y) in pixels.iter() {
        let ((sum, lit), value) = (&mut cells[y / cell * across + x / cell], &values[y][x]);
        let is_subject = subject.contains(x, y);
        sum.add(&Residual { gain: if is_subject { value.gain } else { 0.0 }, ..*value });
        *lit += f64::from(is_subject && (value.gain > 0.0 || value.difference != 0.0));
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
pub fn smallest_change(residuals: &ChannelResiduals, subject: &Subject, rate: f64) -> f64 {
    let squares = squares(&residuals.values, subject);
    let rate = rate / squares.len() as f64;
    let threshold = (100..).map(|step| f64::from(step) / 100.0);
    let threshold = threshold.take(4000).find(|t| t_test_p_value(*t, 1e6) < rate).unwrap_or(41.0);
    let most_lit = squares.iter().map(|(_, lit)| *lit).fold(0.0, f64::max);
    if most_lit == 0.0 {
        return f64::INFINITY;
    }
    let changes = squares.iter().filter(|(_, lit)| 2.0 * lit >= most_lit).map(|(sum, lit)| {
        let noise = (threshold + POWER) * sum.standard_error(residuals.correlation);
        let rare = (threshold + POWER).powi(2) * sum.rare_step() / 2.0;
        let noise = rare + rare.hypot(noise);
        let needed = (noise + f64::from(sum.slack[0].max(sum.slack[1]))) / OVERLAP;
        // Clipped scores grow ever more slowly with the change, and a few can never be enough.
        let filled = (needed / (residuals.bound * lit)).min(0.99);
        let too_few =
            residuals.bound.is_finite() && *lit < threshold.powi(2) * residuals.correlation;
        if too_few {
            return f32::INFINITY;
        }
        let saturation = if filled > 0.0 { filled.atanh() / filled } else { 1.0 };
        let change = needed * saturation / f64::from(sum.gain) + residuals.dead_zone / OVERLAP;
        // A score's relative difference ends at 2, and a figure beyond that overstates the noise.
        (if residuals.bound.is_finite() { change.min(2.0) } else { change }) as f32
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
    let all = Subject { pixels: pair.pixels, members: None };
    let changes = squares(&values, &all).into_iter().map(|(sum, _)| sum.difference / sum.gain);
    changes.map(f32::abs).fold(0.0, f32::max).into()
}
