//! Image files of ten pixels square, made without the code under test.

use std::io::Cursor;

use exr::prelude::{
    AnyChannel, AnyChannels, Encoding, FlatSamples, Image, ImageAttributes, Layer, LayerAttributes,
    WritableImage,
};
use serde_json::Value;

pub fn floats(value: impl Fn(usize, usize) -> f32) -> FlatSamples {
    FlatSamples::F32((0..100).map(|i| value(i % 10, i / 10)).collect())
}

/// Each part has a name, which may be empty if it is the only one, and its channels.
pub fn exr_parts(parts: Vec<(&str, Vec<(&str, FlatSamples)>)>) -> Vec<u8> {
    let part = |(name, channels): (&str, Vec<(&str, FlatSamples)>)| {
        let channels = channels.into_iter().map(|(name, values)| AnyChannel::new(name, values));
        let attributes =
            if name.is_empty() { Default::default() } else { LayerAttributes::named(name) };
        Layer::new(
            (10, 10),
            attributes,
            Encoding::SMALL_LOSSLESS,
            AnyChannels::sort(channels.collect()),
        )
    };
    let parts: Vec<_> = parts.into_iter().map(part).collect();
    let mut bytes = Cursor::new(Vec::new());
    let image = Image::from_layers(ImageAttributes::with_size((10, 10)), parts);
    image.write().non_parallel().to_buffered(&mut bytes).unwrap();
    bytes.into_inner()
}

/// Channels of one value each. `a.RGB` stands for `a.R`, `a.G` and `a.B`, and `XYZ` likewise.
pub fn exr(channels: &[(&str, f32)]) -> Vec<u8> {
    let mut all = Vec::new();
    for &(name, value) in channels {
        match ["RGB", "XYZ"].into_iter().find_map(|end| Some((name.strip_suffix(end)?, end))) {
            Some((start, end)) => all.extend(end.chars().map(|c| (format!("{start}{c}"), value))),
            None => all.push((name.to_owned(), value)),
        }
    }
    exr_parts(vec![(
        "",
        all.iter().map(|(name, value)| (name.as_str(), floats(|_, _| *value))).collect(),
    )])
}

/// A PNG with one more chunk after its header.
pub fn with_chunk(png: &[u8], kind: &[u8; 4], data: &[u8]) -> Vec<u8> {
    let body = [kind, data].concat();
    let step = |crc: u32, byte: &u8| {
        (0..8).fold(crc ^ u32::from(*byte), |c, _| (c >> 1) ^ (0xedb8_8320 * (c & 1)))
    };
    let crc = !body.iter().fold(!0, step);
    [&png[..33], &(data.len() as u32).to_be_bytes(), &body, &crc.to_be_bytes(), &png[33..]].concat()
}

pub const BITS: u16 = 258;
pub const PHOTOMETRIC: u16 = 262;
pub const FILL_ORDER: u16 = 266;
pub const SAMPLES: u16 = 277;
pub const PALETTE: u16 = 320;
pub const EXTRA_SAMPLES: u16 = 338;
pub const SAMPLE_FORMAT: u16 = 339;

pub const GREY: &[(u16, &[u16])] = &[(BITS, &[8]), (PHOTOMETRIC, &[1])];

/// Its tags, and the bytes of one row, which every row repeats.
pub type Page<'a> = (&'a [(u16, &'a [u16])], Vec<u8>);

/// An uncompressed, little-endian TIFF.
pub fn tiff(pages: &[Page]) -> Vec<u8> {
    let (mut file, mut link) = (b"II*\0\0\0\0\0".to_vec(), 4);
    for (tags, row) in pages {
        let (start, length) = ([file.len() as u16], [10 * row.len() as u16]);
        file.extend(row.repeat(10));
        let mut tags =
            [tags, &[(256, &[10][..]), (257, &[10]), (273, &start), (279, &length)][..]].concat();
        tags.sort();
        let mut entries = (tags.len() as u16).to_le_bytes().to_vec();
        for (tag, values) in tags {
            let mut field: Vec<_> = values.iter().flat_map(|value| value.to_le_bytes()).collect();
            if field.len() > 4 {
                let offset = (file.len() as u32).to_le_bytes().to_vec();
                file.extend(std::mem::replace(&mut field, offset));
            }
            field.resize(4, 0);
            entries.extend(
                [&tag.to_le_bytes()[..], &[3, 0], &(values.len() as u32).to_le_bytes(), &field]
                    .concat(),
            );
        }
        let offset = (file.len() as u32).to_le_bytes();
        file[link..link + 4].copy_from_slice(&offset);
        file.extend(entries);
        link = file.len();
        file.extend([0; 4]);
    }
    file
}

/// The names of a pair's layers that have this status.
pub fn layers<'a>(pair: &'a Value, status: &str) -> Vec<&'a str> {
    let all = pair["layers"].as_array().unwrap().iter().filter(|layer| layer["status"] == status);
    let mut names: Vec<_> = all.map(|layer| layer["name"].as_str().unwrap()).collect();
    names.sort_unstable();
    names
}
