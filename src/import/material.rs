//! A material as a mesh file describes it, in terms that all the formats can share.

use glam::Vec3;

use crate::texture::TextureSource;

/// The reflectance at normal incidence of most dielectrics.
const DIELECTRIC_F0: f32 = 0.04;

/// The reflectance at normal incidence that an index of refraction gives.
pub fn f0_of_ior(index: f32) -> f32 {
    ((index - 1.0) / (index + 1.0)).powi(2)
}

/// The metallic-roughness model: a diffuse base with a GGX specular lobe, blended with a metal of
/// the base colour.
#[derive(Clone)]
pub struct ImportedMaterial {
    pub name: String,
    pub base_colour: Vec3,
    /// The specular lobe's weight. Zero leaves a plain Lambertian surface.
    pub ks: f32,
    pub f0: Vec3,
    pub metallic: f32,
    /// Perceptual: the square root of alpha_g.
    pub roughness: f32,
    pub emission: Vec3,
    pub maps: Vec<TextureSource>,
}

impl ImportedMaterial {
    pub fn is_textured(&self) -> bool {
        !self.maps.is_empty()
    }
}

impl Default for ImportedMaterial {
    /// Light grey plastic.
    fn default() -> Self {
        Self {
            name: "default".to_owned(),
            base_colour: Vec3::splat(0.6),
            ks: 1.0,
            f0: Vec3::splat(DIELECTRIC_F0),
            metallic: 0.0,
            roughness: 0.4,
            emission: Vec3::ZERO,
            maps: Vec::new(),
        }
    }
}
