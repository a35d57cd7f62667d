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

/// The pixel a step away in the direction that has the least `gap` between the levels ahead and behind.
fn along_edge(
    pair: &LightPair,
    (x, y): (usize, usize),
    gap: impl Fn(f32, f32) -> f32,
) -> Option<(usize, usize)> {
    let ahead = |(dx, dy): (isize, isize)| {
        let (u, v) = (x.wrapping_add_signed(dx), y.wrapping_add_signed(dy));
        pair.pixels.contains(u, v).then_some((u, v))
    };
    let level = |(u, v)| pair.level(u, v);
    let candidates = STEPS.into_iter().filter_map(|(dx, dy)| {
        let next = ahead((dx, dy))?;
        Some((next, gap(level(next), level(ahead((-dx, -dy))?))))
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
    // The share of the pixels that agree in sign with the next one along an edge, if enough differ.
    let agreement = |gap: &dyn Fn(f32, f32, f32) -> f32| {
        let (mut neighbours, mut agreeing) = (0, 0);
        for (x, y) in pair.pixels.sample(1 << 15) {
            let Some(own) = sign(x, y) else { continue };
            let next =
                along_edge(pair, (x, y), |ahead, behind| gap(behind, pair.level(x, y), ahead));
            if let Some(next) = next.and_then(|(u, v)| sign(u, v)) {
                neighbours += 1;
                agreeing += usize::from(next == own);
            }
        }
        (neighbours >= MIN_NEIGHBOURS).then(|| agreeing as f32 / neighbours as f32)
    };
    let is_widespread = || {
        let [mut edges, mut differing, mut unexplained] = [0_usize; 3];
        for (x, y) in pair.pixels.sample(1 << 15) {
            let (range, differs) = (common_range(pair, x, y), sign(x, y).is_some());
            edges += usize::from(range > MIN_RANGE);
            differing += usize::from(differs);
            // Jitter moves a pixel between the values around it, and no further.
            unexplained += usize::from(differs && contrast[y][x].abs() > 2.0 * range);
        }
        10 * differing >= edges && 20 * unexplained <= differing
    };
    // Where one image has most of the noise, a pixel's own value picks neighbours that err alike.
    let is_confirmed =
        || agreement(&|behind, _, ahead| (ahead - behind).abs()).is_none_or(|share| share > 0.6);
    match agreement(&|behind, own, ahead| (ahead - own).abs() + (behind - own).abs()) {
        Some(share) if share > 0.75 && is_confirmed() => EdgeDifference::Systematic,
        Some(share) if share < 0.6 && is_widespread() => EdgeDifference::Random,
        _ => EdgeDifference::Unclear,
    }
}
