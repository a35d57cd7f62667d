//! The reference or the test of a pair, opened, with the inputs for estimating its noise.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use super::{CompareOptions, Input};
use crate::base::{Error, Result};
use crate::compare::noise::{ImageEstimate, RenderSampling};
use crate::picture::{Rect, Rendering, Source};

pub struct Side {
    pub image: Source,
    variance: Option<Source>,
    sampling: Option<RenderSampling>,
    seeds: Vec<PathBuf>,
}

/// Refuses a mask, a variance or a further seed whose size is not its image's.
pub fn check_same_size(auxiliary: &Source, image: &Source) -> Result<()> {
    if auxiliary.area() == image.area() {
        return Ok(());
    }
    let [own, other] = [auxiliary, image].map(|s| format!("{}×{}", s.width, s.height));
    Err(Error::in_file(
        &auxiliary.path,
        format!("this is {own}, but {} is {other}", image.path.display()),
    ))
}

impl Side {
    pub fn open(input: &Input, options: &CompareOptions) -> Result<Self> {
        let image = Source::open(&input.image, options.layer.as_deref())?;
        if options.false_alarm.is_none() {
            return Ok(Self { image, variance: None, sampling: None, seeds: Vec::new() });
        }
        let variance = match &input.variance {
            Some(path) => Some(Source::open(path, None)?),
            None => image.variance(),
        };
        if let Some(variance) = &variance {
            check_same_size(variance, &image)?;
            if !variance.depth.is_float() {
                return Err(Error::in_file(&variance.path, "a variance image must hold floats"));
            }
        }
        let sampling =
            image.settings()?.and_then(|settings| RenderSampling::of(|key| settings.get(key)));
        // A shell pattern for the seeds is likely to match the first one too.
        let identity = |path: &Path| path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let mut seen = BTreeSet::from([identity(&input.image)]);
        let seeds =
            input.seeds.iter().filter(|path| seen.insert(identity(path))).cloned().collect();
        Ok(Self { image, variance, sampling, seeds })
    }

    pub fn of_rendering(rendering: &Rendering, label: &Path) -> Self {
        let source = |pixels| Source::of_pixels(pixels, rendering.picture.width, label);
        let mut settings: BTreeMap<_, _> = rendering.settings.iter().cloned().collect();
        let error = rendering.error.as_ref();
        settings.extend(error.map(|error| ("replicates".into(), error.replicates.to_string())));
        Self {
            image: source(&rendering.picture.pixels),
            variance: error.map(|error| source(&error.variance)),
            sampling: RenderSampling::of(|key| settings.get(key)),
            seeds: Vec::new(),
        }
    }

    /// `convert` is whether the image has been converted to Rec. 709.
    pub fn estimate(
        &self,
        area: Rect,
        layer: Option<&str>,
        convert: bool,
    ) -> Result<ImageEstimate> {
        if self.seeds.is_empty() {
            return ImageEstimate::single(&self.image, self.variance.as_ref(), self.sampling, area);
        }
        let others = self.seeds.iter().map(|path| {
            let mut seed = Source::open(path, layer)?;
            check_same_size(&seed, &self.image)?;
            if seed.depth.is_float() != self.image.depth.is_float()
                || !seed.shares_colour_space(&self.image)
            {
                let first = self.image.path.display();
                return Err(Error::in_file(path, format!("this is not encoded as {first} is")));
            }
            if convert {
                seed.convert_to_rec_709()?;
            }
            Ok(seed)
        });
        ImageEstimate::of_seeds(&self.image, others, area)
    }
}
