//! Adaptive sampling without bias: a pilot image says where the noise is, and is then thrown away.
//!
//! Counts that depended on the samples which they keep would darken the image, since a pixel that
//! has missed a rare, bright path looks quiet. The pilot has a seed of its own, so every seed of an
//! image also gets the same counts, and two such images differ by noise of equal strength.

use super::{REPLICATES, RenderJob};
use crate::base::{Silent, limits};
use crate::picture::Rendering;
use crate::scene::Settings;

/// Counts are multiples of this, which is four points of each replicate.
const STEP: u32 = 4 * REPLICATES as u32;

/// The pilot takes this share of the samples, within these bounds.
const PILOT_SHARE: u32 = 16;
const PILOT_SAMPLES: [u32; 2] = [4, 64];
const PILOT_SEED: u64 = 0x7069_6c6f_7400_0000;

/// A pixel takes at least one part in this many of the mean count, and at most this many times it.
const RANGE: u32 = 16;

/// Keeps the relative error of a dark pixel finite, as in `diff`'s relative MSE.
const DARK: f32 = 0.01;

/// The radii over which the pilot's noise is averaged, each with its weight. A pixel's own estimate is
/// rough, and a wide one finds the rare paths that only some of its neighbours have met.
const NEIGHBOURHOODS: [(usize, f32); 3] = [(0, 0.1), (1, 0.35), (5, 0.55)];

/// Counts go as this power of the noise. For independent samples of known variance ½ is best, but
/// stratified ones converge faster, and the pilot is rough.
const EXPONENT: f32 = 0.375;

impl RenderJob<'_> {
    /// Each pixel's samples, whose mean is at most the job's. `None` if all take the same.
    pub(super) fn adaptive_counts(&self) -> Option<Vec<u32>> {
        let Settings { width, samples, seed, adaptive, .. } = self.settings;
        if !adaptive || samples < 2 * STEP || self.is_exact() {
            return None;
        }
        let settings = Settings {
            samples: 1 << (samples / PILOT_SHARE).clamp(PILOT_SAMPLES[0], PILOT_SAMPLES[1]).ilog2(),
            seed: PILOT_SEED + u64::from(seed == PILOT_SEED),
            adaptive: false,
            ..self.settings
        };
        let noise = relative_variance(&RenderJob { settings, ..*self }.render(&Silent))?;
        let mut needs = vec![0.0; noise.len()];
        for (radius, weight) in NEIGHBOURHOODS {
            let mean = box_mean(&noise, width, radius);
            (0..needs.len()).for_each(|pixel| needs[pixel] += weight * mean[pixel]);
        }
        needs.iter_mut().for_each(|need| *need = need.powf(EXPONENT));
        allot(&needs, samples)
    }
}

fn relative_variance(pilot: &Rendering) -> Option<Vec<f32>> {
    let pixels = pilot.picture.pixels.iter().zip(&pilot.error.as_ref()?.variance);
    let relative = |mean: f32, variance: f32| (variance / (mean * mean + DARK)).min(1.0);
    Some(
        pixels
            .map(|(mean, variance)| (0..3).map(|c| relative(mean[c], variance[c])).sum())
            .collect(),
    )
}

/// The mean over the part of a square about each pixel that lies within the image.
fn box_mean(values: &[f32], width: usize, radius: usize) -> Vec<f32> {
    let mut values = values.to_vec();
    for (stride, length) in [(1, width), (width, values.len() / width)] {
        let mean = |pixel: usize| {
            let place = pixel / stride % length;
            let near = place.saturating_sub(radius)..length.min(place + radius + 1);
            let sum: f32 =
                near.clone().map(|at| values[pixel + at * stride - place * stride]).sum();
            sum / near.len() as f32
        };
        values = (0..values.len()).map(mean).collect();
    }
    values
}

/// Counts in proportion to `needs`, whose mean is as near to `samples` as it can be without passing it.
/// `None` if no pixel has any need.
fn allot(needs: &[f32], samples: u32) -> Option<Vec<u32>> {
    let least = (samples / RANGE).next_multiple_of(STEP).max(STEP);
    let most = (u64::from(samples) * u64::from(RANGE)).min(limits::SAMPLES) as u32;
    let count =
        |need: f32, scale: f32| rounded((need * scale) as u32).clamp(least, most.max(least));
    let (budget, total) =
        (u64::from(samples) * needs.len() as u64, needs.iter().map(|&n| f64::from(n)).sum::<f64>());
    if total <= 0.0 {
        return None;
    }
    let (mut low, mut high) = (0.0, (4.0 * budget as f64 / total).min(1e30) as f32);
    for _ in 0..12 {
        let scale = f32::midpoint(low, high);
        match needs.iter().map(|&need| u64::from(count(need, scale))).sum::<u64>() <= budget {
            true => low = scale,
            false => high = scale,
        }
    }
    Some(needs.iter().map(|&need| count(need, low)).collect())
}

/// Down to two leading bits, since Sobol points are most even in runs of a power of two.
fn rounded(count: u32) -> u32 {
    let unit = (1 << count.max(2).ilog2() >> 1).max(STEP);
    count / unit * unit
}
