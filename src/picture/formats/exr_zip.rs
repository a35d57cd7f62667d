//! OpenEXR's ZIP blocks. The `exr` crate undoes their filter a byte at a time, which takes a
//! quarter of a comparison.
//!
//! A writer puts the even bytes before the odd ones, stores each byte's difference from the one
//! before it plus 128, and deflates the result.

use fearless_simd::prelude::*;
use fearless_simd::u8x16;

use crate::math::lanes::{Simd, dispatch, isa};

/// The block's little-endian samples, or `None` unless it holds exactly `size` bytes, which is even.
pub fn decompress(stored: &[u8], size: usize) -> Option<Vec<u8>> {
    let mut filtered = inflate(stored, size)?;
    let mut samples = vec![0; size];
    dispatch!(simd => {
        accumulate(simd, &mut filtered);
        interleave(simd, &filtered, &mut samples);
    });
    Some(samples)
}

fn inflate(stored: &[u8], size: usize) -> Option<Vec<u8>> {
    // The spare byte lets the decoder reach the checksum, and shows a block that is too long.
    let mut bytes = vec![0; size + 1];
    let mut decoder = fdeflate::Decompressor::new();
    let (_, written) = decoder.read(stored, &mut bytes, 0, true).ok()?;
    bytes.truncate(size);
    (decoder.is_done() && written == size).then_some(bytes)
}

/// Turns the differences into bytes, by a prefix sum within each vector.
#[inline(always)]
fn accumulate<S: Simd>(_: S, bytes: &mut [u8]) {
    let zero = u8x16::splat(isa::<S>(), 0);
    // The first byte is stored as it is, as if 128 came before it.
    let mut previous = 128_u8;
    let (vectors, rest) = bytes.as_chunks_mut::<16>();
    for vector in vectors {
        let mut sums = u8x16::load_array_ref(isa::<S>(), vector) ^ 128;
        sums += zero.slide::<15>(sums);
        sums += zero.slide::<14>(sums);
        sums += zero.slide::<12>(sums);
        sums += zero.slide::<8>(sums);
        (sums + previous).store_array(vector);
        previous = previous.wrapping_add(sums[15]);
    }
    for byte in rest {
        previous = previous.wrapping_add(*byte ^ 128);
        *byte = previous;
    }
}

#[inline(always)]
fn interleave<S: Simd>(_: S, halves: &[u8], samples: &mut [u8]) {
    let (even, odd) = halves.split_at(halves.len() / 2);
    let ((even, last_even), (odd, last_odd)) = (even.as_chunks::<16>(), odd.as_chunks::<16>());
    let (vectors, rest) = samples.as_chunks_mut::<32>();
    for (out, (even, odd)) in vectors.iter_mut().zip(even.iter().zip(odd)) {
        let (even, odd) =
            (u8x16::load_array_ref(isa::<S>(), even), u8x16::load_array_ref(isa::<S>(), odd));
        even.zip_low(odd).store_slice(&mut out[..16]);
        even.zip_high(odd).store_slice(&mut out[16..]);
    }
    for (out, (even, odd)) in rest.as_chunks_mut().0.iter_mut().zip(last_even.iter().zip(last_odd))
    {
        *out = [*even, *odd];
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use flate2::Compression;
    use flate2::write::ZlibEncoder;

    use super::*;

    fn compressed(samples: &[u8]) -> Vec<u8> {
        let parted = samples.iter().step_by(2).chain(samples[1..].iter().step_by(2));
        let differences = parted.scan(128, |previous, &byte| {
            Some(byte.wrapping_sub(std::mem::replace(previous, byte)).wrapping_add(128))
        });
        let mut encoder = ZlibEncoder::new(Vec::new(), Compression::fast());
        encoder.write_all(&differences.collect::<Vec<_>>()).unwrap();
        encoder.finish().unwrap()
    }

    #[test]
    fn a_block_of_any_length_comes_back_whole_or_not_at_all() {
        for size in (2..140).step_by(2) {
            let samples: Vec<_> = (0..size).map(|i| (i * i * 37 + size) as u8).collect();
            let mut stored = compressed(&samples);
            assert_eq!(decompress(&stored, size), Some(samples));
            assert_eq!(decompress(&stored, size + 2), None);
            assert_eq!(decompress(&stored, size - 2), None);
            assert_eq!(decompress(&stored[..stored.len() - 1], size), None);
            *stored.last_mut().unwrap() ^= 1;
            assert_eq!(decompress(&stored, size), None);
        }
    }
}
