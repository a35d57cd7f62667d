//! The programs whose pictures of a model a stage can match, and what lies behind the model.

use std::str::FromStr;

use glam::Vec3;
use serde::Serialize;

use crate::picture::Transfer;

#[derive(Clone, Copy, PartialEq, Serialize)]
pub enum Viewer {
    ThreeJs,
    /// The glTF Sample Viewer.
    Khronos,
    Blender,
}

impl Viewer {
    pub const NAMES: [(&str, Self); 3] =
        [("threejs", Self::ThreeJs), ("khronos", Self::Khronos), ("blender", Self::Blender)];

    /// In degrees. All three put the middle of the map at +x, where ours is at +z, but the Sample
    /// Viewer starts with its sky turned back by a quarter.
    pub fn sky_rotation(self) -> f64 {
        if self == Self::Khronos { 0.0 } else { 90.0 }
    }

    /// What it shows until it is told otherwise.
    pub fn backdrop(self) -> Backdrop {
        match self {
            Self::ThreeJs => Backdrop::Colour(Vec3::ZERO),
            Self::Khronos => Backdrop::BlurredSky,
            Self::Blender => Backdrop::Sky,
        }
    }

    /// Whether a flat background is a clear colour, which no tone curve acts on.
    pub fn clears(self) -> bool {
        self != Self::Blender
    }
}

#[derive(Clone, Copy, PartialEq, Serialize)]
pub enum Backdrop {
    Sky,
    /// As the Sample Viewer shows it.
    BlurredSky,
    /// In linear Rec. 709.
    Colour(Vec3),
}

impl FromStr for Backdrop {
    type Err = &'static str;

    fn from_str(typed: &str) -> Result<Self, Self::Err> {
        let text = typed.trim().to_ascii_lowercase();
        let digits = text.strip_prefix('#').or(text.strip_prefix("0x")).unwrap_or(&text);
        let is_hex = digits.len() == 6 && digits.bytes().all(|digit| digit.is_ascii_hexdigit());
        match u32::from_str_radix(digits, 16) {
            Ok(codes) if is_hex => {
                let light = |code: u8| Transfer::Srgb.decode(f64::from(code) / 255.0) as f32;
                let [_, r, g, b] = codes.to_be_bytes().map(light);
                Ok(Self::Colour(Vec3::new(r, g, b)))
            }
            _ if text == "sky" => Ok(Self::Sky),
            _ if text == "blurred" => Ok(Self::BlurredSky),
            _ => Err(
                "expected `sky`, `blurred`, or an sRGB colour of six hex digits, such as 3a404a",
            ),
        }
    }
}
