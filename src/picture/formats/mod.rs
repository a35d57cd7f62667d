//! The file formats, told apart by their content. The caller adds the path to any error.

mod exr;
mod exr_writer;
mod image_crate;
mod interleaved;
mod layers;
mod pfm;

use std::borrow::Cow;
use std::cell::Cell;
use std::fs::File;
use std::io::Read;
use std::panic::{self, AssertUnwindSafe};
use std::path::Path;
use std::sync::Once;

use image::ImageFormat;

pub use self::exr::ExrLayer;
use super::colour::Chromaticities;
use super::depth::Depth;
use crate::base::limits;
pub use exr_writer::{RgbLayer, write_exr};
use image_crate::Codec;
pub use interleaved::Interleaved;

type DecodeResult<T> = Result<T, String>;

/// What a reader found in a file.
pub struct ImageFile {
    pub width: usize,
    pub height: usize,
    pub depth: Depth,
    pub has_alpha: bool,
    /// What the user should know of how the file was read.
    pub notes: Vec<String>,
    pub chromaticities: Chromaticities,
    pub storage: PixelStorage,
}

pub enum PixelStorage {
    Interleaved(Interleaved),
    Exr(ExrLayer),
}

enum ImageFileFormat {
    Exr,
    Pfm,
    Other(Codec),
}

/// The length of a TGA header, which is the most that [`detect_format`] looks at.
const SIGNATURE_BYTES: usize = 18;

fn detect_format(bytes: &[u8]) -> Option<ImageFileFormat> {
    Some(match bytes {
        [0x76, 0x2f, 0x31, 0x01, ..] => ImageFileFormat::Exr,
        [b'P', b'F' | b'f', space, ..] if space.is_ascii_whitespace() => ImageFileFormat::Pfm,
        [0x89, b'P', b'N', b'G', ..] => ImageFileFormat::Other(Codec::Png),
        [0xff, 0xd8, 0xff, ..] => ImageFileFormat::Other(Codec::Jpeg),
        [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => {
            ImageFileFormat::Other(Codec::Tiff)
        }
        [b'#', b'?', b'R', ..] => ImageFileFormat::Other(Codec::Hdr),
        // TGA has no signature, but few values are legal for its palette flag, type and depth.
        [_, 0 | 1, 1..=3 | 9..=11, ..] if matches!(bytes.get(16), Some(8 | 15 | 16 | 24 | 32)) => {
            ImageFileFormat::Other(Codec::Tga)
        }
        _ => return None,
    })
}

/// Whether a file in a folder is meant as an image, by its name or else by its content. One that
/// is damaged, or of a format that we lack, must be reported rather than passed over.
pub fn is_image(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
    let mut start = Vec::new();
    ImageFormat::from_extension(&extension).is_some()
        || ["pfm", "jxl", "ktx", "ktx2", "dpx"].iter().any(|known| extension == *known)
        || (path.is_file()
            && File::open(path)
                .and_then(|file| file.take(SIGNATURE_BYTES as u64).read_to_end(&mut start))
                .is_ok_and(|_| detect_format(&start).is_some()))
}

pub fn open(bytes: Cow<[u8]>, path: &Path, layer: Option<&str>) -> DecodeResult<ImageFile> {
    match detect_format(&bytes) {
        Some(ImageFileFormat::Exr) => exr::open(bytes.into_owned(), path, layer),
        Some(ImageFileFormat::Pfm) => Ok(pfm::decode(&bytes)?.into_image_file()),
        Some(ImageFileFormat::Other(format)) => {
            catch_decoder_panic(|| image_crate::decode(&bytes, format, path))
        }
        None if bytes.is_empty() => Err("the file is empty".into()),
        None if bytes.starts_with(b"version https://git-lfs") => {
            Err("this is a Git LFS pointer; fetch the image with `git lfs pull`".into())
        }
        None => Err(format!(
            "this is not an EXR, PNG, JPEG, TIFF, TGA, Radiance HDR or PFM image; if it is \
             another kind, {}",
            conversion_advice("oiiotool", path, "-o converted.tif")
        )),
    }
}

/// Advice with a command that can be pasted into a POSIX shell, whatever the file is called.
fn conversion_advice(tool: &str, path: &Path, rest: &str) -> String {
    let mut name = path.display().to_string();
    if !name.starts_with(|first: char| first.is_alphanumeric() || "./".contains(first)) {
        name.insert_str(0, "./");
    }
    if !name.chars().all(|c| c.is_alphanumeric() || "./_-".contains(c)) {
        name = format!("'{}'", name.replace('\'', r"'\''"));
    }
    format!("convert it with `{tool} {name} {rest}`")
}

/// [`limits::check_image_size`], with a message that is about a file rather than a setting.
fn check_stated_size(width: u64, height: u64) -> DecodeResult<()> {
    let (side, pixels) = (limits::IMAGE_SIDE, limits::PIXELS);
    limits::check_image_size(width, height).map(drop).map_err(|_| match width.min(height) {
        0 => format!("the image is {width}×{height}, so it has no pixels"),
        _ => format!(
            "the image is {width}×{height}, beyond the limit of {side} a side and {pixels} pixels"
        ),
    })
}

fn check_memory(bytes: usize) -> DecodeResult<()> {
    let mut trial = Vec::<u8>::new();
    let outcome = trial.try_reserve_exact(bytes);
    // The compiler may otherwise drop an allocation that nothing uses, and assume that it worked.
    std::hint::black_box(&trial);
    outcome.map_err(|_| format!("there is not enough memory for {} MiB of pixels", bytes >> 20))
}

/// `vec![zero; count]`, which touches no page until it is used, but fails without aborting.
pub fn zeroed<T: Clone>(zero: T, count: usize) -> DecodeResult<Vec<T>> {
    check_memory(count * size_of::<T>())?;
    Ok(vec![zero; count])
}

thread_local!(static DECODING: Cell<bool> = const { Cell::new(false) });

/// Turns another crate's panic on a damaged file into an error, and keeps it off standard error.
fn catch_decoder_panic<T>(decode: impl FnOnce() -> DecodeResult<T>) -> DecodeResult<T> {
    static HOOK: Once = Once::new();
    HOOK.call_once(silence_decoder_panics);
    let outer = DECODING.replace(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(decode));
    DECODING.set(outer);
    outcome.unwrap_or_else(|_| Err("the image is damaged in a way that stopped its decoder".into()))
}

fn silence_decoder_panics() {
    let previous = panic::take_hook();
    panic::set_hook(Box::new(move |panic| {
        if !DECODING.get() {
            previous(panic);
        }
    }));
}
