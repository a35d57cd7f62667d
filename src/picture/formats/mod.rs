//! The file formats, told apart by their content. The caller adds the path to any error.

mod animation;
mod exr;
mod exr_cache;
mod exr_pixels;
mod exr_writer;
mod exr_zip;
mod gain_map;
mod image_crate;
mod interleaved;
mod jpeg;
mod jpeg_markers;
#[cfg(feature = "cli")]
mod ktx2;
mod layer;
mod layers;
mod pfm;
mod png_chunks;
mod radiance;
mod safeguards;
mod tiff;
mod tiff_page;
mod tiff_samples;
mod writer;

use std::borrow::Cow;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use image::ImageFormat;

use super::label::LayerLabel;
use super::space::ColourSpace;
pub use exr_writer::{ExrChannel, RgbLayer, write_exr};
use image_crate::Codec;
pub use interleaved::{Interleaved, SharedBytes};
pub use layer::{ImageLayer, LayerPixels, PixelStorage, Subimages, Tags, Timing};
use safeguards::{DecodeResult, catch_decoder_panic, conversion_advice};
pub use safeguards::{shell_path, zeroed};
pub use writer::{ChannelImage, DIFFERENCE_MARK, INCOMPLETE_KEYWORD, encode_png};

enum ImageFileFormat {
    Exr,
    Pfm,
    Tiff,
    Jpeg,
    #[cfg(feature = "cli")]
    Ktx2,
    Other(Codec),
    /// A format that we lack, by its name.
    Foreign(&'static str),
}

/// The length of a TGA header, which is the most that [`detect_format`] looks at.
const SIGNATURE_BYTES: usize = 18;

/// Formats that we lack: the name, and a signature with its offset.
const FOREIGN_SIGNATURES: [(&str, usize, &[u8]); 14] = [
    ("JPEG 2000", 4, b"jP  \r\n"),
    ("JPEG 2000", 0, b"\xff\x4f\xff\x51"),
    ("JPEG XL", 4, b"JXL \r\n"),
    ("JPEG XL", 0, b"\xff\x0a"),
    ("AVIF", 4, b"ftypavi"),
    ("HEIF", 4, b"ftyphei"),
    ("HEIF", 4, b"ftypmif1"),
    ("Photoshop", 0, b"8BPS\0"),
    ("DDS", 0, b"DDS |"),
    ("KTX 1", 0, b"\xabKTX 11"),
    ("KTX2", 0, b"\xabKTX 20"),
    ("DPX", 0, b"SDPX"),
    ("DPX", 0, b"XPDS"),
    ("Cineon", 0, b"\x80\x2a\x5f\xd7"),
];

/// Extensions of images, beyond those that the `image` crate knows.
const EXTENSIONS: [&str; 32] = [
    "pfm", "tx", "sxr", "mxr", "rgbe", "jp2", "j2k", "j2c", "jpx", "jxl", "jxr", "heic", "heif",
    "psd", "psb", "ktx", "ktx2", "astc", "basis", "dpx", "cin", "sgi", "rgb", "rgba", "rla", "pic",
    "iff", "fits", "pcx", "xcf", "dng", "ptx",
];

fn detect_format(bytes: &[u8]) -> Option<ImageFileFormat> {
    use ImageFileFormat::{Exr, Foreign, Jpeg, Other, Pfm, Tiff};
    let has = |offset: usize, mark: &[u8]| bytes.get(offset..).is_some_and(|b| b.starts_with(mark));
    // A text file may start with the same two letters, but hardly goes on as a header does.
    let starts_header = |rest: &[u8]| {
        rest.first().is_some_and(u8::is_ascii_whitespace)
            && rest.trim_ascii_start().first().is_none_or(|c| c.is_ascii_digit() || *c == b'#')
    };
    #[cfg(feature = "cli")]
    if has(0, b"\xabKTX 20") {
        return Some(ImageFileFormat::Ktx2);
    }
    if let Some((name, ..)) = FOREIGN_SIGNATURES.iter().find(|(_, at, mark)| has(*at, mark)) {
        return Some(Foreign(name));
    }
    Some(match bytes {
        [0x76, 0x2f, 0x31, 0x01, ..] => Exr,
        [b'P', b'F' | b'f', space, ..] if space.is_ascii_whitespace() => Pfm,
        [b'P', b'1'..=b'6', rest @ ..] if starts_header(rest) => Other(Codec::Pnm),
        [b'P', b'7', b'\n', ..] => Other(Codec::Pnm),
        [0x89, b'P', b'N', b'G', ..] => Other(Codec::Png),
        [0xff, 0xd8, 0xff, ..] => Jpeg,
        [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => Tiff,
        [b'#', b'?', b'R', ..] => Other(Codec::Hdr),
        [b'B', b'M', ..] if has(15, &[0; 3]) => Other(Codec::Bmp),
        [b'G', b'I', b'F', b'8', b'7' | b'9', b'a', ..] => Other(Codec::Gif),
        [b'q', b'o', b'i', b'f', 0, ..] => Other(Codec::Qoi),
        [b'R', b'I', b'F', b'F', ..] if has(8, b"WEBP") => Other(Codec::WebP),
        // TGA has no signature, but few values are legal for its palette flag, type and depth.
        [_, 0 | 1, 1..=3 | 9..=11, ..] if matches!(bytes.get(16), Some(8 | 15 | 16 | 24 | 32)) => {
            Other(Codec::Tga)
        }
        _ => return None,
    })
}

fn format_of(path: &Path) -> Option<ImageFileFormat> {
    let mut start = Vec::new();
    let file = File::open(Some(path).filter(|path| path.is_file())?).ok()?;
    file.take(SIGNATURE_BYTES as u64).read_to_end(&mut start).ok()?;
    detect_format(&start)
}

/// Whether a file in a folder is meant as an image, by its name or else by its content. One that
/// is damaged, or of a format that we lack, must be reported rather than passed over.
pub fn is_image(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
    ImageFormat::from_extension(&extension).is_some()
        || EXTENSIONS.iter().any(|known| extension == *known)
        || format_of(path).is_some()
}

/// The name of a file's format, if that is one that we know of but cannot read.
pub fn foreign_format(path: &Path) -> Option<&'static str> {
    match format_of(path)? {
        ImageFileFormat::Foreign(name) => Some(name),
        _ => None,
    }
}

/// At least one layer, with the picture first.
pub fn open(
    bytes: Cow<[u8]>,
    path: &Path,
    wanted: Subimages,
    tags: Tags,
) -> DecodeResult<Vec<ImageLayer>> {
    let mut layers = decode(bytes, path, wanted, tags)?;
    if tags != Tags::Applied {
        for pixels in layers.iter_mut().filter_map(|layer| layer.pixels.as_mut().ok()) {
            (pixels.space, pixels.transfer) = (ColourSpace::default(), None);
        }
    }
    Ok(layers)
}

/// What to do with a file in a format that we lack. OpenImageIO as `pip` has it lacks some too.
fn foreign_advice(name: &str, path: &Path) -> String {
    match name {
        "AVIF" => conversion_advice("avifdec", path, "converted.png") + " (libavif has it)",
        "HEIF" => conversion_advice("heif-convert", path, "converted.png") + " (libheif has it)",
        "KTX 1" => "export the texture as KTX2 or PNG".into(),
        "KTX2" => "they need the feature `cli`".into(),
        _ => conversion_advice("oiiotool", path, "-o converted.tif"),
    }
}

fn decode(
    bytes: Cow<[u8]>,
    path: &Path,
    wanted: Subimages,
    tags: Tags,
) -> DecodeResult<Vec<ImageLayer>> {
    let advice = || conversion_advice("oiiotool", path, "-o converted.tif");
    match detect_format(&bytes) {
        Some(ImageFileFormat::Exr) => exr::open(bytes.into_owned(), path),
        Some(ImageFileFormat::Pfm) => {
            let pixels = pfm::decode(&bytes)?;
            let label = LayerLabel::plain("page", 0, pixels.channels);
            Ok(vec![ImageLayer { label, pixels: Ok(pixels.into()) }])
        }
        Some(ImageFileFormat::Tiff) => {
            catch_decoder_panic(|| tiff::decode(bytes.into_owned(), path, wanted, tags))
        }
        Some(ImageFileFormat::Jpeg) => {
            catch_decoder_panic(|| Ok(vec![jpeg::decode(&bytes, path, tags)?]))
        }
        #[cfg(feature = "cli")]
        Some(ImageFileFormat::Ktx2) => catch_decoder_panic(|| ktx2::decode(&bytes, wanted, tags)),
        Some(ImageFileFormat::Other(format)) => {
            catch_decoder_panic(|| image_crate::decode(&bytes, format, path, wanted, tags))
        }
        Some(ImageFileFormat::Foreign(name)) => {
            Err(format!("{name} images cannot be read; {}", foreign_advice(name, path)))
        }
        None if bytes.is_empty() => Err("the file is empty".into()),
        None if bytes.starts_with(b"version https://git-lfs") => {
            Err("this is a Git LFS pointer; fetch the image with `git lfs pull`".into())
        }
        None => Err(format!(
            "this is not an EXR, PNG, JPEG, TIFF, TGA, BMP, GIF, WebP, QOI, PPM, Radiance HDR or \
             PFM image; if it is another kind, {}",
            advice()
        )),
    }
}
