//! From a TIFF page's strips or tiles to grey or RGB pixels, followed by their extra samples.

use half::f16;
use tiff::TiffResult;

use super::interleaved::Interleaved;
use super::safeguards::{DecodeResult, zeroed};
use super::tiff_page::{Photometric, TiffDecoder, TiffPage, TiffSampleFormat};
use crate::picture::Depth;
use crate::picture::conversion::Inks;

impl TiffPage {
    /// The size of a sample once it is unpacked.
    pub fn sample_bytes(&self) -> usize {
        self.bits.div_ceil(8).next_power_of_two()
    }

    /// Fills `samples` from a decoder that is at this page, relabelled. Each pixel's samples lie
    /// side by side, in this machine's byte order.
    pub fn assemble(&self, decoder: &mut TiffDecoder, samples: &mut [u8]) -> TiffResult<()> {
        let (size, (chunk_width, chunk_height)) = (self.sample_bytes(), self.chunk_size);
        let (across, down) = (self.width.div_ceil(chunk_width), self.height.div_ceil(chunk_height));
        let (planes, together) = if self.planar { (self.samples, 1) } else { (1, self.samples) };
        let little_endian = decoder.inner().get_ref().starts_with(b"II");
        let (mut chunk, mut unpacked) = (Vec::new(), Vec::new());
        for index in 0..planes * across * down {
            let (plane, left) = (index / (across * down), index % across * chunk_width);
            let top = index / across % down * chunk_height;
            let columns = chunk_width.min(self.width - left);
            let layout = decoder.image_chunk_buffer_layout(index as u32)?;
            chunk.resize(layout.len, 0);
            decoder.read_chunk_bytes(index as u32, &mut chunk)?;

            let rows = chunk.chunks(layout.row_stride.map_or(1, |stride| stride.get()));
            for (mut row, y) in rows.zip(top..self.height.min(top + chunk_height)) {
                if self.is_packed() {
                    self.unpack(row, columns * together, little_endian, &mut unpacked);
                    row = &unpacked;
                }
                let row = &row[..columns * together * size];
                let out = &mut samples[((y * self.width + left) * self.samples + plane) * size..];
                if together == self.samples {
                    out[..row.len()].copy_from_slice(row);
                } else {
                    for (pixel, sample) in out.chunks_mut(self.samples * size).zip(row.chunks(size))
                    {
                        pixel[..size].copy_from_slice(sample);
                    }
                }
            }
        }
        Ok(())
    }

    /// Samples are packed from the highest bit, but those of three bytes follow the byte order.
    fn unpack(&self, row: &[u8], count: usize, little_endian: bool, out: &mut Vec<u8>) {
        out.clear();
        let (mut bytes, mut pending, mut held) = (row.iter(), 0_u64, 0);
        for _ in 0..count {
            while held < self.bits {
                (pending, held) = (pending << 8 | u64::from(*bytes.next().unwrap_or(&0)), held + 8);
            }
            held -= self.bits;
            let value = (pending >> held & ((1 << self.bits) - 1)) as u32;
            let value =
                if self.bits == 24 && little_endian { value.swap_bytes() >> 8 } else { value };
            match self.sample_bytes() {
                1 => out.push(value as u8),
                2 => out.extend((value as u16).to_ne_bytes()),
                _ => out.extend(value.to_ne_bytes()),
            }
        }
    }

    fn integer(sample: &[u8]) -> u64 {
        let push = |sum: u64, byte: &u8| sum << 8 | u64::from(*byte);
        match cfg!(target_endian = "big") {
            true => sample.iter().fold(0, push),
            false => sample.iter().rfold(0, push),
        }
    }

    /// Integers are scaled so that the largest is 1.
    fn value(&self, sample: &[u8]) -> f64 {
        let (stored, spare) = (Self::integer(sample), 64 - self.bits);
        match (self.format, self.bits) {
            (TiffSampleFormat::Unsigned, _) => stored as f64 / (u64::MAX >> spare) as f64,
            (TiffSampleFormat::Signed, _) => {
                ((stored << spare) as i64 >> spare) as f64 / (i64::MAX >> spare) as f64
            }
            (TiffSampleFormat::Float, 16) => f16::from_bits(stored as u16).into(),
            (TiffSampleFormat::Float, 32) => f32::from_bits(stored as u32).into(),
            (TiffSampleFormat::Float, _) => f64::from_bits(stored),
        }
    }

    /// The palette entry that stands for 1, if the entries hold only 8 bits. Writers widen those
    /// by 257 or by 256, and old ones not at all.
    fn narrow_palette(&self) -> Option<f64> {
        let fits = |step: &u16| self.palette.iter().all(|e| e % step == 0 && e / step < 256);
        [257, 256, 1].into_iter().find(fits).map(|step| 255.0 * f64::from(step))
    }

    /// The pixels that [`Self::assemble`]d samples stand for.
    pub fn interpret(&self, samples: Vec<u8>, inks: &Inks) -> DecodeResult<Interleaved> {
        use Photometric::{BlackIsZero, Cmyk, Palette, Rgb, WhiteIsZero, YCbCr};
        let narrow = self.narrow_palette().filter(|_| self.photometric == Palette);
        let depth = match (self.format, self.bits) {
            _ if self.photometric == Palette => narrow.map_or(Depth::Bits16, |_| Depth::Bits8),
            (TiffSampleFormat::Unsigned, ..=8) => Depth::Bits8,
            (TiffSampleFormat::Unsigned, ..=16) => Depth::Bits16,
            (TiffSampleFormat::Float, 16) => Depth::Half,
            (TiffSampleFormat::Float, _) => Depth::Float,
            _ => Depth::Bits32,
        };
        let is_plain = matches!(self.photometric, BlackIsZero | Rgb) && depth != Depth::Bits32;
        if is_plain && self.bits == 8 * depth.bytes() {
            return Ok(Interleaved::new(samples, self.width, self.samples, depth));
        }

        let colours = if matches!(self.photometric, WhiteIsZero | BlackIsZero) { 1 } else { 3 };
        let channels = colours + self.samples - self.colour_samples();
        let mut bytes = zeroed(0, self.width * self.height * channels * depth.bytes())?;
        let (size, mut values) = (self.sample_bytes(), Vec::new());
        let pixels = bytes.chunks_mut(channels * depth.bytes());
        for (out, stored) in pixels.zip(samples.chunks(self.samples * size)) {
            values.clear();
            values.extend(stored.chunks(size).map(|sample| self.value(sample)));
            let colour = match self.photometric {
                WhiteIsZero => [1.0 - values[0]; 3],
                BlackIsZero => [values[0]; 3],
                Rgb => [values[0], values[1], values[2]],
                Cmyk => inks.to_srgb([values[0], values[1], values[2], values[3]]),
                Palette => [0, 1, 2].map(|c| {
                    let index = (c << self.bits) + Self::integer(&stored[..size]) as usize;
                    f64::from(self.palette[index]) / narrow.unwrap_or(65535.0)
                }),
                // The full-range matrix of JFIF.
                YCbCr => {
                    let (y, cb, cr) =
                        (values[0], values[1] - 128.0 / 255.0, values[2] - 128.0 / 255.0);
                    [y + 1.402 * cr, y - 0.344_136 * cb - 0.714_136 * cr, y + 1.772 * cb]
                }
            };
            let all = colour[..colours].iter().chain(&values[self.colour_samples()..]);
            for (out, &value) in out.chunks_mut(depth.bytes()).zip(all) {
                match depth {
                    Depth::Bits8 => out[0] = (value * 255.0).round() as u8,
                    Depth::Bits16 => {
                        out.copy_from_slice(&((value * 65535.0).round() as u16).to_ne_bytes())
                    }
                    Depth::Half => out.copy_from_slice(&f16::from_f64(value).to_ne_bytes()),
                    Depth::Bits32 | Depth::Float => {
                        out.copy_from_slice(&(value as f32).to_ne_bytes())
                    }
                }
            }
        }
        Ok(Interleaved::new(bytes, self.width, channels, depth))
    }
}
