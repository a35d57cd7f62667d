//! Converts a mesh file's own materials to the scene's.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;

use glam::Vec3;
use rayon::prelude::*;

use super::material::{ALPHA_G, EXPONENT, Material, Term, Textures};
use super::part::Part;
use crate::base::Monitor;
use crate::brdf::pbr::Layers;
use crate::brdf::{Alpha, AlphaG, Model};
use crate::import::ImportedMaterial;
use crate::texture::{Decoding, Texture, TextureImage, TextureSlot, TextureSource};

/// Decoded images, so that the materials that name one can share it. `None` could not be read.
#[derive(Default)]
pub struct ImageCache(HashMap<(PathBuf, Decoding), Option<Arc<TextureImage>>>);

fn key(map: &TextureSource) -> (PathBuf, Decoding) {
    (map.file.path.clone(), map.decoding())
}

impl ImageCache {
    fn read(&mut self, imports: &[ImportedMaterial], monitor: &dyn Monitor) {
        let maps = imports.iter().flat_map(|imported| &imported.maps);
        let new = |map: &&TextureSource| {
            !self.0.contains_key(&key(map)) && self.0.insert(key(map), None).is_none()
        };
        let maps: Vec<_> = maps.filter(new).collect();
        let images: Vec<_> = maps.par_iter().map(|map| TextureImage::read(map, monitor)).collect();
        for (map, image) in maps.into_iter().zip(images) {
            match image {
                Ok(image) => drop(self.0.insert(key(map), Some(Arc::new(image)))),
                Err(error) => monitor.warn(&format!("{error}; this texture is left out")),
            }
        }
    }

    /// Adds a material for each imported one, and gives the parts that use them.
    pub fn import(
        &mut self,
        imports: &[ImportedMaterial],
        materials: &mut Vec<Material>,
        monitor: &dyn Monitor,
    ) -> Vec<Part> {
        self.read(imports, monitor);
        let part = |imported: &ImportedMaterial| {
            let texture = |map: &TextureSource| {
                Some(Texture { image: self.0[&key(map)].clone()?, lookup: map.lookup })
            };
            let (emission_maps, others): (Vec<_>, Vec<_>) =
                imported.maps.iter().partition(|map| map.slot == TextureSlot::Emission);
            let maps = others.into_iter().filter_map(|map| Some((map.slot, texture(map)?)));
            materials.push(material(imported, maps.collect()));

            let emission_map = emission_maps.first().and_then(|map| texture(map)).map(Box::new);
            // Without its map, all of the surface would emit as much as its brightest texel.
            let is_unreadable = !emission_maps.is_empty() && emission_map.is_none();
            let emission = if is_unreadable { Vec3::ZERO } else { imported.emission };
            Part { material: Some(materials.len() - 1), emission, emission_map, ..Part::default() }
        };
        imports.iter().map(part).collect()
    }
}

fn material(imported: &ImportedMaterial, maps: Vec<(TextureSlot, Texture)>) -> Material {
    let alpha_g = AlphaG::from(Alpha(imported.roughness.into())).0;
    let alpha_g = AlphaG(alpha_g.clamp(*ALPHA_G.start(), *ALPHA_G.end()));
    let n = alpha_g.natural_exponent().clamp(*EXPONENT.start(), *EXPONENT.end());
    let (kd, ks) = (imported.base_colour.min(Vec3::ONE), Vec3::splat(imported.ks.min(1.0)));
    Material {
        diffuse: Term { model: Model::Lambert(Default::default()), weight: kd },
        specular: Term { model: Model::GGX, weight: ks },
        f0: imported.f0.min(Vec3::ONE),
        alpha_g,
        n,
        textures: Textures { maps },
        layers: Layers {
            metallic: imported.metallic.min(1.0),
            fresnel_mix: true,
            ..Layers::default()
        },
        ..Material::black(&imported.name)
    }
    .simplified()
}
