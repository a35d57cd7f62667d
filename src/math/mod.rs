//! Numbers and vectors that are written once and computed in f64, in f32 or in SIMD lanes.

pub mod gather;
pub mod isa;
pub mod lanes;
mod real;
pub mod simd;
mod vector;

pub use lanes::{Lanes, UintLanes};
pub(crate) use real::inlined;
pub use real::{Mask, Number, Real, keep_scalar};
pub use simd::{MAX_LANES, NARROW_LANES, Narrow};
pub use vector::{Frame, Rgb, Vec3};
