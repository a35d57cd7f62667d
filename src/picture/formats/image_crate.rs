//! The formats that the `image` crate decodes, with their tags and their further frames.

use std::io::Cursor;
use std::path::Path;

use image::codecs::bmp::BmpDecoder;
use image::codecs::gif::GifDecoder;
use image::codecs::hdr::HdrDecoder;
use image::codecs::jpeg::JpegDecoder;
use image::codecs::png::PngDecoder;
use image::codecs::pnm::{PnmDecoder, SampleEncoding};
use image::codecs::qoi::QoiDecoder;
use image::codecs::tga::TgaDecoder;
use image::codecs::webp::WebPDecoder;
use image::metadata::Orientation;
use image::{AnimationDecoder, Frames, ImageDecoder, ImageError, ImageResult, Limits};

use super::interleaved::Interleaved;
use super::layer::{ImageLayer, LayerPixels, Subimages};
use super::safeguards::{
    DecodeResult, check_memory, check_stated_size, check_total_size, conversion_advice, zeroed,
};
use super::writer::INCOMPLETE_KEYWORD;
use crate::picture::colour::Chromaticities;
use crate::picture::label::LayerLabel;
use crate::picture::{Depth, Transfer};

#[derive(Clone, Copy)]
pub enum Codec {
    Png,
    Jpeg,
    Tga,
    Hdr,
    Pnm,
    Bmp,
    Gif,
    WebP,
    Qoi,
}

fn explain(error: ImageError, path: &Path) -> String {
    match error {
        ImageError::Unsupported(lack) => {
            format!("{lack}; {}", conversion_advice("oiiotool", path, "-o converted.tif"))
        }
        other => format!("the image is damaged or cut short: {other}"),
    }
}

fn limits() -> Limits {
    let mut limits = Limits::no_limits();
    // The largest image in four float channels, and as much again for the decoder's own use.
    limits.max_alloc = Some(crate::base::limits::PIXELS * 32);
    limits
}

pub fn decode(
    file: &[u8],
    format: Codec,
    path: &Path,
    wanted: Subimages,
) -> DecodeResult<Vec<ImageLayer>> {
    let (mut first, channels) = decode_first(file, format, path)?;
    let mut further = further_images(file, format, path).map_err(|error| explain(error, path))?;
    if wanted == Subimages::First && further.next().is_some() {
        first.notes.push("it has several frames, and only the first is used".into());
        further = Box::new(std::iter::empty());
    }
    let (transfer, size) = (first.transfer, (first.width * first.height) as u64);
    let mut total = size;
    let label = LayerLabel::plain("frame", 0, channels);
    let mut layers = vec![ImageLayer { label, pixels: Ok(first) }];
    for image in further {
        let frame = image.and_then(|(pixels, channels)| {
            check_total_size(&mut total, (pixels.width * pixels.height) as u64)?;
            check_memory(8 * size as usize)?;
            Ok((LayerPixels { transfer, ..pixels }, channels))
        });
        let label = LayerLabel::plain("frame", layers.len(), frame.as_ref().map_or(4, |f| f.1));
        let failed = frame.is_err();
        layers.push(ImageLayer { label, pixels: frame.map(|(pixels, _)| pixels) });
        if failed {
            break;
        }
    }
    Ok(layers)
}

/// The pixels, and their number of channels.
type DecodedFrame = DecodeResult<(LayerPixels, usize)>;

fn decode_first(file: &[u8], format: Codec, path: &Path) -> DecodedFrame {
    let explain = |error| explain(error, path);
    let (mut notes, mut transfer, mut incomplete) = (Vec::new(), None, None);
    let mut chromaticities = Chromaticities::REC_709;
    match format {
        Codec::Png => (notes, transfer, incomplete) = png_tags(file)?,
        // The decoder would fill the missing rows with grey.
        Codec::Jpeg if !jpeg_is_whole(file) => return Err("the JPEG is cut short".into()),
        // The decoder would take the bytes that are missing for zeros.
        Codec::WebP if !riff_is_whole(file) => return Err("the WebP is cut short".into()),
        _ => {}
    }
    // The decoders are generic over their reader, so one type of reader compiles each of them once.
    let padded = matches!(format, Codec::Bmp).then(|| padded_bmp(file)).flatten();
    let reader = Cursor::new(padded.as_ref().map_or(file, |(file, _)| &file[..]));
    let mut decoder: Box<dyn ImageDecoder> = match format {
        Codec::Png => Box::new(PngDecoder::with_limits(reader, limits()).map_err(explain)?),
        Codec::Jpeg => Box::new(JpegDecoder::new(reader).map_err(explain)?),
        Codec::Tga => Box::new(TgaDecoder::new(reader).map_err(explain)?),
        Codec::Pnm => Box::new(PnmDecoder::new(reader).map_err(explain)?),
        Codec::Bmp => Box::new(BmpDecoder::new(reader).map_err(explain)?),
        Codec::Gif => Box::new(GifDecoder::new(reader).map_err(explain)?),
        Codec::WebP => Box::new(WebPDecoder::new(reader).map_err(explain)?),
        Codec::Qoi => Box::new(QoiDecoder::new(reader).map_err(explain)?),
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
    decoder.set_limits(limits()).map_err(explain)?;

    let (width, height) = decoder.dimensions();
    check_stated_size(width.into(), height.into())?;
    let profile = decoder.icc_profile().ok().flatten();
    let turned = decoder.orientation().is_ok_and(|tag| tag != Orientation::NoTransforms);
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

    let mut width = width as usize;
    if let Some((_, own_width)) = padded {
        let rows = bytes.chunks(width * usize::from(channels));
        bytes = rows.flat_map(|row| &row[..own_width * usize::from(channels)]).copied().collect();
        width = own_width;
    }

    let stored = Interleaved::new(bytes, width, channels.into(), depth);
    let mut pixels = LayerPixels { notes, chromaticities, incomplete, ..stored.into() };
    profile.inspect(|profile| pixels.note_profile(profile));
    pixels.transfer = transfer.or(pixels.transfer);
    if turned {
        pixels.note_orientation();
    }
    Ok((pixels, channels.into()))
}

/// The frames of an animation as they are shown, or the images of a Netpbm stream, after the first.
fn further_images<'a>(
    file: &'a [u8],
    format: Codec,
    path: &'a Path,
) -> ImageResult<Box<dyn Iterator<Item = DecodedFrame> + 'a>> {
    let reader = Cursor::new(file);
    let (frames, shown): (Frames, _) = match format {
        Codec::Gif => {
            let mut decoder = GifDecoder::new(reader)?;
            decoder.set_limits(limits())?;
            (decoder.into_frames(), 1)
        }
        Codec::WebP if WebPDecoder::new(reader.clone())?.has_animation() => {
            (WebPDecoder::new(reader)?.into_frames(), 1)
        }
        Codec::Png if PngDecoder::with_limits(reader.clone(), limits())?.is_apng()? => {
            // The image that a plain reader shows need not be part of the animation.
            let info = png::Decoder::new(reader.clone()).read_info();
            let shown = info.is_ok_and(|reader| reader.info().frame_control.is_some());
            (PngDecoder::with_limits(reader, limits())?.apng()?.into_frames(), usize::from(shown))
        }
        Codec::Pnm => {
            let starts = std::iter::successors(next_pnm(file), |rest| next_pnm(rest));
            return Ok(Box::new(starts.map(move |rest| decode_first(rest, format, path))));
        }
        _ => return Ok(Box::new(std::iter::empty())),
    };
    Ok(Box::new(frames.skip(shown).map(move |frame| {
        let image = frame.map_err(|error| explain(error, path))?.into_buffer();
        let width = image.width() as usize;
        Ok((Interleaved::new(image.into_raw(), width, 4, Depth::Bits8).into(), 4))
    })))
}

/// What follows a binary Netpbm image, if that is another.
fn next_pnm(file: &[u8]) -> Option<&[u8]> {
    let decoder = PnmDecoder::new(Cursor::new(file)).ok()?;
    let (binary, size) =
        (decoder.subtype().sample_encoding() == SampleEncoding::Binary, decoder.total_bytes());
    let (reader, header) = decoder.into_inner();
    let packed = u64::from(header.width().div_ceil(8)) * u64::from(header.height());
    let end = reader.position().checked_add(if file[1] == b'4' { packed } else { size })?;
    let rest = file.get(usize::try_from(end).ok()?..)?.trim_ascii_start();
    (binary && matches!(rest, [b'P', b'1'..=b'7', ..])).then_some(rest)
}

fn primaries(text: &str) -> Option<Chromaticities> {
    let numbers: Option<Vec<f32>> = text.split_whitespace().map(|word| word.parse().ok()).collect();
    let numbers: [f32; 8] = numbers?.try_into().ok()?;
    // ImageMagick writes zeros where it knows of none.
    let is_stated = numbers != [0.0; 8];
    Some(if is_stated { Chromaticities(bytemuck::cast(numbers)) } else { Chromaticities::REC_709 })
}

/// Notes on a PNG's colour tags, and its transfer curve.
fn png_tags(file: &[u8]) -> DecodeResult<(Vec<String>, Option<Transfer>, Option<String>)> {
    let damaged = |error| format!("the PNG is damaged or cut short: {error}");
    let mut decoder = png::Decoder::new(Cursor::new(file));
    let (width, height) = decoder.read_header_info().map_err(damaged)?.size();
    check_stated_size(width.into(), height.into())?;
    let reader = decoder.read_info().map_err(damaged)?;
    let info = reader.info();

    let mut notes = Vec::new();
    let stated = info.chrm_chunk.filter(|_| info.srgb.is_none()).map(|c| {
        let points = [c.red, c.green, c.blue, c.white];
        Chromaticities(points.map(|(x, y)| [x.into_value(), y.into_value()]))
    });
    let points = info.coding_independent_code_points;
    if stated.is_some_and(|stated| !stated.matches(&Chromaticities::REC_709))
        || points.is_some_and(|code| code.color_primaries != 1)
    {
        notes.push("its chromaticities are not those of sRGB, and are not applied".into());
    }
    // The order of precedence is cICP, then the ICC profile, sRGB and gAMA.
    let exponent = info.gama_chunk.map(|gamma| f64::from(gamma.into_value()));
    let gamma = exponent.map(|exponent| (100.0 / exponent).round() / 100.0);
    let gamma = gamma.filter(|gamma| (0.1..=10.0).contains(gamma)).map(Transfer::Gamma);
    let transfer = match points.map(|points| points.transfer_function) {
        Some(code) => Transfer::of_code_point(code).or_else(|| {
            notes
                .push(format!("its transfer characteristic {code} is unknown, and is not applied"));
            None
        }),
        None if info.icc_profile.is_some() => None,
        None => info.srgb.map(|_| Transfer::Srgb).or(gamma),
    };
    let mark = info.utf8_text.iter().find(|chunk| chunk.keyword == INCOMPLETE_KEYWORD);
    Ok((notes, transfer, mark.and_then(|chunk| chunk.get_text().ok())))
}

/// Writers let a BMP's runs go on into the padding of a row, which the decoder refuses. This is a
/// copy whose width takes in the padding, and the true width.
fn padded_bmp(file: &[u8]) -> Option<(Vec<u8>, usize)> {
    let field = |at: usize| Some(u32::from_le_bytes(*file.get(at..)?.first_chunk()?));
    let (header_size, width, compression) = (field(14)?, field(18)?, field(30)?);
    let padded = width.checked_next_multiple_of(8)?;
    (header_size >= 40 && matches!(compression, 1 | 2) && padded != width)
        .then(|| ([&file[..18], &padded.to_le_bytes(), &file[22..]].concat(), width as usize))
}

/// Whether an end marker follows the first scan. Segments are skipped whole until then, because a
/// thumbnail in one has an end marker of its own.
fn jpeg_is_whole(file: &[u8]) -> bool {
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

fn riff_is_whole(file: &[u8]) -> bool {
    let stated = file.get(4..).and_then(|rest| rest.first_chunk()).copied().map(u32::from_le_bytes);
    stated.is_some_and(|length| u64::from(length) + 8 <= file.len() as u64)
}
