//! A texture as a file names it, before its image is decoded.

use std::sync::Arc;

use super::lookup::TextureLookup;
use crate::base::Asset;

/// The material parameter that a texture multiplies.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum TextureSlot {
    Kd,
    Ks,
    F0,
    Metallic,
    Roughness,
    Exponent,
    Emission,
}

impl TextureSlot {
    pub fn is_colour(self) -> bool {
        matches!(self, Self::Kd | Self::Ks | Self::F0 | Self::Emission)
    }
}

/// An image that is yet to be decoded.
#[derive(Clone)]
pub struct TextureSource {
    pub slot: TextureSlot,
    /// For an embedded image this is only a name, which is unique and fit for messages.
    pub file: Asset,
    pub embedded: Option<Arc<[u8]>>,
    pub lookup: TextureLookup,
}
