//! What kind of noise two images have, judged from their grain and that of their difference.

use serde::Serialize;

use super::light::LightPair;
use super::pixels::{median, quantile};
use super::residual::ROUNDING;
use super::window::Window;
use crate::base::work_queue;
use crate::picture::Plane;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum NoiseKind {
    /// Each image has grain of its own.
    Independent,
    /// The images have the same grain, as renders with one seed do.
    Paired,
    /// The difference is smooth blotches.
    Denoised,
    /// Neither the images nor their difference have grain.
    Deterministic,
}

/// Whether the two images' noise has one distribution.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Balance {
    Even,
    /// This side has more grain.
    Noisier(usize),
    /// The difference is skewed, but texture hides which side has more grain. This is the guess.
    Skewed(usize),
}

const TILE: usize = 8;
const MAX_TILES: usize = 1 << 14;
/// The least relative grain that sets an image apart from a smoothly shaded one.
const MIN_GRAIN: f32 = 2e-3;
/// The most of an image's grain that is left in the difference of a pair with one seed.
const PAIRED: f32 = 0.2;
/// Noise varies as much over two pixels as over five. A denoiser's blotches give about 0.65.
const WHITE: f32 = 0.8;
/// A denoiser leaves less relative noise than this. More is detail that has moved.
const MAX_BLOTCH: f32 = 0.06;
/// The median size of a standard normal value.
const NORMAL_MEDIAN: f32 = 0.6745;

/// Medians over a small square, which an edge or a firefly does not move.
struct Tile {
    lit: bool,
    /// The image has edges or grain here.
    structured: bool,
    /// The difference's grain over the image's, if the image has any.
    unshared: Option<f32>,
    /// The sign of the difference, if most pixels differ.
    brighter: Option<bool>,
    variation: Option<Variation>,
}

/// How the difference varies within a tile.
#[derive(Clone, Copy)]
struct Variation {
    deviation: f32,
    /// The deviation over two pixels against that over five.
    whiteness: f32,
    /// The grain of the smoother image over that of the difference.
    lesser_grain: f32,
}

impl Tile {
    fn new(pair: &LightPair, contrast: &Plane, left: usize, top: usize) -> Option<Self> {
        let pixels = pair.pixels;
        let members = (top..top + TILE).flat_map(|y| (left..left + TILE).map(move |x| (x, y)));
        let members: Vec<_> = members.filter(|(x, y)| pixels.contains(*x, *y)).collect();
        if members.len() < TILE * TILE / 2 {
            return None;
        }
        let over = |share: f32, value: &dyn Fn(usize, usize) -> f32| {
            quantile(members.iter().map(|(x, y)| value(*x, *y)), share)
        };
        let deviation = |value: &dyn Fn(usize, usize) -> f32| over(0.5, value) / NORMAL_MEDIAN;
        let level = over(0.5, &|x, y| pair.level(x, y));
        let quantum = pair.quantum(level);
        let floor = (0.55 * quantum).max(ROUNDING as f32);

        let image = |side: usize, x, y, lag| {
            pixels.grain(&pair.brightness[side], x, y, lag) / pair.level(x, y)
        };
        let [fine, coarse] = [1, 2].map(|lag| deviation(&|x, y| image(0, x, y, lag)));
        let difference = deviation(&|x, y| pixels.grain(contrast, x, y, 1));
        let grainy = fine > floor.max(MIN_GRAIN) && fine > 0.2 * coarse;
        // Rounding two images to their codes adds a variance of up to a sixth of a code squared.
        let [near, far] = [2, 5]
            .map(|lag| deviation(&|x, y| pixels.high_pass(contrast, x, y, lag).abs()).powi(2));
        let rounding = quantum * quantum / 8.0;
        let differs = over(0.5, &|x, y| contrast[y][x].abs()) > ROUNDING as f32;
        Some(Self {
            lit: level > 2.0 * pair.black,
            structured: over(0.8, &|x, y| image(0, x, y, 1)) > 1.5 * floor.max(MIN_GRAIN),
            unshared: grainy.then_some(difference / fine),
            brighter: differs.then(|| over(0.5, &|x, y| contrast[y][x]) > 0.0),
            variation: (differs && near > floor * floor).then(|| Variation {
                deviation: near.sqrt(),
                whiteness: ((near - rounding) / (far - rounding).max(1e-12)).sqrt(),
                lesser_grain: fine.min(deviation(&|x, y| image(1, x, y, 1)))
                    / difference.max(1e-12),
            }),
        })
    }
}

/// With `sampled`, a variance or a second seed shows that the images are Monte Carlo renders.
pub fn kind(pair: &LightPair, sampled: bool) -> NoiseKind {
    let contrast = pair.contrast();
    let [across, down] = [pair.pixels.width, pair.pixels.height].map(|n| n.div_ceil(TILE));
    let step = (across * down / MAX_TILES).isqrt().max(1);
    let rows = work_queue::map(down.div_ceil(step), |(): &mut (), row| {
        let tile = |column| Tile::new(pair, &contrast, column * TILE, row * step * TILE);
        (0..across).step_by(step).filter_map(tile).collect::<Vec<_>>()
    });
    let tiles = || rows.iter().flatten();
    let count = |is: &dyn Fn(&Tile) -> bool| tiles().filter(|tile| is(tile)).count();

    let [darker, brighter] = [false, true].map(|sign| count(&|tile| tile.brighter == Some(sign)));
    let typical = |of: fn(Variation) -> f32| median(tiles().filter_map(|t| t.variation.map(of)));
    let (lit, varying) = (count(&|t| t.lit), count(&|t| t.variation.is_some()));
    let grainy = 4 * count(&|t| t.unshared.is_some()) >= if sampled { 1 } else { lit.max(1) };
    // A small patch of grain in one image alone is a texture that has come or gone.
    let noisy = 4 * varying >= count(&|t| t.structured).max(darker + brighter).max(1)
        && (sampled || 8 * varying >= lit || typical(|v| v.lesser_grain) > 0.25);
    let white = typical(|v| v.whiteness) >= WHITE;
    let shared = quantile(tiles().filter_map(|tile| tile.unshared), 0.75) < PAIRED;
    let blotchy = 6 * darker.min(brighter) >= darker + brighter
        && 2 * varying >= count(&|t| t.structured)
        && typical(|v| v.deviation) < MAX_BLOTCH;
    match () {
        () if noisy && !white && blotchy => NoiseKind::Denoised,
        () if grainy && shared => NoiseKind::Paired,
        () if noisy && (white || grainy) => NoiseKind::Independent,
        () => NoiseKind::Deterministic,
    }
}

/// Two tests of whether the images could be swapped unnoticed. Each errs a few times in a thousand,
/// which costs only sensitivity.
pub fn balance(pair: &LightPair) -> Balance {
    /// The standard error of either statistic, whose neighbouring terms overlap.
    const ERROR: f32 = 1.4;
    let pixels = pair.pixels;
    let standardised = |terms: Plane| {
        let add = |(sum, squares), &term| (sum + f64::from(term), squares + f64::from(term * term));
        let (sum, squares): (f64, f64) = terms.values().iter().fold((0.0, 0.0), add);
        (sum / squares.max(1.0).sqrt()) as f32 / ERROR
    };

    // A sign test of which image has more grain, for its brightness, at each pixel.
    let window = Window::new(pixels, 1);
    let levels = pair.brightness.each_ref().map(|plane| window.mean(plane));
    let rougher = standardised(pixels.map(|x, y| {
        let [reference, test] = [0, 1].map(|side| {
            pixels.grain(&pair.brightness[side], x, y, 1) / (levels[side][y][x] + pair.black)
        });
        if (test - reference).abs() > 1e-6 { (test - reference).signum() } else { 0.0 }
    }));
    if rougher.abs() > 3.2 {
        return Balance::Noisier(usize::from(rougher > 0.0));
    }

    let contrast = pair.contrast();
    let detail = pixels.map(|x, y| pixels.high_pass(&contrast, x, y, 2));
    let deviation = Window::new(pixels, 3).deviation(&detail);
    let skew = standardised(pixels.map(|x, y| {
        let size = detail[y][x].abs() / (deviation[y][x] + ROUNDING as f32);
        (size - 1.0).clamp(0.0, 2.0).copysign(detail[y][x])
    }));
    if skew.abs() > 3.2 { Balance::Skewed(usize::from(skew > 0.0)) } else { Balance::Even }
}
