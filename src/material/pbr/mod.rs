//! What glTF's materials put around a diffuse and a specular model: a metal, glass, a thin film, sheen
//! and a clear coat. These are parts of a material, and so are not in the catalogue of models.

mod anisotropy;
mod glass;
mod sheen;
#[cfg(test)]
mod tests;
mod thin_film;

use glam::Vec3;

pub use anisotropy::Anisotropy;
pub use glass::{Glass, GlassFresnel};
pub use sheen::CharlieSheen;
pub use thin_film::ThinFilm;

/// The default adds nothing to a material. A texture multiplies the value of its name.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Layers {
    /// The share of the surface that is a metal of the colour kd.
    pub metallic: f32,
    /// Whether the diffuse term gets only what the specular term leaves: 1 − max(ks · F).
    pub fresnel_mix: bool,
    /// Whether the specular term is glass, which reflects and refracts by Fresnel's equations.
    pub dielectric: bool,
    /// The share of the diffuse term that passes through the surface instead, tinted by kd.
    pub transmission: f32,
    pub ior: f32,
    /// Whether the surface is a thin wall, and not the boundary of a solid.
    pub thin: bool,
    /// For each unit of length in a solid. In a thin wall it is the optical depth straight through.
    pub absorption: Vec3,
    /// The share of the specular term that lies under a [`ThinFilm`].
    pub iridescence: f32,
    pub iridescence_ior: f32,
    /// In nanometres.
    pub iridescence_thickness: f32,
    pub clearcoat: f32,
    /// Perceptual, as is the sheen's: the square root of alpha_g.
    pub clearcoat_roughness: f32,
    pub sheen: Vec3,
    pub sheen_roughness: f32,
    /// How far GGX widens along the tangent, from 0 to 1.
    pub anisotropy: f32,
    /// In radians, from the tangent toward the bitangent.
    pub anisotropy_rotation: f32,
    /// These multiply the x and y of a normal map.
    pub normal_scale: f32,
    pub clearcoat_normal_scale: f32,
    /// The height that a bump map's value of 1 stands for.
    pub bump_scale: f32,
}

impl Default for Layers {
    fn default() -> Self {
        Self {
            metallic: 0.0,
            fresnel_mix: false,
            dielectric: false,
            transmission: 0.0,
            ior: 1.5,
            thin: false,
            absorption: Vec3::ZERO,
            iridescence: 0.0,
            iridescence_ior: 1.3,
            iridescence_thickness: 400.0,
            clearcoat: 0.0,
            clearcoat_roughness: 0.0,
            sheen: Vec3::ZERO,
            sheen_roughness: 0.0,
            anisotropy: 0.0,
            anisotropy_rotation: 0.0,
            normal_scale: 1.0,
            clearcoat_normal_scale: 1.0,
            bump_scale: 0.01,
        }
    }
}

impl Layers {
    pub fn has_glass(&self) -> bool {
        self.dielectric || self.transmission > 0.0
    }

    /// Whether light that passes the surface enters or leaves a solid.
    pub fn is_solid(&self) -> bool {
        self.has_glass() && !self.thin
    }
}

/// The share of a surface that is there. Rays pass the rest untouched.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Opacity {
    pub factor: f32,
    /// With one, the surface is whole where its opacity reaches this, and absent elsewhere.
    pub cutoff: Option<f32>,
}

impl Opacity {
    /// `alpha` is the product of the opacity map and the vertex colour's alpha.
    pub fn of(&self, alpha: f32) -> f32 {
        let opacity = self.factor * alpha;
        self.cutoff.map_or(opacity.clamp(0.0, 1.0), |cutoff| f32::from(opacity >= cutoff))
    }
}
