//! Pixel buffers, image files and the display transform.

mod colour;
mod conversion;
mod depth;
mod display;
mod formats;
mod icc;
mod label;
mod layered;
mod plane;
mod rendering;
mod source;
mod space;
#[cfg(all(test, feature = "cli"))]
mod tests;
#[cfg(feature = "cli")]
mod texture;
mod tone;
mod transfer;

pub use colour::srgb_to_linear;
pub use depth::Depth;
pub use display::{DisplayTable, Displayed, display_code};
pub use formats::{
    ChannelImage, DIFFERENCE_MARK, Interleaved, SharedBytes, Tags, encode_png, foreign_format,
    is_image, shell_path, zeroed,
};
pub use label::{LayerKind, LayerLabel, PLAIN_COLOUR};
pub use layered::LayeredImage;
pub use plane::{Plane, Rect, Strip};
pub use rendering::{
    CLEAR_COLOUR, Channel, ErrorEstimate, Rendering, check_output, relative_error,
};
pub use source::Source;
#[cfg(feature = "cli")]
pub use texture::{Encoding, TextureFile, read_texture};
pub use tone::{ToneCurve, ToneMapping, Viewing};
pub use transfer::Transfer;

/// Linear RGB, row by row from the top.
#[derive(Clone, Debug, PartialEq)]
pub struct Picture {
    pub width: usize,
    pub height: usize,
    pub pixels: Vec<[f32; 3]>,
}
