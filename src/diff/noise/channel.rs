//! The test of means: the difference in one channel, standardised by the pixels' own variances.

use super::estimate::ImageEstimate;
use super::pixels::TestedPixels;
use super::residual::{ChannelResiduals, ROUNDING, Residual, correlation};
use super::unseen::{Neighbourhood, UnseenVariance};
use crate::base::array::MapInline;
use crate::picture::Plane;

/// What other hardware may add to a value near zero, as a share of the image's mean.
const ROUNDING_NEAR_ZERO: f64 = 1e-6;
/// The samples assumed of a render that does not state them.
const DEFAULT_SAMPLES: f64 = 64.0;
/// Rounding moves a feature of an exact render as little as sampling this densely would.
const EXACT_SAMPLES: f64 = 1e4;
/// A render's variance does not show how rare its light is without its guide or light paths. So any difference
/// may be of paths that are so many times as bright as their pixels. This is fitted to renders.
const RARE_PATH: f64 = 256.0;
/// Above this relative variance of one sample's difference, those paths are brighter in proportion.
const ORDINARY_VARIANCE: f64 = 4.0;

pub struct ChannelPair<'a> {
    pub estimates: &'a [ImageEstimate; 2],
    pub index: usize,
    pub pixels: &'a TestedPixels,
}

impl ChannelPair<'_> {
    fn value(&self, side: usize, x: usize, y: usize) -> f64 {
        self.estimates[side].mean[self.index][y][x].into()
    }

    fn difference(&self, x: usize, y: usize) -> f64 {
        self.value(1, x, y) - self.value(0, x, y)
    }

    fn stated_variance(&self, side: usize, x: usize, y: usize) -> Option<f64> {
        let plane = self.estimates[side].variance.get(self.index)?;
        Some(plane[y][x].min(f32::MAX).into())
    }

    /// The stated error of a pixel's difference, over its value.
    pub fn relative_error(&self, x: usize, y: usize) -> f32 {
        let variance: f64 = (0..2).filter_map(|side| self.stated_variance(side, x, y)).sum();
        let level = 0.5 * (self.value(0, x, y).abs() + self.value(1, x, y).abs());
        (variance.sqrt() / (level + 1e-30)).min(2.0) as f32
    }

    /// The expected ratio of the test's variance to the reference's.
    pub fn variance_ratio(&self) -> f64 {
        let [reference, test] = self.estimates;
        match (reference.sampling, test.sampling) {
            (Some(r), Some(t)) if r.is_exact() || t.is_exact() => return 1.0,
            (Some(r), Some(t)) => return f64::from(r.samples) / f64::from(t.samples),
            _ => {}
        }
        let ratios = self.pixels.iter().filter_map(|(x, y)| {
            let ratio = self.stated_variance(1, x, y)? / self.stated_variance(0, x, y)?;
            ratio.is_normal().then(|| ratio.ln())
        });
        match ratios.fold((0.0, 0.0), |(sum, count), ratio| (sum + ratio, count + 1.0)) {
            (_, 0.0) => reference.seeds as f64 / test.seeds as f64,
            (sum, count) => f64::exp(sum / count).clamp(1e-4, 1e4),
        }
    }

    /// The variance of a pixel's difference if nothing has changed.
    ///
    /// A render that missed a rare bright path is too dark and also underestimates its variance, so
    /// the other render's variance is scaled to replace it. One that hit such a path has a variance
    /// as large as the excess squared, which keeps a firefly near one sigma. An image with no
    /// variance gets the same from how far the pixel stands out from neighbours beyond the filter.
    fn sampled_variance(&self, x: usize, y: usize, ratio: f64) -> f64 {
        let isolated = || {
            let (mut near, mut count) = ([0.0; 8], 0);
            self.pixels.for_each_neighbour(x, y, self.pixels.neighbour_distance, |u, v| {
                near[count] = self.difference(u, v);
                count += 1;
            });
            near[..count].sort_unstable_by(f64::total_cmp);
            (self.difference(x, y) - near[count / 2]).powi(2)
        };
        match [0, 1].map_inline(|side| self.stated_variance(side, x, y)) {
            [Some(r), Some(t)] => (r + t).max(r * ratio + t / ratio),
            [Some(r), None] => r + (r * ratio).max(isolated()),
            [None, Some(t)] => t + (t / ratio).max(isolated()),
            [None, None] => isolated(),
        }
    }

    /// What a pixel is weighted by, which comes from its neighbours alone. A weight that depended on the
    /// pixel's own samples would favour the dark outcomes of a skewed estimate, and so bias every sum.
    fn nearby_variance(
        &self,
        x: usize,
        y: usize,
        sampled: &Plane<f64>,
        unseen: &UnseenVariance,
    ) -> f64 {
        let (distance, mut sum) = (self.pixels.neighbour_distance, 0.0);
        let count = self.pixels.for_each_neighbour(x, y, distance, |u, v| {
            sum += sampled[v][u] + if distance > 1 { unseen.at(u, v) } else { 0.0 };
        });
        let nearby = sum / count.max(1.0);
        if distance > 1 {
            return nearby;
        }
        // An adjacent pixel's own unseen variance depends on this pixel's value.
        let nearby = nearby + unseen.beside(x, y);
        nearby + unseen.of_feature(x, y, nearby)
    }

    fn samples(&self) -> f64 {
        let samples = self.estimates.each_ref().map(|estimate| match estimate.sampling {
            Some(sampling) if sampling.is_exact() => EXACT_SAMPLES,
            Some(sampling) => sampling.samples.into(),
            None => DEFAULT_SAMPLES,
        });
        samples[0].min(samples[1])
    }

    /// The most that a path which only one render finds can add to a pixel: as a share of it, and outright.
    fn rare_path(&self) -> [f64; 2] {
        let [reference, test] =
            self.estimates.each_ref().map(|own| own.sampling.and_then(|own| own.aids));
        let aids = || reference.iter().chain(&test);
        if aids().all(|own| !own.is_guided) && reference.is_some() == test.is_some() {
            return [0.0; 2];
        }
        let squares = self.pixels.iter().map(|(x, y)| f64::from(self.relative_error(x, y)).powi(2));
        let variance = squares.sum::<f64>() / (self.pixels.width * self.pixels.height) as f64;
        let share = RARE_PATH * (1.0 / self.samples()).max(variance / ORDINARY_VARIANCE);
        [share, aids().map(|own| own.brightest).fold(0.0, f64::max) / self.samples()]
    }

    pub fn residuals(&self) -> ChannelResiduals {
        let (ratio, samples) = (self.variance_ratio(), self.samples());
        let less_noisy = usize::from(ratio < 1.0);
        let sides = [less_noisy, 1 - less_noisy];
        let planes = sides.map(|side| &self.estimates[side].mean[self.index]);
        let unseen = UnseenVariance::new(planes, self.pixels, samples);
        let sampled = self.pixels.map(|x, y| self.sampled_variance(x, y, ratio));
        let magnitude =
            |x: usize, y: usize| self.value(0, x, y).abs().max(self.value(1, x, y).abs());
        let typical = self.pixels.iter().map(|(x, y)| magnitude(x, y)).sum::<f64>()
            / (self.pixels.width * self.pixels.height) as f64;

        let [rare_share, most_rare] = self.rare_path();
        let mut values = self.pixels.map(|x, y| {
            let difference = self.difference(x, y);
            let stored = self.estimates.iter().map(|e| e.depth.rounding(magnitude(x, y) as f32));
            let rounding_bound = ROUNDING * magnitude(x, y)
                + ROUNDING_NEAR_ZERO * typical
                + f64::from(stored.sum::<f32>());
            let nearby = self.nearby_variance(x, y, &sampled, &unseen);
            let scale = (nearby + rounding_bound * rounding_bound).sqrt();
            if scale == 0.0 {
                return Residual::default();
            }
            // Both images' few replicates can agree by chance, on whole numbers of rare paths.
            let variance = sampled[y][x] + unseen.at(x, y) + (difference / samples).powi(2);
            let level = self.value(less_noisy, x, y).abs();
            Residual {
                difference: (difference / scale) as f32,
                slack: [(rounding_bound.min(difference.abs()) / scale) as f32; 2],
                variance: (variance / (scale * scale)) as f32,
                nearby_variance: (nearby / (scale * scale)) as f32,
                gain: (level / scale) as f32,
                rare: ((rare_share * level).min(most_rare) / scale) as f32,
            }
        });
        if self.estimates.iter().any(|e| e.sampling.is_some_and(|sampling| sampling.centred)) {
            self.ignore_edge_flips(&mut values);
        }
        let known = self.estimates.iter().filter(|estimate| estimate.variance.len() > self.index);
        let degrees_of_freedom =
            known.map(|estimate| estimate.degrees_of_freedom).fold(1e6, f64::min);
        let filtered = self.pixels.neighbour_distance > 1;
        let stored = self.estimates.iter().map(|estimate| estimate.depth.rounding(0.5) / 0.5);
        ChannelResiduals {
            correlation: if filtered { correlation(&values, self.pixels) } else { 1.0 },
            values,
            degrees_of_freedom,
            bound: f64::INFINITY,
            dead_zone: ROUNDING + f64::from(stored.sum::<f32>()),
        }
    }

    /// A ray that grazes a silhouette or a shadow's edge may fall on the other side of it on other
    /// hardware. A few such pixels are set aside; more than a few are a change.
    fn ignore_edge_flips(&self, values: &mut Plane<Residual>) {
        let allowed = (self.pixels.width * self.pixels.height / 2000).max(4);
        let reference = &self.estimates[0].mean[self.index];
        let range =
            |x, y| Neighbourhood::new(reference, self.pixels, x, y).range_with(reference[y][x]);
        let flipped = self.pixels.iter().filter(|&(x, y)| {
            values[y][x].sigmas(1.0).abs() > 4.0 && self.difference(x, y).abs() <= 2.0 * range(x, y)
        });
        let flipped: Vec<_> = flipped.take(allowed + 1).collect();
        if flipped.len() <= allowed {
            flipped.into_iter().for_each(|(x, y)| values[y][x] = Residual::default());
        }
    }
}
