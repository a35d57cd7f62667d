//! What a report shows of a pair: both images and a heat map of their difference, as PNG files.

use glam::Vec3;
use half::f16;

use super::Pair;
use super::pair::RowBand;
use crate::base::{Result, work_queue};
use crate::picture::{Displayed, Rect};

/// A larger pair is downsampled by an integer factor, so that a browser can still open the report.
const MAX_PIXELS: usize = 2560 * 1600;

pub struct Preview {
    /// The part of the images that is shown.
    pub area: Rect,
    /// Each pixel here stands for a square of this side. The heat map keeps its largest error.
    pub reduction: usize,
    /// The images then hold half floats for the page to expose: the high bytes, and below them
    /// the low bytes.
    pub linear: bool,
    pub images: [Vec<u8>; 2],
    pub heat_map: Vec<u8>,
    pub largest_error: f32,
}

#[derive(Clone, Copy, Default)]
struct PreviewPixel {
    colours: [Vec3; 2],
    /// Infinite where only one image is not finite.
    error: f32,
}

impl Preview {
    /// The heat map's colours, a power of ten apart and ending at the largest error.
    pub const HEAT: [[u8; 3]; 4] = [[16, 12, 48], [128, 32, 128], [240, 104, 48], [255, 250, 176]];
    pub const NON_FINITE: [u8; 3] = [0, 255, 255];

    pub fn bytes(&self) -> usize {
        self.images[0].len() + self.images[1].len() + self.heat_map.len()
    }
}

impl Pair<'_> {
    pub fn preview(&self) -> Result<Preview> {
        let area = self.area;
        let reduction = (area.width * area.height).div_ceil(MAX_PIXELS) as f64;
        // Browsers limit a canvas's side too, and a linear image has twice its rows.
        let reduction =
            (reduction.sqrt().ceil() as usize).max(area.width.max(area.height).div_ceil(8192));
        let (width, height) = (area.width.div_ceil(reduction), area.height.div_ceil(reduction));
        let pixels =
            self.bands(reduction, 0, |rows, (): &mut ()| reduce(rows, reduction))?.concat();

        let png =
            |pixels: Vec<[u8; 3]>| Displayed { width, height: pixels.len() / width, pixels }.png();
        let image = |side: usize| {
            let colours = pixels.iter().map(|pixel| pixel.colours[side].to_array());
            if !self.is_float() {
                return png(colours.map(|rgb| rgb.map(|v| (v * 255.0).round() as u8)).collect());
            }
            // Seven bits of mantissa are finer than the display, and compress better than ten.
            let half = |value: f32| (f16::from_f32(value.clamp(0.0, 6e4)).to_bits() + 4) & !7;
            let mut bytes = vec![[0; 3]; 2 * width * height];
            for (i, bits) in colours.map(|rgb| rgb.map(half)).enumerate() {
                bytes[i] = bits.map(|bits| (bits >> 8) as u8);
                bytes[width * height + i] = bits.map(|bits| bits as u8);
            }
            png(bytes)
        };
        let errors = pixels.iter().map(|pixel| pixel.error);
        let largest_error = errors.clone().filter(|error| error.is_finite()).fold(0.0, f32::max);
        let (images, heat_map) = work_queue::join(
            || work_queue::join(|| image(0), || image(1)).into(),
            || png(errors.map(|error| heat(error, largest_error)).collect()),
        );
        Ok(Preview { area, reduction, linear: self.is_float(), images, heat_map, largest_error })
    }
}

fn reduce(rows: &RowBand, side: usize) -> Vec<PreviewPixel> {
    let Rect { width, height, .. } = rows.area;
    let across = width.div_ceil(side);
    let mut reduced = vec![PreviewPixel::default(); across * height.div_ceil(side)];
    let covered = |at: usize, length: usize| side.min(length - at / side * side);
    for y in 0..height {
        for x in 0..width {
            let pixel = &mut reduced[y / side * across + x / side];
            let share = 1.0 / (covered(x, width) * covered(y, height)) as f32;
            for (colour, strip) in pixel.colours.iter_mut().zip(&rows.images) {
                *colour += Vec3::from(strip.pixel(x, y)) * share;
            }
            let error = rows.difference(x, y).max(rows.alpha_difference(x, y)).min(f32::MAX);
            pixel.error = pixel.error.max(error * rows.weights(y)[x]);
        }
    }
    for (x, y, _) in rows.non_finite.iter().filter(|(.., image_index)| image_index.is_some()) {
        reduced[y / side * across + x / side].error = f32::INFINITY;
    }
    reduced
}

fn heat(error: f32, largest: f32) -> [u8; 3] {
    if error == 0.0 || error.is_infinite() {
        return if error == 0.0 { [0; 3] } else { Preview::NON_FINITE };
    }
    let place = ((error / largest).log10() + 3.0).clamp(0.0, 2.999);
    let [from, to] =
        [0, 1].map(|step| Vec3::from(Preview::HEAT[place as usize + step].map(f32::from)));
    from.lerp(to, place.fract()).to_array().map(|value| value.round() as u8)
}
