//! The reference or the test of a pair, opened, with the inputs for estimating its noise.

use std::path::Path;

use super::noise::{NoiseInput, NoiseSide};
use super::options::Input;
use crate::base::Result;
use crate::picture::{LayeredImage, Rendering, Source};

pub struct Side {
    pub image: LayeredImage,
    pub noise: NoiseOrigin,
}

pub enum NoiseOrigin {
    /// These files, and what the image itself holds.
    Files(NoiseInput),
    /// What is known of the picture's noise, from memory.
    Given(Box<NoiseSide>),
}

impl Side {
    pub fn open(input: &Input) -> Result<Self> {
        let noise = NoiseOrigin::Files(input.noise.clone());
        Ok(Self { image: LayeredImage::open(&input.image)?, noise })
    }

    pub fn open_both([reference, test]: &[Input; 2]) -> Result<[Self; 2]> {
        let (reference, test) = rayon::join(|| Self::open(reference), || Self::open(test));
        Ok([reference?, test?])
    }

    pub fn of_rendering(rendering: &Rendering, label: &Path) -> Self {
        Self {
            image: Source::of_pixels(&rendering.picture.pixels, rendering.picture.width, label)
                .into(),
            noise: NoiseOrigin::Given(Box::new(NoiseSide::of_rendering(rendering, label))),
        }
    }

    /// What is known of the noise in one layer. It may be kept in `opened`.
    pub fn noise_of<'a>(
        &'a self,
        layer: &Source,
        is_picture: bool,
        opened: &'a mut Option<NoiseSide>,
    ) -> Result<&'a NoiseSide> {
        Ok(match &self.noise {
            NoiseOrigin::Given(given) if is_picture => given,
            NoiseOrigin::Given(_) => {
                opened.insert(NoiseSide::open(&NoiseInput::default(), layer, false)?)
            }
            NoiseOrigin::Files(input) => opened.insert(NoiseSide::open(input, layer, is_picture)?),
        })
    }
}
