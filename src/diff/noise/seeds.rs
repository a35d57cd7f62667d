//! Finding the renders that share a seed, on one side or across the two.

use super::estimate::planes;
use super::pixels::median;
use crate::base::Result;
use crate::picture::{Rect, Source};

const SAMPLES: usize = 1 << 16;
/// Renders with one seed are this much more alike than renders with two, or more.
const SHARED: f32 = 0.3;

/// The brightness of some of a render's pixels.
pub struct Fingerprint(Vec<f32>);

impl Fingerprint {
    pub fn of(render: &Source, area: Rect) -> Result<Self> {
        let planes = planes(render, area)?;
        let step = (area.width * area.height / SAMPLES).isqrt().max(1);
        let rows = (0..area.height).step_by(step);
        let pixels = rows.flat_map(|y| (0..area.width).step_by(step).map(move |x| (x, y)));
        Ok(Self(pixels.map(|(x, y)| planes[..3].iter().map(|p| p[y][x].abs()).sum()).collect()))
    }

    fn contrasts<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = f32> + Clone + 'a {
        let contrasts = self.0.iter().zip(&other.0).map(|(a, b)| (a - b) / (a + b));
        contrasts.map(|contrast| if contrast.is_finite() { contrast } else { 0.0 })
    }

    /// Threads may add a pixel's samples in another order, so a copy need not be exact.
    pub fn is_copy_of(&self, other: &Self) -> bool {
        self.contrasts(other).all(|contrast| contrast.abs() < 1e-3)
    }

    /// How much the difference varies from each sample to the next, which a change hardly affects.
    fn roughness(&self, other: &Self) -> Vec<f32> {
        let contrasts = self.contrasts(other);
        contrasts.clone().zip(contrasts.skip(1)).map(|(a, b)| (a - b).abs()).collect()
    }
}

/// For each side, the indices of its renders that share a seed with the other's. It takes two seeds
/// on one side to know how much renders differ when they do not.
pub fn shared(sides: &[Vec<Fingerprint>; 2]) -> [Vec<usize>; 2] {
    let mut matches = [Vec::new(), Vec::new()];
    let within = sides.iter().filter(|side| side.len() > 1).map(|side| side[0].roughness(&side[1]));
    let total = |roughness: &Vec<f32>| roughness.iter().sum::<f32>();
    let Some(within) = within.min_by(|a, b| total(a).total_cmp(&total(b))) else { return matches };
    let where_noisy = |roughness: &[f32]| {
        median(roughness.iter().zip(&within).filter(|(_, own)| **own > 0.0).map(|(r, _)| *r))
    };
    let limit = SHARED * where_noisy(&within);
    for (t, test) in sides[1].iter().enumerate() {
        let is_twin = |r: &usize| {
            !matches[0].contains(r) && where_noisy(&sides[0][*r].roughness(test)) < limit
        };
        if let Some(r) = (0..sides[0].len()).find(is_twin) {
            matches[0].push(r);
            matches[1].push(t);
        }
    }
    matches
}
