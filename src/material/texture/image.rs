//! The decoded texels of a texture.

use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering};

use glam::Vec2;
use half::f16;
use half::slice::HalfFloatSliceExt;

use super::image_file::ImageFile;
use super::source::{Decoding, TextureSource};
use crate::base::{Monitor, Result, work_queue};
use crate::math::lanes::{Simd, Wide};
use crate::math::{Lanes, Number, Real, Rgb, UintLanes, gather};
use crate::picture::{Encoding, Picture, Source, Strip, TextureFile};

/// Rows are stored in bands of this many, column by column, so that the four texels of a lookup
/// usually share a page of memory and often a cache line.
const BAND: usize = 4;

/// An image with more bytes is prefetched.
const CACHED_BYTES: usize = 1 << 18;

/// Texels are half floats, since a model's textures can be most of a scene's memory.
pub struct TextureImage {
    pub(super) size: Vec2,
    width: u32,
    /// Three for each texel, and one more at the end so that any texel can be read as eight bytes.
    values: Vec<u16>,
    /// The file, if it is on disk.
    pub source: Option<PathBuf>,
}

impl TextureImage {
    pub fn read(source: &TextureSource, file: &ImageFile, monitor: &dyn Monitor) -> Result<Self> {
        let (image, repaired) = Self::new(&decode(source, file, monitor)?);
        if repaired > 0 {
            monitor.warn(&format!(
                "{}: repaired {repaired} values: a texture holds 0 to {}, and NaN becomes 0",
                file.asset.path.display(),
                f16::MAX
            ));
        }
        Ok(Self { source: file.asset.source().filter(|_| file.embedded.is_none()), ..image })
    }

    pub(super) fn plain(texel: [f32; 3]) -> Self {
        Self::new(&Picture { width: 1, height: 1, pixels: vec![texel] }).0
    }

    /// The image, and the number of its values that were out of range.
    pub(super) fn new(&Picture { width, height, ref pixels }: &Picture) -> (Self, usize) {
        let (band_values, repaired) = (3 * BAND * width, AtomicUsize::new(0));
        let mut values = vec![0; band_values * height.div_ceil(BAND) + 1];
        let bands = values.chunks_exact_mut(band_values).zip(pixels.chunks(BAND * width));
        work_queue::for_each(bands, |(row, halves): &mut (Vec<f32>, Vec<f16>), (band, pixels)| {
            let max = f16::MAX.to_f32_const();
            for (y, pixels) in pixels.chunks(width).enumerate() {
                let given = pixels.as_flattened();
                row.clear();
                row.extend(given.iter().map(|&v| if v > 0.0 { v.min(max) } else { 0.0 }));
                let changed = given.iter().zip(&*row).filter(|(given, kept)| given != kept);
                repaired.fetch_add(changed.count(), Ordering::Relaxed);
                halves.resize(row.len(), f16::ZERO);
                halves.convert_from_f32_slice(row);
                let texels = halves.reinterpret_cast().as_chunks::<3>().0;
                for (column, texel) in
                    band.as_chunks_mut::<3>().0.chunks_exact_mut(BAND).zip(texels)
                {
                    column[y] = *texel;
                }
            }
        });
        let size = Vec2::new(width as f32, height as f32);
        (Self { size, width: width as u32, values, source: None }, repaired.into_inner())
    }

    #[inline(always)]
    pub(super) fn is_large(&self) -> bool {
        size_of_val(self.values.as_slice()) > CACHED_BYTES
    }

    /// The index in `values` of each lane's texel.
    #[inline(always)]
    fn offsets<S: Simd>(&self, column: Lanes<S>, row: Lanes<S>) -> UintLanes<S> {
        let (x, y, band) = (column.to_integers(), row.to_integers(), BAND as u32);
        ((y & !(band - 1)) * self.width + x * band + (y & (band - 1))) * 3
    }

    #[inline(always)]
    pub(super) fn prefetch<S: Simd>(&self, column: Lanes<S>, row: Lanes<S>) {
        for &offset in self.offsets(column, row).lanes().as_ref() {
            gather::prefetch(self.values.as_ptr().wrapping_add(offset as usize));
        }
    }
}

/// A number in which texels can be read.
pub(super) trait Fetch: Number {
    /// The column and the row are whole, and within the image.
    fn fetch(image: &TextureImage, column: Real<Self>, row: Real<Self>) -> Rgb<Self>;
}

impl Fetch for f32 {
    fn fetch(image: &TextureImage, column: Real<Self>, row: Real<Self>) -> Rgb<Self> {
        let (x, y) = (column.0 as usize, row.0 as usize);
        let texel = &image.values[3 * ((y / BAND * image.width as usize + x) * BAND + y % BAND)..];
        let [r, g, b] = [0, 1, 2].map(|i| Real(f16::from_bits(texel[i]).to_f32_const()));
        Rgb { r, g, b }
    }
}

impl<S: Simd> Fetch for Wide<S> {
    #[inline(always)]
    fn fetch(image: &TextureImage, column: Lanes<S>, row: Lanes<S>) -> Rgb<Self> {
        let (mut texels, offsets) = (S::per_lane(|_| 0_u64), image.offsets(column, row));
        for (lane, texel) in texels.as_mut().iter_mut().enumerate() {
            let offset = offsets[lane];
            *texel = bytemuck::pod_read_unaligned(bytemuck::cast_slice(
                &image.values[offset as usize..offset as usize + 4],
            ));
        }
        let (low, high) = bytemuck::cast_slice::<_, u32>(texels.as_ref()).split_at(S::LANES);
        let (red_green, blue) =
            UintLanes::<S>::from_slice(low).deinterleave(UintLanes::from_slice(high));
        Rgb::new(from_half(red_green << 16), from_half(red_green), from_half(blue << 16))
    }
}

/// The half float in the upper bits of each lane, which is finite and not negative.
#[inline(always)]
fn from_half<S: Simd>(bits: UintLanes<S>) -> Lanes<S> {
    // The two formats' exponents are biased by 15 and by 127.
    Lanes::from_bits((bits >> 16) << 13) * (1_u128 << 112) as f64
}

fn decode(source: &TextureSource, file: &ImageFile, monitor: &dyn Monitor) -> Result<Picture> {
    let (embedded, ignores_tags) = (file.embedded.as_deref(), source.ignores_tags);
    let file = TextureFile { file: &file.asset, embedded, ignores_tags };
    let decoding = source.decoding();
    if matches!(decoding, Decoding::Alpha | Decoding::Coverage) {
        let image = file.open(Encoding::Data)?;
        if image.has_alpha {
            return alpha(&image);
        } else if decoding == Decoding::Alpha {
            return Ok(Picture { width: 1, height: 1, pixels: vec![[1.0; 3]] });
        }
    }
    let encoding = if decoding == Decoding::Colour { Encoding::Colour } else { Encoding::Data };
    let monitor = if source.ignores_tags { &crate::base::Silent } else { monitor };
    file.read(encoding, monitor)
}

/// An image's alpha, in all three channels.
fn alpha(image: &Source) -> Result<Picture> {
    let (width, height) = (image.width, image.height);
    let (mut pixels, mut strip) = (Vec::with_capacity(width * height), Strip::default());
    let band_height = 16_usize.next_multiple_of(image.block_height());
    for first in (0..height).step_by(band_height) {
        let rows = band_height.min(height - first);
        image.read(image.area().band(first..first + rows), &mut strip)?;
        pixels.extend((0..rows * width).map(|i| [strip.opacity(i % width, i / width); 3]));
    }
    Ok(Picture { width, height, pixels })
}
