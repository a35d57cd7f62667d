//! Reflectance models. Each formula is written once, over any [`Number`](crate::math::Number).
//!
//! A model is a type that implements [`Lobe`], and one line in `catalogue.rs`. Directions are unit
//! vectors in the frame of the shading normal: `wo` points to the viewer and `wi` to the light.

pub mod accuracy;
mod angles;
pub mod approximation;
mod catalogue;
mod diffuse;
mod empirical;
mod formula;
mod ggx;
pub mod graph;
mod lobe;
mod mirror;
mod profile;
mod roughness;
pub mod sources;
pub mod special;
#[cfg(test)]
pub mod tests;

pub use angles::Angles;
pub use catalogue::Model;
pub use formula::Formula;
pub use lobe::{
    BsdfEval, BsdfSample, Lobe, LobeParameters, ModelInfo, Role, SampleInput, SamplerGroup,
};
pub use roughness::{Alpha, AlphaG};
pub use special::{
    AnisotropicGgx, Defaults, Parameter, ParameterKind, ParameterValue, QuadraticFixed, Tunable,
};
