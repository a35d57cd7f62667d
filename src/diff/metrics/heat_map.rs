//! The difference of a pair as an image.

use glam::Vec3;

use super::Pair;
use super::pair::RowBand;
use crate::base::Result;
use crate::picture::{ChannelImage, DIFFERENCE_MARK, LayerKind, encode_png};

/// The heat map's colours, a power of ten apart and ending at the largest error.
pub const HEAT: [[u8; 3]; 4] = [[16, 12, 48], [128, 32, 128], [240, 104, 48], [255, 250, 176]];
pub const NON_FINITE: [u8; 3] = [0, 255, 255];

impl RowBand {
    /// The largest difference among each pixel's channels, row by row. It is infinite where only
    /// one image is not finite.
    pub(super) fn errors(&self, kind: LayerKind) -> Vec<f32> {
        let width = self.area.width;
        let mut errors = Vec::with_capacity(width * self.area.height);
        for y in 0..self.area.height {
            let error = |x| self.scaled_difference(x, y, kind).max(self.alpha_difference(x, y));
            errors.extend((0..width).map(|x| error(x) * self.weights(y)[x]));
        }
        for (x, y, _) in self.non_finite.iter().filter(|(.., image_index)| image_index.is_some()) {
            errors[y * width + x] = f32::INFINITY;
        }
        errors
    }
}

/// The largest finite error, which has the last of the colours.
pub(super) fn largest_error(errors: impl Iterator<Item = f32>) -> f32 {
    errors.filter(|error| error.is_finite()).fold(0.0, f32::max)
}

pub(super) fn heat(error: f32, largest: f32) -> [u8; 3] {
    if error == 0.0 || error.is_infinite() {
        return if error == 0.0 { [0; 3] } else { NON_FINITE };
    }
    let place = ((error / largest).log10() + 3.0).clamp(0.0, 2.999);
    let [from, to] = [0, 1].map(|step| Vec3::from(HEAT[place as usize + step].map(f32::from)));
    from.lerp(to, place.fract()).to_array().map(|value| value.round() as u8)
}

impl Pair<'_> {
    /// A PNG file of the heat map, at the full size.
    pub fn heat_map(&self) -> Result<Vec<u8>> {
        let errors = self.bands(1, 0, |rows, (): &mut ()| rows.errors(self.kind()))?.concat();
        let largest = largest_error(errors.iter().copied());
        let codes: Vec<_> = errors.into_iter().flat_map(|error| heat(error, largest)).collect();
        Ok(encode_png(&codes, self.area.width, 3, Some(DIFFERENCE_MARK)))
    }

    /// |test − reference| in each colour, which is infinite where only one of them is not finite.
    pub fn absolute_difference(&self) -> Result<ChannelImage> {
        let bands = self.bands(1, 0, |rows, (): &mut ()| {
            let (width, [reference, test]) = (rows.area.width, &rows.images);
            let pixel = |i: usize| {
                let [r, t] =
                    [reference, test].map(|strip| Vec3::from(strip.pixel(i % width, i / width)));
                (t - r).abs().to_array()
            };
            let mut pixels: Vec<_> = (0..width * rows.area.height).map(pixel).collect();
            for (x, y, _) in rows.non_finite.iter().filter(|(.., image)| image.is_some()) {
                pixels[y * width + x] = [f32::INFINITY; 3];
            }
            pixels.into_flattened()
        })?;
        let names = ["R", "G", "B"].map(String::from).to_vec();
        Ok(ChannelImage {
            width: self.area.width,
            height: self.area.height,
            names,
            values: bands.concat(),
        })
    }
}
