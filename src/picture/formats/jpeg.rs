//! A JPEG's pixels. `image` has the same decoder, but is built without optimisation.

use image::error::{DecodingError, UnsupportedError, UnsupportedErrorKind};
use image::{ImageError, ImageFormat, ImageResult};
use zune_jpeg::JpegDecoder;
use zune_jpeg::errors::DecodeErrors;
use zune_jpeg::zune_core::bytestream::ZCursor;
use zune_jpeg::zune_core::colorspace::ColorSpace;
use zune_jpeg::zune_core::options::DecoderOptions;

/// The decoder is generic over its source. With a plain slice, the compiler would link `image`'s copy.
struct JpegBytes<'a>(&'a [u8]);

impl AsRef<[u8]> for JpegBytes<'_> {
    #[inline(always)]
    fn as_ref(&self) -> &[u8] {
        self.0
    }
}

/// Fills `pixels` with grey, grey and alpha, RGB or RGBA. The caller has checked the image's size.
pub fn read_pixels(file: &[u8], channels: u8, pixels: &mut [u8]) -> ImageResult<()> {
    let colours = match channels {
        1 => ColorSpace::Luma,
        2 => ColorSpace::LumaA,
        3 => ColorSpace::RGB,
        _ => ColorSpace::RGBA,
    };
    let options = DecoderOptions::default().jpeg_set_out_colorspace(colours).set_strict_mode(false);
    let options = options.set_max_width(usize::MAX).set_max_height(usize::MAX);
    let mut decoder = JpegDecoder::new_with_options(ZCursor::new(JpegBytes(file)), options);
    decoder.decode_into(pixels).map_err(|error| match error {
        DecodeErrors::Unsupported(scheme) => {
            let kind = UnsupportedErrorKind::GenericFeature(format!("{scheme:?}"));
            ImageError::Unsupported(UnsupportedError::from_format_and_kind(
                ImageFormat::Jpeg.into(),
                kind,
            ))
        }
        other => ImageError::Decoding(DecodingError::new(ImageFormat::Jpeg.into(), other)),
    })
}

/// Whether an end marker follows the first scan. Segments are skipped whole until then, because a
/// thumbnail in one has an end marker of its own.
pub fn is_whole(file: &[u8]) -> bool {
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
