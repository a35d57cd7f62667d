//! What a reader finds in a file.

use super::exr_pixels::ExrLayer;
use super::interleaved::Interleaved;
use super::safeguards::DecodeResult;
use crate::picture::colour::Chromaticities;
use crate::picture::label::LayerLabel;
use crate::picture::{Depth, Transfer};

/// How many of a file's pages or frames to decode.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Subimages {
    First,
    All,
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
    pub chromaticities: Chromaticities,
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
            chromaticities: Chromaticities::REC_709,
            incomplete: None,
            storage: PixelStorage::Interleaved(pixels),
        }
    }
}

impl LayerPixels {
    /// Takes what can be known from an ICC profile's description, which is in ASCII or UTF-16.
    pub fn note_profile(&mut self, profile: &[u8]) {
        let has = |name: &&[u8]| profile.windows(name.len()).any(|window| window == *name);
        match [&b"sRGB"[..], b"s\0R\0G\0B"].iter().any(has) {
            true => self.transfer = Some(Transfer::Srgb),
            false => self.notes.push("its colour profile is not sRGB, and is not applied".into()),
        }
    }

    pub fn note_orientation(&mut self) {
        self.notes.push("its orientation tag is not applied: the pixels are used as stored".into());
    }
}
