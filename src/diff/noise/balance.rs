//! Whether two images have as much noise as each other, and if not, by how much they differ.

use super::light::LightPair;
use super::pixels::median;
use super::residual::ROUNDING;
use super::window::Window;
use crate::picture::Plane;

/// The standard error of either statistic, whose neighbouring terms overlap.
const ERROR: f32 = 1.4;
/// Equal noise passes either limit about once in ten thousand times.
const ROUGHER_SIGMAS: f32 = 4.5;
const SKEWED_SIGMAS: f32 = 3.2;
/// Equal noise stays within this five times in six.
const CHANCE_SIGMAS: f32 = 1.5;
/// In a large image any change alters the noise significantly, so the effect must also be this
/// large. Three samples against two give an excess of 0.2.
const MIN_EXCESS: f32 = 0.15;
/// The same for the skew's standard errors, over the root of the number of noisy pixels.
const MIN_SKEW: f32 = 0.007;
/// The most by which the excess in fine grain passes that in coarse grain, with one pixel filter.
const MAX_FINENESS: f32 = 0.15;
/// No usual filter alone gives coarse grain a larger excess. Beyond it, texture blurs the figures.
const MAX_FILTERED_EXCESS: f32 = 0.7;

/// Whether the two images' noise has one distribution.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Balance {
    /// It has, or so nearly that `lean` covers the rest.
    Even,
    /// This side has more grain.
    Noisier(usize),
    /// The difference is skewed, but texture hides which side has more grain. This is the guess.
    Skewed(usize),
}

/// The sum of terms whose signs would be random, in standard errors.
fn standardised(terms: &Plane) -> f32 {
    let add = |(sum, squares), &term| (sum + f64::from(term), squares + f64::from(term * term));
    let (sum, squares): (f64, f64) = terms.values().iter().fold((0.0, 0.0), add);
    (sum / squares.max(1.0).sqrt()) as f32 / ERROR
}

/// Each image's grain between pixels `lag` apart, over its own brightness.
fn relative_grains(pair: &LightPair, lag: usize) -> [Plane; 2] {
    let (pixels, window) = (pair.pixels, Window::new(pair.pixels, lag));
    pair.brightness.each_ref().map(|plane| {
        let level = window.mean(plane);
        pixels.map(|x, y| pixels.grain(plane, x, y, lag) / (level[y][x] + pair.black))
    })
}

/// The gap between the two variances over their sum, in most of the image: 0 for equal samples,
/// and near 1 for a clean side. Texture is in both images and not in their difference, so it cancels.
fn typical_excess(pair: &LightPair, grains: &[Plane; 2], lag: usize) -> f32 {
    let (pixels, contrast) = (pair.pixels, pair.contrast());
    let near = Window::new(pixels, 3);
    let [reference, test] = grains.each_ref().map(|side| near.deviation(side));
    let both = near.deviation(&pixels.map(|x, y| pixels.grain(&contrast, x, y, lag)));
    let noisy = pixels.sample(1 << 16).filter(|(x, y)| both[*y][*x] > ROUNDING as f32);
    let gap = |x: usize, y: usize| test[y][x].powi(2) - reference[y][x].powi(2);
    median(noisy.map(|(x, y)| gap(x, y) / both[y][x].powi(2))).abs()
}

/// Fewer samples raise fine and coarse grain alike. A narrower pixel filter raises the fine more.
pub fn differs_in_fineness(pair: &LightPair) -> bool {
    let [fine, coarse] = [1, 2].map(|lag| typical_excess(pair, &relative_grains(pair, lag), lag));
    fine - coarse > MAX_FINENESS && coarse < MAX_FILTERED_EXCESS
}

/// Each image's grain, over its own brightness.
pub struct Grains<'a> {
    pair: &'a LightPair<'a>,
    sides: [Plane; 2],
    /// 1 where the test has more, and −1 where the reference has.
    signs: Plane,
    /// The sum of the signs, in standard errors.
    sigmas: f32,
}

impl<'a> Grains<'a> {
    pub fn new(pair: &'a LightPair<'a>) -> Self {
        let (pixels, sides) = (pair.pixels, relative_grains(pair, 1));
        let signs = pixels.map(|x, y| {
            let gap = sides[1][y][x] - sides[0][y][x];
            if gap.abs() > 1e-6 { gap.signum() } else { 0.0 }
        });
        Self { pair, sides, sigmas: standardised(&signs), signs }
    }

    pub fn typical_excess(&self) -> f32 {
        typical_excess(self.pair, &self.sides, 1)
    }

    /// The mean sign around each pixel, shrunk by as much as chance explains of their sum. `None` if
    /// it explains all.
    pub fn lean(&self) -> Option<Plane> {
        let belief = 1.0 - (CHANCE_SIGMAS / self.sigmas).powi(2);
        (belief > 0.0).then(|| {
            let Self { pair, signs, .. } = self;
            let wide = Window::new(pair.pixels, 16);
            let (mean, noisy) = (wide.mean(signs), wide.mean_of(|x, y| signs[y][x].abs()));
            pair.pixels.map(|x, y| belief * mean[y][x] / noisy[y][x].max(1e-6))
        })
    }
}

/// Two tests of whether the images could be swapped unnoticed.
pub fn of(pair: &LightPair) -> Balance {
    let grains = Grains::new(pair);
    if grains.sigmas.abs() > ROUGHER_SIGMAS && grains.typical_excess() > MIN_EXCESS {
        return Balance::Noisier(usize::from(grains.sigmas > 0.0));
    }

    let (pixels, contrast) = (pair.pixels, pair.contrast());
    let detail = pixels.map(|x, y| pixels.high_pass(&contrast, x, y, 2));
    let deviation = Window::new(pixels, 3).deviation(&detail);
    let skew = standardised(&pixels.map(|x, y| {
        let size = detail[y][x].abs() / (deviation[y][x] + ROUNDING as f32);
        (size - 1.0).clamp(0.0, 2.0).copysign(detail[y][x])
    }));
    let noisy = detail.values().iter().filter(|detail| **detail != 0.0).count();
    match skew.abs() > SKEWED_SIGMAS.max(MIN_SKEW * (noisy as f32).sqrt()) {
        true => Balance::Skewed(usize::from(skew > 0.0)),
        false => Balance::Even,
    }
}
