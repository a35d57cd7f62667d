//! Changes to the whole image: to its exposure, and to the sharpness of its edges.

use super::balance::Balance;
use super::light::LightPair;
use super::search::{Detection, t_test_p_value};
use super::window::Window;
use crate::picture::{Plane, Rect};

/// The exposure is compared in a grid of so many blocks each way, unless they would be smaller than this.
const BLOCKS: usize = 8;
/// The share of the light that may lie in paths too rare for a whole image to find.
const UNFOUND: f64 = 0.03;
/// The relative curvature at which a pixel starts to count as the flank of an edge.
const FLANK: f32 = 0.04;
/// Steps in every direction, long enough that the pixels around their ends share no sample with the start.
const STEPS: [(isize, isize); 12] = [
    (3, 0),
    (3, 1),
    (3, 2),
    (3, 3),
    (2, 3),
    (1, 3),
    (0, 3),
    (-1, 3),
    (-2, 3),
    (-3, 3),
    (-3, 2),
    (-3, 1),
];
/// The mean score that skewed noise alone may give the flanks, when the samples are unequal.
const FLANK_BIAS: f64 = 0.04;

fn everywhere(pair: &LightPair, sigmas: f64, degrees_of_freedom: f64, moved: bool) -> Detection {
    let area = Rect { x: 0, y: 0, width: pair.pixels.width, height: pair.pixels.height };
    let p_value = t_test_p_value(sigmas, degrees_of_freedom);
    Detection { area, group: None, sigmas, moved, p_value }
}

/// Student's test of the blocks' relative differences. Nothing is clipped, so the mean of linear
/// light is unbiased whatever the samples, and needs no allowance that grows with the noise.
pub fn exposure(pair: &LightPair, balance: Balance) -> Option<Detection> {
    let pixels = pair.pixels;
    let [width, height] = [pixels.width, pixels.height].map(|n| n.div_ceil(BLOCKS).max(BLOCKS));
    let mut sums = [[0.0; 2]; BLOCKS * BLOCKS];
    for (x, y) in pixels.iter() {
        let block = &mut sums[y / height * BLOCKS + x / width];
        (0..2).for_each(|side| block[side] += f64::from(pair.brightness[side][y][x]));
    }
    let black = f64::from(pair.black) * (width * height) as f64;
    let change = |sums: &[f64; 2]| {
        let level = match balance {
            Balance::Even => 0.5 * (sums[0] + sums[1]),
            Balance::Noisier(side) | Balance::Skewed(side) => sums[1 - side],
        };
        (level > black).then(|| (sums[1] - sums[0]) / level)
    };
    let changes: Vec<_> = sums.iter().filter_map(change).collect();
    let count = changes.len() as f64;
    let mean = changes.iter().sum::<f64>() / count;
    let variance =
        changes.iter().map(|change| (change - mean).powi(2)).sum::<f64>() / (count - 1.0);
    let sigmas = (mean.abs() - UNFOUND) / (variance / count + 1e-8).sqrt();
    (changes.len() >= BLOCKS && sigmas > 0.0)
        .then(|| everywhere(pair, sigmas.copysign(mean), count - 1.0, false))
}

/// Whether the dark flanks of edges have grown brighter and the bright ones darker, or the reverse,
/// as with another pixel filter. A flank is told from the pixels further along the edge, since by
/// its own value the noisier image would seem the sharper.
pub fn sharpness(pair: &LightPair, sigmas: &Plane, balance: Balance) -> Option<Detection> {
    let pixels = pair.pixels;
    let around = Window::new(pixels, 1).mean_of(|x, y| pair.level(x, y));
    let curvature =
        pixels.map(|x, y| (around[y][x] - pair.level(x, y)) / (around[y][x] + pair.level(x, y)));
    let flank = |x: usize, y: usize| {
        let at = |dx: isize, dy: isize| {
            let (u, v) = (x.wrapping_add_signed(dx), y.wrapping_add_signed(dy));
            if pixels.contains(u, v) { curvature[v][u] } else { 0.0 }
        };
        let strongest = STEPS.iter().fold(0.0_f32, |strongest, &(dx, dy)| {
            let (ahead, behind) = (at(dx, dy), at(-dx, -dy));
            let both = ahead.min(behind).max(0.0) + ahead.max(behind).min(0.0);
            if both.abs() > strongest.abs() { both } else { strongest }
        });
        (strongest.abs() / FLANK - 1.0).clamp(0.0, 2.0).copysign(strongest)
    };
    // The noisier image is mostly a little darker, on both flanks alike.
    let clipped = pixels.map(|x, y| sigmas[y][x].clamp(-1.5, 1.5));
    let even = Window::new(pixels, 3).mean(&clipped);
    // Neighbours share samples, so each cell of four pixels counts as one term.
    let step = 2 * ((pixels.width * pixels.height) >> 18).isqrt().max(1);
    let (mut sum, mut squares, mut weights) = (0.0_f64, 0.0, 0.0);
    for y in (0..pixels.height).step_by(step) {
        for x in (0..pixels.width).step_by(step) {
            let mut term = 0.0;
            for (x, y) in [(x, y), (x + 1, y), (x, y + 1), (x + 1, y + 1)] {
                if pixels.contains(x, y) {
                    let (weight, score) = (flank(x, y), clipped[y][x]);
                    term += f64::from(weight * (score - even[y][x]));
                    weights += f64::from(weight.abs() * score.abs().min(1.0));
                }
            }
            (sum, squares) = (sum + term, squares + term * term);
        }
    }
    let excess = sum.abs() - if balance == Balance::Even { 0.0 } else { FLANK_BIAS * weights };
    (excess > 0.0).then(|| everywhere(pair, excess / (squares + 1.0).sqrt(), 1e6, true))
}
