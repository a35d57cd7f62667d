//! A mesh file's own materials, as the scene's.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;

use glam::Vec3;
use rayon::prelude::*;

use super::texture::{Image, Texture, TexturedValues, Textures};
use super::{ALPHA_G, EXPONENT, Material, Part, Term};
use crate::base::Monitor;
use crate::brdf::{Alpha, AlphaG, Model};
use crate::geometry::mesh::{Look, Map, Slot};

/// Decoded images, so that the materials that name one can share it. `None` could not be read.
#[derive(Default)]
pub struct Images(HashMap<(PathBuf, bool), Option<Arc<Image>>>);

fn key(map: &Map) -> (PathBuf, bool) {
    (map.file.path.clone(), map.slot.is_colour())
}

impl Images {
    fn read(&mut self, looks: &[Look], monitor: &dyn Monitor) {
        let maps = looks.iter().flat_map(|look| &look.maps);
        let new =
            |map: &&Map| !self.0.contains_key(&key(map)) && self.0.insert(key(map), None).is_none();
        let maps: Vec<_> = maps.filter(new).collect();
        let images: Vec<_> = maps.par_iter().map(|map| Image::read(map, monitor)).collect();
        for (map, image) in maps.into_iter().zip(images) {
            match image {
                Ok(image) => drop(self.0.insert(key(map), Some(Arc::new(image)))),
                Err(error) => monitor.warn(&format!("{error}; this texture is left out")),
            }
        }
    }

    /// Adds a material for each look, and gives the parts that use them.
    pub fn import(
        &mut self,
        looks: &[Look],
        materials: &mut Vec<Material>,
        monitor: &dyn Monitor,
    ) -> Vec<Part> {
        self.read(looks, monitor);
        let part = |look: &Look| {
            let texture =
                |map: &Map| Some(Texture { image: self.0[&key(map)].clone()?, lookup: map.lookup });
            let (glows, others): (Vec<_>, Vec<_>) =
                look.maps.iter().partition(|map| map.slot == Slot::Emission);
            let maps = others.into_iter().filter_map(|map| Some((map.slot, texture(map)?)));
            materials.push(material(look, maps.collect()));

            let emission_map = glows.first().and_then(|map| texture(map)).map(Box::new);
            // Without its map, all of the surface would shine as its brightest spot should.
            let lost = !glows.is_empty() && emission_map.is_none();
            let emission = if lost { Vec3::ZERO } else { look.emission };
            Part { material: Some(materials.len() - 1), emission, emission_map }
        };
        looks.iter().map(part).collect()
    }
}

fn material(look: &Look, maps: Vec<(Slot, Texture)>) -> Material {
    let alpha_g = AlphaG::from(Alpha(look.roughness.into())).0;
    let alpha_g = AlphaG(alpha_g.clamp(*ALPHA_G.start(), *ALPHA_G.end()));
    let n = alpha_g.natural_exponent().clamp(*EXPONENT.start(), *EXPONENT.end());
    let (kd, ks) = (look.colour.min(Vec3::ONE), Vec3::splat(look.ks.min(1.0)));
    let plain = TexturedValues {
        kd,
        ks,
        f0: look.f0.min(Vec3::ONE),
        alpha_g: alpha_g.0 as f32,
        n: n as f32,
    };
    let metallic = look.metallic.min(1.0);
    let (TexturedValues { kd, ks, f0, .. }, metallic) =
        if maps.is_empty() { (plain.with_metal(metallic), 0.0) } else { (plain, metallic) };
    let is_matte = ks == Vec3::ZERO && metallic == 0.0;
    // A term whose weight is zero is never shaded, whatever a texture would make of it.
    let ks = ks.max(Vec3::splat(f32::EPSILON));
    let diffuse = match is_matte {
        true => Model::Lambert(Default::default()),
        false => Model::LambertFresnel(Default::default()),
    };
    Material {
        diffuse: Term { model: diffuse, weight: kd },
        specular: Term { model: if is_matte { Model::NONE } else { Model::GGX }, weight: ks },
        f0,
        alpha_g,
        n,
        textures: Textures { maps, metallic },
        ..Material::black(&look.name)
    }
}
