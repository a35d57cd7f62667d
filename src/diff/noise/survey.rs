//! What kind of noise two images have, judged from their grain and that of their difference.

use rayon::prelude::*;
use serde::Serialize;

use super::edges::{self, EdgeDifference};
use super::light::LightPair;
use super::pixels::{median, quantile};
use super::residual::ROUNDING;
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

const TILE: usize = 8;
const MAX_TILES: usize = 1 << 14;
/// The least relative grain that sets an image apart from a smoothly shaded one.
const MIN_GRAIN: f32 = 2e-3;
/// The most of an image's grain that is left in the difference of a pair with one seed.
const PAIRED: f32 = 0.2;
/// Noise has a whiteness of about 1, and of no less than this.
const WHITE: f32 = 0.87;
/// A denoiser's blotches have 0.5, or up to this on a fine texture.
const BLOTCHY: f32 = 0.92;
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
    /// The grain at a distance of two pixels, against the deviation over four.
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
        let unrounded = |size: f32| (size * size - quantum * quantum / 8.0).max(1e-12).sqrt();
        let [near, far] =
            [2, 4].map(|lag| deviation(&|x, y| pixels.high_pass(contrast, x, y, lag).abs()));
        let whiteness = || {
            let inner = members.iter().filter(|(x, y)| pixels.is_surrounded(*x, *y, 2));
            let grain = median(inner.map(|(x, y)| pixels.grain(contrast, *x, *y, 2)));
            unrounded(grain / NORMAL_MEDIAN) / unrounded(far)
        };
        let differs = over(0.5, &|x, y| contrast[y][x].abs()) > ROUNDING as f32;
        Some(Self {
            lit: level > 2.0 * pair.black,
            structured: over(0.8, &|x, y| image(0, x, y, 1)) > 1.5 * floor.max(MIN_GRAIN),
            unshared: grainy.then_some(difference / fine),
            brighter: differs.then(|| over(0.5, &|x, y| contrast[y][x]) > 0.0),
            variation: (differs && near > floor).then(|| Variation {
                deviation: near,
                whiteness: whiteness(),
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
    let rows = (0..down.div_ceil(step))
        .into_par_iter()
        .map(|row| {
            let tile = |column| Tile::new(pair, &contrast, column * TILE, row * step * TILE);
            (0..across).step_by(step).filter_map(tile).collect::<Vec<_>>()
        })
        .collect::<Vec<_>>();
    let tiles = || rows.iter().flatten();
    let count = |is: &dyn Fn(&Tile) -> bool| tiles().filter(|tile| is(tile)).count();

    let [darker, brighter] = [false, true].map(|sign| count(&|tile| tile.brighter == Some(sign)));
    let typical = |of: fn(Variation) -> f32| median(tiles().filter_map(|t| t.variation.map(of)));
    let (lit, varying) = (count(&|t| t.lit), count(&|t| t.variation.is_some()));
    let grainy = 4 * count(&|t| t.unshared.is_some()) >= if sampled { 1 } else { lit.max(1) };
    // A small patch of grain in one image alone is a texture that has come or gone.
    let noisy = 4 * varying >= count(&|t| t.structured).max(darker + brighter).max(1)
        && (sampled || 8 * varying >= lit || typical(|v| v.lesser_grain) > 0.25);
    let whiteness = typical(|v| v.whiteness);
    // Where the difference is no rougher than rounding, its grain may be the dither over a blotch.
    let dithered = !pair.depth.is_float() && 5 * varying < 4 * (darker + brighter);
    let shared = quantile(tiles().filter_map(|tile| tile.unshared), 0.75) < PAIRED;
    let blotchy = 6 * darker.min(brighter) >= darker + brighter
        && 2 * varying >= count(&|t| t.structured)
        && typical(|v| v.deviation) < MAX_BLOTCH;
    match () {
        () if noisy && (whiteness < BLOTCHY || dithered) && blotchy => NoiseKind::Denoised,
        () if grainy && shared => NoiseKind::Paired,
        () => match edges::difference(pair, &contrast) {
            EdgeDifference::Systematic if !sampled => NoiseKind::Deterministic,
            EdgeDifference::Random => NoiseKind::Independent,
            _ if noisy && (whiteness >= WHITE || grainy) => NoiseKind::Independent,
            _ => NoiseKind::Deterministic,
        },
    }
}
