//! Sample points, and the warps that turn them into directions and distribution entries.

mod distribution;
mod sobol;
pub mod warp;

pub use distribution::Distribution1D;
pub use sobol::Sampler;
