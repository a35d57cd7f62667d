//! One side of a noise-aware comparison: each pixel's value, and what is known of its error.

use crate::base::{Error, Result, work_queue};
use crate::picture::{Depth, Plane, Rect, Source, Strip};

/// How one of our own renders was made.
#[derive(Clone, Copy)]
pub struct RenderSampling {
    pub samples: u32,
    /// The independent renders that the variance comes from. 1 means that nothing is random.
    pub replicates: Option<u32>,
    /// Rays pass through the centres of pixels, so rounding decides those on a silhouette.
    pub centred: bool,
}

impl RenderSampling {
    /// From a render's settings.
    pub fn of<'a>(setting: impl Fn(&str) -> Option<&'a String>) -> Option<Self> {
        Some(Self {
            samples: setting("samples")?.parse().ok().filter(|samples| *samples > 0)?,
            replicates: setting("replicates").and_then(|count| count.parse().ok()),
            centred: setting("pixel")? == "center",
        })
    }

    pub fn is_exact(&self) -> bool {
        self.replicates == Some(1)
    }
}

pub struct ImageEstimate {
    pub(super) area: Rect,
    /// Red, green, blue and alpha.
    pub(super) mean: [Plane; 4],
    /// The variance of the mean, for as many of the channels as it is known.
    pub(super) variance: Vec<Plane>,
    /// The degrees of freedom in a pixel's variance.
    pub(super) degrees_of_freedom: f64,
    /// The number of images that the mean is taken over.
    pub(super) seeds: usize,
    pub(super) sampling: Option<RenderSampling>,
    pub(super) depth: Depth,
}

/// The degrees of freedom assumed of a variance image that does not say how it was made.
const DEFAULT_DEGREES_OF_FREEDOM: u32 = 3;

fn planes(source: &Source, area: Rect) -> Result<[Plane; 4]> {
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

impl ImageEstimate {
    /// One image, with the variance of its pixels if that is known.
    pub fn single(
        image: &Source,
        variance: Option<&Source>,
        sampling: Option<RenderSampling>,
        area: Rect,
    ) -> Result<Self> {
        let (mean, variance) = work_queue::join(
            || planes(image, area),
            || variance.map(|source| Ok((planes(source, area)?, source))).transpose(),
        );
        let (mean, mut colours) = (mean?, Vec::new());
        if let Some((planes, source)) = variance? {
            colours.extend(planes.into_iter().take(3));
            check(&colours, &mean, (source, area), |v| v >= 0.0, "a negative or NaN variance")?;
        }
        let degrees_of_freedom = match sampling.and_then(|sampling| sampling.replicates) {
            Some(1) => f64::INFINITY,
            Some(replicates @ 2..) => (replicates - 1).into(),
            _ => DEFAULT_DEGREES_OF_FREEDOM.into(),
        };
        Ok(Self {
            area,
            mean,
            variance: colours,
            degrees_of_freedom,
            seeds: 1,
            sampling,
            depth: image.depth,
        })
    }

    /// The mean of renders that differ only in their seed, by Welford's running sums.
    pub fn of_seeds(
        first: &Source,
        others: impl Iterator<Item = Result<Source>>,
        area: Rect,
    ) -> Result<Self> {
        let mut mean = planes(first, area)?;
        let mut variance = vec![Plane::<f32>::new(area.width, area.height); 4];
        let mut seeds = 1;
        for source in others {
            let source = source?;
            let values = planes(&source, area)?;
            check(&values, &mean, (&source, area), f32::is_finite, "NaN or infinity")?;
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
            area,
            mean,
            variance,
            degrees_of_freedom,
            seeds,
            sampling: None,
            depth: first.depth,
        })
    }

    pub fn has_variance(&self) -> bool {
        !self.variance.is_empty()
    }

    pub fn has_alpha_variance(&self) -> bool {
        self.variance.len() > 3
    }
}
