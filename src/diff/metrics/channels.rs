//! Comparing two images channel by channel, with no regard to what they mean, as `idiff` does.

use std::ops::Range;

use rayon::prelude::*;

use crate::base::{Error, Result, limits, work_queue};
use crate::picture::{ChannelImage, LayeredImage, Source, Strip, zeroed};

/// Every channel of one part, page or mip level.
pub struct Subimage {
    pub image: ChannelImage,
    /// Where its top left pixel lies.
    pub corner: [i64; 2],
}

/// A difference counts if it is above both of these.
#[derive(Clone, Copy)]
pub struct ErrorThreshold {
    pub absolute: f32,
    /// A share of the mean of the two magnitudes.
    pub relative: f32,
}

#[derive(Default)]
pub struct ChannelErrors {
    values: usize,
    sum: f64,
    squares: f64,
    /// The largest finite value of either image.
    peak: f32,
    pub largest: f32,
    /// The first pixel with the largest error, and that channel.
    pub worst: ([i64; 2], usize),
    /// The pixels above each threshold.
    pub counts: [u64; 2],
}

impl ChannelErrors {
    pub fn mean(&self) -> f64 {
        self.sum / self.values as f64
    }

    pub fn rms(&self) -> f64 {
        (self.squares / self.values as f64).sqrt()
    }

    pub fn psnr(&self) -> f64 {
        20.0 * (f64::from(self.peak.max(1.0)) / self.rms()).log10()
    }

    fn merged(self, later: Self) -> Self {
        Self {
            values: self.values + later.values,
            sum: self.sum + later.sum,
            squares: self.squares + later.squares,
            peak: self.peak.max(later.peak),
            largest: self.largest.max(later.largest),
            worst: if later.largest > self.largest { later.worst } else { self.worst },
            counts: [0, 1].map(|i| self.counts[i] + later.counts[i]),
        }
    }
}

/// Where OpenImageIO puts a channel: layer by layer, with colour, alpha and depth before the rest.
fn channel_order(name: &str, is_vector: bool) -> (&str, usize, &str) {
    let (layer, own) = name.rsplit_once('.').unwrap_or(("", name));
    let first = match is_vector {
        true => &["r", "g", "b", "x", "y", "z", "a"][..],
        false => &["r", "red", "g", "green", "b", "blue", "y", "a", "alpha", "z", "depth", "zback"],
    };
    let place = first.iter().position(|known| own.eq_ignore_ascii_case(known));
    (layer, place.unwrap_or(usize::MAX), own)
}

/// Fills some of the `stride` values of each pixel. `places` pairs each one's index with its plane.
fn read_layer(
    mut source: Source,
    places: &[(usize, usize)],
    stride: usize,
    values: &mut [f32],
) -> Result<()> {
    // OpenImageIO multiplies the codes of a PNG by its alpha in integers.
    let codes = source.depth.largest_code().filter(|_| source.straight && source.has_alpha);
    source.straight &= codes.is_none();
    let scale = if source.is_unscaled() { 1.0 / u32::MAX as f32 } else { 1.0 };
    let (step, row_length) =
        (16_usize.next_multiple_of(source.block_height()), source.width * stride);
    let mut outcomes = vec![Ok(()); source.height.div_ceil(step)];
    let bands = values.chunks_mut(step * row_length).zip(&mut outcomes).enumerate();
    work_queue::for_each(bands, |strip: &mut Strip, (band, (values, outcome))| {
        let rows = band * step..band * step + values.len() / row_length;
        *outcome = source.read(source.area().band(rows), strip);
        if outcome.is_err() {
            return;
        }
        for (y, row) in values.chunks_mut(row_length).enumerate() {
            for &(place, plane) in places {
                let stored = &strip.colour.get(plane).unwrap_or(&strip.alpha)[y];
                for (x, &value) in stored[..source.width].iter().enumerate() {
                    row[x * stride + place] = match codes.filter(|_| plane < 3) {
                        None if plane == 3 => value,
                        None => value * scale,
                        Some(largest) => {
                            let code = |value: f32| f64::from((value * largest).round());
                            let product =
                                code(value) * code(strip.alpha[y][x]) / f64::from(largest);
                            product.floor() as f32 / largest
                        }
                    };
                }
            }
        }
    });
    outcomes.into_iter().collect()
}

impl Subimage {
    /// The number of mip levels in each part, page or frame of a file.
    pub fn levels(file: &LayeredImage) -> Vec<usize> {
        let mut levels = Vec::new();
        for label in file.labels() {
            levels.resize(levels.len().max(label.subimage + 1), 0);
            levels[label.subimage] = levels[label.subimage].max(label.level + 1);
        }
        levels
    }

    /// Straight colour is multiplied by its alpha, and integers are scaled to 0..1.
    pub fn read(file: &LayeredImage, subimage: usize, level: usize) -> Result<Self> {
        let labels =
            file.labels().enumerate().filter(|(_, l)| (l.subimage, l.level) == (subimage, level));
        let mut channels = Vec::new();
        for (layer, label) in labels {
            let is_vector =
                label.channels[0].as_ref().is_some_and(|name| name.ends_with(['X', 'x']));
            let named =
                label.channels.iter().enumerate().filter_map(|(p, name)| Some((p, name.as_ref()?)));
            channels.extend(
                named.map(|(plane, name)| (channel_order(name, is_vector), name, layer, plane)),
            );
        }
        channels.sort();
        let first =
            channels.first().ok_or_else(|| Error::in_file(&file.path, "a part has no channels"))?;
        let (whole, corner) = file.layer(first.2)?.data_window();
        let (width, height, stride) = (whole.width, whole.height, channels.len());
        let mut values = zeroed(0.0, width * height * stride)
            .map_err(|cause| Error::in_file(&file.path, cause))?;

        let mut layers: Vec<_> = channels.iter().map(|channel| channel.2).collect();
        layers.sort();
        layers.dedup();
        if layers.len() > 1 {
            whole.keep_decoded();
        }
        for layer in layers {
            let own = channels.iter().enumerate().filter(|(_, channel)| channel.2 == layer);
            let places: Vec<_> = own.map(|(place, channel)| (place, channel.3)).collect();
            read_layer(file.layer(layer)?.data_window().0, &places, stride, &mut values)?;
        }
        let names = channels.iter().map(|channel| channel.1.clone()).collect();
        Ok(Self { image: ChannelImage { width, height, names, values }, corner })
    }

    /// The channels of a pixel. There are none outside the image.
    pub fn pixel(&self, [x, y]: [i64; 2]) -> &[f32] {
        let ChannelImage { width, height, names, values } = &self.image;
        match [x - self.corner[0], y - self.corner[1]].map(usize::try_from) {
            [Ok(x), Ok(y)] if x < *width && y < *height => {
                &values[(y * width + x) * names.len()..][..names.len()]
            }
            _ => &[],
        }
    }
}

/// Two images over all the pixels and channels of either. What one lacks is zero.
pub struct ChannelComparison<'a> {
    images: [&'a Subimage; 2],
    corner: [i64; 2],
    size: (usize, usize),
    pub names: &'a [String],
}

impl<'a> ChannelComparison<'a> {
    pub fn new(images: [&'a Subimage; 2]) -> Result<Self> {
        let [a, b] = images;
        let corner = [0, 1].map(|axis| a.corner[axis].min(b.corner[axis]));
        let end = |s: &Subimage, axis: usize| {
            s.corner[axis] + [s.image.width, s.image.height][axis] as i64
        };
        let [width, height] =
            [0, 1].map(|axis| (end(a, axis).max(end(b, axis)) - corner[axis]) as u64);
        let size = limits::check_image_size(width, height).map_err(Error::new)?;
        let names = &images[usize::from(b.image.names.len() > a.image.names.len())].image.names;
        Ok(Self { images, corner, size, names })
    }

    /// One image's values along a row of the comparison.
    fn fill_row(&self, side: usize, y: usize, row: &mut Vec<f32>) {
        let Subimage { image, corner } = self.images[side];
        let (own, all) = (image.names.len(), self.names.len());
        row.clear();
        row.resize(self.size.0 * all, 0.0);
        let y = usize::try_from(y as i64 + self.corner[1] - corner[1]).ok();
        let Some(from) = y.and_then(|y| image.values.chunks(image.width * own).nth(y)) else {
            return;
        };
        let to = &mut row[(corner[0] - self.corner[0]) as usize * all..];
        if own == all {
            to[..from.len()].copy_from_slice(from);
        } else {
            let pixels = to.chunks_mut(all).zip(from.chunks(own));
            pixels.for_each(|(to, from)| to[..own].copy_from_slice(from));
        }
    }

    fn band_errors(&self, rows: Range<usize>, thresholds: [ErrorThreshold; 2]) -> ChannelErrors {
        let (mut errors, mut values) = (ChannelErrors::default(), [Vec::new(), Vec::new()]);
        for y in rows {
            (0..2).for_each(|side| self.fill_row(side, y, &mut values[side]));
            let [first, second] = values.each_ref().map(|row| row.chunks_exact(self.names.len()));
            for (x, (first, second)) in first.zip(second).enumerate() {
                let mut beyond = [false; 2];
                for (channel, (&a, &b)) in first.iter().zip(second).enumerate() {
                    let (mut error, mut size) = ((a - b).abs(), 0.5 * (a.abs() + b.abs()));
                    if a.is_finite() && b.is_finite() {
                        if a > errors.peak || b > errors.peak {
                            errors.peak = a.max(b);
                        }
                    } else if a == b || (a.is_nan() && b.is_nan()) {
                        continue;
                    } else {
                        (error, size) = (f32::INFINITY, 1.0);
                    }
                    errors.sum += f64::from(error);
                    errors.squares += f64::from(error) * f64::from(error);
                    if error > errors.largest {
                        let place = [self.corner[0] + x as i64, self.corner[1] + y as i64];
                        (errors.largest, errors.worst) = (error, (place, channel));
                    }
                    let relative = error / size;
                    for (i, threshold) in thresholds.iter().enumerate() {
                        beyond[i] |= (error > threshold.absolute) & (relative > threshold.relative);
                    }
                }
                errors.counts = [0, 1].map(|i| errors.counts[i] + u64::from(beyond[i]));
            }
        }
        errors
    }

    /// A NaN or infinity that only one image has is an infinite error.
    pub fn errors(&self, thresholds: [ErrorThreshold; 2]) -> ChannelErrors {
        const ROWS: usize = 32;
        let (width, height) = self.size;
        let bands = (0..height.div_ceil(ROWS))
            .into_par_iter()
            .map(|band| self.band_errors(band * ROWS..height.min((band + 1) * ROWS), thresholds))
            .collect::<Vec<_>>();
        let none =
            ChannelErrors { values: width * height * self.names.len(), ..Default::default() };
        bands.into_iter().fold(none, ChannelErrors::merged)
    }

    /// The first image less the second, through `map`.
    pub fn difference(&self, map: impl Fn(f32) -> f32) -> Result<ChannelImage> {
        let (width, height) = self.size;
        let mut values = zeroed(0.0, width * height * self.names.len()).map_err(Error::new)?;
        let mut rows = [Vec::new(), Vec::new()];
        for (y, out) in values.chunks_mut(width * self.names.len()).enumerate() {
            (0..2).for_each(|side| self.fill_row(side, y, &mut rows[side]));
            let both = rows[0].iter().zip(&rows[1]);
            out.iter_mut().zip(both).for_each(|(out, (a, b))| *out = map(a - b));
        }
        Ok(ChannelImage { width, height, names: self.names.to_vec(), values })
    }
}
