//! Jittered antialiasing makes edges noisy in an image that has no other noise. Such a difference
//! changes sign at random along an edge, whereas a shift or another filter keeps its sign.

use super::light::LightPair;
use super::window::Window;
use crate::picture::Plane;

/// The least relative difference that counts.
const MIN_DIFFERENCE: f32 = 0.01;
/// The least range of values around a pixel on an edge, relative to its level.
const MIN_RANGE: f32 = 0.2;
/// Steps in every direction, each long enough to leave a pixel filter behind.
const STEPS: [(isize, isize); 8] =
    [(2, 0), (2, 1), (2, 2), (1, 2), (0, 2), (-1, 2), (-2, 2), (-2, 1)];
/// Fewer differing neighbours than this tell nothing.
const MIN_NEIGHBOURS: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EdgeDifference {
    /// Edges all over the image differ at random.
    Random,
    /// The difference keeps its sign along edges.
    Systematic,
    Unclear,
}

/// The pixel a step away in the direction in which the images vary least.
fn along_edge(pair: &LightPair, x: usize, y: usize) -> Option<(usize, usize)> {
    let ahead = |(dx, dy): (isize, isize)| {
        let (u, v) = (x.wrapping_add_signed(dx), y.wrapping_add_signed(dy));
        pair.pixels.contains(u, v).then_some((u, v))
    };
    let gap = |(u, v)| (pair.level(u, v) - pair.level(x, y)).abs();
    let candidates = STEPS.into_iter().filter_map(|(dx, dy)| {
        let next = ahead((dx, dy))?;
        Some((next, gap(next) + gap(ahead((-dx, -dy))?)))
    });
    candidates.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(next, _)| next)
}

/// The range of values around a pixel, in the image where it is the smaller, over the level.
fn common_range(pair: &LightPair, x: usize, y: usize) -> f32 {
    let [reference, test] = pair.brightness.each_ref().map(|plane| {
        let (mut low, mut high) = (plane[y][x], plane[y][x]);
        pair.pixels.for_each_neighbour(x, y, 1, |u, v| {
            (low, high) = (low.min(plane[v][u]), high.max(plane[v][u]));
        });
        high - low
    });
    reference.min(test) / pair.level(x, y)
}

pub fn difference(pair: &LightPair, contrast: &Plane) -> EdgeDifference {
    // An even change is taken out, since it would agree in sign everywhere.
    let even = Window::new(pair.pixels, 3).mean(contrast);
    let sign = |x: usize, y: usize| {
        let least = MIN_DIFFERENCE.max(2.0 * pair.quantum(pair.level(x, y)));
        let detail = contrast[y][x] - even[y][x];
        (detail.abs().min(contrast[y][x].abs()) > least).then_some(detail > 0.0)
    };
    let [mut edges, mut differing, mut unexplained, mut neighbours, mut agreeing] = [0_usize; 5];
    for (x, y) in pair.pixels.sample(1 << 18) {
        let range = common_range(pair, x, y);
        edges += usize::from(range > MIN_RANGE);
        let Some(own) = sign(x, y) else { continue };
        differing += 1;
        // Jitter moves a pixel between the values around it, and no further.
        unexplained += usize::from(contrast[y][x].abs() > 2.0 * range);
        if let Some(next) = along_edge(pair, x, y).and_then(|(u, v)| sign(u, v)) {
            neighbours += 1;
            agreeing += usize::from(next == own);
        }
    }
    let agreement = agreeing as f32 / neighbours.max(1) as f32;
    let widespread = 10 * differing >= edges && 20 * unexplained <= differing;
    match () {
        () if neighbours < MIN_NEIGHBOURS => EdgeDifference::Unclear,
        () if agreement > 0.75 => EdgeDifference::Systematic,
        () if agreement < 0.6 && widespread => EdgeDifference::Random,
        () => EdgeDifference::Unclear,
    }
}
