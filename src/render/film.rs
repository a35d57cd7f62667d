//! Where paths accumulate radiance, and how a pixel's error is estimated from it.

use glam::DVec3;

use crate::math::lanes::{Simd, Wide};
use crate::math::{Lanes, MAX_LANES, Mask, Rgb, UintLanes};

/// A pixel's samples are dealt in turn to this many independently scrambled sequences. The spread
/// of single samples would overstate the error of stratified points; that of the sequences' means
/// does not.
pub const REPLICATES: usize = 4;
const _: () = assert!(REPLICATES.is_power_of_two());

/// A contribution stops here, so that no sum of them can overflow.
const MAX_RADIANCE: f64 = 1e30;

/// Sums of radiance for a few pixels. Each replicate of each pixel has a slot.
#[derive(Clone, Default)]
pub struct Film {
    channels: [Vec<f32>; 3],
    /// The slots of one replicate: the pixels, padded to whole lanes.
    stride: usize,
}

impl Film {
    pub(super) fn clear(&mut self, pixels: usize, samples: u32) {
        self.stride = pixels.next_multiple_of(MAX_LANES);
        for channel in &mut self.channels {
            channel.clear();
            channel.resize(self.stride * REPLICATES.min(samples as usize), 0.0);
        }
    }

    /// Gives the first of so many further slots, which belong to no pixel.
    pub(super) fn add_slots(&mut self, count: usize) -> usize {
        let first = self.channels[0].len();
        self.channels.iter_mut().for_each(|channel| channel.resize(first + count, 0.0));
        first
    }

    pub(super) fn drop_added_slots(&mut self) {
        self.channels.iter_mut().for_each(|channel| channel.truncate(self.stride * REPLICATES));
    }

    /// Groups of as many pixels as there are lanes.
    #[inline(always)]
    pub fn blocks<S: Simd>(&self) -> usize {
        self.stride / S::LANES
    }

    pub(super) fn replicates(&self) -> usize {
        self.channels[0].len() / self.stride.max(1)
    }

    #[inline(always)]
    pub(super) fn slot(&self, pixel: usize, replicate: usize) -> u32 {
        (replicate * self.stride + pixel) as u32
    }

    /// [`Self::slot`] in lanes.
    #[inline(always)]
    pub(super) fn slots<S: Simd>(
        &self,
        pixels: UintLanes<S>,
        replicates: UintLanes<S>,
    ) -> UintLanes<S> {
        replicates * self.stride as u32 + pixels
    }

    pub(super) fn pixel_and_replicate(&self, slot: u32) -> (usize, usize) {
        (slot as usize % self.stride, slot as usize / self.stride)
    }

    /// The sums of a block of pixels.
    #[inline(always)]
    pub fn block<S: Simd>(&self, block: usize, replicate: usize) -> Rgb<Wide<S>> {
        let start = replicate * self.stride + block * S::LANES;
        let [r, g, b] = &self.channels;
        let [r, g, b] =
            [&r[start..start + S::LANES], &g[start..start + S::LANES], &b[start..start + S::LANES]];
        Rgb::new(Lanes::from_slice(r), Lanes::from_slice(g), Lanes::from_slice(b))
    }

    #[inline(always)]
    pub(super) fn add_one(&mut self, slot: u32, light: glam::Vec3) {
        for (channel, value) in self.channels.iter_mut().zip(light.to_array()) {
            channel[slot as usize] += value;
        }
    }

    #[inline(always)]
    pub(super) fn add<S: Simd>(&mut self, slots: UintLanes<S>, light: Rgb<Wide<S>>, lanes: u32) {
        if lanes == 0 {
            return;
        }
        let keep = Mask::from_bits(lanes);
        let light = Rgb::new(
            light.r.min(MAX_RADIANCE),
            light.g.min(MAX_RADIANCE),
            light.b.min(MAX_RADIANCE),
        )
        .only(keep);
        let [r, g, b] = &mut self.channels;
        let (g, b) = (&mut g[..r.len()], &mut b[..r.len()]);

        let (first, each) = (slots[0], UintLanes::<S>::indices());
        if !slots.ne(each + first).any() && first as usize + S::LANES <= r.len() {
            for (channel, value) in [(&mut r[..], light.r), (g, light.g), (b, light.b)] {
                let sums = &mut channel[first as usize..][..S::LANES];
                (Lanes::from_slice(sums) + value).store(sums);
            }
            return;
        }
        // The other lanes add zero to the first slots, which is cheaper than skipping them.
        let slots = UintLanes::select(keep, slots, each);
        for lane in 0..S::LANES {
            let slot = slots[lane];
            r[slot as usize] += light.r.lanes()[lane];
            g[slot as usize] += light.g.lanes()[lane];
            b[slot as usize] += light.b.lanes()[lane];
        }
    }

    pub fn get(&self, slot: u32) -> glam::Vec3 {
        let [r, g, b] = &self.channels;
        glam::Vec3::new(r[slot as usize], g[slot as usize], b[slot as usize])
    }

    /// [`Clone::clone_from`], keeping the memory.
    pub(super) fn copy(&mut self, other: &Self) {
        self.channels.clone_from(&other.channels);
        self.stride = other.stride;
    }

    pub(super) fn add_to(&self, sums: &mut [PixelSums]) {
        for replicate in 0..self.replicates() {
            for (pixel, pixel_sums) in sums.iter_mut().enumerate() {
                pixel_sums.0[replicate] += self.get(self.slot(pixel, replicate)).as_dvec3();
            }
        }
    }
}

/// One pixel's sum for each replicate.
#[derive(Clone, Default)]
pub struct PixelSums(pub [DVec3; REPLICATES]);

impl PixelSums {
    /// Swaps one share of the light for a better estimate. `own` is that share of these `samples`, and
    /// `wider` that of `factor` times as many.
    pub(super) fn resample(&mut self, own: &Self, wider: &Self, samples: u32, factor: u32) {
        for replicate in 0..REPLICATES.min(samples as usize) {
            let count = |samples: u32| (samples as usize - replicate).div_ceil(REPLICATES) as f64;
            let (sum, own) = (&mut self.0[replicate], own.0[replicate]);
            let better = wider.0[replicate] * (count(samples) / count(samples * factor));
            *sum = (*sum - own).max(DVec3::ZERO) + better;
        }
    }

    /// The mean of all samples, and the variance of that mean.
    pub fn estimate(&self, samples: u32) -> ([f32; 3], [f32; 3]) {
        let (total, replicates) = (f64::from(samples), REPLICATES.min(samples as usize));
        let mean = self.0.iter().sum::<DVec3>() / total;
        let mut spread = DVec3::ZERO;
        if replicates > 1 {
            for (replicate, sum) in self.0[..replicates].iter().enumerate() {
                let count = (samples as usize - replicate).div_ceil(REPLICATES) as f64;
                let deviation = sum / count - mean;
                spread += deviation * deviation * count;
            }
            spread /= total * (replicates - 1) as f64;
        }
        (mean.as_vec3().into(), spread.min(DVec3::splat(f32::MAX.into())).as_vec3().into())
    }
}
