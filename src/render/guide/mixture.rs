//! Where the light in one cell comes from: a mixture of lobes that turn with the point that asks, after
//! Ruppert et al., "Robust Fitting of Parallax-Aware Mixtures for Path Guiding", 2020.
//!
//! A lobe's density falls as (width + v)⁻³, where v is 1 − cos of the angle from its axis. Its tail is
//! heavier than a von Mises-Fisher lobe's, which forgives a poor fit, and it needs no exponential.

use std::f32::consts::PI;

use glam::Vec3 as Point;

use crate::math::gather::{Row, columns, transpose_rows};
use crate::math::lanes::{SetBits, Simd, Wide, kernel};
use crate::math::{Frame, Lanes, NARROW_LANES, Narrow, UintLanes, Vec3};
use crate::sampling::warp;

pub const LOBES: usize = NARROW_LANES;

/// A number for each lobe.
type Column = [f32; LOBES];

#[derive(Clone, Copy)]
pub struct GuideLobe {
    pub weight: f32,
    /// Its direction as seen from `center`.
    pub axis: Point,
    pub center: Point,
    /// One over the distance to where its light seems to come from. It is negative behind a focus.
    pub nearness: f32,
    pub width: f32,
}

impl GuideLobe {
    pub const UNUSED: Self =
        Self { weight: 0.0, axis: Point::Z, center: Point::ZERO, nearness: 0.0, width: 1.0 };

    /// The share of its formula that lies beyond v = 2, and so is not on the sphere.
    pub fn tail(&self) -> f32 {
        (self.width / (self.width + 2.0)).powi(2)
    }

    /// Its weighted density is this over (width + v)³.
    pub fn scale(&self) -> f32 {
        self.weight * self.width * self.width / (PI * (1.0 - self.tail()))
    }

    /// Its direction from a point p is that of this − nearness · p.
    pub fn origin(&self) -> Point {
        self.axis + self.center * self.nearness
    }
}

/// 1 − cos between a unit direction and a vector of any length.
#[inline(always)]
pub fn versine<S: Simd>(direction: Vec3<Wide<S>>, axis: Vec3<Wide<S>>) -> Lanes<S> {
    let scale = 1.0 / (axis.length_squared() + 1e-30).sqrt();
    0.5 * (direction - axis * scale).length_squared()
}

#[derive(Clone)]
#[repr(C, align(32))]
pub struct Mixture {
    origin: [Column; 3],
    nearness: Column,
    width: Column,
    scale: Column,
    /// The weight of each lobe with those before it. From the last that has any, it is 1.
    cumulative: Column,
}

impl Mixture {
    /// The weights need not add up to 1. Lobes that have none at all give a mixture that must not be used.
    pub fn new(lobes: &[GuideLobe; LOBES]) -> Self {
        let total = lobes.iter().map(|lobe| lobe.weight).sum::<f32>().max(f32::MIN_POSITIVE);
        let mut sum = 0.0;
        Self {
            origin: [0, 1, 2].map(|axis| lobes.map(|lobe| lobe.origin()[axis])),
            nearness: lobes.map(|lobe| lobe.nearness),
            width: lobes.map(|lobe| lobe.width),
            scale: lobes.map(|lobe| lobe.scale() / total),
            cumulative: lobes.map(|lobe| {
                sum += lobe.weight;
                sum / total
            }),
        }
    }
}

/// A mixture in each of some lanes, as seen from a point in each.
pub struct Mixtures<'a, S: Simd> {
    pub all: &'a [Mixture],
    pub cells: &'a UintLanes<S>,
    pub position: &'a Vec3<Wide<S>>,
}

impl<S: Simd> Mixtures<'_, S> {
    /// Over solid angle. It is zero in the other lanes.
    #[inline(never)]
    pub fn pdf(&self, direction: &Vec3<Wide<S>>, lanes: u32) -> Lanes<S> {
        kernel!(S, {
            let mut rows: S::PerLane<[Row; 2]> = S::per_lane(|_| [[0.0; 4]; 2]);
            for lane in SetBits(lanes) {
                let own = &self.all[self.cells[lane] as usize];
                let [x, y, z] = &own.origin;
                let origin =
                    Vec3::new(Lanes::from_slice(x), Lanes::from_slice(y), Lanes::from_slice(z));
                let axis = origin
                    - Vec3::splat(self.position.lane(lane)) * Lanes::from_slice(&own.nearness);
                let base = versine::<Narrow<S>>(Vec3::splat(direction.lane(lane)), axis)
                    + Lanes::from_slice(&own.width);
                let density = Lanes::from_slice(&own.scale) / (base.square() * base);
                rows[lane % S::LANES] = bytemuck::cast(*density.lanes());
            }
            let [a, b, c, d] = columns::<S>(|lane| &rows[lane][0]);
            let [e, f, g, h] = columns::<S>(|lane| &rows[lane][1]);
            (a + b + (c + d)) + (e + f + (g + h))
        })
    }

    #[inline(never)]
    pub fn sample(&self, [u, turn]: &[Lanes<S>; 2], lanes: u32) -> Vec3<Wide<S>> {
        kernel!(S, {
            let mut axes = S::per_lane(|_| [0.0, 0.0, 1.0, 0.0]);
            let mut shapes = S::per_lane(|_| [1.0, 0.0, 1.0, 0.0]);
            for lane in SetBits(lanes) {
                let own = &self.all[self.cells[lane] as usize];
                let passed = Lanes::<Narrow<S>>::from_slice(&own.cumulative)
                    .le(Lanes::splat(u.lanes()[lane]));
                let lobe = (passed.bits().count_ones() as usize).min(LOBES - 1);
                let before = own.cumulative[lobe.wrapping_sub(1) % LOBES] * f32::from(lobe > 0);
                let [x, y, z] = &own.origin;
                axes[lane] = [x[lobe], y[lobe], z[lobe], own.nearness[lobe]];
                shapes[lane] = [own.width[lobe], before, own.cumulative[lobe], 0.0];
            }
            let [x, y, z, nearness] = transpose_rows::<S>(&axes);
            let [width, before, after, _] = transpose_rows::<S>(&shapes);
            let within =
                (*u - before) / (after - before) * (1.0 - (width / (width + 2.0)).square());
            // This is width · (1 / root − 1), without the cancellation.
            let root = (1.0 - within).safe_sqrt();
            let versine = (width * within / (root * (1.0 + root))).min(2.0);
            let axis = (Vec3::new(x, y, z) - *self.position * nearness).normalize();
            Frame::around(axis).to_world(warp::from_versine(versine, *turn))
        })
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::import::tests::seeded;
    use crate::math::lanes::dispatch;

    /// The mean of 1 / pdf over an even grid of samples, in the half of the sphere above this normal.
    fn measure<S: Simd>(_: S, mixture: Mixture, position: Point, normal: Point) -> f32 {
        let (all, count, mut sum) = ([mixture], 1 << 14, 0.0);
        for index in 0..count {
            sum += kernel!(S, {
                let (cells, position) = (UintLanes::splat(0), Vec3::splat(position));
                let mixtures = Mixtures::<S> { all: &all, cells: &cells, position: &position };
                let u = [
                    (f64::from(index) + 0.5) / f64::from(count),
                    (f64::from(index) * 0.618_033_988_75).fract(),
                ];
                let direction = mixtures.sample(&u.map(Lanes::from), 1);
                let is_above = direction.lane(0).dot(normal) > 0.0;
                f32::from(is_above) / mixtures.pdf(&direction, 1).lanes()[0]
            });
        }
        sum / count as f32
    }

    proptest! {
        #![proptest_config(seeded(16))]

        #[test]
        fn samples_have_the_density_that_is_stated(
            lobes in prop::array::uniform8((0.0_f32..1.0, prop::array::uniform3(0.1_f32..1.0), -1.0_f32..1.0, -9.0_f32..0.0)),
            position in prop::array::uniform3(-0.5_f32..0.5),
            normal in prop::array::uniform3(-1.0_f32..1.0),
        ) {
            let mut lobes = lobes.map(|(weight, axis, nearness, width)| {
                let axis = Point::from(axis).normalize();
                GuideLobe { weight, axis, center: Point::ZERO, nearness, width: width.exp() }
            });
            // A wide lobe keeps the estimate's variance low.
            lobes[3] = GuideLobe { weight: 4.0, width: 8.0, ..lobes[3] };
            let found = dispatch!(simd => measure(simd, Mixture::new(&lobes), position.into(), normal.into()));
            prop_assert!((found / (2.0 * PI) - 1.0).abs() < 0.02, "{found}");
        }
    }
}
