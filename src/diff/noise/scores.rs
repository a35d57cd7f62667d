//! The robust test: each pixel's relative difference, over the local noise, clipped as Huber's
//! estimator clips it.
//!
//! If two images have noise of one distribution, swapping them changes only a score's sign. Its mean
//! is then 0 whatever the tails or the tone curve, and a sum of scores over the root of their squares
//! has tails no heavier than a normal's. Otherwise the clipping is biased, and the slack covers that.

use std::sync::OnceLock;

use glam::{Mat3, Vec3};

use super::balance::{Balance, Grains};
use super::estimate::ALPHA;
use super::light::LightPair;
use super::pixels::median;
use super::residual::{ChannelResiduals, ROUNDING, Residual, correlation};
use super::survey::NoiseKind;
use super::window::Window;
use crate::base::array::MapInline;
use crate::picture::Plane;

/// A paired test could see far less than this, which any change in the order of sums may bring.
pub const PAIRED_DEAD_ZONE: f32 = 2e-3;
/// The most that a pixel filter raises the variance of a sum. More than this is a change's doing.
const MAX_CORRELATION: f64 = 8.0;
/// How far the noisier image's scores may fall short, for each unit of lean.
const LEAN_BIAS: f32 = 0.9;
/// The least share of the allowance for unequal samples that a pair gets.
const MIN_IMBALANCE: f32 = 0.4;
/// The difference in alpha that scores 1.
const ALPHA_UNIT: f32 = 0.05;

#[derive(Clone, Copy, PartialEq)]
pub enum Signal {
    /// All three colours changing by one factor.
    Brightness,
    Channel(usize),
}

/// The relative difference in a signal, and how much of a change in brightness shows in it.
#[derive(Clone)]
struct Contrast {
    values: Plane,
    gain: Plane,
}

pub struct Scorer<'a> {
    pair: &'a LightPair<'a>,
    kind: NoiseKind,
    balance: Balance,
    /// The renders that each side is the mean of.
    seeds: [usize; 2],
    colours: [Contrast; 3],
    near: Window<'a>,
    /// Where nearly even noise is greater in the test, or if negative, in the reference.
    lean: Option<Plane>,
    /// The share of the full allowance that uneven noise needs.
    imbalance: f32,
    /// The cleaner image's grain over that of the difference, unless the noise is symmetric.
    shared_grain: OnceLock<Plane>,
}

impl<'a> Scorer<'a> {
    pub fn new(
        pair: &'a LightPair<'a>,
        kind: NoiseKind,
        balance: Balance,
        seeds: [usize; 2],
    ) -> Self {
        let pixels = pair.pixels;
        let colours = [0, 1, 2].map(|channel| {
            let sides = pair.sides.each_ref().map(|side| &side[channel]);
            let level = match balance {
                Balance::Even => {
                    pixels.map(|x, y| 0.5 * sides[0][y][x].abs() + 0.5 * sides[1][y][x].abs())
                }
                // Dividing by the noisier image would bend its mean, as a tone curve does.
                Balance::Noisier(side) | Balance::Skewed(side) => {
                    let cleaner = |x: usize, y: usize| sides[1 - side][y][x].abs();
                    let around = Window::new(pixels, 1).mean_of(cleaner);
                    pixels.map(|x, y| 0.5 * cleaner(x, y) + 0.5 * around[y][x])
                }
            };
            let over_level = |value: f32, x: usize, y: usize| value / (level[y][x] + pair.black);
            Contrast {
                values: pixels
                    .map(|x, y| over_level(sides[1][y][x] - sides[0][y][x], x, y).clamp(-1e4, 1e4)),
                gain: pixels.map(|x, y| match pair.is_clipped(level[y][x]) {
                    true => 0.0,
                    false => over_level(level[y][x], x, y),
                }),
            }
        });
        let (lean, imbalance) = match (kind, balance) {
            (NoiseKind::Independent, Balance::Even) => (Grains::new(pair).lean(), 1.0),
            (_, Balance::Noisier(_)) => {
                (None, (1.4 * Grains::new(pair).typical_excess()).clamp(MIN_IMBALANCE, 1.0))
            }
            _ => (None, 1.0),
        };
        let (near, shared_grain) = (Window::new(pixels, 3), OnceLock::new());
        Self { pair, kind, balance, seeds, colours, near, lean, imbalance, shared_grain }
    }

    fn is_symmetric(&self) -> bool {
        self.kind == NoiseKind::Independent && self.balance == Balance::Even
    }

    /// Where scores are clipped. A low bound is the more efficient, and a high one the less biased.
    fn bound(&self) -> f32 {
        match (self.kind, self.balance) {
            (NoiseKind::Denoised, _) => 4.0,
            (_, Balance::Even) => 1.0,
            _ => 2.5,
        }
    }

    fn dead_zone(&self) -> f32 {
        let stored = if self.pair.depth.is_float() { self.pair.quantum(1.0) } else { 0.0 };
        stored + if self.kind == NoiseKind::Paired { PAIRED_DEAD_ZONE } else { ROUNDING as f32 }
    }

    /// The mix of the colours that has the least noise for its response to brightness. Direct light
    /// and the noisier bounced light differ in colour, so it is well below the noise of their mean.
    fn brightness(&self) -> Contrast {
        let pixels = self.pair.pixels;
        let values =
            |x: usize, y: usize| Vec3::from(self.colours.each_ref().map_inline(|c| c.values[y][x]));
        let gains =
            |x: usize, y: usize| Vec3::from(self.colours.each_ref().map_inline(|c| c.gain[y][x]));
        let covariances = self.is_symmetric().then(|| {
            let details = pixels.map(|x, y| {
                Vec3::from(
                    self.colours.each_ref().map_inline(|c| pixels.high_pass(&c.values, x, y, 2)),
                )
            });
            let typical = self.near.deviation(&pixels.map(|x, y| details[y][x].length()));
            let details = pixels.map(|x, y| details[y][x].clamp_length_max(2.0 * typical[y][x]));
            let window = Window::new(pixels, 2);
            [(0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2)]
                .map(|(i, j)| window.mean_of(|x, y| details[y][x][i] * details[y][x][j]))
        });
        let weights = pixels.map(|x, y| {
            let mut weights = gains(x, y);
            if let Some(planes) = &covariances {
                let [rr, gg, bb, rg, rb, gb] = planes.each_ref().map_inline(|plane| plane[y][x]);
                let covariance = Mat3::from_cols_array(&[rr, rg, rb, rg, gg, gb, rb, gb, bb]);
                let scaled = covariance * (3.0 / (rr + gg + bb + 1e-12));
                weights = (scaled + Mat3::IDENTITY * 0.01).inverse() * weights;
            }
            weights * gains(x, y).max_element() / weights.dot(gains(x, y)).max(1e-12)
        });
        Contrast {
            values: pixels.map(|x, y| weights[y][x].dot(values(x, y))),
            gain: pixels.map(|x, y| gains(x, y).max_element()),
        }
    }

    /// What rounding alone may do to each pixel. Noise dithers the rounding to integer codes, so that
    /// counts only where an image is flat.
    fn rounding(&self, signal: Signal) -> Plane {
        let Self { pair, .. } = self;
        pair.pixels.map(|x, y| {
            if pair.depth.is_float() {
                return self.dead_zone();
            }
            let codes = [0, 1].map(|side| {
                let plane = match signal {
                    Signal::Brightness => &pair.brightness[side],
                    Signal::Channel(channel) => &pair.sides[side][channel],
                };
                let (level, mut largest) = (plane[y][x] + pair.black, 0.0_f32);
                pair.pixels.for_each_neighbour(x, y, 1, |u, v| {
                    largest = largest.max((plane[v][u] - plane[y][x]).abs());
                });
                if largest < 0.5 * level * pair.quantum(level) { pair.quantum(level) } else { 0.0 }
            });
            self.dead_zone() + codes[0].max(codes[1])
        })
    }

    /// How far the mean score of an unchanged pair may lie below 0 and above it.
    fn bias(&self, contrast: &Plane, deviation: &Plane) -> Plane<[f32; 2]> {
        let (pair, pixels, bound) = (self.pair, self.pair.pixels, self.bound());
        if self.is_symmetric() {
            return pixels.map(|x, y| {
                let bias = self.lean.as_ref().map_or(0.0, |lean| LEAN_BIAS * lean[y][x]);
                [bias.max(0.0), (-bias).max(0.0)]
            });
        }
        if self.kind == NoiseKind::Denoised {
            // A blotch shifts all its pixels together, by about as much as the blotches vary.
            return pixels.map(|_, _| [1.2; 2]);
        }
        // What is clipped off nearby is part of the mean, and may be what the scores lack.
        let clipped_off = Window::new(pixels, 10).mean_of(|x, y| {
            let score = contrast[y][x] / deviation[y][x];
            (score - score.clamp(-bound, bound)).clamp(-50.0, 50.0)
        });
        let noisier = match self.balance {
            Balance::Noisier(side) | Balance::Skewed(side) => side,
            Balance::Even => 1,
        };
        // A tone curve bends each render by its own variance, which is larger than their mean's. And
        // most of a firefly is cut off at white, before it can be clipped here.
        let (bends, unseen) =
            if pair.depth.is_float() { (1.0, 1.0) } else { (self.seeds[noisier] as f32, 2.0) };
        let local_grain = |plane: &Plane, relative: bool| {
            self.near.deviation(&pixels.map(|x, y| {
                pixels.grain(plane, x, y, 1) / if relative { 1.0 } else { pair.level(x, y) }
            }))
        };
        let ratios = self.shared_grain.get_or_init(|| {
            let cleaner = local_grain(&pair.brightness[1 - noisier], false);
            let difference = local_grain(&pair.contrast(), true);
            pixels.map(|x, y| (cleaner[y][x] + 1e-12) / (difference[y][x] + 1e-12))
        });
        pixels.map(|x, y| {
            let ratio = ratios[y][x];
            let shortfalls = match self.balance {
                // Where the grain is not shared, the sampling has changed, and with it the tails.
                Balance::Even => [0.6 * ratio.max(1.0).powi(-2); 2],
                // Rare paths that the noisier image has missed are grain in the cleaner one, and
                // the skew of a positive value grows with its relative deviation.
                balance => {
                    let skew = 0.05 + 0.5 * (bends * deviation[y][x]).min(1.0);
                    let missed = skew + 0.1 + ratio.min(1.0).powi(2);
                    let other = if balance == Balance::Noisier(noisier) { skew } else { missed };
                    if noisier == 1 { [missed, other] } else { [other, missed] }
                }
            };
            let tail = unseen * clipped_off[y][x];
            let [darker, brighter] = shortfalls.map_inline(|shortfall| self.imbalance * shortfall);
            [darker + tail.max(0.0), brighter + (-tail).max(0.0)]
        })
    }

    /// Alpha has no fireflies, so it is not clipped.
    fn alpha(&self) -> Plane<Residual> {
        let [reference, test] = self.pair.sides.each_ref().map(|side| &side[ALPHA]);
        let rounding = ROUNDING as f32 + 2.0 * self.pair.depth.rounding(1.0);
        self.pair.pixels.map(|x, y| {
            let difference = ((test[y][x] - reference[y][x]) / ALPHA_UNIT).clamp(-1e4, 1e4);
            // A film divides by the sum of its filter's weights, which biases an edge a little.
            let slack = difference.abs().min(rounding / ALPHA_UNIT) + 0.1 * difference.abs();
            Residual { difference, slack: [slack; 2], ..Residual::default() }
        })
    }

    /// The scores, without their variances.
    pub fn scores(&self, signal: Signal) -> Plane<Residual> {
        let mix;
        let contrast = match signal {
            Signal::Channel(ALPHA) => return self.alpha(),
            Signal::Channel(channel) => &self.colours[channel],
            Signal::Brightness => {
                mix = self.brightness();
                &mix
            }
        };
        let (pair, pixels, bound) = (self.pair, self.pair.pixels, self.bound());
        let detail = |lag| pixels.map(|x, y| pixels.high_pass(&contrast.values, x, y, lag));
        let noise = match self.kind {
            NoiseKind::Denoised => Window::new(pixels, 10).deviation(&detail(8)),
            _ => self.near.deviation(&detail(2)),
        };
        let rounding = self.rounding(signal);
        let deviation = pixels.map(|x, y| {
            let least = (4.0 * rounding[y][x]).max(0.5 * pair.quantum(pair.level(x, y)));
            noise[y][x].max(least)
        });
        let score = |x: usize, y: usize| contrast.values[y][x] / deviation[y][x];
        let activity = self.near.mean_of(|x, y| score(x, y).abs().min(bound));
        let bias = self.bias(&contrast.values, &deviation);
        let differing = pixels.sample(1 << 16).filter(|(x, y)| contrast.values[*y][*x] != 0.0);
        let typical = median(differing.map(|(x, y)| deviation[y][x]));
        pixels.map(|x, y| {
            // Quiet pixels count for more, but not so much that a few of them decide a sum.
            let quietness = if typical > 0.0 { typical / deviation[y][x] } else { 1.0 };
            let (weight, score) = (quietness.clamp(0.3, 2.0), score(x, y));
            let rounding = (rounding[y][x] / deviation[y][x]).min(activity[y][x]);
            let slope = if score.abs() < bound { contrast.gain[y][x] } else { 0.0 };
            Residual {
                difference: weight * score.clamp(-bound, bound),
                slack: bias[y][x].map(|bias| weight * (rounding + bias.min(3.0 * activity[y][x]))),
                gain: weight * slope / deviation[y][x],
                ..Residual::default()
            }
        })
    }

    /// Completes the mean of the scores of one or more pairs.
    pub fn residuals(&self, scores: &Plane<Residual>, signal: Signal) -> ChannelResiduals {
        let pixels = self.pair.pixels;
        let values = pixels
            .map(|x, y| Residual { variance: scores[y][x].difference.powi(2), ..scores[y][x] });
        let is_alpha = signal == Signal::Channel(ALPHA);
        ChannelResiduals {
            correlation: match self.kind {
                NoiseKind::Denoised => MAX_CORRELATION,
                _ => correlation(&values, pixels).min(MAX_CORRELATION),
            },
            values,
            degrees_of_freedom: 1e6,
            bound: if is_alpha { f64::INFINITY } else { self.bound().into() },
            dead_zone: self.dead_zone().into(),
        }
    }
}
