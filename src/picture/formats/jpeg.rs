//! JPEG through `zune-jpeg`, whose strict mode the `image` crate does not offer.

use std::io::Cursor;
use std::path::Path;

use image::metadata::Orientation;
use zune_jpeg::JpegDecoder;
use zune_jpeg::errors::DecodeErrors;
use zune_jpeg::zune_core::colorspace::ColorSpace;
use zune_jpeg::zune_core::options::DecoderOptions;

use super::gain_map::GainMap;
use super::interleaved::Interleaved;
use super::jpeg_markers::JpegMarkers;
use super::layer::{ImageLayer, LayerPixels, Tags};
use super::safeguards::{DecodeResult, check_memory, check_stated_size, conversion_advice, zeroed};
use crate::picture::Depth;
use crate::picture::conversion::Inks;
use crate::picture::label::LayerLabel;

const PROGRESSIVE: u8 = 0xc2;
const ENDS_EARLY: &str = "the JPEG is cut short: a scan ends early";

/// Grey or RGB, as it is stored.
struct DecodedJpeg {
    pixels: Interleaved,
    profile: Option<Vec<u8>>,
    orientation: Option<Orientation>,
}

impl DecodedJpeg {
    fn tagged(&self, pixels: Interleaved, path: &Path) -> LayerPixels {
        let mut tagged = LayerPixels::from(pixels);
        if let Some(profile) = &self.profile {
            tagged.set_profile(profile, self.pixels.channels == 1, path);
        }
        tagged
    }
}

pub fn decode(file: &[u8], path: &Path, tags: Tags) -> DecodeResult<ImageLayer> {
    let markers = JpegMarkers::read(file).ok_or("the JPEG is cut short")?;
    let base = decode_image(&markers, path, tags)?;
    let orientation = base.orientation.filter(|_| tags != Tags::Ignored);
    let orientation = orientation.unwrap_or(Orientation::NoTransforms);
    let found = if tags == Tags::Applied { GainMap::find(&markers, path)? } else { None };
    let Some((gains, markers)) = found else {
        let label = LayerLabel::plain("frame", 0, base.pixels.channels);
        let pixels = base.tagged(base.pixels.clone().oriented(orientation)?, path);
        return Ok(ImageLayer { label, pixels: Ok(pixels) });
    };
    let map =
        decode_image(&markers, path, tags).map_err(|cause| format!("its gain map: {cause}"))?;
    let map_space = map.profile.is_some().then(|| map.tagged(map.pixels.clone(), path).space);
    let tagged = base.tagged(base.pixels.clone(), path);
    let (light, space) = gains.apply(&base.pixels, &tagged, &map.pixels, map_space)?;
    let pixels = LayerPixels { space, ..light.oriented(orientation)?.into() };
    Ok(ImageLayer { label: LayerLabel::plain("frame", 0, 3), pixels: Ok(pixels) })
}

/// Refuses the valid forms that the decoder lacks, by their names.
fn check_support((marker, frame): (u8, &[u8]), path: &Path) -> DecodeResult<()> {
    let has_thirds = frame.iter().skip(7).step_by(3).any(|factors| factors >> 4 == 3);
    let through_tiff = || conversion_advice("oiiotool", path, "-o converted.tif");
    let through_ppm = || {
        let advice = conversion_advice("djpeg", path, "> converted.ppm");
        format!("{advice} (libjpeg-turbo 3 has it)")
    };
    let (what, advice) = match marker {
        0xc5..=0xc7 | 0xcd.. => return Err("a hierarchical JPEG cannot be read".into()),
        0xc3 | 0xcb => ("lossless coding", through_ppm()),
        _ if frame.first() == Some(&12) => ("12 bits", through_ppm()),
        0xc9 | 0xca => ("arithmetic coding", through_tiff()),
        _ if has_thirds => ("a horizontal sampling factor of 3", through_tiff()),
        _ => return Ok(()),
    };
    Err(format!("a JPEG with {what} cannot be read; {advice}"))
}

fn decode_image(markers: &JpegMarkers, path: &Path, tags: Tags) -> DecodeResult<DecodedJpeg> {
    let frame = markers.frame().ok_or("the JPEG is damaged: it has no frame")?;
    check_support(frame, path)?;
    if !markers.has_every_component() {
        return Err(ENDS_EARLY.into());
    }
    let mut decoder = open(markers.image)?;
    let (width, height) = decoder.dimensions().unwrap_or_default();
    let stored = decoder.output_colorspace().unwrap_or(ColorSpace::RGB);
    let mut channels = stored.num_components();
    // The decoder keeps two bytes for each coefficient, and aborts if it cannot.
    check_memory(if frame.0 == PROGRESSIVE { 6 } else { 3 } * width * height * channels)?;
    decoder.set_options(decoder.options().set_strict_mode(true));
    let (bytes, padded) = rayon::join(
        || pixels(&mut decoder),
        || (frame.0 == PROGRESSIVE).then(|| pixels(&mut open(&with_padded_scans(markers))?)),
    );
    let mut bytes = bytes?;
    if padded.is_some_and(|padded| padded.as_ref() != Ok(&bytes)) {
        return Err(ENDS_EARLY.into());
    }
    let mut profile = decoder.icc_profile();
    if matches!(stored, ColorSpace::CMYK | ColorSpace::YCCK) {
        let inks = Inks::new(profile.take().filter(|_| tags == Tags::Applied).as_deref())?;
        (bytes, channels) = (printed(&bytes, stored, &inks), 3);
    }
    Ok(DecodedJpeg {
        pixels: Interleaved::new(bytes, width, channels, Depth::Bits8),
        profile,
        orientation: decoder.exif().and_then(|exif| Orientation::from_exif_chunk(exif)),
    })
}

fn damaged(error: DecodeErrors) -> String {
    match error {
        DecodeErrors::ExhaustedData => ENDS_EARLY.into(),
        other => format!("the JPEG is damaged or cut short: {}", other.to_string().trim()),
    }
}

/// The headers are read leniently, since stray bytes between them change no pixel.
fn open(image: &[u8]) -> DecodeResult<JpegDecoder<Cursor<&[u8]>>> {
    let options = DecoderOptions::default().set_strict_mode(false);
    let options = options.set_max_width(usize::MAX).set_max_height(usize::MAX);
    let mut decoder = JpegDecoder::new_with_options(Cursor::new(image), options);
    decoder.decode_headers().map_err(damaged)?;
    let (width, height) = decoder.dimensions().unwrap_or_default();
    check_stated_size(width as u64, height as u64)?;
    let output = match decoder.input_colorspace() {
        Some(own @ (ColorSpace::Luma | ColorSpace::CMYK | ColorSpace::YCCK)) => own,
        _ => ColorSpace::RGB,
    };
    decoder.set_options(options.jpeg_set_out_colorspace(output));
    Ok(decoder)
}

fn pixels(decoder: &mut JpegDecoder<Cursor<&[u8]>>) -> DecodeResult<Vec<u8>> {
    let mut bytes = zeroed(0, decoder.output_buffer_size().unwrap_or_default())?;
    decoder.decode_into(&mut bytes).map_err(damaged)?;
    Ok(bytes)
}

/// Even the strict decoder reads zeros past the end of a progressive scan. A whole scan never
/// reaches bytes that are put after it, so the picture changes only if one ended early.
fn with_padded_scans(markers: &JpegMarkers) -> Vec<u8> {
    let (mut padded, mut start) = (Vec::new(), 0);
    for &end in markers.scan_ends.iter().filter(|end| **end > 0) {
        padded.extend(&markers.image[start.min(end)..end]);
        padded.extend((0..32_u8).map(|i| i.wrapping_mul(157) ^ 0xa6).filter(|byte| *byte != 0xff));
        start = end;
    }
    padded.extend(&markers.image[start..]);
    padded
}

/// Adobe stores each ink inverted. YCCK holds the first three as JFIF's YCbCr of their amounts.
fn printed(bytes: &[u8], stored: ColorSpace, inks: &Inks) -> Vec<u8> {
    let shown = |pixel: &[u8; 4]| {
        let [a, b, c, black] = pixel.map(|code| f64::from(code) / 255.0);
        let (cb, cr) = (b - 128.0 / 255.0, c - 128.0 / 255.0);
        let [cyan, magenta, yellow] = match stored {
            ColorSpace::YCCK => {
                [a + 1.402 * cr, a - 0.344_136 * cb - 0.714_136 * cr, a + 1.772 * cb]
            }
            _ => [1.0 - a, 1.0 - b, 1.0 - c],
        };
        let amounts = [cyan, magenta, yellow, 1.0 - black].map(|ink| ink.clamp(0.0, 1.0));
        inks.to_srgb(amounts).map(|code| (code * 255.0).round() as u8)
    };
    bytes.as_chunks().0.iter().flat_map(shown).collect()
}
