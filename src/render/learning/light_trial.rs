//! Whether light paths pay, and how many. Like a guide, they are judged by counts and sums alone.
//!
//! A few light paths show how noisy their share of the light is from either end, even where the camera
//! would take millions of paths to find it. The rest of the noise is measured apart.

use crate::render::light_paths::LightPaths;
use crate::render::light_paths::unreached::UnreachedPixels;
use crate::render::wavefront::recorder::{FoundLight, PathVertex};
use crate::render::{REPLICATES, RenderJob, WAVE};

/// The trial has so many for each replicate.
const TRIAL: LightPaths = LightPaths { count: 3 * WAVE as u64 };
const SAMPLES: u32 = REPLICATES as u32;

/// With so many, paths from the camera are left with just the light that they alone can find.
const ENDLESS: LightPaths = LightPaths { count: 1 << 40 };

/// The light paths for each path from the camera that are considered.
const RATIOS: [f64; 4] = [0.125, 0.25, 0.5, 1.0];

/// And the multiples of the samples, for the pixels that they do not reach.
const FACTORS: [u32; 5] = [1, 2, 4, 8, 16];

/// The time of such a pixel's path, which is longer, over that of another.
const UNREACHED_COST: f64 = 1.5;

/// The time of a light path's vertex, over that of an unguided one from the camera.
const VERTEX_COST: f64 = 1.3;

/// What the weights add to the time of a path from the camera.
const WEIGHT_COST: f64 = 0.1;

/// Light counts as at most so many times its pixel's value, so that no one bright path decides.
const BRIGHTEST: f64 = 32.0;

/// Light that has bounced once is so well stratified that only this share of its square is noise.
const FIRST_SHARE: f64 = 0.05;

/// The least gain that is taken for a real one. Second moments overstate it, as they know nothing of stratification.
const LEAST_GAIN: f64 = 1.6;

/// Light paths as they go with one path from the camera.
#[derive(Clone, Copy)]
pub struct LightShare {
    pub ratio: f64,
    /// Their time, over that of an unguided path from the camera.
    pub cost: f64,
    /// The relative variance that they add.
    pub variance: f64,
    /// The [`UnreachedPixels::factor`], and how many times as fast it is expected to make the render.
    pub factor: u32,
    pub factor_gain: f64,
}

impl LightShare {
    pub const NONE: Self =
        Self { ratio: 0.0, cost: 0.0, variance: 0.0, factor: 1, factor_gain: 1.0 };

    pub fn paths(&self, pixels: usize) -> LightPaths {
        LightPaths { count: (self.ratio * pixels as f64).ceil() as u64 }
    }
}

/// `weights` take each pixel's light to a multiple of its value, and `length` is the vertices of a path from the camera.
/// `rest` gives the [`variance`] of such paths beside some light paths.
pub fn try_light_paths(
    job: RenderJob,
    weights: &[f64],
    length: f64,
    rest: impl FnOnce(LightPaths) -> f64,
) -> Option<LightShare> {
    let waves = TRIAL.trace(job, &(0..SAMPLES), 0..TRIAL.waves(&(0..SAMPLES)));
    let vertices = waves.iter().map(|wave| wave.vertices).sum::<usize>() as f64;
    let cost = VERTEX_COST * vertices / (waves.len() * WAVE) as f64 / length;

    // For each splat: its odds at a ratio of 1, and its part in the second moment of the camera's paths.
    let (pixels, tried) = (weights.len() as f64, TRIAL.count as f64 / weights.len() as f64);
    let moments = Vec::from_iter(waves.iter().flat_map(|wave| &wave.splats).map(|splat| {
        let (odds, weight) = (f64::from(splat.odds), weights[splat.pixel as usize]);
        let square = splat.light.as_dvec3().length_squared() / 3.0 * weight * weight;
        (odds / tried, square * (1.0 + odds).powi(2) / odds / pixels / f64::from(SAMPLES))
    }));
    let moment = |ratio: f64, part: fn(f64) -> f64| -> f64 {
        moments.iter().map(|(odds, moment)| moment * part(odds * ratio)).sum()
    };
    let best = |rest: f64| {
        let variance = |ratio: f64| rest + moment(ratio, |odds| 1.0 / (1.0 + odds));
        let gain =
            |ratio: f64| variance(0.0) / variance(ratio) / (1.0 + WEIGHT_COST + cost * ratio);
        let ratio = RATIOS.into_iter().max_by(|a, b| gain(*a).total_cmp(&gain(*b)))?;
        (gain(ratio) > LEAST_GAIN).then_some(ratio)
    };
    // The rest can only lessen the gain, and takes longer to measure.
    best(0.0)?;
    let ratio = best(rest(ENDLESS))?;
    let variance = moment(ratio, |odds| odds / (1.0 + odds).powi(2));

    // The pixels that they do not reach are taken to be as noisy as the others were. No trial is long enough to tell.
    let (share, plain) = (UnreachedPixels::new(job, 1).share(), moment(0.0, |_| 1.0));
    let reached = moment(ratio, |odds| 1.0 / (1.0 + odds));
    let work = |factor: u32| {
        let time =
            1.0 + WEIGHT_COST + cost * ratio + UNREACHED_COST * share * f64::from(factor - 1);
        time * (reached + share * plain / f64::from(factor))
    };
    let factor = FACTORS.into_iter().min_by(|a, b| work(*a).total_cmp(&work(*b)))?;
    Some(LightShare {
        ratio,
        cost: cost * ratio,
        variance,
        factor,
        factor_gain: work(1) / work(factor),
    })
}

/// The relative variance of one of these paths. `unit` takes their light to multiples of their pixels' values.
pub fn variance<'a>(
    vertices: impl Iterator<Item = &'a PathVertex>,
    paths: usize,
    unit: f32,
) -> f64 {
    let square = |own: FoundLight| f64::from(own.light * unit).min(BRIGHTEST).powi(2);
    let share = |own: &PathVertex| if own.is_first { FIRST_SHARE } else { 1.0 };
    vertices.map(|own| share(own) * (square(own.found[0]) + square(own.found[1]))).sum::<f64>()
        / paths as f64
}
