//! What a reader finds in a file.

use std::path::Path;

use super::exr_pixels::ExrLayer;
use super::interleaved::Interleaved;
use super::safeguards::{DecodeResult, conversion_advice};
use crate::picture::label::LayerLabel;
use crate::picture::space::ColourSpace;
use crate::picture::{Depth, Transfer};

/// How many of a file's pages or frames to decode.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Subimages {
    First,
    All,
}

/// Which of the tags count that say how a file's pixels are to be shown.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Tags {
    Applied,
    /// For pixels that are no colours.
    Orientation,
    Ignored,
}

/// How a frame of an animation is played.
#[derive(Clone, Copy, PartialEq)]
pub struct Timing {
    pub seconds: f64,
    /// How often the whole animation runs. `None` is for ever.
    pub plays: Option<u32>,
}

/// Up to three channels and an alpha. One that cannot be read spoils no other.
pub struct ImageLayer {
    pub label: LayerLabel,
    pub pixels: DecodeResult<LayerPixels>,
}

#[derive(Clone)]
pub struct LayerPixels {
    pub width: usize,
    pub height: usize,
    pub depth: Depth,
    pub has_alpha: bool,
    /// The colour has not been multiplied by alpha.
    pub straight: bool,
    /// What the file's tag says.
    pub transfer: Option<Transfer>,
    /// What the user should know of how the file was read.
    pub notes: Vec<String>,
    pub space: ColourSpace,
    pub timing: Option<Timing>,
    /// What a PNG of ours says that it lacks of its scene.
    pub incomplete: Option<String>,
    pub storage: PixelStorage,
}

#[derive(Clone)]
pub enum PixelStorage {
    Interleaved(Interleaved),
    Exr(ExrLayer),
}

impl From<Interleaved> for LayerPixels {
    /// Untagged, and with straight alpha.
    fn from(pixels: Interleaved) -> Self {
        Self {
            width: pixels.width,
            height: pixels.height(),
            depth: pixels.depth,
            has_alpha: pixels.selection.len().is_multiple_of(2),
            straight: true,
            transfer: None,
            notes: Vec::new(),
            space: ColourSpace::default(),
            timing: None,
            incomplete: None,
            storage: PixelStorage::Interleaved(pixels),
        }
    }
}

impl LayerPixels {
    /// A profile goes before the file's other tags of colour.
    pub fn set_profile(&mut self, profile: &[u8], is_grey: bool, path: &Path) {
        let remedy = conversion_advice("oiiotool", path, "--eraseattrib ICCProfile -o plain.tif");
        match ColourSpace::of_profile(profile, is_grey, &format!("if it is sRGB, {remedy}")) {
            Some(stated) => (self.space, self.transfer) = stated,
            None => self.notes.push("its ICC profile is for other channels than it has".into()),
        }
    }
}
