//! The fall-off of a highlight: cosⁿ and what stands in for it, and the axis that it is laid about.
//!
//! A profile takes the versine v = 1 − cos. At n = 1e8 the whole lobe lies within one f32 step of
//! cos = 1, while v still has all its digits.

use std::f64::consts::TAU;

use super::Angles;
use super::angles::mirrored;
use crate::math::{Frame, Number, Real, Vec3};
use crate::sampling::warp;

pub trait Profile {
    /// For v from 0 to 1.
    fn value<T: Number>(versine: Real<T>, n: Real<T>) -> Real<T>;

    /// The density of [`Self::sample_versine`] over v.
    fn density<T: Number>(versine: Real<T>, n: Real<T>) -> Real<T>;

    /// Turns a uniform `u` into a versine.
    fn sample_versine<T: Number>(u: Real<T>, n: Real<T>) -> Real<T>;
}

/// cosⁿ itself.
pub struct Power;

impl Profile for Power {
    #[inline(always)]
    fn value<T: Number>(versine: Real<T>, n: Real<T>) -> Real<T> {
        (n * (-versine).ln_1p()).exp()
    }

    #[inline(always)]
    fn density<T: Number>(versine: Real<T>, n: Real<T>) -> Real<T> {
        (n + 1.0) * Self::value(versine, n)
    }

    #[inline(always)]
    fn sample_versine<T: Number>(u: Real<T>, n: Real<T>) -> Real<T> {
        -((-u).ln_1p() / (n + 1.0)).exp_m1()
    }
}

/// P(K, cos) = max(0, 1 − n v/K)ᴷ, for a power of two K.
pub struct Binomial<const K: u32>;

impl<const K: u32> Binomial<K> {
    const DEGREE: f64 = K as f64;

    /// max(0, base)ᴷ.
    #[inline(always)]
    pub fn raise<T: Number>(base: Real<T>) -> Real<T> {
        // Dropping what would be below 1e-30 keeps subnormals out of the higher squares.
        let least = 1e-30_f64.powf(1.0 / Self::DEGREE);
        let mut power = if K <= 4 { base.max(0.0) } else { base.only(base.gt(least)) };
        for _ in 0..K.ilog2() {
            power = power.square();
        }
        power
    }

    /// The share of the whole curve's area that lies before v = 1, where the lobe is cut off.
    #[inline(always)]
    fn kept<T: Number>(n: Real<T>) -> Real<T> {
        1.0 - Self::value(1.0.into(), n) * (1.0 - n * (1.0 / Self::DEGREE))
    }
}

impl<const K: u32> Profile for Binomial<K> {
    #[inline(always)]
    fn value<T: Number>(versine: Real<T>, n: Real<T>) -> Real<T> {
        Self::raise(1.0 - n * (1.0 / Self::DEGREE) * versine)
    }

    #[inline(always)]
    fn density<T: Number>(versine: Real<T>, n: Real<T>) -> Real<T> {
        Self::value(versine, n) * n * (1.0 + 1.0 / Self::DEGREE) / Self::kept(n)
    }

    #[inline(always)]
    fn sample_versine<T: Number>(u: Real<T>, n: Real<T>) -> Real<T> {
        let log_base = (-u * Self::kept(n)).ln_1p() * (1.0 / (Self::DEGREE + 1.0));
        -log_base.exp_m1() * Self::DEGREE / n
    }
}

/// The cosine that a profile is a function of.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum LobeAxis {
    /// N·H, after Blinn.
    Half,
    /// R·V, after Phong.
    Reflection,
}

impl LobeAxis {
    #[inline(always)]
    pub fn versine<T: Number>(self, angles: &Angles<T>) -> Real<T> {
        match self {
            // Rounding can carry a grazing H past the horizon.
            Self::Half => angles.versine_h().min(1.0),
            Self::Reflection => angles.versine_r(),
        }
    }

    /// The largest versine of two directions above the surface.
    pub fn span(self) -> f64 {
        if self == Self::Half { 1.0 } else { 2.0 }
    }

    /// The light at this versine, `turn` of the way round the axis.
    #[inline(always)]
    pub fn direction<T: Number>(self, wo: Vec3<T>, versine: Real<T>, turn: Real<T>) -> Vec3<T> {
        let about_axis = warp::from_versine(versine, turn);
        match self {
            Self::Half => wo.reflect(about_axis),
            Self::Reflection => Frame::around(mirrored(wo)).to_world(about_axis),
        }
    }

    /// The density of [`Self::direction`], from the density of its versine.
    #[inline(always)]
    pub fn over_solid_angle<T: Number>(self, angles: &Angles<T>, density: Real<T>) -> Real<T> {
        let about_axis = density * (1.0 / TAU);
        match self {
            Self::Half => about_axis / (4.0 * angles.cos_d),
            Self::Reflection => about_axis,
        }
    }

    /// Zero where the cosine is not positive. N·H always is, for directions above the surface.
    #[inline(always)]
    pub fn in_front<T: Number>(self, versine: Real<T>, value: Real<T>) -> Real<T> {
        if self == Self::Half { value } else { value.only(versine.lt(1.0)) }
    }

    /// The profile about this axis.
    #[inline(always)]
    pub fn value<P: Profile, T: Number>(self, angles: &Angles<T>, n: Real<T>) -> Real<T> {
        let versine = self.versine(angles);
        self.in_front(versine, P::value(versine, n))
    }

    /// The density of [`Self::sample`] over solid angle.
    #[inline(always)]
    pub fn pdf<P: Profile, T: Number>(self, angles: &Angles<T>, n: Real<T>) -> Real<T> {
        let versine = self.versine(angles);
        self.over_solid_angle(angles, self.in_front(versine, P::density(versine, n)))
    }

    #[inline(always)]
    pub fn sample<P: Profile, T: Number>(
        self,
        wo: Vec3<T>,
        u: [Real<T>; 2],
        n: Real<T>,
    ) -> Vec3<T> {
        self.direction(wo, P::sample_versine(u[0], n), u[1])
    }
}
