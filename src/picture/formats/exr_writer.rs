//! Writing an EXR of 32-bit floats, in ZIP blocks of 16 scan lines.
//!
//! This uses the block interface of the `exr` crate. Its image interface needs a copy of every
//! channel, and compresses on a thread pool of its own that ignores `--threads`.

use std::io::{Seek, Write};

use exr::block::writer::ChunksWriter;
use exr::block::{BlockIndex, UncompressedBlock};
use exr::compression::Compression;
use exr::math::Vec2;
use exr::meta::attribute::{
    AttributeValue, ChannelDescription, ChannelList, LineOrder, SampleType, Text,
};
use exr::meta::header::{Header, ImageAttributes, LayerAttributes};
use exr::meta::{BlockDescription, compute_chunk_count};
use rayon::prelude::*;

const COMPRESSION: Compression = Compression::ZIP16;

/// RGB pixels, row by row from the top, whose channels are named `{prefix}R` and so on.
pub struct RgbLayer<'a> {
    pub prefix: &'a str,
    pub pixels: &'a [[f32; 3]],
}

/// One channel of pixels that lie side by side, row by row from the top.
pub struct ExrChannel<'a> {
    pub name: String,
    /// Starts at the channel's first value.
    pub values: &'a [f32],
    pub stride: usize,
}

/// Writes one part with one text attribute, given as its name and value.
pub fn write_exr<'a>(
    file: impl Write + Seek,
    size: (usize, usize),
    layers: &[RgbLayer<'a>],
    further: impl Iterator<Item = ExrChannel<'a>>,
    attribute: (&str, &str),
) -> exr::error::UnitResult {
    let channels = layers.iter().flat_map(|layer| {
        ["R", "G", "B"].into_iter().enumerate().map(|(index, name)| ExrChannel {
            name: format!("{}{name}", layer.prefix),
            values: &layer.pixels.as_flattened()[index..],
            stride: 3,
        })
    });
    write_channels(file, size, channels.chain(further).collect(), Some(attribute))
}

pub fn write_channels(
    file: impl Write + Seek,
    (width, height): (usize, usize),
    mut channels: Vec<ExrChannel>,
    attribute: Option<(&str, &str)>,
) -> exr::error::UnitResult {
    let size = Vec2(width, height);
    // OpenEXR stores channels in the order of their names.
    channels.sort_by(|a, b| a.name.cmp(&b.name));
    let text = |text: &str| Text::from_slice_unchecked(text.as_bytes());
    let list = channels
        .iter()
        .map(|channel| ChannelDescription::named(text(&channel.name), SampleType::F32));
    let mut own_attributes = LayerAttributes::default();
    if let Some((name, value)) = attribute {
        own_attributes.other.insert(name.into(), AttributeValue::Text(text(value)));
    }
    let header = Header {
        channels: ChannelList::new(list.collect()),
        compression: COMPRESSION,
        blocks: BlockDescription::ScanLines,
        chunk_count: compute_chunk_count(COMPRESSION, size, BlockDescription::ScanLines),
        line_order: LineOrder::Increasing,
        layer_size: size,
        shared_attributes: ImageAttributes::with_size(size),
        own_attributes,
        deep: false,
        deep_data_version: None,
        max_samples_per_pixel: None,
    };

    let chunks = (0..header.chunk_count)
        .into_par_iter()
        .map(|index| {
            scan_line_block(&channels, size, index).compress_to_chunk(std::slice::from_ref(&header))
        })
        .collect::<Vec<_>>();
    exr::block::write(file, vec![header].into(), true, |_, writer| {
        for (index, chunk) in chunks.into_iter().enumerate() {
            writer.write_chunk(index, chunk?)?;
        }
        Ok(())
    })
}

/// Within each scan line, one channel follows another.
fn scan_line_block(channels: &[ExrChannel], size: Vec2<usize>, index: usize) -> UncompressedBlock {
    let (Vec2(width, height), lines) = (size, COMPRESSION.scan_lines_per_block());
    let rows = index * lines..height.min((index + 1) * lines);
    let mut data = Vec::with_capacity(rows.len() * channels.len() * width * size_of::<f32>());
    let mut line: Vec<f32> = Vec::with_capacity(width);
    for y in rows.clone() {
        for ExrChannel { values, stride, .. } in channels {
            line.clear();
            line.extend(values[y * width * stride..].iter().step_by(*stride).take(width));
            data.extend_from_slice(bytemuck::cast_slice(&line));
        }
    }
    let index = BlockIndex {
        layer: 0,
        pixel_position: Vec2(0, rows.start),
        pixel_size: Vec2(width, rows.len()),
        level: Vec2(0, 0),
    };
    UncompressedBlock { index, data }
}
