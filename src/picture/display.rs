//! The display transform of BRDF Explorer: clamp to 0..1, raise to 1/2.2, round to 8 bits.

use super::Picture;
use crate::base::work_queue;
use crate::math::lanes::{Simd, dispatch};
use crate::math::{LANES, Lanes};

/// A picture after the display transform, row by row from the top.
#[derive(Clone, Debug, PartialEq)]
pub struct Displayed {
    pub width: usize,
    pub height: usize,
    pub pixels: Vec<[u8; 3]>,
}

/// The code from 0 to 255 before it is rounded. NaN gives 0.
#[inline(always)]
pub fn display_code<S: Simd>(linear: Lanes<S>) -> Lanes<S> {
    (linear.min(1.0).pow(1.0 / 2.2) * 255.0).only(linear.gt(0.0))
}

#[inline(always)]
fn encode<S: Simd>(_: S, linear: &[f32], codes: &mut [u8]) {
    for (linear, codes) in linear.chunks(LANES).zip(codes.chunks_mut(LANES)) {
        let mut padded = [0.0; LANES];
        padded[..linear.len()].copy_from_slice(linear);
        let rounded = display_code::<S>(Lanes::load(&padded)).round();
        for (code, value) in codes.iter_mut().zip(rounded.lanes()) {
            *code = *value as u8;
        }
    }
}

impl Picture {
    pub fn display(&self) -> Displayed {
        const CHUNK: usize = 1 << 15;
        let mut pixels = vec![[0; 3]; self.pixels.len()];
        let chunks = (self.pixels.as_flattened().chunks(CHUNK))
            .zip(pixels.as_flattened_mut().chunks_mut(CHUNK));
        work_queue::for_each(chunks, |(): &mut (), (linear, codes)| {
            dispatch!(simd => encode(simd, linear, codes));
        });
        Displayed { width: self.width, height: self.height, pixels }
    }
}

impl Displayed {
    /// With no tag of its encoding, so that a browser shows the codes as they are.
    pub fn png(&self) -> Vec<u8> {
        self.png_with(png::Info::with_size(self.width as u32, self.height as u32))
    }

    pub(super) fn png_with(&self, info: png::Info) -> Vec<u8> {
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::with_info(&mut bytes, info).expect("it has no animation");
        encoder.set_color(png::ColorType::Rgb);
        encoder.set_compression(png::Compression::Fast);
        encoder.set_filter(png::Filter::Adaptive);
        (encoder.write_header())
            .and_then(|mut writer| writer.write_image_data(self.pixels.as_flattened()))
            .expect("the pixels fill the size, and memory takes every write");
        bytes
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn clamps_raises_and_rounds() {
        let pixels = vec![[0.0, 0.1, 0.5], [1.0, 7.0, -1.0], [f32::NAN, f32::INFINITY, 1e-5]];
        let displayed = Picture { width: 3, height: 1, pixels }.display();
        assert_eq!(displayed.pixels, [[0, 90, 186], [255, 255, 0], [0, 255, 1]]);
    }
}
