//! The decoded texels of a texture.

use std::path::PathBuf;

use half::f16;

use super::source::{Decoding, TextureSource};
use crate::base::{Monitor, Result};
use crate::picture::{self, Encoding, Picture, Source, Strip};

/// Texels are half floats, since a model's textures can be most of a scene's memory.
pub struct TextureImage {
    pub(super) size: [usize; 2],
    pub(super) texels: Vec<[f16; 3]>,
    /// The file, if it is on disk.
    pub source: Option<PathBuf>,
}

impl TextureImage {
    pub fn read(source: &TextureSource, monitor: &dyn Monitor) -> Result<Self> {
        let (file, picture) = (&source.file, decode(source, monitor)?);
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

fn decode(source: &TextureSource, monitor: &dyn Monitor) -> Result<Picture> {
    let (file, decoding) = (&source.file, source.decoding());
    if matches!(decoding, Decoding::Alpha | Decoding::Coverage) {
        let image = match source.embedded.as_deref().or(file.built_in()) {
            Some(bytes) => Source::decode(bytes.into(), &file.path, None)?,
            None => Source::open(&file.path, None)?,
        };
        if image.has_alpha {
            return alpha(&image);
        } else if decoding == Decoding::Alpha {
            return Ok(Picture { width: 1, height: 1, pixels: vec![[1.0; 3]] });
        }
    }
    let encoding = if decoding == Decoding::Colour { Encoding::Colour } else { Encoding::Data };
    let monitor = if source.ignores_tags { &crate::base::Silent } else { monitor };
    match &source.embedded {
        Some(bytes) => picture::decode_texture(bytes, &file.path, encoding, monitor),
        None => picture::read_texture(file, encoding, monitor),
    }
}

/// An image's alpha, in all three channels.
fn alpha(image: &Source) -> Result<Picture> {
    let (width, height) = (image.width, image.height);
    let (mut pixels, mut strip) = (Vec::with_capacity(width * height), Strip::default());
    let band_height = 16_usize.next_multiple_of(image.block_height());
    for first in (0..height).step_by(band_height) {
        let rows = band_height.min(height - first);
        image.read(image.area().band(first..first + rows), &mut strip)?;
        pixels.extend((0..rows * width).map(|i| [strip.opacity(i % width, i / width); 3]));
    }
    Ok(Picture { width, height, pixels })
}
