//! The material and emission of a surface.

use glam::Vec3;

use crate::geometry::Sides;
use crate::material::texture::Texture;

/// What the primitives of one shape share. A mesh with its own materials has a part for each.
#[derive(Clone, Default)]
pub struct Part {
    /// An index into the scene's materials. Without one the surface reflects nothing.
    pub material: Option<usize>,
    /// The radiance of the sides that emit.
    pub emission: Vec3,
    /// Multiplies `emission`.
    pub emission_map: Option<Box<Texture>>,
    pub sides: Sides,
    /// Whether `emission` is a colour to show and not a lamp. Vertex colours then multiply it.
    pub unlit: bool,
}

impl Part {
    /// Whether it is sampled as a light.
    pub fn is_area_light(&self) -> bool {
        self.is_emissive() && !self.unlit
    }

    pub fn is_emissive(&self) -> bool {
        self.emission != Vec3::ZERO
    }
}
