//! A texture as a file names it, before its image is decoded.

use std::sync::Arc;

use super::lookup::{ALPHA_CHANNEL, TextureLookup};
use crate::base::Asset;
use crate::material::parameters::TextureSlot;

/// What is kept of an image's file. Textures can share an image if this is the same.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Decoding {
    /// RGB, with integers taken as sRGB codes.
    Colour,
    /// RGB as it is.
    Data,
    /// Alpha, which is 1 if the image has none.
    Alpha,
    /// Alpha, or RGB as it is if the image has none.
    Coverage,
}

/// An image that is yet to be decoded.
#[derive(Clone)]
pub struct TextureSource {
    pub slot: TextureSlot,
    /// For an embedded image this is only a name, which is unique and fit for messages.
    pub file: Asset,
    pub embedded: Option<Arc<[u8]>>,
    pub lookup: TextureLookup,
    /// Whether the image's profile, gamma and orientation count for nothing, as glTF lays down.
    /// Otherwise one that is not applied gets a warning.
    pub ignores_tags: bool,
}

impl TextureSource {
    pub fn new(slot: TextureSlot, file: Asset, lookup: TextureLookup) -> Self {
        Self { slot, file, embedded: None, lookup, ignores_tags: false }
    }

    pub fn decoding(&self) -> Decoding {
        match (self.slot, self.lookup.channel) {
            (_, Some(ALPHA_CHANNEL)) => Decoding::Alpha,
            (TextureSlot::Opacity, None) => Decoding::Coverage,
            (slot, _) if slot.is_colour() => Decoding::Colour,
            _ => Decoding::Data,
        }
    }
}
