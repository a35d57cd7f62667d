//! Where on the whole sphere a model sends power, with the noise of that estimate.

use std::f64::consts::{PI, TAU};

use glam::DVec2;

use super::*;

const RINGS: usize = 14;
const SECTORS: usize = 8;

/// Rings and sectors about the mirror direction above the surface, and about its image below.
pub struct Histogram {
    axes: [DVec3; 3],
    /// The sum of the weights, and of their squares.
    bins: Vec<DVec2>,
    samples: f64,
}

impl Histogram {
    /// `draw` gives a direction and its weight.
    pub fn new(wo: DVec3, samples: usize, mut draw: impl FnMut() -> (DVec3, f64)) -> Self {
        let mut histogram = Self::empty(wo, samples);
        (0..samples).for_each(|_| histogram.add(draw()));
        histogram
    }

    fn empty(wo: DVec3, samples: usize) -> Self {
        let mirror = DVec3::new(-wo.x, -wo.y, wo.z);
        let (x, y) = mirror.any_orthonormal_pair();
        Self {
            axes: [x, y, mirror],
            bins: vec![DVec2::ZERO; 2 * RINGS * SECTORS],
            samples: samples as f64,
        }
    }

    fn add(&mut self, (wi, weight): (DVec3, f64)) {
        assert!(weight >= 0.0 && weight.is_finite(), "{weight}");
        if weight > 0.0 {
            let [x, y, z] = self.axes.map(|axis| axis.dot(wi.with_z(wi.z.abs())));
            let ring = ((x.hypot(y).atan2(z) / PI).sqrt() * RINGS as f64) as usize;
            let sector = ((y.atan2(x) / TAU + 0.5) * SECTORS as f64) as usize % SECTORS;
            let side = usize::from(wi.z < 0.0);
            self.bins[(side * RINGS + ring) * SECTORS + sector] +=
                DVec2::new(weight, weight * weight);
        }
    }

    /// By the model's sampler, in lanes and in the red channel.
    pub fn drawn(model: &Model, at: &Setting, samples: usize) -> Self {
        let (mut histogram, mut rng) = (Self::empty(plain(at.wo), samples), rng());
        for (wi, weight, _) in
            (0..samples / LANES).flat_map(|_| model.sample_lanes(at, square8(&mut rng)))
        {
            histogram.add((wi.as_dvec3(), weight.x.into()));
        }
        histogram
    }

    /// By the model's value at lights spread evenly over the sphere.
    pub fn evaluated(model: &Model, at: &Setting, samples: usize) -> Self {
        let (mut histogram, mut rng) = (Self::empty(plain(at.wo), samples), rng());
        for _ in 0..samples / LANES {
            let lights = [(); LANES].map(|()| {
                let degrees = (1.0 - 2.0 * rng.random::<f64>()).acos().to_degrees();
                plain(direction(degrees, rng.random())).as_vec3()
            });
            for (wi, (value, _)) in lights.into_iter().zip(model.eval_pdf_lanes(at, lights)) {
                histogram.add((wi.as_dvec3(), f64::from(value.x * wi.z.abs()) * 4.0 * PI));
            }
        }
        histogram
    }

    /// The shares of the power that are reflected and transmitted.
    pub fn sides(&self) -> [f64; 2] {
        let (above, below) = self.bins.split_at(RINGS * SECTORS);
        [above, below].map(|bins| bins.iter().sum::<DVec2>().x / self.samples)
    }

    pub fn albedo(&self) -> f64 {
        self.sides().iter().sum()
    }

    /// The power that is missing from a bin or is too much, over all the reference's power.
    pub fn error(&self, reference: &Self) -> f64 {
        let pairs = self.bins.iter().zip(&reference.bins);
        let gaps = pairs.map(|(a, b)| (a.x / self.samples - b.x / reference.samples).abs());
        gaps.sum::<f64>() / reference.albedo()
    }

    /// The chi-square test of two weighted samples, as a standard normal score. Bins with too few
    /// effective samples to know their variance are pooled.
    pub fn score(&self, other: &Self) -> f64 {
        let is_full = |bin: &DVec2| bin.x * bin.x > 30.0 * bin.y;
        let (mut pairs, mut pool) = (Vec::new(), (DVec2::ZERO, DVec2::ZERO));
        for (&a, &b) in self.bins.iter().zip(&other.bins) {
            if is_full(&a) && is_full(&b) {
                pairs.push((a, b))
            } else {
                pool = (pool.0 + a, pool.1 + b)
            }
        }
        assert!(pairs.len() > 30, "only {} bins", pairs.len());
        pairs.push(pool);
        let moments = |bin: DVec2, n: f64| (bin.x / n, (bin.y - bin.x * bin.x / n) / (n * n));
        let terms = pairs.iter().map(|&(a, b)| {
            let (a, b) = (moments(a, self.samples), moments(b, other.samples));
            (a.0 - b.0).powi(2) / (a.1 + b.1 + 1e-30)
        });
        let spread = 2.0 / (9.0 * pairs.len() as f64);
        ((terms.sum::<f64>() / pairs.len() as f64).cbrt() - 1.0 + spread) / spread.sqrt()
    }
}
