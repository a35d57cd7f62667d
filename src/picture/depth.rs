//! The sample types of image files.

/// How an image stores a value, from the coarsest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Depth {
    Bits8,
    Bits16,
    /// Wider or signed integers, which are held as 32-bit floats.
    Bits32,
    Half,
    Float,
}

impl Depth {
    /// The code that stands for 1. Floats have none.
    pub fn largest_code(self) -> Option<f32> {
        match self {
            Self::Bits8 => Some(255.0),
            Self::Bits16 => Some(65535.0),
            Self::Bits32 => Some(u32::MAX as f32),
            Self::Half | Self::Float => None,
        }
    }

    /// The size of a value in memory.
    pub fn bytes(self) -> usize {
        match self {
            Self::Bits8 => 1,
            Self::Bits16 | Self::Half => 2,
            Self::Bits32 | Self::Float => 4,
        }
    }

    pub fn is_float(self) -> bool {
        self >= Self::Half
    }

    /// The largest quantisation error of a value.
    pub fn rounding(self, value: f32) -> f32 {
        match self.largest_code() {
            Some(code) => (0.5 / code).max(value.abs() * f32::EPSILON),
            None if self == Self::Half => (value.abs() / 2048.0).max(3e-8),
            None => value.abs() * f32::EPSILON,
        }
    }
}
