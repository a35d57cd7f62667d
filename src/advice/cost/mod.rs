//! What one evaluation of a model costs: by the paper's count, by the clock on this CPU, and on a GPU.
//!
//! The clock times what a shader would do for one light: from the two directions to the colour,
//! without the sampler's density, and with what depends on n alone worked out beforehand.

mod basis;
pub mod gpu;

use std::hint::black_box;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use crate::brdf::{Lobe, LobeParameters, Model};
use crate::math::lanes::{Simd, dispatch};
use crate::math::{Number, Real, Rgb, Vec3};
use crate::papers::cycles::Operations;
use crate::sampling::warp;
pub use basis::{COST_DEVICES, CostBasis, CostDevice, LIGHT_COUNTS};
use gpu::GpuCost;

/// A model must save this share of GGX's time to count as cheaper: less is within the noise.
const MARGIN: f64 = 0.1;

/// Pairs of directions in one timed pass. They fit in the first-level cache.
const PAIRS: usize = 512;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Cost {
    /// From Table 4 of the 2024 paper, which counts the bare profile of seven approximations.
    pub cycles: Option<u32>,
    /// Nanoseconds for one evaluation in f32.
    pub scalar_ns: f64,
    /// Nanoseconds for one evaluation, in SIMD lanes.
    pub simd_ns: f64,
    /// From the formula's graph. A model with no shader has none.
    pub gpu_estimate: Option<GpuCost>,
    /// For each light, from a driver's compiler, if one was asked.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub gpu_cycles: Option<f64>,
    /// Once for each pixel, likewise.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub gpu_pixel_cycles: Option<f64>,
}

impl Cost {
    /// The compiler's figures if it was asked, and else the estimate.
    pub fn on_gpu(&self) -> Option<GpuCost> {
        let compiled = self.gpu_cycles.zip(self.gpu_pixel_cycles);
        compiled
            .map(|(per_light, per_pixel)| GpuCost { per_light, per_pixel })
            .or(self.gpu_estimate)
    }

    /// Whether the SIMD time is clearly below the other's.
    pub fn is_faster_on_cpu_than(&self, other: &Self) -> bool {
        self.simd_ns < (1.0 - MARGIN) * other.simd_ns
    }
}

/// Times a model on the calling thread, for about 4 ms. The result differs a little between calls,
/// so keep it out of anything that must be reproducible. A typed formula is timed in its
/// interpreter, which says little about its cost in a shader.
pub fn of(model: &Model) -> Cost {
    timed_for(model, Duration::from_millis(2))
}

/// [`of`], in about a fifth of the time if its timings are shown but decide nothing.
pub fn on(basis: CostBasis, model: &Model) -> Cost {
    if basis.is_gpu() { timed_for(model, Duration::from_micros(300)) } else { of(model) }
}

fn timed_for(model: &Model, time: Duration) -> Cost {
    fn wide<S: Simd>(_: S, model: &Model, time: Duration) -> f64 {
        fastest(PAIRS / S::LANES, time, |pairs, surface, out| {
            model.eval_each_wide::<S>(pairs, surface, out)
        })
    }
    Cost {
        cycles: Operations::published(model.name()).map(Operations::cycles),
        scalar_ns: fastest::<f32>(PAIRS, time, |pairs, surface, out| {
            model.eval_each(pairs, surface, out)
        }),
        simd_ns: dispatch!(simd => wide(simd, model, time)),
        gpu_estimate: gpu::estimate(model),
        gpu_cycles: None,
        gpu_pixel_cycles: None,
    }
}

/// Nanoseconds a pair in the fastest of many short passes, which no other process interrupted.
fn fastest<T: Number>(
    count: usize,
    time: Duration,
    pass: impl Fn(&[[Vec3<T>; 2]], &LobeParameters<f64>, &mut [Rgb<T>]),
) -> f64 {
    const REPEATS: usize = 8;
    // Lights lie within 17° of the mirror direction, where no lobe can take a short cut to zero.
    let pair = |i: usize| {
        let [a, b, c] = [0.819, 0.671, 0.550].map(|stride| Real::from((i as f64 * stride).fract()));
        let normal = warp::from_versine(0.01 * a, b);
        let wo = warp::from_versine(0.6 * b, c);
        [wo, wo.reflect(normal)]
    };
    let pairs: Vec<_> = (0..count).map(pair).collect();
    let surface = LobeParameters::new(Rgb::new(0.9, 0.6, 0.3), 0.2, 50.0);
    let mut out = vec![Rgb::all(0.0); count];
    let (begun, mut best, mut passes) = (Instant::now(), Duration::MAX, 0);
    while passes < 8 || begun.elapsed() < time {
        let start = Instant::now();
        for _ in 0..REPEATS {
            pass(black_box(&pairs), black_box(&surface), black_box(&mut out));
        }
        (best, passes) = (best.min(start.elapsed()), passes + 1);
    }
    crate::base::text::rounded(best.as_secs_f64() * 1e9 / (REPEATS * PAIRS) as f64, 3)
}
