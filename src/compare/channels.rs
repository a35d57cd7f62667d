//! Comparing two images channel by channel, with no regard to what they mean, as `idiff` does.

use crate::base::{Error, Result, limits};
use crate::picture::{ChannelImage, LayeredImage, Strip, zeroed};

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
    pub mean: f64,
    pub rms: f64,
    pub psnr: f64,
    pub largest: f32,
    /// The first pixel with the largest error, and that channel.
    pub worst: ([i64; 2], usize),
    /// The pixels above each threshold.
    pub counts: [u64; 2],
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
        layers.sort_unstable();
        layers.dedup();
        if layers.len() > 1 {
            whole.keep_decoded();
        }
        let mut strip = Strip::default();
        for layer in layers {
            let (mut source, _) = file.layer(layer)?.data_window();
            // OpenImageIO multiplies the codes of a PNG by its alpha in integers.
            let codes = source.depth.largest_code().filter(|_| source.straight && source.has_alpha);
            source.straight &= codes.is_none();
            let scale = if source.is_unscaled() { 1.0 / u32::MAX as f32 } else { 1.0 };
            let step = 64_usize.next_multiple_of(source.block_height());
            for (band, values) in values.chunks_mut(step * width * stride).enumerate() {
                let rows = values.len() / (width * stride);
                source.read(source.area().band(band * step..band * step + rows), &mut strip)?;
                for (place, &(.., plane)) in
                    channels.iter().enumerate().filter(|(_, c)| c.2 == layer)
                {
                    for (i, out) in values[place..].iter_mut().step_by(stride).enumerate() {
                        let (x, y) = (i % width, i / width);
                        *out = match (strip.colour.get(plane), codes) {
                            (None, _) => strip.opacity(x, y),
                            (Some(colour), None) => colour[y][x] * scale,
                            (Some(colour), Some(largest)) => {
                                let code = |value: f32| f64::from((value * largest).round());
                                let product = code(colour[y][x]) * code(strip.opacity(x, y));
                                (product / f64::from(largest)).floor() as f32 / largest
                            }
                        };
                    }
                }
            }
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

    /// Visits each pixel's place, with the two values of each of its channels.
    fn for_each(&self, mut visit: impl FnMut([i64; 2], &[[f32; 2]])) {
        let mut values = vec![[0.0; 2]; self.names.len()];
        for y in 0..self.size.1 as i64 {
            for x in 0..self.size.0 as i64 {
                let place = [self.corner[0] + x, self.corner[1] + y];
                let pixels = self.images.map(|image| image.pixel(place));
                for (channel, both) in values.iter_mut().enumerate() {
                    *both = pixels.map(|pixel| pixel.get(channel).copied().unwrap_or(0.0));
                }
                visit(place, &values);
            }
        }
    }

    /// A NaN or infinity that only one image has is an infinite error.
    pub fn errors(&self, thresholds: [ErrorThreshold; 2]) -> ChannelErrors {
        let (mut errors, mut sum, mut squares, mut peak) =
            (ChannelErrors::default(), 0.0, 0.0, 1.0_f32);
        self.for_each(|place, values| {
            let mut beyond = [false; 2];
            for (channel, &[a, b]) in values.iter().enumerate() {
                let is_finite = a.is_finite() && b.is_finite();
                if !is_finite && (a == b || (a.is_nan() && b.is_nan())) {
                    continue;
                }
                let error = if is_finite { (a - b).abs() } else { f32::INFINITY };
                let relative = if is_finite { error / (0.5 * (a.abs() + b.abs())) } else { error };
                (sum, squares) = (sum + f64::from(error), squares + f64::from(error).powi(2));
                peak = if is_finite { peak.max(a).max(b) } else { peak };
                if error > errors.largest {
                    (errors.largest, errors.worst) = (error, (place, channel));
                }
                for (beyond, threshold) in beyond.iter_mut().zip(thresholds) {
                    *beyond |= error > threshold.absolute && relative > threshold.relative;
                }
            }
            errors
                .counts
                .iter_mut()
                .zip(beyond)
                .for_each(|(count, beyond)| *count += u64::from(beyond));
        });
        let count = (self.size.0 * self.size.1 * self.names.len()) as f64;
        let rms = (squares / count).sqrt();
        ChannelErrors {
            mean: sum / count,
            rms,
            psnr: 20.0 * (f64::from(peak) / rms).log10(),
            ..errors
        }
    }

    /// The first image less the second, through `map`.
    pub fn difference(&self, map: impl Fn(f32) -> f32) -> Result<ChannelImage> {
        let (width, height) = self.size;
        let mut values = zeroed(0.0, width * height * self.names.len()).map_err(Error::new)?;
        let mut slots = values.iter_mut();
        self.for_each(|_, pixel| {
            pixel.iter().zip(&mut slots).for_each(|([a, b], out)| *out = map(a - b))
        });
        Ok(ChannelImage { width, height, names: self.names.to_vec(), values })
    }
}
