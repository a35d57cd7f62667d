//! KTX2 textures in the codecs of Basis Universal, through the `basisu` transcoder.

use basisu::{DecodeFlags, TargetFormat, Transcoder};
use image::metadata::Orientation;

use super::interleaved::Interleaved;
use super::layer::{ImageLayer, LayerPixels, Subimages, Tags};
use super::safeguards::{DecodeResult, check_memory, check_stated_size, check_total_size};
use crate::picture::label::LayerLabel;
use crate::picture::space::ColourSpace;
use crate::picture::{Depth, Transfer};

const DAMAGED: &str = "the KTX2 file is damaged or cut short";

/// The offsets of the header's fields that the transcoder does not report, or not soon enough.
const VULKAN_FORMAT: usize = 12;
const WIDTH: usize = 20;
const HEIGHT: usize = 24;
const DESCRIPTOR: usize = 48;
const KEYS: usize = 56;

fn word(file: &[u8], at: usize) -> DecodeResult<usize> {
    let bytes = file.get(at..).and_then(|rest| rest.first_chunk()).ok_or(DAMAGED)?;
    Ok(u32::from_le_bytes(*bytes) as usize)
}

/// The value of a key, without its closing zero.
fn value<'a>(file: &'a [u8], key: &[u8]) -> Option<&'a [u8]> {
    let mut rest = file.get(word(file, KEYS).ok()?..)?.get(..word(file, KEYS + 4).ok()?)?;
    loop {
        let length = word(rest, 0).ok()?;
        let mut parts = rest[4..].get(..length)?.split(|byte| *byte == 0);
        if parts.next() == Some(key) {
            return parts.next();
        }
        rest = rest[4..].get(length.next_multiple_of(4)..)?;
    }
}

/// The faces of a cube and the members of an array are pages, each with its mip levels.
pub fn decode(file: &[u8], wanted: Subimages, tags: Tags) -> DecodeResult<Vec<ImageLayer>> {
    check_stated_size(word(file, WIDTH)? as u64, word(file, HEIGHT)?.max(1) as u64)?;
    let format = word(file, VULKAN_FORMAT)?;
    let texture = Transcoder::new(file).map_err(|_| match format {
        0 => DAMAGED.to_owned(),
        _ => format!(
            "a KTX2 file in Vulkan's format {format} cannot be read, but only one in ASTC or a \
             codec of Basis Universal"
        ),
    })?;
    let [_, primaries, curve, flags] =
        (word(file, word(file, DESCRIPTOR)? + 12)? as u32).to_le_bytes();
    // The Khronos Data Format numbers its primaries otherwise than H.273 does.
    let primaries =
        [1, 1, 5, 6, 9, 10].get(usize::from(primaries)).or((primaries == 10).then_some(&12));
    let space = match primaries.and_then(|code| ColourSpace::of_code_points(*code, 8)) {
        Some((space, _)) => space,
        None => ColourSpace::unknown("its primaries", &[], "its primaries are unknown".into()),
    };
    let orientation = match value(file, b"KTXorientation").filter(|_| tags != Tags::Ignored) {
        Some(b"ru") => Orientation::FlipVertical,
        Some(b"ld") => Orientation::FlipHorizontal,
        Some(b"lu") => Orientation::Rotate180,
        _ => Orientation::NoTransforms,
    };
    let (target, depth) = match texture.supports(TargetFormat::Rgba32) {
        true => (TargetFormat::Rgba32, Depth::Bits8),
        false => (TargetFormat::RgbaHalf, Depth::Half),
    };
    let channels = if texture.has_alpha() { 4 } else { 3 };
    let faces = texture.face_count().max(1);
    let pages = texture.layer_count().max(1).saturating_mul(faces);
    let (read, levels) =
        if wanted == Subimages::All { (pages, texture.level_count()) } else { (1, 1) };
    let (width, height) = texture.base_dimensions();
    (0..read).try_fold(0, |mut total, _| {
        check_total_size(&mut total, u64::from(width) * u64::from(height)).map(|()| total)
    })?;

    let mut layers = Vec::new();
    for (page, level) in (0..read).flat_map(|page| (0..levels).map(move |level| (page, level))) {
        let size = texture.image_level_info(level).map_err(|_| DAMAGED)?;
        check_memory(3 * texture.output_size(level, target).map_err(|_| DAMAGED)?)?;
        let bytes =
            (texture.transcode_image(level, page / faces, page % faces, target, DecodeFlags::NONE))
                .map_err(|error| match error {
                    basisu::Error::VideoRequiresState => "a KTX2 video cannot be read",
                    _ => DAMAGED,
                })?;
        let mut samples =
            Interleaved::new(bytes, size.width as usize, 4, depth).oriented(orientation)?;
        samples.selection = 0..channels;
        let mut pixels = LayerPixels {
            straight: flags & 1 == 0,
            transfer: Some(if curve == 2 { Transfer::Srgb } else { Transfer::LINEAR }),
            space: space.clone(),
            ..samples.into()
        };
        if read < pages {
            pixels.notes.push("it has several faces or layers, and only the first is used".into());
        }
        let mut label = LayerLabel::plain("page", page as usize, channels);
        if level > 0 {
            label = label.reduced(level as usize);
        }
        layers.push(ImageLayer { label, pixels: Ok(pixels) });
    }
    Ok(layers)
}
