//! Decoded pixels at their stored depth, with each pixel's channels side by side.

use std::ops::Range;
use std::sync::Arc;

use crate::picture::{Depth, Rect, Strip};

#[derive(Clone)]
pub struct Interleaved {
    /// In this machine's byte order, from the top row.
    bytes: Arc<Vec<u8>>,
    pub width: usize,
    pub channels: usize,
    pub depth: Depth,
    /// The channels that are read: grey, grey and alpha, RGB or RGBA.
    pub selection: Range<usize>,
}

impl Interleaved {
    pub fn new(bytes: Vec<u8>, width: usize, channels: usize, depth: Depth) -> Self {
        Self { bytes: Arc::new(bytes), width, channels, depth, selection: 0..channels }
    }

    fn row_bytes(&self) -> usize {
        self.width * self.channels * self.depth.bytes()
    }

    pub fn height(&self) -> usize {
        self.bytes.len() / self.row_bytes()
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
            Depth::Bits32 | Depth::Float => self.deinterleave(area, strip, f32::from_ne_bytes),
        }
    }

    fn deinterleave<const N: usize>(
        &self,
        area: Rect,
        strip: &mut Strip,
        value: impl Fn([u8; N]) -> f32,
    ) {
        let order = if self.selection.len() < 3 { [0, 0, 0, 1] } else { [0, 1, 2, 3] };
        let order = order.map(|channel| self.selection.start + channel);
        let rows = self.bytes.chunks(self.row_bytes()).skip(area.y).take(area.height);
        for (y, row) in rows.enumerate() {
            let samples = &row.as_chunks::<N>().0[area.x * self.channels..];
            for (plane, channel) in strip.planes_mut().zip(order) {
                for (x, out) in plane[y][..area.width].iter_mut().enumerate() {
                    *out = value(samples[x * self.channels + channel]);
                }
            }
        }
    }
}
