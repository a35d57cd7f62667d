//! The tags of one page of a TIFF.
//!
//! The `tiff` crate decompresses, but it refuses palettes and odd depths, and drops extra samples.
//! So each page is relabelled as plain bands of grey, which it hands over as they are stored.

use std::io::Cursor;

use image::metadata::Orientation;
use tiff::TiffResult;
use tiff::decoder::Decoder;
use tiff::tags::Tag;

pub type TiffDecoder<'a> = Decoder<Cursor<&'a [u8]>>;

const JPEG: u16 = 7;
const LZW: u16 = 5;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Photometric {
    WhiteIsZero,
    BlackIsZero,
    Rgb,
    Palette,
    Cmyk,
    YCbCr,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum TiffSampleFormat {
    Unsigned,
    Signed,
    Float,
}

pub struct TiffPage {
    /// Where the page's tags lie in the file.
    offset: usize,
    pub width: usize,
    pub height: usize,
    pub samples: usize,
    pub bits: usize,
    pub format: TiffSampleFormat,
    pub photometric: Photometric,
    pub planar: bool,
    /// For each sample beyond the colour: 1 for associated alpha, 2 for straight alpha, else 0.
    pub extra_samples: Vec<u16>,
    /// All the reds, then the greens, then the blues.
    pub palette: Vec<u16>,
    pub profile: Option<Vec<u8>>,
    pub orientation: Orientation,
    pub has_children: bool,
    /// The size of a tile or a strip.
    pub chunk_size: (usize, usize),
    /// The offsets and lengths of chunks whose bits run from the lowest.
    reversed: Vec<(u64, u64)>,
}

impl TiffPage {
    /// The decoder's current page, or else what it has that we cannot read.
    pub fn read(decoder: &mut TiffDecoder) -> TiffResult<Result<Self, &'static str>> {
        let (width, height) = decoder.dimensions()?;
        let (chunk_width, chunk_height) = decoder.chunk_dimensions();
        let offset = decoder.ifd_pointer().map_or(0, |pointer| pointer.0 as usize);
        let profile = decoder.get_tag_u8_vec(Tag::IccProfile).ok();
        let has_children = decoder.image_ifd().find_entry(Tag::SubIfd).is_some();
        let file = *decoder.inner().get_ref();
        let mut chunks = Vec::new();
        for tags in
            [[Tag::StripOffsets, Tag::StripByteCounts], [Tag::TileOffsets, Tag::TileByteCounts]]
        {
            let [offsets, lengths] = tags.map(|tag| decoder.find_tag_unsigned_vec::<u64>(tag));
            chunks.extend(offsets?.into_iter().flatten().zip(lengths?.into_iter().flatten()));
        }
        let mut list =
            |tag| decoder.find_tag_unsigned_vec::<u16>(tag).map(Option::unwrap_or_default);
        let (extra_samples, palette) = (list(Tag::ExtraSamples)?, list(Tag::ColorMap)?);
        let mut number = |tag| list(tag).map(|values| values.first().copied().unwrap_or(1));
        let (compression, planar) =
            (number(Tag::Compression)?, number(Tag::PlanarConfiguration)? == 2);
        let (samples, bits) = (number(Tag::SamplesPerPixel)?, number(Tag::BitsPerSample)?);

        let photometric = match number(Tag::PhotometricInterpretation)? {
            0 => Photometric::WhiteIsZero,
            1 | 4 => Photometric::BlackIsZero,
            2 => Photometric::Rgb,
            3 if bits <= 16 && palette.len() == 3 << bits => Photometric::Palette,
            3 => return Ok(Err("a palette of the wrong length")),
            5 => Photometric::Cmyk,
            6 if compression == JPEG && !planar => Photometric::YCbCr,
            6 => return Ok(Err("YCbCr pixels that are not a modern JPEG")),
            _ => return Ok(Err("CIELAB pixels")),
        };
        let format = match (number(Tag::SampleFormat)?, bits) {
            (1 | 4, 1..=32 | 64) => TiffSampleFormat::Unsigned,
            (2, 8 | 16 | 32 | 64) if photometric != Photometric::Palette => {
                TiffSampleFormat::Signed
            }
            (3, 16 | 32 | 64) if photometric != Photometric::Palette => TiffSampleFormat::Float,
            _ => return Ok(Err("this kind of sample")),
        };
        let is_reversed = number(Tag::FillOrder)? == 2 && compression != JPEG;
        let start = chunks.first().and_then(|chunk| file.get(usize::try_from(chunk.0).ok()?..));
        // Before 1992, LZW codes ran from the lowest bit, so the first byte of a clear code is 0.
        if compression == LZW && !is_reversed && start.is_some_and(|data| data.starts_with(&[0])) {
            return Ok(Err("the old style of LZW"));
        }
        if compression == JPEG && bits != 8 {
            return Ok(Err("a JPEG of more than 8 bits"));
        }
        let page = Self {
            offset,
            width: width as usize,
            height: height as usize,
            samples: samples.into(),
            bits: bits.into(),
            format,
            photometric,
            planar,
            extra_samples,
            palette,
            profile,
            orientation: (u8::try_from(number(Tag::Orientation)?).ok())
                .and_then(Orientation::from_exif)
                .unwrap_or(Orientation::NoTransforms),
            has_children,
            chunk_size: (chunk_width as usize, chunk_height as usize),
            reversed: if is_reversed { chunks } else { Vec::new() },
        };
        Ok(if page.samples < page.colour_samples() { Err("too few samples") } else { Ok(page) })
    }

    pub fn colour_samples(&self) -> usize {
        match self.photometric {
            Photometric::Rgb | Photometric::YCbCr => 3,
            Photometric::Cmyk => 4,
            _ => 1,
        }
    }

    /// Whether samples are packed without regard to bytes. They are then relabelled as single bits.
    pub fn is_packed(&self) -> bool {
        !matches!(self.bits, 8 | 16 | 32 | 64)
    }

    /// Rewrites the page's tags in our copy of the file. `None` if they lie outside it.
    pub fn relabel(&self, file: &mut [u8]) -> Option<()> {
        let mut changes = vec![(Tag::PhotometricInterpretation, 1)];
        if self.is_packed() {
            changes.extend([
                (Tag::BitsPerSample, 1),
                (Tag::ImageWidth, self.width * self.bits),
                (Tag::TileWidth, self.chunk_size.0 * self.bits),
            ]);
        }
        let big_endian = file.starts_with(b"MM");
        // The sizes of a page's count of entries, and of an entry's count and value.
        let (count_bytes, field) = if file[2].max(file[3]) == 43 { (8, 8) } else { (2, 4) };
        let get = |bytes: &[u8]| {
            let push = |sum: usize, byte: &u8| sum << 8 | usize::from(*byte);
            if big_endian { bytes.iter().fold(0, push) } else { bytes.iter().rfold(0, push) }
        };
        let set = |bytes: &mut [u8], value: usize| {
            bytes.copy_from_slice(&(value as u64).to_le_bytes()[..bytes.len()]);
            if big_endian {
                bytes.reverse();
            }
        };
        let (count, entries) = file.get_mut(self.offset..)?.split_at_mut_checked(count_bytes)?;
        for entry in entries.chunks_exact_mut(4 + 2 * field).take(get(count)) {
            let tag = get(&entry[..2]);
            if let Some((_, value)) = changes.iter().find(|c| usize::from(c.0.to_u16()) == tag) {
                // One value, of the type LONG.
                set(&mut entry[2..4], 4);
                set(&mut entry[4..4 + field], 1);
                set(&mut entry[4 + field..8 + field], *value);
            }
        }
        let mut chunks = self.reversed.clone();
        chunks.sort();
        // Equal tiles may share their bytes, which must be turned only once.
        let mut done = 0;
        for (offset, length) in chunks {
            let (start, end) = (offset.max(done), offset.checked_add(length)?.max(done));
            let bytes = file.get_mut(usize::try_from(start).ok()?..usize::try_from(end).ok()?)?;
            bytes.iter_mut().for_each(|byte| *byte = byte.reverse_bits());
            done = end;
        }
        Some(())
    }
}
