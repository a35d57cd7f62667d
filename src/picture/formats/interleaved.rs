//! Decoded pixels at their stored depth, with each pixel's channels side by side.

use super::{ImageFile, PixelStorage};
use crate::picture::colour::Chromaticities;
use crate::picture::{Depth, Rect, Strip};

pub struct Interleaved {
    /// In this machine's byte order, from the top row.
    pub bytes: Vec<u8>,
    pub width: usize,
    /// Grey, grey and alpha, RGB or RGBA.
    pub channels: usize,
    pub depth: Depth,
}

impl Interleaved {
    fn row_bytes(&self) -> usize {
        let sample = match self.depth {
            Depth::Bits8 => 1,
            Depth::Bits16 | Depth::Half => 2,
            Depth::Float => 4,
        };
        self.width * self.channels * sample
    }

    pub fn into_image_file(self) -> ImageFile {
        ImageFile {
            width: self.width,
            height: self.bytes.len() / self.row_bytes(),
            depth: self.depth,
            has_alpha: self.channels.is_multiple_of(2),
            notes: Vec::new(),
            chromaticities: Chromaticities::REC_709,
            storage: PixelStorage::Interleaved(self),
        }
    }

    pub fn read(&self, area: Rect, strip: &mut Strip) {
        match self.depth {
            Depth::Bits8 => self.deinterleave(area, strip, |[code]| f32::from(code) / 255.0),
            Depth::Bits16 => {
                self.deinterleave(area, strip, |code| {
                    f32::from(u16::from_ne_bytes(code)) / 65535.0
                });
            }
            Depth::Half => {
                self.deinterleave(area, strip, |bits| half::f16::from_ne_bytes(bits).into())
            }
            Depth::Float => self.deinterleave(area, strip, f32::from_ne_bytes),
        }
    }

    fn deinterleave<const N: usize>(
        &self,
        area: Rect,
        strip: &mut Strip,
        value: impl Fn([u8; N]) -> f32,
    ) {
        let order = if self.channels < 3 { [0, 0, 0, 1] } else { [0, 1, 2, 3] };
        let rows = self.bytes.chunks(self.row_bytes()).skip(area.y).take(area.height);
        for (y, row) in rows.enumerate() {
            let samples = &row.as_chunks::<N>().0[area.x * self.channels..];
            for (plane, channel) in strip.planes_mut().zip(order) {
                let pixels = samples.chunks_exact(self.channels);
                for (out, pixel) in plane[y][..area.width].iter_mut().zip(pixels) {
                    *out = value(pixel[channel]);
                }
            }
        }
    }
}
