//! The models, by family.

pub mod approximation;
pub mod classic;
pub mod cloth;
pub mod diffuse;
pub mod empirical;
pub mod ggx;
pub mod hair;
pub mod layered;
pub mod mirror;
pub mod principled;
pub mod real_time;
pub mod user;
