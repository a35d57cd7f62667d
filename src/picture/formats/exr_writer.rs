//! Writing an EXR of 32-bit floats, in ZIP blocks of 16 scan lines.
//!
//! This uses the block interface of the `exr` crate. Its image interface needs a copy of every
//! channel, and compresses on a thread pool of its own that ignores `--threads`.

use std::fs::File;
use std::io::BufWriter;

use exr::block::writer::ChunksWriter;
use exr::block::{BlockIndex, UncompressedBlock};
use exr::compression::Compression;
use exr::math::Vec2;
use exr::meta::attribute::{
    AttributeValue, ChannelDescription, ChannelList, LineOrder, SampleType, Text,
};
use exr::meta::header::{Header, ImageAttributes, LayerAttributes};
use exr::meta::{BlockDescription, compute_chunk_count};

use crate::base::work_queue;

const COMPRESSION: Compression = Compression::ZIP16;

/// RGB pixels, row by row from the top, whose channels are named `{prefix}R` and so on.
pub struct RgbLayer<'a> {
    pub prefix: &'a str,
    pub pixels: &'a [[f32; 3]],
}

/// Writes one part with one text attribute, given as its name and value. OpenEXR stores channels
/// in the order of their names, so `layers` must be in that order.
pub fn write_exr(
    file: &mut BufWriter<&File>,
    (width, height): (usize, usize),
    layers: &[RgbLayer],
    (name, text): (&str, &str),
) -> exr::error::UnitResult {
    let size = Vec2(width, height);
    let channels = layers.iter().flat_map(|layer| {
        ["B", "G", "R"].map(|channel| {
            let name = format!("{}{channel}", layer.prefix);
            ChannelDescription::named(name.as_str(), SampleType::F32)
        })
    });
    let mut own_attributes = LayerAttributes::default();
    let value = AttributeValue::Text(Text::from_slice_unchecked(text.as_bytes()));
    own_attributes.other.insert(name.into(), value);
    let header = Header {
        channels: ChannelList::new(channels.collect()),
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

    let chunks = work_queue::map(header.chunk_count, |(): &mut (), index| {
        scan_line_block(layers, size, index).compress_to_chunk(std::slice::from_ref(&header))
    });
    exr::block::write(file, vec![header].into(), true, |_, writer| {
        for (index, chunk) in chunks.into_iter().enumerate() {
            writer.write_chunk(index, chunk?)?;
        }
        Ok(())
    })
}

/// Within each scan line, one channel follows another.
fn scan_line_block(layers: &[RgbLayer], size: Vec2<usize>, index: usize) -> UncompressedBlock {
    let (Vec2(width, height), lines) = (size, COMPRESSION.scan_lines_per_block());
    let rows = index * lines..height.min((index + 1) * lines);
    let mut data = Vec::with_capacity(rows.len() * layers.len() * width * size_of::<[f32; 3]>());
    let mut line: Vec<f32> = Vec::with_capacity(width);
    for y in rows.clone() {
        for layer in layers {
            for channel in [2, 1, 0] {
                line.clear();
                line.extend(layer.pixels[y * width..][..width].iter().map(|pixel| pixel[channel]));
                data.extend_from_slice(bytemuck::cast_slice(&line));
            }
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
