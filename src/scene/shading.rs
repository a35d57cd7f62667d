//! The rasteriser's methods, and the triangles that it draws.

use std::ops::RangeInclusive;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Shading {
    Phong,
    Gouraud,
    GouraudSplit,
    Adaptive,
}

impl Shading {
    pub const ALL: [Self; 4] = [Self::Phong, Self::Gouraud, Self::GouraudSplit, Self::Adaptive];

    pub fn name(self) -> &'static str {
        match self {
            Self::Phong => "phong",
            Self::Gouraud => "gouraud",
            Self::GouraudSplit => "gouraud-split",
            Self::Adaptive => "adaptive",
        }
    }

    /// Each method by name, after `path` for the path tracer.
    pub fn choices() -> Vec<(&'static str, Option<Self>)> {
        [("path", None)].into_iter().chain(Self::ALL.map(|own| (own.name(), Some(own)))).collect()
    }
}

#[derive(Clone, Copy, Default)]
pub struct Tessellation {
    /// The segments around a sphere's equator. `None` leaves it to the rasteriser.
    pub sphere_segments: Option<u32>,
    /// Each subdivision splits every triangle into four.
    pub subdivisions: u32,
}

impl Tessellation {
    pub const SEGMENTS: RangeInclusive<u64> = 3..=4096;
    pub const SUBDIVISIONS: RangeInclusive<u64> = 0..=12;
}
