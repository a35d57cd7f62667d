//! Reading any rectangle of an EXR's layer, by decompressing only the blocks that it touches.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use exr::block::chunk::TileCoordinates;
use exr::compression::Compression;
use exr::math::Vec2;
use exr::meta::attribute::{AttributeValue, IntegerBounds, SampleType};
use exr::meta::header::Header;
use half::f16;
use half::slice::{HalfBitsSliceExt, HalfFloatSliceExt};
use rayon::prelude::*;

use super::exr_cache::{BlockCache, BlockSamples, ExrBlock, Wanted};
use super::exr_zip;
use super::safeguards::{DecodeResult, catch_decoder_panic};
use crate::picture::{Rect, Strip};

/// One resolution of one part.
pub struct ExrLevel {
    file: Arc<Vec<u8>>,
    pub header: Arc<Header>,
    index: Vec2<usize>,
    data_window: IntegerBounds,
    /// Where each block's compressed pixels lie in the file, row by row.
    blocks: Vec<Range<usize>>,
    kept: OnceLock<Option<BlockCache>>,
}

#[derive(Clone)]
pub struct ExrLayer {
    level: Arc<ExrLevel>,
    channels: [Option<usize>; 4],
    /// What counts as the image. At first that is the display window.
    pub window: IntegerBounds,
    is_id: bool,
}

pub fn damaged(error: impl std::fmt::Display) -> String {
    format!("the EXR is damaged or cut short: {error}")
}

/// The blocks across and down a level of this size.
pub fn block_counts(header: &Header, size: Vec2<usize>) -> Vec2<usize> {
    let block = header.max_block_pixel_size();
    Vec2(size.width().div_ceil(block.width()), size.height().div_ceil(block.height()))
}

/// The part of `wanted` that lies in `0..length` after a shift by `offset`, as shifted.
fn shifted(wanted: Range<usize>, offset: i64, length: usize) -> Range<usize> {
    let shift = |at: usize| (at as i64 + offset).clamp(0, length as i64) as usize;
    shift(wanted.start)..shift(wanted.end)
}

impl ExrLayer {
    pub fn new(level: Arc<ExrLevel>, channels: [Option<usize>; 4], is_id: bool) -> Self {
        let layer = Self { window: level.data_window, level, channels, is_id };
        Self { window: layer.display_window(), ..layer }
    }

    /// A reduced level has none, so all its data counts.
    pub fn display_window(&self) -> IntegerBounds {
        match self.level.index {
            Vec2(0, 0) => self.level.header.shared_attributes.display_window,
            _ => self.data_window(),
        }
    }

    pub fn block_height(&self) -> usize {
        self.level.header.max_block_pixel_size().height().min(self.data_window().size.height())
    }

    pub fn data_window(&self) -> IntegerBounds {
        self.level.data_window
    }

    pub fn holds_integers(&self) -> bool {
        let list = &self.level.header.channels.list;
        self.channels[0].is_some_and(|channel| list[channel].sample_type == SampleType::U32)
    }

    /// A block holds every layer of its part, so comparing several would decompress it many times.
    pub fn keep_blocks(&self) {
        let level = &self.level;
        let bytes = level.data_window.size.area() * level.header.channels.bytes_per_pixel;
        level.kept.get_or_init(|| BlockCache::new(level.blocks.len(), bytes));
    }

    /// Decompresses every block of the level.
    pub fn verify(&self) -> DecodeResult<()> {
        let level = &self.level;
        let across = block_counts(&level.header, level.data_window.size).x();
        let decode = |index| level.decompress(Vec2(index % across, index / across), index).err();
        (0..level.blocks.len()).into_par_iter().find_map_first(decode).map_or(Ok(()), Err)
    }

    pub fn text_attribute(&self, name: &str) -> Option<&[u8]> {
        match self.level.header.own_attributes.other.get(name.as_bytes())? {
            AttributeValue::Text(text) => Some(text.bytes()),
            _ => None,
        }
    }

    /// `area` is in [`Self::window`]. Pixels outside the data window are zero.
    pub fn read(&self, area: Rect, strip: &mut Strip) -> DecodeResult<()> {
        let header = &self.level.header;
        let (display, data) = (self.window, self.data_window());
        let dx = i64::from(display.position.x()) - i64::from(data.position.x());
        let dy = i64::from(display.position.y()) - i64::from(data.position.y());
        let columns = shifted(area.columns(), dx, data.size.width());
        let rows = shifted(area.rows(), dy, data.size.height());
        if (columns.len(), rows.len()) != (area.width, area.height)
            || self.channels[..3].contains(&None)
        {
            strip.planes_mut().for_each(|plane| plane.values_mut().fill(0.0));
        }
        if columns.is_empty() || rows.is_empty() {
            return Ok(());
        }

        let list = &header.channels.list;
        let bytes_before = |channel: usize| -> usize {
            list[..channel].iter().map(|channel| channel.sample_type.bytes_per_sample()).sum()
        };
        let wanted = self.channels.map(|c| c.map(|c| bytes_before(c)..bytes_before(c + 1)));
        let kinds = self.channels.map(|c| c.map(|c| list[c].sample_type));
        let Vec2(block_width, block_height) = header.max_block_pixel_size();
        for down in rows.start / block_height..rows.end.div_ceil(block_height) {
            for across in columns.start / block_width..columns.end.div_ceil(block_width) {
                let block = self.level.block(Vec2(across, down), &wanted)?;
                let Vec2(width, height) = block.size;
                let (left, top) = ((across * block_width) as i64, (down * block_height) as i64);
                let xs = shifted(columns.clone(), -left, width);
                let first = (xs.start as i64 + left - dx) as usize - area.x;
                for y in shifted(rows.clone(), -top, height) {
                    let row = (y as i64 + top - dy) as usize - area.y;
                    for (index, (plane, kind)) in strip.planes_mut().zip(kinds).enumerate() {
                        let Some(kind) = kind else { continue };
                        let samples = &block.line(index, y)[xs.start * kind.bytes_per_sample()..];
                        let values = &mut plane[row][first..first + xs.len()];
                        samples_to_f32(samples, kind, values);
                        if self.is_id && kind == SampleType::U32 && index == 2 {
                            keep_remainders(samples, values);
                        }
                    }
                }
            }
        }
        Ok(())
    }
}

impl ExrLevel {
    pub fn new(
        file: Arc<Vec<u8>>,
        header: Arc<Header>,
        index: Vec2<usize>,
        size: Vec2<usize>,
        blocks: Vec<Range<usize>>,
    ) -> Self {
        let data_window = IntegerBounds { size, ..header.data_window() };
        Self { file, header, index, data_window, blocks, kept: OnceLock::new() }
    }

    fn block(&self, place: Vec2<usize>, wanted: &Wanted) -> DecodeResult<BlockSamples<'_>> {
        let index = place.y() * block_counts(&self.header, self.data_window.size).x() + place.x();
        let decompress = || self.decompress(place, index);
        match self.kept.get() {
            Some(Some(kept)) => kept.samples(index, &self.header.channels, wanted, &decompress),
            _ => decompress().map(|(bytes, size)| BlockSamples::new(bytes.into(), size, wanted)),
        }
    }

    fn decompress(&self, tile_index: Vec2<usize>, index: usize) -> DecodeResult<ExrBlock> {
        let header = &*self.header;
        let stored = &self.file[self.blocks[index].clone()];
        let tile = TileCoordinates { tile_index, level_index: self.index };
        catch_decoder_panic(|| {
            let bounds = header.get_absolute_block_pixel_coordinates(tile).map_err(damaged)?;
            let size = bounds.size.area() * header.channels.bytes_per_pixel;
            // A block that compression would not shorten is stored as it is.
            let is_zipped = matches!(header.compression, Compression::ZIP1 | Compression::ZIP16)
                && stored.len() != size;
            let bytes = match is_zipped && cfg!(target_endian = "little") {
                true => exr_zip::decompress(stored, size)
                    .ok_or_else(|| "its ZIP data is malformed".to_owned()),
                false => (header.compression)
                    .decompress_image_section_from_le(header, stored.to_vec(), bounds, false)
                    .map_err(|error| error.to_string()),
            };
            let bytes = bytes.map_err(|error| damaged(format!("block {}: {error}", index + 1)))?;
            Ok((bytes, bounds.size))
        })
    }
}

fn samples_to_f32(bytes: &[u8], kind: SampleType, values: &mut [f32]) {
    let bytes = &bytes[..values.len() * kind.bytes_per_sample()];
    match (kind, bytemuck::try_cast_slice::<u8, u16>(bytes)) {
        (SampleType::F16, Ok(bits)) => bits.reinterpret_cast::<f16>().convert_to_f32_slice(values),
        (SampleType::F16, Err(_)) => (values.iter_mut().zip(bytes.as_chunks().0))
            .for_each(|(value, bits)| *value = f16::from_ne_bytes(*bits).into()),
        (SampleType::F32, _) => bytemuck::cast_slice_mut(values).copy_from_slice(bytes),
        (SampleType::U32, _) => (values.iter_mut().zip(bytes.as_chunks().0))
            .for_each(|(value, bits)| *value = u32::from_ne_bytes(*bits) as f32),
    }
}

/// Floats cannot tell all ids above 2²⁴ apart. An id fills three planes, so where it was rounded
/// the last holds what was lost.
fn keep_remainders(bytes: &[u8], values: &mut [f32]) {
    for (value, bits) in values.iter_mut().zip(bytes.as_chunks().0) {
        let remainder = f64::from(u32::from_ne_bytes(*bits)) - f64::from(*value);
        if remainder != 0.0 {
            *value = remainder as f32;
        }
    }
}
