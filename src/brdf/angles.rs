//! The angles between a view and a light, in the forms that keep their digits in f32.

use crate::math::{Mask, Number, Real, Vec3, inlined};

#[derive(Clone, Copy)]
pub struct Angles<T> {
    pub wo: Vec3<T>,
    pub wi: Vec3<T>,
    /// The unit vector H between the two.
    pub half: Vec3<T>,
    /// V·H, which equals L·H.
    pub cos_d: Real<T>,
}

impl<T: Number> Angles<T> {
    #[inline(always)]
    pub fn new(wo: Vec3<T>, wi: Vec3<T>) -> Self {
        inlined!(T, {
            let sum = wo + wi;
            let length = sum.length_squared().sqrt();
            Self { wo, wi, half: sum / length, cos_d: (0.5 * length).min(1.0) }
        })
    }

    /// Whether both directions are above the surface.
    #[inline(always)]
    pub fn above(&self) -> Mask<T> {
        inlined!(T, self.wi.z.gt(0.0) & self.wo.z.gt(0.0))
    }

    /// 1 − (N·H)², from H's tangent components: the subtraction would leave nothing of it.
    #[inline(always)]
    pub fn sin2_h(&self) -> Real<T> {
        inlined!(T, self.half.x.square() + self.half.y.square())
    }

    /// The squared length of the part of L + V that lies in the surface. It is zero at the peak.
    #[inline(always)]
    pub fn tangential2(&self) -> Real<T> {
        inlined!(T, (self.wo.x + self.wi.x).square() + (self.wo.y + self.wi.y).square())
    }

    /// 1 − N·H.
    #[inline(always)]
    pub fn versine_h(&self) -> Real<T> {
        inlined!(T, self.sin2_h() / (1.0 + self.half.z))
    }

    /// 1 − R·V, which is half the square of the distance from R to V.
    #[inline(always)]
    pub fn versine_r(&self) -> Real<T> {
        inlined!(T, 0.5 * (mirrored(self.wi) - self.wo).length_squared())
    }
}

/// A direction reflected in the normal.
#[inline(always)]
pub fn mirrored<T: Number>(w: Vec3<T>) -> Vec3<T> {
    Vec3::new(-w.x, -w.y, w.z)
}
