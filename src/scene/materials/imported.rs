//! Converts a mesh file's own materials to the scene's.

use glam::Vec3;

use super::maps::{MapLoader, uv_triangles};
use crate::brdf::{Alpha, AlphaG, Model};
use crate::import::{ImportedMaterial, ImportedMesh, LoadLog};
use crate::material::texture::{Texture, TextureFile, TextureSlot};
use crate::material::{ALPHA_G, EXPONENT, Material, Term, Textures};
use crate::scene::part::Part;

/// Moves a model's own materials to the scene's, and gives the parts that use them.
pub fn add_materials(
    model: &mut ImportedMesh,
    images: &mut MapLoader,
    materials: &mut Vec<Material>,
    log: &LoadLog,
) -> Vec<Part> {
    find_tiles(model, images, log);
    let imports = std::mem::take(&mut model.materials);
    images.read(&Vec::from_iter(imports.iter().flat_map(|imported| &imported.maps)), log);
    let part = |imported: &ImportedMaterial| {
        let (emitted, slot) = match imported.unlit {
            true => (imported.base_colour, TextureSlot::Kd),
            false => (imported.emission, TextureSlot::Emission),
        };
        let others = imported.maps.iter().filter(|map| map.slot != slot);
        let maps = others.filter_map(|map| Some((map.slot, images.get(map)?)));
        materials.push(material(imported, maps.map(as_its_content_says).collect()));

        let emission_map = imported.map(slot).map(|map| images.get(map).map(Box::new));
        // Without its map, all of the surface would emit as much as its brightest texel.
        let is_unreadable = matches!(emission_map, Some(None)) && !imported.unlit;
        Part {
            material: Some(materials.len() - 1),
            emission: if is_unreadable { Vec3::ZERO } else { emitted },
            emission_map: emission_map.flatten(),
            sides: imported.sides,
            unlit: imported.unlit,
        }
    };
    imports.iter().map(part).collect()
}

fn find_tiles(model: &mut ImportedMesh, images: &mut MapLoader, log: &LoadLog) {
    let has_tiles = |own: &ImportedMaterial| {
        own.maps.iter().any(|map| matches!(map.file, TextureFile::Tiles(_)))
    };
    let mut surfaces: Vec<_> =
        model.materials.iter().map(|m| has_tiles(m).then(Vec::new)).collect();
    if surfaces.iter().all(Option::is_none) {
        return;
    }
    for (material, triangle) in model.meshes().flat_map(uv_triangles) {
        surfaces[material].iter_mut().for_each(|surface| surface.push(triangle));
    }
    for (material, surface) in model.materials.iter_mut().zip(surfaces) {
        let surface = surface.unwrap_or_default();
        material.maps.iter_mut().for_each(|map| images.find_tiles(map, &surface, log));
    }
}

/// MTL's `bump` is meant for heights, but many exporters put a normal map there. Such a map is
/// blue on average, with red and green near a half.
fn as_its_content_says((slot, texture): (TextureSlot, Texture)) -> (TextureSlot, Texture) {
    if slot != TextureSlot::Bump || texture.lookup.channel.is_some() {
        return (slot, texture);
    }
    let mut raw = texture.clone();
    (raw.lookup.base, raw.lookup.gain) = (0.0, 1.0);
    let mean = raw.mean();
    let holds_normals = mean.z > 1.25 * mean.x.midpoint(mean.y) && (mean.x - mean.y).abs() < 0.35;
    (if holds_normals { TextureSlot::Normal } else { slot }, texture)
}

fn material(imported: &ImportedMaterial, maps: Vec<(TextureSlot, Texture)>) -> Material {
    let surface = Material {
        textures: Textures { maps },
        opacity: imported.opacity,
        vertex_colours: imported.vertex_colours,
        ..Material::black(&imported.name)
    };
    if imported.unlit {
        return surface;
    }
    let alpha_g = AlphaG::from(Alpha(imported.roughness.into())).0;
    let alpha_g = AlphaG(alpha_g.clamp(*ALPHA_G.start(), *ALPHA_G.end()));
    let n = alpha_g.natural_exponent().clamp(*EXPONENT.start(), *EXPONENT.end());
    let (kd, ks) = (imported.base_colour.min(Vec3::ONE), Vec3::splat(imported.ks.min(1.0)));
    // With a map it is their product that is held to 1, as `KHR_materials_specular` lays down.
    let is_mapped = surface.textures.has(TextureSlot::F0);
    Material {
        diffuse: Term { model: Model::Lambert(Default::default()), weight: kd },
        specular: Term { model: Model::GGX, weight: ks },
        f0: if is_mapped { imported.f0 } else { imported.f0.min(Vec3::ONE) },
        alpha_g,
        n,
        layers: imported.layers,
        ..surface
    }
    .simplified()
}
