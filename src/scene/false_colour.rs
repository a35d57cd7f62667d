//! False colours that show which model each material uses.

use glam::Vec3;

use super::{Environment, Scene};
use crate::brdf::Model;
use crate::material::texture::TextureSlot;
use crate::material::{Material, Term};

const PALETTE: [(&str, [f32; 3]); 10] = [
    ("red", [0.8, 0.04, 0.04]),
    ("blue", [0.04, 0.15, 0.8]),
    ("green", [0.04, 0.55, 0.08]),
    ("yellow", [0.85, 0.75, 0.03]),
    ("purple", [0.35, 0.04, 0.6]),
    ("orange", [0.9, 0.28, 0.02]),
    ("cyan", [0.05, 0.7, 0.75]),
    ("pink", [0.9, 0.35, 0.55]),
    ("brown", [0.2, 0.08, 0.02]),
    ("grey", [0.35, 0.35, 0.35]),
];

impl Scene {
    /// Gives each specular model a diffuse colour under a white sky, and returns the legend: a line
    /// for each material. Past ten models the colours repeat.
    pub fn paint_models(&mut self) -> Vec<String> {
        let mut models: Vec<String> = Vec::new();
        let repaint = |material: &mut Material| {
            let name = material.specular_name();
            let index = models.iter().position(|known| known == name).unwrap_or_else(|| {
                models.push(name.to_owned());
                models.len() - 1
            });
            let (colour_name, colour) = PALETTE[index % PALETTE.len()];
            let line = format!("{colour_name:<7} {}: {}", material.name, material.describe());
            let diffuse = Term { model: Model::built_in("lambert"), weight: colour.into() };
            let (opacity, mut textures) = (material.opacity, material.textures.clone());
            textures.maps.retain(|(slot, _)| *slot == TextureSlot::Opacity);
            *material = Material { diffuse, opacity, textures, ..Material::black(&material.name) };
            line
        };
        let legend = self.materials.iter_mut().map(repaint).collect();
        self.parts.iter_mut().for_each(|part| part.emission = Vec3::ZERO);
        self.delta_lights.clear();
        self.environment = Environment { radiance: Vec3::ONE, ..Environment::default() };
        self.settings.max_bounces = 1;
        legend
    }
}
