//! Directions, colours and frames over any [`Number`].

use std::ops::{Add, Div, Mul, Neg, Sub};

use super::lanes::{Simd, Wide};
use super::{Mask, Number, Real, inlined};

/// Declares three reals with arithmetic by component.
macro_rules! triple {
    ($(#[$doc:meta])* $Name:ident { $a:ident, $b:ident, $c:ident }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug)]
        pub struct $Name<T> {
            pub $a: Real<T>,
            pub $b: Real<T>,
            pub $c: Real<T>,
        }

        impl<T: Number> $Name<T> {
            #[inline(always)]
            pub fn new($a: impl Into<Real<T>>, $b: impl Into<Real<T>>, $c: impl Into<Real<T>>) -> Self {
                Self { $a: $a.into(), $b: $b.into(), $c: $c.into() }
            }

            /// The same value in all three components.
            #[inline(always)]
            pub fn all(value: impl Into<Real<T>>) -> Self {
                let value = value.into();
                Self::new(value, value, value)
            }

            #[inline(always)]
            pub fn splat(value: glam::Vec3) -> Self {
                inlined!(T, Self::new(Real::splat(value.x), Real::splat(value.y), Real::splat(value.z)))
            }

            #[inline(always)]
            pub fn select(mask: Mask<T>, yes: Self, no: Self) -> Self {
                inlined!(T, Self::new(mask.select(yes.$a, no.$a), mask.select(yes.$b, no.$b), mask.select(yes.$c, no.$c)))
            }

            #[inline(always)]
            pub fn max_component(self) -> Real<T> {
                inlined!(T, self.$a.max(self.$b).max(self.$c))
            }
        }

        impl<S: Simd> $Name<Wide<S>> {
            #[inline(always)]
            pub fn lane(&self, lane: usize) -> glam::Vec3 {
                glam::Vec3::new(self.$a.lanes()[lane], self.$b.lanes()[lane], self.$c.lanes()[lane])
            }

            #[inline(always)]
            pub fn set_lane(&mut self, lane: usize, value: glam::Vec3) {
                self.$a.lanes_mut()[lane] = value.x;
                self.$b.lanes_mut()[lane] = value.y;
                self.$c.lanes_mut()[lane] = value.z;
            }
        }

        triple!(@operators $Name $a $b $c: Add add, Sub sub, Mul mul);

        impl<T: Number, Factor: Into<Real<T>>> Div<Factor> for $Name<T> {
            type Output = Self;
            #[inline(always)]
            fn div(self, divisor: Factor) -> Self {
                self * (1.0 / divisor.into())
            }
        }
    };
    (@operators $Name:ident $a:ident $b:ident $c:ident: $($Trait:ident $method:ident),*) => {$(
        impl<T: Number> $Trait for $Name<T> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                inlined!(T, Self::new(self.$a.$method(other.$a), self.$b.$method(other.$b), self.$c.$method(other.$c)))
            }
        }
        impl<T: Number> $Trait<Real<T>> for $Name<T> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Real<T>) -> Self {
                inlined!(T, self.$method(Self::all(other)))
            }
        }
    )*};
}

triple!(
    /// A point or a direction.
    Vec3 { x, y, z }
);
triple!(
    /// A linear colour.
    Rgb { r, g, b }
);

impl<T: Number> Rgb<T> {
    /// Black where `keep` is false.
    #[inline(always)]
    pub fn only(self, keep: Mask<T>) -> Self {
        inlined!(T, Self::select(keep, self, Self::all(0.0)))
    }

    #[inline(always)]
    pub fn mean(self) -> Real<T> {
        inlined!(T, (self.r + self.g + self.b) * (1.0 / 3.0))
    }
}

impl<T: Number> Vec3<T> {
    #[inline(always)]
    pub fn dot(self, other: Self) -> Real<T> {
        inlined!(T, self.x.mul_add(other.x, self.y.mul_add(other.y, self.z * other.z)))
    }

    #[inline(always)]
    pub fn cross(self, other: Self) -> Self {
        inlined!(
            T,
            Self::new(
                self.y * other.z - self.z * other.y,
                self.z * other.x - self.x * other.z,
                self.x * other.y - self.y * other.x,
            )
        )
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        inlined!(T, Self::new(self.x.abs(), self.y.abs(), self.z.abs()))
    }

    /// This direction, or its mirror image in the xy plane if it points below that.
    #[inline(always)]
    pub fn upward(self) -> Self {
        Self { z: self.z.abs(), ..self }
    }

    #[inline(always)]
    pub fn length_squared(self) -> Real<T> {
        self.dot(self)
    }

    #[inline(always)]
    pub fn normalize(self) -> Self {
        inlined!(T, self / self.length_squared().sqrt())
    }

    /// This direction mirrored in a unit normal.
    #[inline(always)]
    pub fn reflect(self, normal: Self) -> Self {
        inlined!(T, normal * (2.0 * self.dot(normal)) - self)
    }
}

impl<T: Number> Neg for Vec3<T> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        inlined!(T, Self::new(-self.x, -self.y, -self.z))
    }
}

/// Right-handed unit axes, in which the normal is z.
#[derive(Clone, Copy)]
pub struct Frame<T> {
    pub tangent: Vec3<T>,
    pub bitangent: Vec3<T>,
    pub normal: Vec3<T>,
}

impl<T: Number> Frame<T> {
    /// Duff et al., "Building an Orthonormal Basis, Revisited", 2017.
    #[inline(always)]
    pub fn around(normal: Vec3<T>) -> Self {
        inlined!(T, {
            let Vec3 { x, y, z } = normal;
            let sign = z.lt(0.0).select(-1.0, 1.0);
            let a = -1.0 / (sign + z);
            let b = x * y * a;
            Self {
                tangent: Vec3::new(1.0 + sign * x * x * a, sign * b, -sign * x),
                bitangent: Vec3::new(b, sign + y * y * a, -y),
                normal,
            }
        })
    }

    #[inline(always)]
    pub fn to_local(self, v: Vec3<T>) -> Vec3<T> {
        inlined!(T, Vec3::new(v.dot(self.tangent), v.dot(self.bitangent), v.dot(self.normal)))
    }

    #[inline(always)]
    pub fn to_world(self, v: Vec3<T>) -> Vec3<T> {
        inlined!(T, self.tangent * v.x + self.bitangent * v.y + self.normal * v.z)
    }
}
