//! Classic and special models: principled, cloth, hair and layers. `docs/materials.md` describes
//! each for users.

mod anisotropic;
mod boundary;
mod classic;
mod cloth;
mod colour;
mod dice;
mod hair;
mod layers;
mod microfacets;
mod oren_nayar;
mod parameters;
mod principled;
mod quadratic_fixed;
mod sources;
#[cfg(test)]
mod tests;

pub use anisotropic::AnisotropicGgx;
pub use classic::{CookTorrance, Low, TorranceSparrow, Ward};
pub use cloth::{Cloth, KajiyaKay};
pub use hair::Hair;
pub use layers::{Belcour, LayerWalk, WeidlichWilkie};
pub use oren_nayar::OrenNayar;
pub use parameters::{Defaults, Parameter, ParameterKind, ParameterSlot, ParameterValue, Tunable};
pub use principled::Principled;
pub use quadratic_fixed::QuadraticFixed;
