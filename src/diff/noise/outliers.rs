//! Small, strong changes. Clipped scores need a dozen pixels each way to be sure of anything, but
//! outliers that fill a block or lie along a line are no fireflies.

use super::pixels::TestedPixels;
use super::residual::{ChannelResiduals, Residual};
use super::search::{self, Detection, Search};
use super::window::Window;
use crate::picture::{Plane, Rect};

/// The local standard deviations beyond which a pixel counts towards a spot, and towards a streak.
const SPOT: f32 = 3.0;
const STREAK: f32 = 2.0;
/// The independent pixels that a spot is taken to hold.
const INDEPENDENT: i32 = 8;
/// Added to the share of outliers around a spot, of which there may be none by chance.
const LEAST_RATE: f32 = 0.015;
/// One sample reaches no two pixels that are this far apart.
const REACH: usize = 4;

pub struct Outliers<'a> {
    pixels: &'a TestedPixels,
    surroundings: Window<'a>,
    sigmas: Plane,
}

fn block(x: usize, y: usize, side: usize) -> impl Iterator<Item = (usize, usize)> {
    (y..y + side).flat_map(move |v| (x..x + side).map(move |u| (u, v)))
}

impl<'a> Outliers<'a> {
    /// No value of `contrast` below `floor` is an outlier.
    pub fn new(contrast: &Plane, pixels: &'a TestedPixels, floor: f32) -> Self {
        let surroundings = Window::new(pixels, 16);
        let deviation =
            surroundings.deviation(&pixels.map(|x, y| pixels.high_pass(contrast, x, y, 2)));
        let sigmas = pixels.map(|x, y| match contrast[y][x].abs() > floor {
            true => contrast[y][x] / deviation[y][x].max(0.1 * floor),
            false => 0.0,
        });
        Self { pixels, surroundings, sigmas }
    }

    /// The blocks of this `side` in which every pixel is an outlier with one of these `signs`.
    pub fn spots(&self, side: usize, signs: &[f32]) -> Vec<Detection> {
        let Self { pixels, surroundings, sigmas } = self;
        let tests = (2 * pixels.width * pixels.height) as f64;
        let mut found = Vec::new();
        for sign in signs {
            let is_outlier =
                |(x, y): (usize, usize)| pixels.contains(x, y) && sign * sigmas[y][x] > SPOT;
            let mut corners =
                pixels.iter().filter(|(x, y)| block(*x, *y, side).all(is_outlier)).peekable();
            if corners.peek().is_none() {
                continue;
            }
            let (inner, outliers) =
                (Window::new(pixels, 6), pixels.map(|x, y| f32::from(is_outlier((x, y)))));
            let [wide, near] = [surroundings, &inner].map(|window| window.mean(&outliers));
            for (x, y) in corners {
                let (u, v) = (x + side / 2, y + side / 2);
                let counts = [surroundings.count(u, v), inner.count(u, v)];
                let around = (wide[v][u] * counts[0] - near[v][u] * counts[1]).max(0.0);
                let rate = LEAST_RATE + (around + 1.0) / (counts[0] - counts[1] + 1.0);
                let p_value = f64::from(rate).powi(INDEPENDENT) * tests;
                let sum: f64 = block(x, y, side).map(|(u, v)| f64::from(sigmas[v][u])).sum();
                found.extend((p_value < 1.0).then_some(Detection {
                    area: Rect { x, y, width: side, height: side },
                    group: None,
                    moved: false,
                    sigmas: sum / (side * side) as f64 * f64::from(INDEPENDENT).sqrt(),
                    p_value,
                }));
            }
        }
        found
    }

    /// The regions in which outliers that share no sample agree in sign too often, as they do along
    /// an edge that has moved. The two images must have noise of one distribution.
    pub fn streaks(&self) -> Vec<Detection> {
        let Self { pixels, sigmas, .. } = self;
        let sign = |x: usize, y: usize| match pixels.contains(x, y) && sigmas[y][x].abs() > STREAK {
            true => sigmas[y][x].signum(),
            false => 0.0,
        };
        let agreement = |(x, y): (usize, usize)| {
            let (right, below) = (x + REACH, y + REACH);
            let others = [(right, y), (right, below), (x, below), (x.wrapping_sub(REACH), below)];
            let own = sign(x, y);
            if own == 0.0 { 0.0 } else { own * others.map(|(u, v)| sign(u, v)).iter().sum::<f32>() }
        };
        // Two fireflies agree in many pixels at once, so each cell counts as one term.
        let values = pixels.map(|x, y| {
            if x % REACH != 0 || y % REACH != 0 {
                return Residual::default();
            }
            let difference = block(x, y, REACH).map(agreement).sum::<f32>().clamp(-4.0, 4.0);
            Residual { difference, variance: difference * difference, ..Residual::default() }
        });
        let residuals = ChannelResiduals {
            values,
            degrees_of_freedom: 1e6,
            correlation: 2.0,
            bound: 4.0,
            dead_zone: 0.0,
        };
        let search = Search { pixels, colours: None, levels: 5..=Search::ALL_LEVELS };
        let found = search::detections(&residuals, &search).into_iter();
        found
            .filter(|found| found.sigmas > 0.0)
            .map(|found| Detection { moved: true, ..found })
            .collect()
    }
}
