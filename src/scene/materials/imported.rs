//! Converts a mesh file's own materials to the scene's.

use glam::{Vec2, Vec3};

use crate::base::Monitor;
use crate::brdf::{Alpha, AlphaG, Model};
use crate::import::ImportedMaterial;
use crate::material::texture::{ImageCache, Texture, TextureLookup, TextureSlot};
use crate::material::{ALPHA_G, EXPONENT, Material, Term, Textures};
use crate::scene::part::Part;

/// Adds a material for each imported one, and gives the parts that use them.
pub fn add_materials(
    imports: &[ImportedMaterial],
    images: &mut ImageCache,
    materials: &mut Vec<Material>,
    monitor: &dyn Monitor,
) -> Vec<Part> {
    images.read_all(imports.iter().flat_map(|imported| &imported.maps).collect(), monitor);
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

/// MTL's `bump` is meant for heights, but many exporters put a normal map there. Such a map is
/// blue on average, with red and green near a half.
fn as_its_content_says((slot, texture): (TextureSlot, Texture)) -> (TextureSlot, Texture) {
    if slot != TextureSlot::Bump || texture.lookup.channel.is_some() {
        return (slot, texture);
    }
    let whole = Texture { image: texture.image.clone(), lookup: TextureLookup::default() };
    let grid = (0..256).map(|i| (Vec2::new((i % 16) as f32, (i / 16) as f32) + 0.5) / 16.0);
    let mean = grid.map(|uv| whole.eval(uv)).sum::<Vec3>() / 256.0;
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
    Material {
        diffuse: Term { model: Model::Lambert(Default::default()), weight: kd },
        specular: Term { model: Model::GGX, weight: ks },
        f0: imported.f0.min(Vec3::ONE),
        alpha_g,
        n,
        layers: imported.layers,
        ..surface
    }
    .simplified()
}
