//! A material as a mesh file describes it, in terms that all the formats can share.

use glam::Vec3;

use crate::geometry::Sides;
use crate::material::texture::{TextureSlot, TextureSource};
use crate::material::{DIELECTRIC_F0, Layers, Opacity};

const STAND_IN: &str = "default";

/// An index of refraction above this is taken as this.
pub const MAX_IOR: f32 = 100.0;

/// The reflectance at normal incidence that an index of refraction gives.
pub fn f0_of_ior(index: f32) -> f32 {
    ((index - 1.0) / (index + 1.0)).powi(2)
}

/// glTF's model: a diffuse base under a GGX lobe, mixed with a metal of the base colour.
#[derive(Clone)]
pub struct ImportedMaterial {
    pub name: String,
    pub base_colour: Vec3,
    /// The weight of the dielectric's specular lobe. Zero leaves a plain Lambertian surface.
    pub ks: f32,
    pub f0: Vec3,
    /// Perceptual: the square root of alpha_g.
    pub roughness: f32,
    /// Absorption is for each unit of the file's lengths, and the bump scale is a share of the
    /// model's longest side.
    pub layers: Layers,
    pub opacity: Option<Opacity>,
    pub emission: Vec3,
    pub sides: Sides,
    /// Whether the base colour is shown as it is, whatever the light.
    pub unlit: bool,
    /// Whether the mesh's colours multiply the base colour and the opacity.
    pub vertex_colours: bool,
    pub maps: Vec<TextureSource>,
}

impl ImportedMaterial {
    /// The default, but in the mesh's colours.
    pub fn of_vertex_colours() -> Self {
        let name = "vertex colours".to_owned();
        Self { name, base_colour: Vec3::ONE, vertex_colours: true, ..Self::default() }
    }

    /// Whether this stands in for a material that the file does not give.
    pub fn is_stand_in(&self) -> bool {
        self.name == STAND_IN && self.base_colour == Self::default().base_colour
    }

    /// Whether the renderer samples it as a light, for which it needs each copy of a mesh.
    pub fn is_area_light(&self) -> bool {
        !self.unlit && self.emission != Vec3::ZERO
    }

    pub fn is_textured(&self) -> bool {
        !self.maps.is_empty()
    }

    pub fn map(&self, slot: TextureSlot) -> Option<&TextureSource> {
        self.maps.iter().find(|map| map.slot == slot)
    }

    /// The texture coordinates that its tangents follow, if it needs any.
    pub fn tangent_set(&self) -> Option<usize> {
        use TextureSlot::{Anisotropy, Bump, ClearcoatNormal, Normal};
        let map = [Normal, Bump, ClearcoatNormal, Anisotropy].into_iter().find_map(|s| self.map(s));
        map.map(|map| map.lookup.uv_set).or((self.layers.anisotropy > 0.0).then_some(0))
    }
}

impl Default for ImportedMaterial {
    /// Light grey plastic.
    fn default() -> Self {
        Self {
            name: STAND_IN.to_owned(),
            base_colour: Vec3::splat(0.6),
            ks: 1.0,
            f0: Vec3::splat(DIELECTRIC_F0),
            roughness: 0.4,
            layers: Layers { fresnel_mix: true, ..Layers::default() },
            opacity: None,
            emission: Vec3::ZERO,
            sides: Sides::Plain,
            unlit: false,
            vertex_colours: false,
            maps: Vec::new(),
        }
    }
}
