//! The `[render]` table.

use glam::Vec3;

use super::{Shading, Tessellation};
use crate::base::{Node, Result, limits};
use crate::material::values;

/// Where camera rays pass through a pixel: anywhere in it, or only at its centre.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum PixelFilter {
    Box,
    Center,
}

#[derive(Clone, Copy)]
pub struct Settings {
    pub width: usize,
    pub height: usize,
    pub samples: u32,
    /// 1 is direct light only.
    pub max_bounces: u32,
    pub seed: u64,
    pub pixel: PixelFilter,
    /// What camera rays see in place of the environment.
    pub background: Option<Vec3>,
    /// The rasteriser's method. Without one the image is path traced.
    pub shading: Option<Shading>,
    pub tessellation: Tessellation,
}

impl Default for Settings {
    fn default() -> Self {
        let (width, height, pixel) = (512, 512, PixelFilter::Box);
        Self {
            width,
            height,
            samples: 64,
            max_bounces: 8,
            seed: 0,
            pixel,
            background: None,
            shading: None,
            tessellation: Tessellation::default(),
        }
    }
}

impl Settings {
    pub fn parse(table: &Node) -> Result<Self> {
        table.allow(&[
            "size",
            "samples",
            "max_bounces",
            "seed",
            "pixel",
            "background",
            "shading",
            "sphere_segments",
            "subdivisions",
        ])?;
        let default = Self::default();
        let size = |node: &Node| match node.items() {
            [width, height] => {
                limits::check_image_size(width.whole(1..=1 << 32)?, height.whole(1..=1 << 32)?)
                    .map_err(|cause| node.error(cause))
            }
            _ => Err(node.expected("[width, height]")),
        };
        let (width, height) =
            table.optional("size", size)?.unwrap_or((default.width, default.height));
        let whole = |key, range| table.optional(key, |node| node.whole(range));
        let filters = [
            ("box", PixelFilter::Box),
            ("center", PixelFilter::Center),
            ("centre", PixelFilter::Center),
        ];
        Ok(Self {
            width,
            height,
            samples: whole("samples", 1..=limits::SAMPLES)?.map_or(default.samples, |n| n as u32),
            max_bounces: whole("max_bounces", 1..=limits::BOUNCES)?
                .map_or(default.max_bounces, |n| n as u32),
            seed: whole("seed", 0..=u64::MAX)?.unwrap_or(default.seed),
            pixel: table.optional("pixel", |node| node.choice(&filters))?.unwrap_or(default.pixel),
            background: table.optional("background", values::emission)?,
            shading: table.optional("shading", |node| node.choice(&Shading::choices()))?.flatten(),
            tessellation: Tessellation::parse(table)?,
        })
    }

    pub fn pixels(&self) -> usize {
        self.width * self.height
    }

    /// Names and values, as an image's file records them.
    pub fn describe(&self) -> Vec<(String, String)> {
        let pixel = if self.pixel == PixelFilter::Box { "box" } else { "center" };
        let mut described = vec![
            ("samples", self.samples.to_string()),
            ("max_bounces", self.max_bounces.to_string()),
            ("seed", self.seed.to_string()),
            ("pixel", pixel.to_owned()),
            ("renderer", concat!("glossmeter ", env!("CARGO_PKG_VERSION")).to_owned()),
        ];
        described.extend(self.background.map(|colour| ("background", colour.to_string())));
        if let Some(method) = self.shading {
            let Tessellation { sphere_segments, subdivisions } = self.tessellation;
            described.push(("shading", method.name().to_owned()));
            described.push(("subdivisions", subdivisions.to_string()));
            described.extend(sphere_segments.map(|count| ("sphere_segments", count.to_string())));
        }
        described.into_iter().map(|(key, value)| (key.to_owned(), value)).collect()
    }
}
