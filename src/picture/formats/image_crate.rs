//! PNG, JPEG, TIFF, TGA and Radiance HDR, which the `image` crate decodes.

use std::io::Cursor;
use std::path::Path;

use image::codecs::hdr::HdrDecoder;
use image::codecs::jpeg::JpegDecoder;
use image::codecs::png::PngDecoder;
use image::codecs::tga::TgaDecoder;
use image::codecs::tiff::TiffDecoder;
use image::metadata::Orientation;
use image::{ImageDecoder, ImageError, Limits};

use super::{
    DecodeResult, ImageFile, Interleaved, check_memory, check_stated_size, conversion_advice,
    zeroed,
};
use crate::picture::Depth;
use crate::picture::colour::Chromaticities;

#[derive(Clone, Copy)]
pub enum Codec {
    Png,
    Jpeg,
    Tiff,
    Tga,
    Hdr,
}

pub fn decode(file: &[u8], format: Codec, path: &Path) -> DecodeResult<ImageFile> {
    let explain = |error| match error {
        ImageError::Unsupported(lack) => {
            format!("{lack}; {}", conversion_advice("oiiotool", path, "-o converted.exr"))
        }
        other => format!("the image is damaged or cut short: {other}"),
    };
    let mut notes = Vec::new();
    let mut chromaticities = Chromaticities::REC_709;
    match format {
        Codec::Png => notes = png_notes(file)?,
        // The decoder would fill the missing rows with grey.
        Codec::Jpeg if !jpeg_ends(file) => return Err("the JPEG is cut short".into()),
        _ => {}
    }
    let mut limits = Limits::no_limits();
    // The largest image in four float channels, and as much again for the decoder's own use.
    limits.max_alloc = Some(crate::base::limits::PIXELS * 32);
    // The decoders are generic over their reader, so one type of reader compiles each of them once.
    let reader = Cursor::new(file);
    let mut decoder: Box<dyn ImageDecoder> = match format {
        Codec::Png => Box::new(PngDecoder::with_limits(reader, limits.clone()).map_err(explain)?),
        Codec::Jpeg => Box::new(JpegDecoder::new(reader).map_err(explain)?),
        Codec::Tiff => Box::new(TiffDecoder::new(reader).map_err(explain)?),
        Codec::Tga => Box::new(TgaDecoder::new(reader).map_err(explain)?),
        Codec::Hdr => {
            // The strict mode would refuse the common signature `#?RGBE`.
            let decoder = HdrDecoder::new_nonstrict(reader).map_err(explain)?;
            let header = decoder.metadata();
            if let Some(exposure) = header.exposure.filter(|exposure| *exposure != 1.0) {
                notes.push(format!("the stored values are used, with EXPOSURE={exposure} left in"));
            }
            if let Some((_, text)) = header.custom_attributes.iter().find(|a| a.0 == "PRIMARIES") {
                chromaticities = primaries(text).ok_or("PRIMARIES must be eight numbers")?;
            }
            Box::new(decoder)
        }
    };
    decoder.set_limits(limits).map_err(explain)?;

    let (width, height) = decoder.dimensions();
    check_stated_size(width.into(), height.into())?;
    if decoder.icc_profile().ok().flatten().is_some_and(|profile| !names_srgb(&profile)) {
        notes.push("its colour profile is not sRGB, and is not applied".into());
    }
    if decoder.orientation().is_ok_and(|tag| tag != Orientation::NoTransforms) {
        notes.push("its orientation tag is not applied: the pixels are used as stored".into());
    }
    let channels = decoder.color_type().channel_count();
    let depth = match decoder.color_type().bytes_per_pixel() / channels {
        1 => Depth::Bits8,
        2 => Depth::Bits16,
        _ => Depth::Float,
    };
    let size = decoder.total_bytes() as usize;
    // Some decoders keep a copy of their own, and abort if they cannot.
    check_memory(2 * size)?;
    let mut bytes = zeroed(0, size)?;
    decoder.read_image_boxed(&mut bytes).map_err(explain)?;
    let pixels = Interleaved { bytes, width: width as usize, channels: channels.into(), depth };
    Ok(ImageFile { notes, chromaticities, ..pixels.into_image_file() })
}

fn primaries(text: &str) -> Option<Chromaticities> {
    let numbers: Option<Vec<f32>> = text.split_whitespace().map(|word| word.parse().ok()).collect();
    Some(Chromaticities(bytemuck::cast::<[f32; 8], _>(numbers?.try_into().ok()?)))
}

/// A profile's description is in ASCII or in UTF-16.
fn names_srgb(profile: &[u8]) -> bool {
    [&b"sRGB"[..], b"s\0R\0G\0B"].iter().any(|name| profile.windows(name.len()).any(|w| w == *name))
}

fn png_notes(file: &[u8]) -> DecodeResult<Vec<String>> {
    let damaged = |error| format!("the PNG is damaged or cut short: {error}");
    let mut decoder = png::Decoder::new(Cursor::new(file));
    let (width, height) = decoder.read_header_info().map_err(damaged)?.size();
    check_stated_size(width.into(), height.into())?;
    let reader = decoder.read_info().map_err(damaged)?;
    let info = reader.info();

    let mut notes = Vec::new();
    if info.animation_control.is_some() {
        notes.push("it is animated, and only its first image is used".into());
    }
    let stated = info.chrm_chunk.filter(|_| info.srgb.is_none()).map(|c| {
        let points = [c.red, c.green, c.blue, c.white];
        Chromaticities(points.map(|(x, y)| [x.into_value(), y.into_value()]))
    });
    if stated.is_some_and(|stated| !stated.matches(&Chromaticities::REC_709))
        || info.coding_independent_code_points.is_some_and(|code| code.color_primaries != 1)
    {
        notes.push("its chromaticities are not those of sRGB, and are not applied".into());
    }
    let gamma = info.gama_chunk.filter(|_| info.srgb.is_none()).map(|gamma| gamma.into_value());
    if let Some(gamma) = gamma.filter(|gamma| (gamma * 2.2 - 1.0).abs() > 0.02) {
        notes.push(format!("its gamma of {gamma} is not that of sRGB, and is not applied"));
    }
    Ok(notes)
}

/// Whether an end marker follows the first scan. Segments are skipped whole until then, because a
/// thumbnail in one has an end marker of its own.
fn jpeg_ends(file: &[u8]) -> bool {
    let mut rest = file.get(2..).unwrap_or_default();
    loop {
        let skip = match rest {
            [0xff, 0xda, scans @ ..] => return scans.windows(2).any(|pair| pair == [0xff, 0xd9]),
            [0xff, 0xc0..=0xfe, high, low, ..] => {
                2 + usize::from(u16::from_be_bytes([*high, *low]))
            }
            [] => return false,
            _ => 1,
        };
        rest = rest.get(skip..).unwrap_or_default();
    }
}
