//! The reference or the test of a pair, opened, with the inputs for estimating its noise.

use std::path::Path;

use super::noise::NoiseSide;
use super::{CompareOptions, Input};
use crate::base::Result;
use crate::picture::{Rendering, Source};

pub struct Side {
    pub image: Source,
    /// Only for a noise-aware comparison.
    pub noise: Option<NoiseSide>,
}

impl Side {
    pub fn open(input: &Input, options: &CompareOptions) -> Result<Self> {
        let image = Source::open(&input.image, options.layer.as_deref())?;
        let noise = options.noise.as_ref().map(|_| NoiseSide::open(&input.noise, &image, true));
        Ok(Self { noise: noise.transpose()?, image })
    }

    pub fn of_rendering(rendering: &Rendering, label: &Path) -> Self {
        Self {
            image: Source::of_pixels(&rendering.picture.pixels, rendering.picture.width, label),
            noise: Some(NoiseSide::of_rendering(rendering, label)),
        }
    }
}
