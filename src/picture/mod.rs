//! Pixel buffers, image files and the display transform.

mod colour;
mod display;
mod formats;
mod plane;
mod read;
mod rendering;
mod source;
#[cfg(test)]
mod tests;

pub use colour::srgb_to_linear;
pub use display::{Displayed, display_code};
pub use formats::is_image;
pub use plane::{Plane, Rect, Strip};
pub use read::{Encoding, decode_texture, read_texture};
pub use rendering::{ErrorEstimate, Rendering, check_output};
pub use source::{Depth, Source};

/// Linear RGB, row by row from the top.
#[derive(Clone, Debug, PartialEq)]
pub struct Picture {
    pub width: usize,
    pub height: usize,
    pub pixels: Vec<[f32; 3]>,
}
