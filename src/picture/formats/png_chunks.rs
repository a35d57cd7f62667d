//! A PNG's tags, and Apple's variant of the format.

use std::io::{self, Cursor, Read};
use std::path::Path;

use flate2::read::DeflateDecoder;
use flate2::write::ZlibEncoder;
use flate2::{Compression, Crc};

use super::layer::LayerPixels;
use super::safeguards::{DecodeResult, check_memory, check_stated_size, conversion_advice};
use super::writer::INCOMPLETE_KEYWORD;
use crate::picture::Transfer;
use crate::picture::colour::Chromaticities;
use crate::picture::space::ColourSpace;

/// The chunks before the pixels.
pub fn read_info(file: &[u8]) -> DecodeResult<png::Info<'static>> {
    let damaged = |error| format!("the PNG is damaged or cut short: {error}");
    let mut decoder = png::Decoder::new(Cursor::new(file));
    let (width, height) = decoder.read_header_info().map_err(damaged)?.size();
    check_stated_size(width.into(), height.into())?;
    Ok(decoder.read_info().map_err(damaged)?.info().clone())
}

/// The order of precedence is `cICP`, the ICC profile, `sRGB`, and then `gAMA` with `cHRM`.
pub fn set_tags(pixels: &mut LayerPixels, info: &png::Info, path: &Path) {
    let mark = info.utf8_text.iter().find(|chunk| chunk.keyword == INCOMPLETE_KEYWORD);
    pixels.incomplete = mark.and_then(|chunk| chunk.get_text().ok());
    if let Some(points) = info.coding_independent_code_points {
        let (primaries, curve) = (points.color_primaries, points.transfer_function);
        let is_full = points.is_video_full_range_image;
        let known = ColourSpace::of_code_points(primaries, curve).filter(|_| is_full);
        (pixels.space, pixels.transfer) = known.unwrap_or_else(|| {
            let range = if is_full { "full" } else { "narrow" };
            let name =
                format!("its cICP chunk (primaries {primaries}, curve {curve}, {range} range)");
            let advice = conversion_advice("oiiotool", path, "-o plain.tif");
            let cause = format!("{name} cannot be applied; to take its codes as sRGB, {advice}");
            (ColourSpace::unknown(&name, name.as_bytes(), cause), None)
        });
    } else if let Some(profile) = &info.icc_profile {
        let is_grey = info.color_type.samples() < 3 && info.color_type != png::ColorType::Indexed;
        pixels.set_profile(profile, is_grey, path);
    } else if info.srgb.is_some() {
        pixels.transfer = Some(Transfer::Srgb);
    } else {
        let exponent = info.gama_chunk.map(|gamma| f64::from(gamma.into_value()));
        let gamma = exponent.map(|exponent| (100.0 / exponent).round() / 100.0);
        pixels.transfer = gamma.filter(|gamma| (0.1..=10.0).contains(gamma)).map(Transfer::Gamma);
        let stated = info.chrm_chunk.map(|c| {
            let points = [c.red, c.green, c.blue, c.white];
            Chromaticities(points.map(|(x, y)| [x.into_value(), y.into_value()]))
        });
        // Viewers pass over chromaticities that are all zero, or otherwise describe nothing.
        if let Some(stated) = stated.filter(|stated| stated.conversion().is_some()) {
            pixels.space = ColourSpace::of_chromaticities(stated);
            // The standard has writers of sRGB add just these two chunks, and ImageMagick writes
            // nothing else. So they leave open which of the two usual curves is meant.
            if pixels.space.is_rec_709() && gamma == Some(2.2) {
                pixels.transfer = None;
            }
        }
    }
}

/// Xcode's PNGs start with a `CgBI` chunk, and hold premultiplied BGRA in a bare deflate stream.
pub fn is_apples(file: &[u8]) -> bool {
    file.get(12..16) == Some(b"CgBI")
}

/// The same samples in a file that keeps to the standard.
pub fn standard_copy(file: &[u8]) -> DecodeResult<Vec<u8>> {
    const DAMAGED: &str = "the PNG, which has Apple's `CgBI` form, is damaged or cut short";
    let (mut copy, mut rest, mut stream) = (file[..8].to_vec(), &file[8..], Vec::new());
    let mut most = 0;
    loop {
        let (length, after) = rest.split_first_chunk().ok_or(DAMAGED)?;
        let (kind, after) = after.split_first_chunk::<4>().ok_or(DAMAGED)?;
        let (data, after) =
            after.split_at_checked(u32::from_be_bytes(*length) as usize).ok_or(DAMAGED)?;
        rest = after.get(4..).ok_or(DAMAGED)?;
        match (kind, data.as_chunks::<4>().0) {
            (b"IEND", _) => break,
            (b"CgBI" | b"iDOT", _) => {}
            (b"IDAT", _) => stream.extend(data),
            (b"IHDR", [width, height, [8, 2 | 6, ..]]) => {
                let [width, height] = [width, height].map(|side| u32::from_be_bytes(*side).into());
                check_stated_size(width, height)?;
                // Interlacing has fewer than two filter bytes for each row, and seven more.
                most = (4 * width + 2) * height + 7;
                push_chunk(&mut copy, kind, data);
            }
            (b"IHDR", _) => return Err(DAMAGED.into()),
            _ => push_chunk(&mut copy, kind, data),
        }
    }
    check_memory(3 * most as usize)?;
    let mut wrapped = ZlibEncoder::new(Vec::new(), Compression::none());
    io::copy(&mut DeflateDecoder::new(&stream[..]).take(most), &mut wrapped)
        .map_err(|_| DAMAGED)?;
    push_chunk(&mut copy, b"IDAT", &wrapped.finish().map_err(|_| DAMAGED)?);
    push_chunk(&mut copy, b"IEND", &[]);
    Ok(copy)
}

fn push_chunk(file: &mut Vec<u8>, kind: &[u8; 4], data: &[u8]) {
    let mut crc = Crc::new();
    crc.update(kind);
    crc.update(data);
    for part in [&(data.len() as u32).to_be_bytes(), kind, data, &crc.sum().to_be_bytes()] {
        file.extend_from_slice(part);
    }
}
