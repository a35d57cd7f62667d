//! Writing differences and users' buffers, which may have any channels.

use std::io::{self, Cursor, Write};
use std::path::Path;

use image::ExtendedColorType;
use image::codecs::jpeg::JpegEncoder;
use tiff::TiffResult;
use tiff::encoder::TiffEncoder;
use tiff::tags::Tag;

use super::exr_writer::{ExrChannel, write_channels};
use crate::base::{Error, Result, files};

/// A PNG's `Software` text, by which a later run knows a difference image that it may remove.
pub const DIFFERENCE_MARK: &str = "glossmeter diff";

/// The keyword of the text in which a PNG says what its render lacks.
pub const INCOMPLETE_KEYWORD: &str = "glossmeter incomplete";

/// Values as they are to be stored, with each pixel's channels side by side.
pub struct ChannelImage {
    pub width: usize,
    pub height: usize,
    pub names: Vec<String>,
    pub values: Vec<f32>,
}

/// Eight-bit grey, grey and alpha, RGB or RGBA, with no colour tag.
pub fn encode_png(codes: &[u8], width: usize, channels: usize, software: Option<&str>) -> Vec<u8> {
    use png::ColorType::{Grayscale, GrayscaleAlpha, Rgb, Rgba};
    let mut bytes = Vec::new();
    let height = codes.len() / (width * channels);
    let mut encoder = png::Encoder::new(&mut bytes, width as u32, height as u32);
    encoder.set_color([Grayscale, GrayscaleAlpha, Rgb, Rgba][channels - 1]);
    encoder.set_compression(png::Compression::Fast);
    encoder.set_filter(png::Filter::Adaptive);
    (software.map_or(Ok(()), |text| encoder.add_text_chunk("Software".into(), text.into())))
        .and_then(|()| encoder.write_header()?.write_image_data(codes))
        .expect("the pixels fill the size, and memory takes every write");
    bytes
}

#[derive(Clone, Copy)]
enum WrittenFormat {
    Exr,
    Tiff,
    Png,
    Jpeg,
}

fn format_of(path: &Path) -> Result<WrittenFormat> {
    match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
        Some("exr") => Ok(WrittenFormat::Exr),
        Some("tif" | "tiff") => Ok(WrittenFormat::Tiff),
        Some("png") => Ok(WrittenFormat::Png),
        Some("jpg" | "jpeg") => Ok(WrittenFormat::Jpeg),
        _ => Err(Error::in_file(path, "the output's name must end in .png, .exr, .tif or .jpg")),
    }
}

impl ChannelImage {
    /// Whether a file of this name keeps floats. The others clamp to 0..1, and hold 8 bits.
    pub fn keeps_floats(path: &Path) -> Result<bool> {
        Ok(matches!(format_of(path)?, WrittenFormat::Exr | WrittenFormat::Tiff))
    }

    /// A PNG takes the first four channels, and a JPEG the first three.
    pub fn write(&self, path: &Path) -> Result<()> {
        let (format, stride) = (format_of(path)?, self.names.len());
        files::write_with(path, |file| match format {
            WrittenFormat::Exr => {
                let channels = self.names.iter().enumerate().map(|(index, name)| ExrChannel {
                    name: name.clone(),
                    values: &self.values[index..],
                    stride,
                });
                write_channels(file, (self.width, self.height), channels.collect(), None)
                    .map_err(io::Error::other)
            }
            WrittenFormat::Tiff => file.write_all(&self.tiff().map_err(io::Error::other)?),
            WrittenFormat::Png => {
                let channels = stride.min(4);
                file.write_all(&encode_png(&self.codes(channels), self.width, channels, None))
            }
            WrittenFormat::Jpeg => {
                let (channels, colour) = match stride {
                    ..3 => (1, ExtendedColorType::L8),
                    _ => (3, ExtendedColorType::Rgb8),
                };
                JpegEncoder::new_with_quality(file, 98)
                    .encode(&self.codes(channels), self.width as u32, self.height as u32, colour)
                    .map_err(io::Error::other)
            }
        })
    }

    fn codes(&self, channels: usize) -> Vec<u8> {
        let values = self.values.chunks(self.names.len()).flat_map(|pixel| &pixel[..channels]);
        values.map(|value| (value * 255.0).round() as u8).collect()
    }

    /// One uncompressed strip of floats.
    fn tiff(&self) -> TiffResult<Vec<u8>> {
        let mut bytes = Cursor::new(Vec::new());
        let mut encoder = TiffEncoder::new(&mut bytes)?;
        let mut page = encoder.image_directory()?;
        let offset = page.write_data(&self.values[..])?;
        let (samples, colours) = (self.names.len(), if self.names.len() < 3 { 1 } else { 3 });
        // 1 marks an associated alpha, and 0 any other channel.
        let extra: Vec<u16> =
            self.names[colours..].iter().map(|name| (name == "A").into()).collect();
        for (tag, value) in [
            (Tag::ImageWidth, self.width),
            (Tag::ImageLength, self.height),
            (Tag::RowsPerStrip, self.height),
            (Tag::StripOffsets, offset as usize),
            (Tag::StripByteCounts, size_of_val(&self.values[..])),
        ] {
            page.write_tag(tag, u32::try_from(value)?)?;
        }
        for (tag, values) in [
            (Tag::Compression, vec![1]),
            (Tag::PhotometricInterpretation, vec![if colours == 1 { 1 } else { 2 }]),
            (Tag::SamplesPerPixel, vec![u16::try_from(samples)?]),
            (Tag::BitsPerSample, vec![32; samples]),
            (Tag::SampleFormat, vec![3; samples]),
            (Tag::ExtraSamples, extra),
        ] {
            if !values.is_empty() {
                page.write_tag(tag, &values[..])?;
            }
        }
        page.finish()?;
        Ok(bytes.into_inner())
    }
}
