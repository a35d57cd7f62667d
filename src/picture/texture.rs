//! Reading textures and environment maps.

use std::path::Path;

use rayon::prelude::*;

use super::{Depth, Picture, Source, srgb_to_linear};
use crate::base::{Asset, Monitor, Result};
use crate::math::Real;

/// What the integers of an image stand for. Floats are linear either way.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Encoding {
    /// sRGB codes.
    Colour,
    /// The values themselves, scaled to 0..1.
    Data,
}

pub fn read_texture(file: &Asset, encoding: Encoding, monitor: &dyn Monitor) -> Result<Picture> {
    match file.built_in() {
        Some(bytes) => decode_texture(bytes, &file.path, encoding, monitor),
        None => linear(Source::open(&file.path, None)?, encoding, monitor),
    }
}

/// [`read_texture`] for an image in memory. `name` is for messages.
pub fn decode_texture(
    bytes: &[u8],
    name: &Path,
    encoding: Encoding,
    monitor: &dyn Monitor,
) -> Result<Picture> {
    linear(Source::decode(bytes.into(), name, None)?, encoding, monitor)
}

fn linear(mut source: Source, encoding: Encoding, monitor: &dyn Monitor) -> Result<Picture> {
    if encoding == Encoding::Colour {
        source.convert_to_rec_709()?;
    }
    let mut picture = source.picture()?;
    for note in &source.notes {
        monitor.warn(&format!("{}: {note}", source.path.display()));
    }
    if let Some(curve) = source.transfer.filter(|curve| !curve.is_usual()) {
        let path = source.path.display();
        monitor.warn(&format!("{path}: its transfer curve is {curve}, and is not applied"));
    }
    if (encoding, source.depth) == (Encoding::Colour, Depth::Bits32) {
        let values = picture.pixels.as_flattened_mut().iter_mut();
        values.for_each(|value| *value = srgb_to_linear(Real(f64::from(*value))).0 as f32);
    } else if let (Encoding::Colour, Some(largest)) = (encoding, source.depth.largest_code()) {
        let decoded = |code| srgb_to_linear(Real(f64::from(code) / f64::from(largest))).0 as f32;
        let table: Vec<f32> = (0..=largest as u32).map(decoded).collect();
        let chunks = picture.pixels.as_flattened_mut().par_chunks_mut(1 << 15);
        chunks.for_each(|values| {
            values.iter_mut().for_each(|value| *value = table[(*value * largest + 0.5) as usize]);
        });
    }
    Ok(picture)
}
