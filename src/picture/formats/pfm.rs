//! Portable float maps: `PF` or `Pf`, a width, a height and a scale, then rows from the bottom.

use std::str::FromStr;

use super::interleaved::Interleaved;
use super::safeguards::{DecodeResult, check_stated_size, zeroed};
use crate::picture::Depth;

/// Takes the next word of the header, and leaves the white space after it.
fn number<T: FromStr>(rest: &mut &[u8], what: &str) -> DecodeResult<T> {
    *rest = rest.trim_ascii_start();
    while rest.starts_with(b"#") {
        let end = rest.iter().position(|byte| *byte == b'\n').unwrap_or(rest.len());
        *rest = rest[end..].trim_ascii_start();
    }
    let word;
    (word, *rest) = rest.split_at(rest.iter().position(u8::is_ascii_whitespace).unwrap_or(0));
    let parsed = str::from_utf8(word).ok().and_then(|word| word.parse().ok());
    parsed.ok_or_else(|| format!("the PFM header has no valid {what}"))
}

pub fn decode(file: &[u8]) -> DecodeResult<Interleaved> {
    let channels = if file.starts_with(b"PF") { 3 } else { 1 };
    let mut rest = file.get(2..).unwrap_or_default();
    let (width, height) = (number(&mut rest, "width")?, number(&mut rest, "height")?);
    check_stated_size(width, height)?;
    // The sign gives the byte order. The magnitude multiplies every value, as in OpenImageIO.
    let scale = number::<f32>(&mut rest, "scale")?;
    let from_bytes = match scale {
        scale if scale.is_infinite() => return Err("the PFM header has no valid scale".into()),
        scale if scale < 0.0 => f32::from_le_bytes,
        scale if scale > 0.0 => f32::from_be_bytes,
        _ => return Err("the PFM header's scale has no sign to give the byte order".into()),
    };

    let (width, height) = (width as usize, height as usize);
    let row = width * channels * 4;
    // A pixel's first byte may look like white space, so only the length shows a Windows line end.
    let windows = rest.starts_with(b"\r\n") && rest.len() != row * height + 1;
    let data = &rest[1 + usize::from(windows)..];
    if data.len() < row * height || !data[row * height..].trim_ascii().is_empty() {
        let (found, needed) = (data.len(), row * height);
        return Err(format!("a {width}×{height} PFM needs {needed} bytes of pixels, not {found}"));
    }
    let mut bytes = zeroed(0, row * height)?;
    for (out, stored) in bytes.rchunks_mut(row).zip(data.chunks(row)) {
        for (out, stored) in out.as_chunks_mut().0.iter_mut().zip(stored.as_chunks().0) {
            *out = (from_bytes(*stored) * scale.abs()).to_ne_bytes();
        }
    }
    Ok(Interleaved::new(bytes, width, channels, Depth::Float))
}
