//! The sample types of image files.

/// How an image stores a value, from the coarsest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Depth {
    Bits8,
    Bits16,
    Half,
    Float,
}

impl Depth {
    /// The code that stands for 1. Floats have none.
    pub fn largest_code(self) -> Option<f32> {
        match self {
            Self::Bits8 => Some(255.0),
            Self::Bits16 => Some(65535.0),
            Self::Half | Self::Float => None,
        }
    }

    pub fn is_float(self) -> bool {
        self >= Self::Half
    }

    /// The largest quantisation error of a value.
    pub fn rounding(self, value: f32) -> f32 {
        match self.largest_code() {
            Some(code) => 0.5 / code,
            None if self == Self::Half => (value.abs() / 2048.0).max(3e-8),
            None => value.abs() * f32::EPSILON,
        }
    }
}
