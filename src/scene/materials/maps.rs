//! Loads the textures of a scene's materials, and names those that it lacks.

use std::path::PathBuf;

use glam::{Affine2, DVec2, Vec2};

use crate::geometry::mesh::Mesh;
use crate::import::LoadLog;
use crate::material::Textures;
use crate::material::texture::{
    ImageCache, Texture, TextureFile, TextureLookup, TextureSlot, TextureSource, TileCover, TileSet,
};
use crate::scene::description::{MapDescription, MapFile};

/// Both sets of texture coordinates at the corners of a triangle.
pub type UvTriangle = [[Vec2; 3]; 2];

#[derive(Default)]
pub struct MapLoader {
    images: ImageCache,
    /// The files that were looked for, besides those that a [`Texture`] names.
    pub sources: Vec<PathBuf>,
}

impl MapLoader {
    pub fn read(&mut self, maps: &[&TextureSource], log: &LoadLog) {
        for error in self.images.read_all(maps, log.monitor) {
            log.missing(format!("{error}; this texture is left out"));
        }
        let unread = maps.iter().filter(|map| map.file.is_absent());
        self.sources.extend(unread.flat_map(|map| map.file.images()).map(|f| f.asset.path.clone()));
    }

    /// Decodes the images of many maps at once, so that [`Self::load`] finds them.
    pub fn read_ahead(&mut self, maps: &[(MapDescription, TextureSlot)], log: &LoadLog) {
        let sources = Vec::from_iter(maps.iter().filter_map(|(map, slot)| source(map, *slot)));
        self.read(&Vec::from_iter(&sources), log);
    }

    /// `None` if its image cannot be read.
    pub fn load(
        &mut self,
        map: &MapDescription,
        slot: TextureSlot,
        log: &LoadLog,
    ) -> Option<Texture> {
        if let MapFile::Checkerboard(colours) = &map.file {
            return Some(Texture::checkerboard(colours.map(|own| own.as_vec3()), lookup(map)));
        }
        let source = source(map, slot)?;
        self.read(&[&source], log);
        self.get(&source)
    }

    /// `None` if its image could not be read.
    pub fn get(&self, map: &TextureSource) -> Option<Texture> {
        self.images.get(map)
    }

    /// If a map has tiles, finds the files of those that these triangles lie on.
    pub fn find_tiles(&mut self, map: &mut TextureSource, surface: &[UvTriangle], log: &LoadLog) {
        let TextureFile::Tiles(tiles) = &mut map.file else { return };
        let (mut cover, lookup) = (TileCover::default(), map.lookup);
        for sets in surface {
            cover.add(sets[lookup.uv_set.min(1)].map(|uv| lookup.transform.transform_point2(uv)));
        }
        if cover.is_off_grid {
            let path = tiles.path();
            log.missing(format!("{}: some faces lie where no UDIM tile can", path.display()));
        }
        for number in cover.numbers {
            if !tiles.files.contains_key(&number) {
                tiles.add(number, &mut self.sources);
            }
        }
    }

    /// Gives a material of the scene's the tiles that one more of its shapes lies on.
    pub fn add_tiles(
        &mut self,
        textures: &mut Textures,
        surface: impl Fn() -> Vec<UvTriangle>,
        log: &LoadLog,
    ) {
        for (_, texture) in &mut textures.maps {
            let Some(mut map) = texture.tiled_source().cloned() else { continue };
            self.find_tiles(&mut map, &surface(), log);
            self.read(&[&map], log);
            if let Some(with_more) = self.get(&map) {
                *texture = with_more;
            }
        }
    }
}

fn lookup(map: &MapDescription) -> TextureLookup {
    let (scale, to_uv) =
        (map.uv_scale.map_or(DVec2::ONE, DVec2::from).as_vec2(), map.to_uv.as_affine2());
    let mut transform = to_uv * Affine2::from_scale(scale);
    if let MapFile::Tiles { .. } = map.file {
        // Tiles count from the bottom left corner, which must stay in its place.
        transform.translation = to_uv.transform_point2(Vec2::new(0.0, 1.0 - scale.y));
    }
    TextureLookup {
        uv_set: map.uv_set.unwrap_or(0),
        transform,
        wrap: [map.wrap; 2],
        nearest: map.nearest,
        channel: map.channel,
        base: map.offset as f32,
        gain: map.scale as f32,
        power: map.power as f32,
    }
}

/// `None` if it has no file.
fn source(map: &MapDescription, slot: TextureSlot) -> Option<TextureSource> {
    let file = match &map.file {
        MapFile::Checkerboard(_) => return None,
        MapFile::Image(file) => TextureFile::Image(file.clone().into()),
        MapFile::Tiles { folder, name } => {
            TextureFile::Tiles(TileSet::new(&folder.path, std::slice::from_ref(name)))
        }
    };
    Some(TextureSource {
        is_raw: map.raw,
        ignores_tags: map.raw.is_some(),
        ..TextureSource::new(slot, file, lookup(map))
    })
}

/// A mesh's triangles, each after the index of its material.
pub fn uv_triangles(mesh: &Mesh) -> impl Iterator<Item = (usize, UvTriangle)> {
    mesh.triangles.iter().enumerate().map(|(index, corners)| {
        let at = |uvs: &[Vec2]| corners.map(|c| uvs.get(c as usize).copied().unwrap_or_default());
        let material = mesh.material_indices.get(index).map_or(0, |material| *material as usize);
        (material, [at(&mesh.uvs), at(&mesh.uvs1)])
    })
}

/// The coordinates of a sphere or a quad.
pub fn unit_square() -> Vec<UvTriangle> {
    vec![[[Vec2::ZERO, Vec2::X, Vec2::ONE]; 2], [[Vec2::ZERO, Vec2::ONE, Vec2::Y]; 2]]
}
