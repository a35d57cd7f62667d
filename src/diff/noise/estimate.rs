//! One side of a noise-aware comparison: each pixel's value, and what is known of its error.

use super::pixels::TestedPixels;
use crate::base::{Error, Result, limits};
use crate::picture::{Depth, Plane, Rect, Source, Strip};

pub const ALPHA: usize = 3;

/// How one of our own renders was made.
#[derive(Clone, Copy)]
pub struct RenderSampling {
    pub samples: u32,
    /// The independent renders that the variance comes from. 1 means that nothing is random.
    pub replicates: Option<u32>,
    /// Rays pass through the centres of pixels, so rounding decides those on a silhouette.
    pub centred: bool,
    /// A filter wider than a pixel was sampled, so the grain is as fine as without one.
    pub samples_filter: bool,
    pub aids: Option<RenderAids>,
}

/// With a guide or light paths, a render can find with little noise what another misses altogether.
#[derive(Clone, Copy)]
pub struct RenderAids {
    /// Two guides can find different light, whereas light paths all find the same.
    pub is_guided: bool,
    /// The radiance of the scene's brightest light, which no path from the camera exceeds. It may be infinite.
    pub brightest: f64,
}

impl RenderSampling {
    /// From a render's settings.
    pub fn of<'a>(setting: impl Fn(&str) -> Option<&'a String>) -> Option<Self> {
        Some(Self {
            samples: setting("samples")?.parse().ok().filter(|samples| *samples > 0)?,
            replicates: setting("replicates").and_then(|count| count.parse().ok()),
            centred: setting("pixel")? == "center",
            samples_filter: setting("pixel_radius")
                .and_then(|radius| radius.parse().ok())
                .is_some_and(|radius: f64| radius > 0.5),
            aids: setting("guided").or(setting("light_paths")).map(|_| RenderAids {
                is_guided: setting("guided").is_some(),
                brightest: setting("brightest")
                    .and_then(|own| own.parse().ok())
                    .filter(|own| *own > 0.0)
                    .unwrap_or(f64::INFINITY),
            }),
        })
    }

    pub fn is_exact(&self) -> bool {
        self.replicates == Some(1)
    }
}

/// What a renderer says of the variance of its pixels.
#[derive(Clone)]
pub enum StatedVariance {
    OfPixels(Box<Source>),
    /// The means of the samples and of their squares in XYZ, from Mitsuba's `moment` integrator.
    Moments(Box<[Source; 2]>),
}

impl StatedVariance {
    pub fn of_pixels(variance: Source) -> Self {
        Self::OfPixels(Box::new(variance))
    }
}

pub struct ImageEstimate {
    /// Red, green, blue and alpha.
    pub(super) mean: [Plane; 4],
    /// The variance of the mean, for as many of the channels as it is known.
    pub(super) variance: Vec<Plane>,
    /// The degrees of freedom in a pixel's variance.
    pub(super) degrees_of_freedom: f64,
    /// The number of images that the mean is taken over.
    pub(super) seeds: usize,
    pub(super) sampling: Option<RenderSampling>,
    /// [`RenderSampling::samples_filter`], which holds for a mean of seeds too.
    pub(super) samples_filter: bool,
    pub(super) depth: Depth,
}

/// The degrees of freedom assumed of a variance image that does not say how it was made.
const DEFAULT_DEGREES_OF_FREEDOM: u32 = 3;

pub fn planes(source: &Source, area: Rect) -> Result<[Plane; 4]> {
    let mut strip = Strip::default();
    source.read(area, &mut strip)?;
    let Strip { colour: [r, g, b], mut alpha } = strip;
    if !source.has_alpha {
        alpha.reshape(area.width, area.height);
        alpha.values_mut().fill(1.0);
    }
    Ok([r, g, b, alpha])
}

/// Refuses a file with a value that fails `is_valid`, where the image itself is finite.
fn check(
    values: &[Plane],
    image: &[Plane],
    (source, area): (&Source, Rect),
    is_valid: impl Fn(f32) -> bool,
    what: &str,
) -> Result<()> {
    for (plane, image) in values.iter().zip(image) {
        let mut pairs = plane.values().iter().zip(image.values());
        if let Some(i) = pairs.position(|(value, image)| image.is_finite() && !is_valid(*value)) {
            let (x, y) = (area.x + i % plane.stride(), area.y + i / plane.stride());
            return Err(Error::in_file(&source.path, format!("pixel ({x}, {y}) holds {what}")));
        }
    }
    Ok(())
}

/// A variance can fall below 0 by rounding, under a filter with negative lobes, and in a whole channel
/// if it was converted from XYZ as a colour. Its size then stands for it. A file with half its values
/// well below 0 holds something else.
fn mend_negatives(variances: &mut [Plane], image: &[Plane]) {
    let planes = variances.iter().zip(image);
    let values =
        planes.flat_map(|(variances, image)| variances.values().iter().zip(image.values()));
    let negatives = values.filter(|(variance, value)| **variance < -0.01 * *value * *value).count();
    if 2 * negatives < variances.len() * image[0].width * image[0].height {
        variances.iter_mut().flat_map(Plane::values_mut).for_each(|value| *value = value.abs());
    }
}

/// Turns second moments into variances. With no covariances there is no exact way from XYZ to RGB,
/// so red takes the relative variance of X, green that of Y, and blue that of Z.
fn variance_from_moments(second: &mut [Plane], first: &[Plane], image: &[Plane]) {
    for ((second, first), image) in second.iter_mut().zip(first).zip(image) {
        let pixels = second.values_mut().iter_mut().zip(first.values()).zip(image.values());
        for ((second, first), value) in pixels {
            let variance = (*second - first * first) * (value / first).powi(2);
            *second = if variance.is_finite() { variance.max(0.0) } else { 0.0 };
        }
    }
}

/// The alpha of our renders is the share of a pixel's rays that hit, whose variance is about that of a
/// binomial share or less. Tells whether both images are such renders.
pub fn add_variance_of_coverage(estimates: &mut [ImageEstimate; 2], pixels: &TestedPixels) -> bool {
    let rays = |own: &ImageEstimate| {
        own.sampling
            .filter(|_| own.variance.len() == ALPHA)
            .map(|own| own.samples.min(limits::LAYER_SAMPLES) as f32)
    };
    let [Some(first), Some(second)] = estimates.each_ref().map(rays) else { return false };
    let variances = [first, second].map(|rays| {
        pixels.map(|x, y| {
            let [a, b] = [0, 1].map(|side| estimates[side].mean[ALPHA][y][x].clamp(0.0, 1.0));
            let share = (a * first + b * second) / (first + second);
            share * (1.0 - share).max(0.0) / rays
        })
    });
    estimates.iter_mut().zip(variances).for_each(|(own, variance)| own.variance.push(variance));
    true
}

impl ImageEstimate {
    /// One image, with the variance of its pixels if that is known. From moments it is the variance
    /// of one sample, since the file does not say how many there were.
    pub fn single(
        image: &Source,
        variance: Option<&StatedVariance>,
        sampling: Option<RenderSampling>,
        area: Rect,
    ) -> Result<Self> {
        let source = variance.map(|stated| match stated {
            StatedVariance::OfPixels(source) => &**source,
            StatedVariance::Moments(moments) => &moments[1],
        });
        let (mean, values) = rayon::join(
            || planes(image, area),
            || source.map(|source| planes(source, area)).transpose(),
        );
        let (mean, mut colours) = (mean?, Vec::new());
        colours.extend(values?.into_iter().flatten().take(3));
        if let Some(StatedVariance::Moments(moments)) = variance {
            variance_from_moments(&mut colours, &planes(&moments[0], area)?, &mean);
        } else if let Some(source) = source {
            mend_negatives(&mut colours, &mean);
            check(&colours, &mean, (source, area), |v| v >= 0.0, "a negative or NaN variance")?;
            let varies = || (0..area.height).any(|y| mean[1][y] != mean[1][0]);
            if colours.iter().zip(&mean).all(|(a, b)| a.values() == b.values()) && varies() {
                let cause = "this is the image itself, and not its variance; leave the flag out, \
                             and the noise is estimated from the images";
                return Err(Error::in_file(&source.path, cause));
            }
        }
        let degrees_of_freedom = match sampling.and_then(|sampling| sampling.replicates) {
            Some(1) => f64::INFINITY,
            Some(replicates @ 2..) => (replicates - 1).into(),
            _ => DEFAULT_DEGREES_OF_FREEDOM.into(),
        };
        Ok(Self {
            mean,
            variance: colours,
            degrees_of_freedom,
            seeds: 1,
            sampling,
            samples_filter: false,
            depth: image.depth,
        })
    }

    /// The mean of renders that differ only in their seed, by Welford's running sums.
    pub fn of_seeds(first: &Source, others: &[Source], area: Rect) -> Result<Self> {
        let mut mean = planes(first, area)?;
        let mut variance = vec![Plane::<f32>::new(area.width, area.height); 4];
        let mut seeds = 1;
        for source in others {
            let values = planes(source, area)?;
            check(&values, &mean, (source, area), f32::is_finite, "NaN or infinity")?;
            seeds += 1;
            for ((mean, spread), values) in mean.iter_mut().zip(&mut variance).zip(&values) {
                let sums = mean.values_mut().iter_mut().zip(spread.values_mut());
                for ((mean, spread), value) in sums.zip(values.values()) {
                    let step = value - *mean;
                    *mean += step / seeds as f32;
                    *spread += step * (value - *mean);
                }
            }
        }
        let degrees_of_freedom = (seeds - 1) as f64;
        let variances = variance.iter_mut().flat_map(Plane::values_mut);
        variances.for_each(|spread| *spread /= (degrees_of_freedom * seeds as f64) as f32);
        Ok(Self {
            mean,
            variance,
            degrees_of_freedom,
            seeds,
            sampling: None,
            samples_filter: false,
            depth: first.depth,
        })
    }

    pub fn has_variance(&self) -> bool {
        !self.variance.is_empty()
    }
}
