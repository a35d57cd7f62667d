//! Decoded images, so that all the materials that name one share it.

use std::collections::{HashMap, HashSet};
use std::path::PathBuf;
use std::sync::Arc;

use super::source::{Decoding, TextureSource};
use super::{Texture, TextureImage};
use crate::base::{Monitor, Result, work_queue};

/// `None` stands for an image that could not be read.
#[derive(Default)]
pub struct ImageCache(HashMap<(PathBuf, Decoding), Option<Arc<TextureImage>>>);

fn key(map: &TextureSource) -> (PathBuf, Decoding) {
    (map.file.path.clone(), map.decoding())
}

impl ImageCache {
    /// A texture, whose image is decoded now unless it has been before.
    pub fn read(&mut self, map: &TextureSource, monitor: &dyn Monitor) -> Result<Texture> {
        if let Some(texture) = self.get(map) {
            return Ok(texture);
        }
        let image = Arc::new(TextureImage::read(map, monitor)?);
        self.0.insert(key(map), Some(image.clone()));
        Ok(Texture { image, lookup: map.lookup })
    }

    /// Decodes many images at once. One that cannot be read is left out, with a warning.
    pub fn read_all(&mut self, mut maps: Vec<&TextureSource>, monitor: &dyn Monitor) {
        maps.retain(|map| {
            !self.0.contains_key(&key(map)) && self.0.insert(key(map), None).is_none()
        });
        let images =
            work_queue::map(maps.len(), |(): &mut (), i| TextureImage::read(maps[i], monitor));
        let mut failed = HashSet::new();
        for (map, image) in maps.into_iter().zip(images) {
            match image {
                Ok(image) => drop(self.0.insert(key(map), Some(Arc::new(image)))),
                // An image may be decoded twice, for its colour and for its alpha.
                Err(error) if failed.insert(&map.file.path) => {
                    monitor.warn(&format!("{error}; this texture is left out"));
                }
                Err(_) => {}
            }
        }
    }

    /// A texture whose image has been decoded.
    pub fn get(&self, map: &TextureSource) -> Option<Texture> {
        Some(Texture { image: self.0.get(&key(map))?.clone()?, lookup: map.lookup })
    }
}
