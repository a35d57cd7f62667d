//! Cloth. Each model has a diffuse term of its own.

mod kajiya_kay;
mod sheen;

pub use kajiya_kay::KajiyaKay;
pub use sheen::Cloth;

use crate::brdf::ParameterSlot;

const CRIMSON: glam::Vec3 = glam::vec3(0.3, 0.03, 0.06);

fn base_color(field: &mut glam::Vec3) -> ParameterSlot<'_> {
    ParameterSlot::colour("base_color", field, 1.0, "The colour of the diffuse term")
}
