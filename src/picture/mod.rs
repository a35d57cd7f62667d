//! Pixel buffers, image files and the display transform.

mod colour;
mod depth;
mod display;
mod formats;
mod plane;
mod rendering;
mod source;
#[cfg(test)]
mod tests;
mod texture;
mod tone;

pub use colour::srgb_to_linear;
pub use depth::Depth;
pub use display::{Displayed, display_code};
pub use formats::is_image;
pub use plane::{Plane, Rect, Strip};
pub use rendering::{ErrorEstimate, Rendering, check_output};
pub use source::Source;
pub use texture::{Encoding, decode_texture, read_texture};
pub use tone::{ToneCurve, ToneMapping};

/// Linear RGB, row by row from the top.
#[derive(Clone, Debug, PartialEq)]
pub struct Picture {
    pub width: usize,
    pub height: usize,
    pub pixels: Vec<[f32; 3]>,
}
