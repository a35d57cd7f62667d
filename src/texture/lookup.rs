//! The mapping, wrapping and filtering of a texture.

use glam::Affine2;

pub const ALPHA_CHANNEL: usize = 3;

/// What lies beyond an image's edge.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum WrapMode {
    Repeat,
    Mirror,
    Clamp,
}

impl WrapMode {
    /// Maps any texel index into `0..count`.
    pub(super) fn apply(self, index: i64, count: i64) -> usize {
        (match self {
            _ if (0..count).contains(&index) => index,
            Self::Repeat => index.rem_euclid(count),
            Self::Clamp => index.clamp(0, count - 1),
            Self::Mirror => {
                let index = index.rem_euclid(2 * count);
                index.min(2 * count - 1 - index)
            }
        }) as usize
    }
}

/// How a texture coordinate becomes a value.
#[derive(Clone, Copy)]
pub struct TextureLookup {
    /// Which of a mesh's texture coordinates: 0 or 1.
    pub uv_set: usize,
    pub transform: Affine2,
    pub wrap: [WrapMode; 2],
    /// Nearest-texel filtering in place of bilinear.
    pub nearest: bool,
    /// The one channel to use in place of all three. It may be [`ALPHA_CHANNEL`].
    pub channel: Option<usize>,
    /// A value becomes `base + gain · value`.
    pub base: f32,
    pub gain: f32,
}

impl Default for TextureLookup {
    fn default() -> Self {
        let (transform, wrap) = (Affine2::IDENTITY, [WrapMode::Repeat; 2]);
        Self { uv_set: 0, transform, wrap, nearest: false, channel: None, base: 0.0, gain: 1.0 }
    }
}
