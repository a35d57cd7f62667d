//! Fits a cell's lobes to the light that paths have found there, by weighted expectation-maximisation.
//!
//! A cosine about the normal is one more component, so the lobes take only what a diffuse lobe's own
//! samples would find too rarely.

use std::f32::consts::FRAC_1_PI;

use glam::Vec3 as Point;

use crate::math::lanes::{Simd, Wide, kernel};
use crate::math::{Lanes, Vec3};
use crate::render::guide::mixture::{GuideLobe, LOBES, versine};

/// Light that a ray from a diffuse lobe has found.
#[derive(Clone, Copy)]
pub struct LightArrival {
    pub key: u32,
    pub position: Point,
    pub direction: Point,
    /// Between that and the normal.
    pub cosine: f32,
    /// One over the length of the ray.
    pub nearness: f32,
    /// The light that it reflects, over the density of its direction.
    pub weight: f32,
}

impl LightArrival {
    #[inline]
    fn cosine_pdf(&self) -> f32 {
        self.cosine.max(0.01) * FRAC_1_PI
    }
}

const NARROWEST: f32 = 2e-5;
const WIDEST: f32 = 2.0;

const ITERATIONS: usize = 3;

/// The most of a cell's light that one arrival may stand for.
const HEAVIEST_SHARE: f32 = 0.1;

/// A lobe below this weight starts anew, with this weight and width.
const WEAK: f32 = 0.03;
const FIRST_WIDTH: f32 = 0.03;

/// The width that is added to a lobe of one sample.
const LONE_WIDTH: f32 = 0.02;

/// The least variance of the prior for a nearness. A scene's size is about 1.
const NEARNESS_VARIANCE: f32 = 25.0;

struct ArrivalBlock<S: Simd> {
    position: Vec3<Wide<S>>,
    direction: Vec3<Wide<S>>,
    nearness: Lanes<S>,
    cosine_pdf: Lanes<S>,
    weight: Lanes<S>,
    /// For each lobe, its weighted density and width / (width + v).
    lobes: [[Lanes<S>; 2]; LOBES],
    /// The weight over the density of all the components.
    unexplained: Lanes<S>,
}

/// The means of what one lobe accounts for.
struct LobeMoments {
    weight: f32,
    /// The number of equal samples that it is worth.
    count: f32,
    /// Of width / (width + v). The rest are weighted by this too, as for Student's t-distribution.
    closeness: f32,
    direction: Point,
    /// From the lobe's centre.
    offset: Point,
    nearness: f32,
    /// Of the offset across the axis: its square, and its product with the direction.
    spread: f32,
    parallax: f32,
}

/// Improves lobes whose weights, with the cosine's, add up to 1. `u` is a random number.
pub fn fit<S: Simd>(_: S, lobes: &mut [GuideLobe; LOBES], arrivals: &[LightArrival], u: f32) {
    let mut blocks = blocks::<S>(arrivals);
    weigh(&mut blocks, lobes);
    replace_weak_lobes(lobes, &blocks, arrivals, u);
    for _ in 0..ITERATIONS {
        weigh(&mut blocks, lobes);
        for (index, lobe) in lobes.iter_mut().enumerate().filter(|(_, lobe)| lobe.weight > 0.0) {
            *lobe = moments(&blocks, index, lobe).best_lobe(lobe);
        }
    }
}

/// Their weights add up to 1.
#[inline(never)]
fn blocks<S: Simd>(arrivals: &[LightArrival]) -> Vec<ArrivalBlock<S>> {
    let total = arrivals.iter().map(|own| own.weight).sum::<f32>();
    let most = total * HEAVIEST_SHARE;
    let total = arrivals.iter().map(|own| own.weight.min(most)).sum::<f32>();
    let mut blocks = Vec::with_capacity(arrivals.len().div_ceil(S::LANES));
    kernel!(S, {
        let (zero, up) = (Lanes::from(0.0), Vec3::splat(Point::Z));
        for chunk in arrivals.chunks(S::LANES) {
            let mut block = ArrivalBlock::<S> {
                position: up,
                direction: up,
                nearness: zero,
                cosine_pdf: 1.0.into(),
                weight: zero,
                lobes: [[zero; 2]; LOBES],
                unexplained: zero,
            };
            for (lane, arrival) in chunk.iter().enumerate() {
                block.position.set_lane(lane, arrival.position);
                block.direction.set_lane(lane, arrival.direction);
                block.nearness.lanes_mut()[lane] = arrival.nearness;
                block.cosine_pdf.lanes_mut()[lane] = arrival.cosine_pdf();
                block.weight.lanes_mut()[lane] = arrival.weight.min(most) / total;
            }
            blocks.push(block);
        }
    });
    blocks
}

/// The expectation step.
#[inline(never)]
fn weigh<S: Simd>(blocks: &mut [ArrivalBlock<S>], lobes: &[GuideLobe; LOBES]) {
    let cosine = (1.0 - lobes.iter().map(|lobe| lobe.weight).sum::<f32>()).max(0.02);
    let shapes = lobes.map(|lobe| (lobe.origin(), lobe.scale()));
    kernel!(S, {
        for block in blocks.iter_mut() {
            let mut total = block.cosine_pdf * Lanes::splat(cosine);
            for index in 0..LOBES {
                let (lobe, (origin, scale)) = (&lobes[index], shapes[index]);
                let axis = Vec3::splat(origin) - block.position * Lanes::splat(lobe.nearness);
                let inverse = 1.0 / (versine(block.direction, axis) + Lanes::splat(lobe.width));
                let density = inverse.square() * inverse * Lanes::splat(scale);
                block.lobes[index] = [density, inverse * Lanes::splat(lobe.width)];
                total += density;
            }
            block.unexplained = block.weight / total;
        }
    });
}

/// Starts each lobe that has next to no weight anew, at light that the others explain poorly.
fn replace_weak_lobes<S: Simd>(
    lobes: &mut [GuideLobe; LOBES],
    blocks: &[ArrivalBlock<S>],
    arrivals: &[LightArrival],
    u: f32,
) {
    let mut sum = 0.0;
    let sums = Vec::from_iter(arrivals.iter().enumerate().map(|(index, own)| {
        let (block, lane) = (&blocks[index / S::LANES], index % S::LANES);
        sum += block.unexplained.lanes()[lane] * own.cosine_pdf();
        sum
    }));
    let count = lobes.iter().filter(|lobe| lobe.weight < WEAK).count() as f32;
    for (stratum, lobe) in lobes.iter_mut().filter(|lobe| lobe.weight < WEAK).enumerate() {
        let target = (stratum as f32 + u) / count * sum;
        let seed = &arrivals[sums.partition_point(|sum| *sum < target).min(arrivals.len() - 1)];
        *lobe = GuideLobe {
            weight: WEAK,
            axis: seed.direction,
            center: seed.position,
            nearness: seed.nearness,
            width: FIRST_WIDTH,
        };
    }
}

#[inline(never)]
fn moments<S: Simd>(blocks: &[ArrivalBlock<S>], index: usize, lobe: &GuideLobe) -> LobeMoments {
    let sums = kernel!(S, {
        let mut sums = [Lanes::<S>::from(0.0); 12];
        let axis = Vec3::splat(lobe.axis);
        for block in blocks {
            let [density, closeness] = block.lobes[index];
            let weight = density * block.unexplained;
            let (offset, w) = (block.position - Vec3::splat(lobe.center), block.direction);
            let across = offset - axis * offset.dot(axis);
            let (spread, parallax) = (across.length_squared(), across.dot(w));
            let terms = [
                1.0.into(),
                w.x,
                w.y,
                w.z,
                offset.x,
                offset.y,
                offset.z,
                block.nearness,
                spread,
                parallax,
            ];
            for term in 0..terms.len() {
                sums[term] = terms[term].mul_add(weight * closeness, sums[term]);
            }
            sums[10] += weight;
            sums[11] += weight.square();
        }
        sums
    });
    let [close, x, y, z, dx, dy, dz, nearness, spread, parallax, weight, squares] =
        sums.map(|sum| sum.lanes().as_ref().iter().sum::<f32>());
    LobeMoments {
        weight,
        count: weight * weight / squares,
        closeness: close / weight,
        direction: Point::new(x, y, z) / close,
        offset: Point::new(dx, dy, dz) / close,
        nearness: nearness / close,
        spread: spread / close,
        parallax: parallax / close,
    }
}

impl LobeMoments {
    /// The maximisation step, held back where few samples support it.
    fn best_lobe(&self, old: &GuideLobe) -> GuideLobe {
        // A window or a lens puts the focus elsewhere than the rays' ends, so their distance is only a prior.
        let across = self.offset.reject_from_normalized(old.axis);
        let spread = (self.spread - across.length_squared()).max(0.0);
        let parallax = self.parallax - across.dot(self.direction);
        let doubt =
            (spread + old.width / (self.nearness.powi(2) + NEARNESS_VARIANCE)) * 2.0 / self.count;
        let nearness = (self.nearness * doubt - parallax) / (doubt + spread);

        // The right width makes the mean of v / (width + v) a third, if the tail is counted too.
        let tail = old.tail();
        let distance = (1.0 - tail) * (1.0 - self.closeness)
            + tail * (1.0 - old.width / (1.5 * (old.width + 2.0)));
        let width =
            3.0 * old.width * distance * (1.0 + 1.0 / self.count) + LONE_WIDTH / self.count.powi(2);
        let lobe = GuideLobe {
            weight: self.weight * (1.0 - 0.5 / self.count).max(0.0),
            axis: self.direction.normalize(),
            center: old.center + self.offset,
            nearness: nearness.clamp(-1e3, 1e3),
            width: width.clamp(NARROWEST, WIDEST),
        };
        let is_sound = lobe.weight > 1e-4 && lobe.origin().is_finite() && lobe.width.is_finite();
        if is_sound { lobe } else { GuideLobe::UNUSED }
    }
}
