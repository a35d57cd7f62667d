//! The decoded texels of a texture.

use std::path::PathBuf;

use half::f16;

use super::source::TextureSource;
use crate::base::{Monitor, Result};
use crate::picture::{self, Encoding};

/// Texels are half floats, since a model's textures can be most of a scene's memory.
pub struct TextureImage {
    pub(super) size: [usize; 2],
    pub(super) texels: Vec<[f16; 3]>,
    /// The file, if it is on disk.
    pub source: Option<PathBuf>,
}

impl TextureImage {
    pub fn read(source: &TextureSource, monitor: &dyn Monitor) -> Result<Self> {
        let (file, colour) = (&source.file, source.slot.is_colour());
        let encoding = if colour { Encoding::Colour } else { Encoding::Data };
        let picture = match &source.embedded {
            Some(bytes) => picture::decode_texture(bytes, &file.path, encoding, monitor)?,
            None => picture::read_texture(file, encoding, monitor)?,
        };
        let max = f16::MAX.to_f32();
        let values = picture.pixels.as_flattened().iter();
        let out_of_range = values.filter(|value| !(0.0..=max).contains(*value)).count();
        if out_of_range > 0 {
            monitor.warn(&format!(
                "{}: repaired {out_of_range} values: a texture holds 0 to {max}, and NaN becomes 0",
                file.path.display()
            ));
        }
        let repair = |value: f32| f16::from_f32(if value > 0.0 { value.min(max) } else { 0.0 });
        Ok(Self {
            size: [picture.width, picture.height],
            texels: picture.pixels.iter().map(|texel| texel.map(repair)).collect(),
            source: (source.embedded.is_none() && file.built_in().is_none())
                .then(|| file.path.clone()),
        })
    }
}
