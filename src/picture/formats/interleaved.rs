//! Decoded pixels at their stored depth, with each pixel's channels side by side.

use std::ops::Range;
use std::sync::Arc;

use glam::Vec3;
use image::metadata::Orientation;

use super::safeguards::{DecodeResult, zeroed};
use crate::picture::{Depth, Rect, Strip};

/// Samples that may belong to someone else, such as a render or a caller's array.
pub type SharedBytes = Arc<dyn AsRef<[u8]> + Send + Sync>;

#[derive(Clone)]
pub struct Interleaved {
    /// In this machine's byte order, from the top row.
    bytes: SharedBytes,
    pub width: usize,
    pub channels: usize,
    pub depth: Depth,
    /// The channels that are read: grey, grey and alpha, RGB or RGBA.
    pub selection: Range<usize>,
}

impl Interleaved {
    pub fn new(bytes: Vec<u8>, width: usize, channels: usize, depth: Depth) -> Self {
        Self::shared(Arc::new(bytes), width, channels, depth)
    }

    pub fn shared(bytes: SharedBytes, width: usize, channels: usize, depth: Depth) -> Self {
        Self { bytes, width, channels, depth, selection: 0..channels }
    }

    fn bytes(&self) -> &[u8] {
        (*self.bytes).as_ref()
    }

    fn row_bytes(&self) -> usize {
        self.width * self.channels * self.depth.bytes()
    }

    pub fn height(&self) -> usize {
        self.bytes().len() / self.row_bytes()
    }

    /// As it is shown, if it is stored with this orientation.
    pub fn oriented(self, orientation: Orientation) -> DecodeResult<Self> {
        // Whether shown rows are stored as columns, and whether the stored x and y run backwards.
        let (transposed, from_right, from_bottom) = match orientation {
            Orientation::NoTransforms => return Ok(self),
            Orientation::FlipHorizontal => (false, true, false),
            Orientation::Rotate180 => (false, true, true),
            Orientation::FlipVertical => (false, false, true),
            Orientation::Rotate90FlipH => (true, false, false),
            Orientation::Rotate90 => (true, false, true),
            Orientation::Rotate270FlipH => (true, true, true),
            Orientation::Rotate270 => (true, true, false),
        };
        let (height, size) = (self.height(), self.channels * self.depth.bytes());
        let width = if transposed { height } else { self.width };
        let stored = self.bytes();
        let mut bytes = zeroed(0, stored.len())?;
        for (y, row) in bytes.chunks_mut(width * size).enumerate() {
            for (x, pixel) in row.chunks_mut(size).enumerate() {
                let (x, y) = if transposed { (y, x) } else { (x, y) };
                let x = if from_right { self.width - 1 - x } else { x };
                let y = if from_bottom { height - 1 - y } else { y };
                pixel.copy_from_slice(&stored[(y * self.width + x) * size..][..size]);
            }
        }
        Ok(Self { bytes: Arc::new(bytes), width, ..self })
    }

    /// One pixel of an 8-bit image that is grey or RGB, from 0 to 1.
    pub fn colour(&self, x: usize, y: usize) -> Vec3 {
        let pixel = &self.bytes()[(y * self.width + x) * self.channels..];
        Vec3::from([0, 1, 2].map(|c| f32::from(pixel[c % self.channels]))) / 255.0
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
        let rows = self.bytes().chunks(self.row_bytes()).skip(area.y).take(area.height);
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
