//! One bounce of a batch of paths at one material: lights are sampled, and the paths go on.

pub mod batch;
mod bsdf;
pub mod interaction;
mod layered;
pub mod shading;
mod steering;
pub mod steps;
pub mod two_way;
