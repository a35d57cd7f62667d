//! Whether a guide pays. It is judged by counts and sums alone, so that a seed always gives one answer.
//!
//! A guide costs more than it saves on ordinary noise, which stratified points already keep low. It pays
//! where rare, bright paths make the error. An unguided pass finds too few of those to tell, but a guided
//! one finds them often, and knows how rare they would be without it.

use super::light_trial::LightShare;
use crate::render::wavefront::recorder::{FoundLight, PathVertex};

/// Light is bright if it is so many times its pixel's value.
const BRIGHT: f64 = 8.0;

/// About this share of the square of other light is noise. The rest is its mean, or is stratified away.
const NOISY_SHARE: f64 = 0.5;

/// The time of a guided vertex, with its part of the learning, over that of another.
const VERTEX_COST: f64 = 2.2;

/// The least gain that is taken for a real one.
const LEAST_GAIN: f64 = 1.2;

pub struct GainEstimate {
    /// The vertices of an unguided path.
    plain_length: f64,
    /// For each guided pass, in rising order: the time to equal error without the guide, over that with it.
    gains: Vec<f64>,
    /// The guide changes neither their noise nor their time. What their factor gains, its splitting cannot gain again.
    light: LightShare,
    pub has_paid: bool,
}

impl GainEstimate {
    pub fn new(plain_length: f64, light: LightShare) -> Self {
        Self { plain_length, gains: Vec::new(), light, has_paid: false }
    }

    /// `unit` takes the vertices' light to multiples of their pixels' values.
    pub fn add_pass<'a>(
        &mut self,
        vertices: impl Iterator<Item = &'a PathVertex>,
        paths: usize,
        unit: f32,
    ) {
        let (mut ordinary, mut plain, mut guided, mut count) = (0.0, 0.0, 0.0, 0.0);
        for vertex in vertices {
            count += 1.0;
            if vertex.is_first {
                // This is most of a pixel's mean, and stratified points do for it all that splitting would.
                ordinary +=
                    NOISY_SHARE * f64::from(vertex.found[1].light * unit).min(BRIGHT).powi(2);
                continue;
            }
            for FoundLight { light, likelihood } in vertex.found {
                let (light, likelihood) = (f64::from(light * unit), f64::from(likelihood));
                if light * likelihood.max(1.0) > BRIGHT {
                    (plain, guided) = (plain + light * light * likelihood, guided + light * light);
                } else {
                    ordinary += NOISY_SHARE * light * light;
                }
            }
        }
        let cost = VERTEX_COST * (count / paths as f64 / self.plain_length).max(1.0);
        let cost = (cost + self.light.cost) / (1.0 + self.light.cost);
        ordinary += self.light.variance * paths as f64;
        let gain = (ordinary + plain) / (ordinary + guided) / cost / self.light.factor_gain;
        // A pass that finds no light gives NaN, which `max` drops.
        self.gains.push(gain.max(0.0));
        self.gains.sort_by(f64::total_cmp);
        self.has_paid |= self.pays();
    }

    /// By the median of the passes, which no one bright path can sway.
    pub fn pays(&self) -> bool {
        !self.gains.is_empty() && self.gains[self.gains.len() / 2] > LEAST_GAIN
    }
}
