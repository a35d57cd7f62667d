//! Maps from the unit square to directions.

use std::f64::consts::TAU;

use crate::math::{Mask, Number, Real, Vec3, inlined};

/// The point at `radius` from the z axis and at height `z`, `turn` of the way round.
#[inline(always)]
pub fn cylindrical<T: Number>(radius: Real<T>, turn: Real<T>, z: Real<T>) -> Vec3<T> {
    let (sin, cos) = (turn * TAU).sin_cos();
    Vec3::new(radius * cos, radius * sin, z)
}

/// The direction whose angle to z has the versine (1 − cos) given. Unlike a cosine, a versine
/// keeps its digits for narrow lobes.
#[inline(always)]
pub fn from_versine<T: Number>(versine: Real<T>, turn: Real<T>) -> Vec3<T> {
    cylindrical((versine * (2.0 - versine)).safe_sqrt(), turn, 1.0 - versine)
}

/// Density cos θ / π.
#[inline(always)]
pub fn cosine_hemisphere<T: Number>([u, turn]: [Real<T>; 2]) -> Vec3<T> {
    cylindrical(u.sqrt(), turn, (1.0 - u).sqrt())
}

/// Decides an event of probability `probability`, and stretches `u` so that it is uniform again.
#[inline(always)]
pub fn choose<T: Number>(u: Real<T>, probability: Real<T>) -> (Mask<T>, Real<T>) {
    inlined!(T, {
        let happened = u.lt(probability);
        let stretched =
            happened.select(u, u - probability) / happened.select(probability, 1.0 - probability);
        (happened, stretched.min(f64::from(1.0_f32.next_down())))
    })
}
