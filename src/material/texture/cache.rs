//! Decoded images, so that all the materials that name one share it.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;

use super::image_file::ImageFile;
use super::source::{Decoding, TextureFile, TextureSource};
use super::{Texture, TextureImage, TextureSlot, Tiles};
use crate::base::{Error, Monitor, work_queue};

/// `None` stands for an image that could not be read.
#[derive(Default)]
pub struct ImageCache(HashMap<(PathBuf, Decoding), Option<Arc<TextureImage>>>);

fn key(map: &TextureSource, file: &ImageFile) -> (PathBuf, Decoding) {
    (file.asset.path.clone(), map.decoding())
}

impl ImageCache {
    /// Decodes many images at once, and gives the errors of those that cannot be read.
    pub fn read_all(&mut self, maps: &[&TextureSource], monitor: &dyn Monitor) -> Vec<Error> {
        let mut files = Vec::new();
        for &map in maps {
            for file in map.file.images() {
                self.0.entry(key(map, file)).or_insert_with(|| {
                    files.push((map, file));
                    None
                });
            }
        }
        let images = work_queue::map(files.len(), |(): &mut (), i| {
            TextureImage::read(files[i].0, files[i].1, monitor)
        });
        let mut errors = Vec::new();
        for ((map, file), image) in files.into_iter().zip(images) {
            match image {
                Ok(image) => drop(self.0.insert(key(map, file), Some(Arc::new(image)))),
                Err(error) => errors.push(error),
            }
        }
        errors
    }

    /// A texture whose image has been decoded, or one of those of its tiles that have.
    pub fn get(&self, map: &TextureSource) -> Option<Texture> {
        let image = |file| self.0.get(&key(map, file))?.clone();
        let (image, tiles) = match &map.file {
            TextureFile::Image(file) => (image(file)?, None),
            TextureFile::Tiles(set) => {
                let images = set.files.iter().filter_map(|(n, file)| Some((*n, image(file)?)));
                let tiles = Tiles { source: map.clone(), images: images.collect() };
                (Arc::new(TextureImage::plain(blank(map.slot))), Some(Arc::new(tiles)))
            }
        };
        Some(Texture { image, tiles, lookup: map.lookup })
    }
}

/// The texel that leaves a material as it is when its map cannot be read.
fn blank(slot: TextureSlot) -> [f32; 3] {
    match slot {
        TextureSlot::Emission => [0.0; 3],
        TextureSlot::Normal | TextureSlot::ClearcoatNormal => [0.5, 0.5, 1.0],
        TextureSlot::Anisotropy => [1.0, 0.5, 1.0],
        _ => [1.0; 3],
    }
}
