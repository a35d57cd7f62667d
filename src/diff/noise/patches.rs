//! Patches: touching pixels that all differ in one direction by more than their grain. A changed
//! material moves a reflection or a refraction, whose bright and dark parts cancel in any square.

use super::light::LightPair;
use super::pixels::TestedPixels;
use super::search::Detection;
use super::window::Window;
use crate::picture::{Plane, Rect};

/// The local standard deviations at which a pixel joins a patch, and beyond which it adds no more.
const JOINS: f32 = 1.5;
const FULL: f32 = 4.0;
/// The least relative deviation that a pixel is taken to have.
const LEAST_DEVIATION: f32 = 0.01;
/// The heaviest patch of mere noise grows with the logarithm of the number of pixels, and seldom
/// passes this many times that.
const DOUBTFUL: f64 = 7.0;
/// A patch of noise that is heavier by this is rarer by a factor of e, or more.
const TAIL: f64 = 9.0;
/// Where so many patches are heavy, they are taken for coarse noise, and lengthen the tail.
const CROWD: usize = 8;

/// The relative difference in brightness, in red against green and in blue against green, each over
/// its local deviation. One path carries all three colours, so the last two have little noise.
pub fn standardised(pair: &LightPair) -> [Plane; 3] {
    let pixels = pair.pixels;
    let colours = pixels.map(|x, y| {
        let least = 0.1 * pair.level(x, y) + pair.black;
        let colour = |c: usize| {
            let (reference, test) = (pair.sides[0][c][y][x], pair.sides[1][c][y][x]);
            (test - reference) / (0.5 * reference.abs() + 0.5 * test.abs() + least)
        };
        let (red, green, blue) = (colour(0), colour(1), colour(2));
        [(red + green + blue) / 3.0, red - green, blue - green]
    });
    let window = Window::new(pixels, 5);
    [0, 1, 2].map(|signal| {
        let values = pixels.map(|x, y| colours[y][x][signal]);
        // A change hardly shows in the finest grain, but a pixel filter weakens that.
        let grain = pixels.map(|x, y| pixels.grain(&values, x, y, 1));
        let (mut fine, mut coarse) = (1e-6, 1e-6);
        for (x, y) in pixels.sample(1 << 14) {
            fine += grain[y][x].sqrt();
            coarse += pixels.high_pass(&values, x, y, 2).abs().sqrt();
        }
        let (grain, unfiltered) = (window.deviation(&grain), (coarse / fine).powi(2));
        pixels.map(|x, y| {
            let least = LEAST_DEVIATION.max(pair.quantum(pair.level(x, y)));
            values[y][x] / (unfiltered * grain[y][x]).max(least)
        })
    })
}

#[derive(Clone, Copy)]
pub struct Patch {
    pub found: Detection,
    /// The sum of what its pixels have beyond one standard deviation.
    pub weight: f64,
}

/// Takes the patch that holds `start` out of `sigmas`, and gives its bounds and its signed weight.
fn take(sigmas: &mut Plane, pixels: &TestedPixels, start: (usize, usize)) -> (Rect, f64) {
    let sign = sigmas[start.1][start.0].signum();
    let (mut weight, mut low, mut high) = (0.0, start, start);
    let mut frontier = vec![start];
    while let Some((x, y)) = frontier.pop() {
        if pixels.contains(x, y) && sign * sigmas[y][x] > JOINS {
            weight += f64::from(std::mem::take(&mut sigmas[y][x]).abs().min(FULL) - 1.0);
            (low, high) = ((low.0.min(x), low.1.min(y)), (high.0.max(x), high.1.max(y)));
            frontier.extend([
                (x.wrapping_sub(1), y),
                (x + 1, y),
                (x, y.wrapping_sub(1)),
                (x, y + 1),
            ]);
        }
    }
    let area = Rect { x: low.0, y: low.1, width: high.0 + 1 - low.0, height: high.1 + 1 - low.1 };
    (area, weight.copysign(sign.into()))
}

/// The patches that are heavier than noise usually leaves them.
pub fn doubtful(mut sigmas: Plane, pixels: &TestedPixels) -> Vec<Patch> {
    let count = (pixels.width * pixels.height).max(1 << 12) as f64;
    let mut patches = Vec::new();
    for (x, y) in pixels.iter() {
        if sigmas[y][x].abs() > FULL / 2.0 {
            patches.extend(Some(take(&mut sigmas, pixels, (x, y))).filter(|p| p.1.abs() > TAIL));
        }
    }
    patches.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
    let tail = patches.get(CROWD).map_or(TAIL, |patch| TAIL.max(patch.1.abs() / 4.0));
    let heavy = patches.into_iter().take_while(|patch| patch.1.abs() > DOUBTFUL * count.ln());
    let patch = |(area, weight): (Rect, f64)| {
        let rarity = weight.abs() / tail;
        let found = Detection {
            area,
            group: None,
            moved: false,
            sigmas: (2.0 * rarity).sqrt().copysign(weight),
            p_value: count * (-rarity).exp(),
        };
        Patch { found, weight: weight.abs() }
    };
    heavy.map(patch).collect()
}
