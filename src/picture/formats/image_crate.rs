//! The formats that the `image` crate decodes, with their tags and their further frames.

use std::io::Cursor;
use std::path::Path;

use image::codecs::bmp::BmpDecoder;
use image::codecs::gif::GifDecoder;
use image::codecs::hdr::HdrDecoder;
use image::codecs::png::PngDecoder;
use image::codecs::pnm::{PnmDecoder, SampleEncoding};
use image::codecs::qoi::QoiDecoder;
use image::codecs::tga::TgaDecoder;
use image::codecs::webp::WebPDecoder;
use image::metadata::Orientation;
use image::{ImageDecoder, ImageError, Limits};

use super::animation::Animation;
use super::interleaved::Interleaved;
use super::layer::{ImageLayer, LayerPixels, PixelStorage, Subimages, Tags, Timing};
use super::safeguards::{
    DecodeResult, check_frames, check_memory, check_stated_size, check_total_size,
    conversion_advice, zeroed,
};
use super::{png_chunks, radiance};
use crate::picture::Depth;
use crate::picture::label::LayerLabel;

#[derive(Clone, Copy)]
pub enum Codec {
    Png,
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

const SEVERAL: &str = "it has several frames, and only the first is used";

pub fn decode(
    file: &[u8],
    format: Codec,
    path: &Path,
    wanted: Subimages,
    tags: Tags,
) -> DecodeResult<Vec<ImageLayer>> {
    let animation = match format {
        Codec::Gif => Animation::of_gif(file),
        Codec::Png if !png_chunks::is_apples(file) => {
            Animation::of_png(&png_chunks::read_info(file)?)
        }
        Codec::WebP => Animation::of_webp(file),
        _ => None,
    };
    if let (Some(animation), Subimages::All) = (&animation, wanted) {
        check_frames(animation.images(), animation.area)?;
    }
    let mut first = decode_first(file, format, path, tags)?;
    let further = match (animation, wanted) {
        (Some(animation), Subimages::All) => frames(file, &animation, &mut first, path)?,
        (None, Subimages::All) if matches!(format, Codec::Pnm) => further_pnms(file, &first, path),
        (animation, _) => {
            let is_stream = matches!(format, Codec::Pnm) && next_pnm(file).is_some();
            if is_stream || animation.is_some_and(|animation| animation.images() > 1) {
                first.pixels.notes.push(SEVERAL.into());
            }
            Vec::new()
        }
    };
    let layer = |(index, frame): (usize, DecodeResult<Frame>)| ImageLayer {
        label: LayerLabel::plain("frame", index, frame.as_ref().map_or(4, |frame| frame.channels)),
        pixels: frame.map(|frame| frame.pixels),
    };
    Ok([Ok(first)].into_iter().chain(further).enumerate().map(layer).collect())
}

struct Frame {
    pixels: LayerPixels,
    channels: usize,
    /// What has been applied to it.
    orientation: Orientation,
}

fn decode_first(file: &[u8], format: Codec, path: &Path, tags: Tags) -> DecodeResult<Frame> {
    let explain = |error| explain(error, path);
    // The decoder would take the bytes that are missing for zeros.
    if matches!(format, Codec::WebP) && !riff_is_whole(file) {
        return Err("the WebP is cut short".into());
    }
    // Some files are handed to their decoder in a form that it knows.
    let is_apples = matches!(format, Codec::Png) && png_chunks::is_apples(file);
    let standard = is_apples.then(|| png_chunks::standard_copy(file)).transpose()?;
    let padded = matches!(format, Codec::Bmp).then(|| padded_bmp(file)).flatten();
    let radiance = matches!(format, Codec::Hdr).then(|| radiance::read(file)).transpose()?;
    let copy = (standard.as_deref())
        .or(padded.as_ref().map(|(file, _)| &file[..]))
        .or(radiance.as_ref().map(|radiance| &radiance.plain[..]));
    let file = copy.unwrap_or(file);
    let png = matches!(format, Codec::Png).then(|| png_chunks::read_info(file)).transpose()?;

    // The decoders are generic over their reader, so one type of reader compiles each of them once.
    let reader = Cursor::new(file);
    let mut decoder: Box<dyn ImageDecoder> = match format {
        Codec::Png => Box::new(PngDecoder::with_limits(reader, limits()).map_err(explain)?),
        Codec::Tga => Box::new(TgaDecoder::new(reader).map_err(explain)?),
        Codec::Pnm => Box::new(PnmDecoder::new(reader).map_err(explain)?),
        Codec::Bmp => Box::new(BmpDecoder::new(reader).map_err(explain)?),
        Codec::Gif => Box::new(GifDecoder::new(reader).map_err(explain)?),
        Codec::WebP => Box::new(WebPDecoder::new(reader).map_err(explain)?),
        Codec::Qoi => Box::new(QoiDecoder::new(reader).map_err(explain)?),
        Codec::Hdr => Box::new(HdrDecoder::new_nonstrict(reader).map_err(explain)?),
    };
    decoder.set_limits(limits()).map_err(explain)?;

    let (width, height) = decoder.dimensions();
    check_stated_size(width.into(), height.into())?;
    let profile = decoder.icc_profile().ok().flatten();
    let orientation = match &radiance {
        Some(radiance) => Some(radiance.orientation),
        None => decoder.orientation().ok().filter(|_| tags != Tags::Ignored),
    };
    let orientation = orientation.unwrap_or(Orientation::NoTransforms);
    let channels = usize::from(decoder.color_type().channel_count());
    let depth = match usize::from(decoder.color_type().bytes_per_pixel()) / channels {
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
        let rows = bytes.chunks(width * channels);
        bytes = rows.flat_map(|row| &row[..own_width * channels]).copied().collect();
        width = own_width;
    }
    if is_apples {
        bytes.chunks_mut(channels).for_each(|pixel| pixel.swap(0, 2));
    }

    let shown = Interleaved::new(bytes, width, channels, depth).oriented(orientation)?;
    let mut pixels = LayerPixels { straight: !is_apples, ..shown.into() };
    if let Some(info) = png {
        png_chunks::set_tags(&mut pixels, &info, path);
    } else if let Some(profile) = profile {
        pixels.set_profile(&profile, channels < 3, path);
    } else if let Some(radiance::Radiance { space, exposure, .. }) = radiance {
        pixels.space = space;
        if exposure != 1.0 {
            pixels
                .notes
                .push(format!("the stored values are used, with EXPOSURE={exposure} left in"));
        }
    }
    Ok(Frame { pixels, channels, orientation })
}

/// The frames after `first`, which gets its time here, up to one that is damaged.
fn frames(
    file: &[u8],
    animation: &Animation,
    first: &mut Frame,
    path: &Path,
) -> DecodeResult<Vec<DecodeResult<Frame>>> {
    let mut further = Vec::new();
    let decoded = animation.decode(file, limits()).map_err(|error| explain(error, path))?;
    for (index, frame) in decoded.enumerate() {
        let frame = frame.map_err(|error| explain(error, path)).and_then(|frame| {
            check_memory(8 * animation.area as usize)?;
            let (above, below) = frame.delay().numer_denom_ms();
            let seconds = f64::from(above) / f64::from(below) / 1000.0;
            let timing =
                (animation.frames > 1).then_some(Timing { seconds, plays: animation.plays });
            let width = frame.buffer().width() as usize;
            let samples = Interleaved::new(frame.into_buffer().into_raw(), width, 4, Depth::Bits8);
            let pixels = LayerPixels {
                storage: PixelStorage::Interleaved(samples.oriented(first.orientation)?),
                depth: Depth::Bits8,
                has_alpha: true,
                notes: Vec::new(),
                timing,
                ..first.pixels.clone()
            };
            Ok(Frame { pixels, channels: 4, orientation: first.orientation })
        });
        match frame {
            Ok(frame) if index == 0 && animation.starts_with_picture => {
                first.pixels.timing = frame.pixels.timing;
            }
            Ok(_) => further.push(frame),
            Err(_) => {
                further.push(frame);
                break;
            }
        }
    }
    Ok(further)
}

/// The images of a Netpbm stream after `first`, up to one that is damaged.
fn further_pnms(file: &[u8], first: &Frame, path: &Path) -> Vec<DecodeResult<Frame>> {
    let area = |frame: &Frame| (frame.pixels.width * frame.pixels.height) as u64;
    let (mut further, mut total) = (Vec::new(), area(first));
    for rest in std::iter::successors(next_pnm(file), |rest| next_pnm(rest)) {
        let image = decode_first(rest, Codec::Pnm, path, Tags::Ignored);
        further.push(
            image.and_then(|image| check_total_size(&mut total, area(&image)).map(|()| image)),
        );
        if further.last().is_some_and(Result::is_err) {
            break;
        }
    }
    further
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

/// Writers let a BMP's runs go on into the padding of a row, which the decoder refuses. This is a
/// copy whose width takes in the padding, and the true width.
fn padded_bmp(file: &[u8]) -> Option<(Vec<u8>, usize)> {
    let field = |at: usize| Some(u32::from_le_bytes(*file.get(at..)?.first_chunk()?));
    let (header_size, width, compression) = (field(14)?, field(18)?, field(30)?);
    let padded = width.checked_next_multiple_of(8)?;
    (header_size >= 40 && matches!(compression, 1 | 2) && padded != width)
        .then(|| ([&file[..18], &padded.to_le_bytes(), &file[22..]].concat(), width as usize))
}

fn riff_is_whole(file: &[u8]) -> bool {
    let stated = file.get(4..).and_then(|rest| rest.first_chunk()).copied().map(u32::from_le_bytes);
    stated.is_some_and(|length| u64::from(length) + 8 <= file.len() as u64)
}
