//! Reflectance models. Each formula is written once, over any [`Number`](crate::math::Number).
//!
//! A model is a type that implements [`Lobe`], and one line in `catalogue.rs`. Directions are unit
//! vectors in the frame of the shading normal: `wo` points to the viewer and `wi` to the light.

pub mod accuracy;
mod angles;
pub mod approximation;
mod catalogue;
mod classic;
mod cloth;
mod colour;
mod composed;
mod constant;
mod dielectric;
mod diffuse;
mod empirical;
mod formula;
mod ggx;
mod ggx_anisotropic;
mod ggx_lean;
pub mod graph;
mod hair;
mod kernels;
mod layered;
mod lobe;
mod microfacet;
mod mirror;
mod parameters;
pub mod pbr;
mod principled;
mod profile;
mod rng;
mod roughness;
pub mod shader;
pub mod sources;
#[cfg(test)]
pub mod tests;

pub use angles::Angles;
pub use approximation::QuadraticFixed;
pub use catalogue::Model;
pub use constant::Constant;
pub use formula::Formula;
pub use ggx_anisotropic::AnisotropicGgx;
pub use lobe::{
    BsdfEval, BsdfSample, Lobe, LobeParameters, ModelInfo, Role, SampleInput, SamplerGroup,
};
use parameters::ParameterSlot;
pub use parameters::{Defaults, Parameter, ParameterKind, ParameterValue, Tunable};
pub use roughness::{Alpha, AlphaG};
