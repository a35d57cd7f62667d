//! Operations on colours, channel by channel.

use crate::math::{Number, Real, Rgb};

#[inline(always)]
pub fn mix<T: Number>(from: Rgb<T>, to: Rgb<T>, share: impl Into<Real<T>>) -> Rgb<T> {
    from + (to - from) * share.into()
}

/// Beer's law: what is left after `length` in a medium that absorbs so much in each unit of it.
#[inline(always)]
pub fn transmittance<T: Number>(absorption: Rgb<T>, length: Real<T>) -> Rgb<T> {
    let depth = absorption * -length.min(1e9);
    Rgb::new(depth.r.exp(), depth.g.exp(), depth.b.exp())
}

/// 1 + ratio + ratio² + ...
#[inline(always)]
pub fn geometric_series<T: Number>(ratio: Rgb<T>) -> Rgb<T> {
    let rest = Rgb::all(1.0) - ratio;
    Rgb::new(1.0 / rest.r.max(1e-6), 1.0 / rest.g.max(1e-6), 1.0 / rest.b.max(1e-6))
}
