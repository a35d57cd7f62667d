//! Reading OpenEXR. The `exr` crate parses headers and decompresses blocks. The blocks are found
//! here, through the offset table, so that each thread can decode the rows that it needs.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use exr::block::chunk::TileCoordinates;
use exr::compression::Compression;
use exr::math::Vec2;
use exr::meta::MetaData;
use exr::meta::attribute::{AttributeValue, SampleType};
use exr::meta::header::Header;
use half::f16;
use half::slice::{HalfBitsSliceExt, HalfFloatSliceExt};

use super::layers::{self, ChannelGroup};
use super::{
    DecodeResult, ImageFile, PixelStorage, catch_decoder_panic, check_memory, check_stated_size,
    conversion_advice,
};
use crate::picture::colour::Chromaticities;
use crate::picture::{Depth, Rect, Strip};

/// The full-resolution level of one part.
struct ExrPart {
    file: Vec<u8>,
    header: Header,
    /// Where each block's compressed pixels lie in the file, row by row.
    blocks: Vec<Range<usize>>,
}

pub struct ExrLayer {
    pub layer_names: Vec<String>,
    part: Arc<ExrPart>,
    channels: [Option<usize>; 4],
    variance: Option<[Option<usize>; 4]>,
}

fn damaged(error: impl std::fmt::Display) -> String {
    format!("the EXR is damaged or cut short: {error}")
}

pub fn open(file: Vec<u8>, path: &Path, wanted: Option<&str>) -> DecodeResult<ImageFile> {
    let mut tables = &file[..];
    let meta =
        catch_decoder_panic(|| MetaData::read_from_buffered(&mut tables, false).map_err(damaged))?;
    let groups = layers::groups(&meta.headers);
    let group = layers::choose(&groups, wanted)?;
    let header = meta.headers[group.part].clone();
    check_support(&header, group, path)?;
    let display = header.shared_attributes.display_window;
    for size in [display.size, header.layer_size] {
        check_stated_size(size.width() as u64, size.height() as u64)?;
    }
    catch_decoder_panic(|| {
        MetaData::validate(std::slice::from_ref(&header), false).map_err(damaged)
    })?;
    let largest = header.max_block_pixel_size().min(header.layer_size);
    check_memory(2 * largest.area() * header.channels.bytes_per_pixel)?;
    let blocks = locate_blocks(&file, tables, &meta, group.part)?;

    let channels = group.channels()?;
    let variance = groups.iter().find(|other| other.is_variance_of(group));
    let others = groups.iter().filter(|g| !std::ptr::eq(*g, group) && !g.is_variance_of(group));
    let mut unused = group.unused(channels);
    unused.extend(others.filter(|_| wanted.is_none()).map(ChannelGroup::name));
    let mut notes = Vec::new();
    if !unused.is_empty() {
        let name = Some(group.name()).filter(|name| !name.is_empty());
        let read = name.map_or("the colour".into(), |name| format!("the layer `{name}`"));
        notes.push(format!("only {read} is read, not `{}`", unused.join("`, `")));
    }
    if !display.contains(header.data_window()) {
        notes.push("the pixels outside its display window are not read".into());
    }

    let is_half = |i: &usize| header.channels.list[*i].sample_type == SampleType::F16;
    let stated = header.shared_attributes.chromaticities.filter(|_| channels[0] != channels[1]);
    Ok(ImageFile {
        width: display.size.width(),
        height: display.size.height(),
        depth: if channels.iter().flatten().any(is_half) { Depth::Half } else { Depth::Float },
        has_alpha: channels[3].is_some(),
        notes,
        chromaticities: stated.map_or(Chromaticities::REC_709, |c| {
            Chromaticities([c.red, c.green, c.blue, c.white].map(|Vec2(x, y)| [x, y]))
        }),
        storage: PixelStorage::Exr(ExrLayer {
            layer_names: groups.iter().map(ChannelGroup::name).collect(),
            part: Arc::new(ExrPart { file, header, blocks }),
            channels,
            variance: variance.map(ChannelGroup::channels).transpose()?,
        }),
    })
}

fn check_support(header: &Header, group: &ChannelGroup, path: &Path) -> DecodeResult<()> {
    let subsampled = header.channels.list.iter().any(|channel| channel.sampling != Vec2(1, 1));
    let (what, tool, rest) = if header.deep {
        ("deep pixels", "oiiotool", "--flatten -o flat.exr")
    } else if subsampled || group.find(&["RY", "BY"]).is_some() {
        // Only the older of OpenImageIO's two EXR readers knows these.
        let tool = "oiiotool --oiioattrib openexr:core 0";
        ("subsampled or luminance-chroma channels", tool, "-o rgb.exr")
    } else if matches!(header.compression, Compression::HTJ2K32 | Compression::HTJ2K256) {
        ("HTJ2K compression", "oiiotool", "--compression zip -o zip.exr")
    } else {
        return Ok(());
    };
    let remedy = conversion_advice(tool, path, rest);
    Err(format!("an EXR with {what} cannot be read; {remedy} (`pip install OpenImageIO` has it)"))
}

/// Checks that every block is present and is the one that the table says, so that a file which
/// was cut short is refused before any work. `tables` is the file from the end of its headers.
fn locate_blocks(
    file: &[u8],
    tables: &[u8],
    meta: &MetaData,
    part: usize,
) -> DecodeResult<Vec<Range<usize>>> {
    let header = &meta.headers[part];
    let Vec2(across, down) = block_counts(header);
    let earlier = meta.headers[..part].iter().map(|header| header.chunk_count);
    let table = tables.as_chunks::<8>().0.get(earlier.fold(0, usize::saturating_add)..);
    let table = table.and_then(|table| table.get(..across * down));
    let table = table.ok_or_else(|| damaged("its offset table is incomplete"))?;

    let locate = |index: usize, offset: [u8; 8]| {
        let mut rest = file.get(usize::try_from(u64::from_le_bytes(offset)).ok()?..)?;
        let mut word = || {
            let (word, after) = rest.split_first_chunk()?;
            rest = after;
            Some(i64::from(i32::from_le_bytes(*word)))
        };
        let top = i64::from(header.own_attributes.layer_position.y());
        let label = match header.blocks.has_tiles() {
            true => &[(index % across) as i64, (index / across) as i64, 0, 0][..],
            false => &[top + (index * header.compression.scan_lines_per_block()) as i64],
        };
        let part = meta.requirements.is_multilayer().then_some(part as i64);
        part.iter().chain(label).all(|expected| word() == Some(*expected)).then_some(())?;
        let length = usize::try_from(word()?).ok()?;
        let start = file.len() - rest.len();
        (length <= rest.len()).then_some(start..start + length)
    };
    let missing = |index| damaged(format!("block {} of {} is missing", index + 1, table.len()));
    (table.iter().enumerate()).map(|(i, at)| locate(i, *at).ok_or_else(|| missing(i))).collect()
}

fn block_counts(header: &Header) -> Vec2<usize> {
    let (size, block) = (header.layer_size, header.max_block_pixel_size());
    Vec2(size.width().div_ceil(block.width()), size.height().div_ceil(block.height()))
}

/// The part of `wanted` that lies in `0..length` after a shift by `offset`, as shifted.
fn shifted(wanted: Range<usize>, offset: i64, length: usize) -> Range<usize> {
    let shift = |at: usize| (at as i64 + offset).clamp(0, length as i64) as usize;
    shift(wanted.start)..shift(wanted.end)
}

impl ExrLayer {
    pub fn block_height(&self) -> usize {
        let header = &self.part.header;
        header.max_block_pixel_size().height().min(header.layer_size.height())
    }

    /// The layer that holds this one's variance, if there is one.
    pub fn variance(&self) -> Option<Self> {
        let [r, g, b, _] = self.variance?;
        Some(Self {
            layer_names: Vec::new(),
            part: self.part.clone(),
            channels: [r, g, b, None],
            variance: None,
        })
    }

    pub fn text_attribute(&self, name: &str) -> Option<&[u8]> {
        match self.part.header.own_attributes.other.get(name.as_bytes())? {
            AttributeValue::Text(text) => Some(text.bytes()),
            _ => None,
        }
    }

    /// `area` is in the display window. Pixels outside the data window are zero.
    pub fn read(&self, area: Rect, strip: &mut Strip) -> DecodeResult<()> {
        let header = &self.part.header;
        let (display, data) = (header.shared_attributes.display_window, header.data_window());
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
        let layout = self.channels.map(|c| c.map(|c| (bytes_before(c), list[c].sample_type)));
        let Vec2(block_width, block_height) = header.max_block_pixel_size();
        for down in rows.start / block_height..rows.end.div_ceil(block_height) {
            for across in columns.start / block_width..columns.end.div_ceil(block_width) {
                let (bytes, Vec2(width, height)) = self.part.decompress(Vec2(across, down))?;
                let (left, top) = ((across * block_width) as i64, (down * block_height) as i64);
                let xs = shifted(columns.clone(), -left, width);
                let first = (xs.start as i64 + left - dx) as usize - area.x;
                for y in shifted(rows.clone(), -top, height) {
                    let line = &bytes[y * width * header.channels.bytes_per_pixel..];
                    let row = (y as i64 + top - dy) as usize - area.y;
                    for (plane, channel) in strip.planes_mut().zip(layout) {
                        let Some((before, kind)) = channel else { continue };
                        let samples = &line[before * width + xs.start * kind.bytes_per_sample()..];
                        samples_to_f32(samples, kind, &mut plane[row][first..first + xs.len()]);
                    }
                }
            }
        }
        Ok(())
    }
}

impl ExrPart {
    /// A block's lines, each with one channel after another, and the block's size.
    fn decompress(&self, tile_index: Vec2<usize>) -> DecodeResult<(Vec<u8>, Vec2<usize>)> {
        let header = &self.header;
        let index = tile_index.y() * block_counts(header).x() + tile_index.x();
        let stored = self.file[self.blocks[index].clone()].to_vec();
        let tile = TileCoordinates { tile_index, level_index: Vec2(0, 0) };
        catch_decoder_panic(|| {
            let bounds = header.get_absolute_block_pixel_coordinates(tile).map_err(damaged)?;
            let bytes =
                header.compression.decompress_image_section_from_le(header, stored, bounds, false);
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
