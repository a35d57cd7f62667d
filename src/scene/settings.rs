//! How a scene is rendered: its size, its samples and its method.

use glam::Vec3;

use super::description::{PixelFilter, SceneDescription, Table};
use super::{Shading, Tessellation};
use crate::base::Result;

#[derive(Clone, Copy)]
pub struct Settings {
    pub width: usize,
    pub height: usize,
    pub samples: u32,
    /// 1 is direct light only. By default it is [`Self::UNLIMITED`].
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
            max_bounces: Self::UNLIMITED,
            seed: 0,
            pixel,
            background: None,
            shading: None,
            tessellation: Tessellation::default(),
        }
    }
}

impl Settings {
    /// With so many bounces, Russian roulette alone ends a path.
    pub const UNLIMITED: u32 = u32::MAX;

    /// What a description's `[render]` says, and the default for the rest.
    pub fn of(scene: &SceneDescription) -> Result<Self> {
        let default = Self::default();
        let Some(render) = &scene.render else { return Ok(default) };
        render.check()?;
        let (width, height) = render.size.get().unwrap_or((default.width, default.height));
        Ok(Self {
            width,
            height,
            samples: render.samples.get().unwrap_or(default.samples),
            max_bounces: render.max_bounces.get().unwrap_or(default.max_bounces),
            seed: render.seed.get().unwrap_or(default.seed),
            pixel: render.pixel.get().unwrap_or(default.pixel),
            background: render.background.get(),
            shading: render.shading.get().flatten(),
            tessellation: Tessellation {
                sphere_segments: render.sphere_segments.get(),
                subdivisions: render.subdivisions.get().unwrap_or(0),
            },
        })
    }

    pub fn pixels(&self) -> usize {
        self.width * self.height
    }

    /// Names and values, as an image's file records them.
    pub fn describe(&self) -> Vec<(String, String)> {
        let pixel = if self.pixel == PixelFilter::Box { "box" } else { "center" };
        let bounces = match self.max_bounces {
            Self::UNLIMITED => "unlimited".to_owned(),
            limit => limit.to_string(),
        };
        let mut described = vec![
            ("samples", self.samples.to_string()),
            ("max_bounces", bounces),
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
