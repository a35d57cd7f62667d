//! How a scene is rendered: its size, its samples and its method.

use glam::Vec3;

use super::description::{Aov, PixelFilter, SceneDescription, Setting, Table};
use super::{Shading, Tessellation};
use crate::base::{Result, text};
use crate::picture::CLEAR_COLOUR;

#[derive(Clone, Copy)]
pub struct Settings {
    pub width: usize,
    pub height: usize,
    pub samples: u32,
    /// 1 is direct light only. By default it is [`Self::UNLIMITED`].
    pub max_bounces: u32,
    pub seed: u64,
    pub pixel: PixelFilter,
    pub filter_shape: FilterShape,
    /// Whether the image has alpha. Its background is then black.
    pub transparent: bool,
    /// For each [`Aov`], whether the image has it.
    pub aovs: [bool; 4],
    /// With either of these, the render takes as many samples as reach the first, whatever `samples` says.
    pub target_error: Option<f64>,
    pub seconds: Option<f64>,
    /// What camera rays see in place of the environment.
    pub background: Option<Vec3>,
    /// What a screen shows behind the image, which is then transparent.
    pub clear_colour: Option<Vec3>,
    /// Camera rays see the environment as a mirror of this roughness would.
    pub background_blur: Option<f32>,
    /// The rasteriser's method. Without one the image is path traced.
    pub shading: Option<Shading>,
    pub tessellation: Tessellation,
}

/// What a pixel's filter has besides its kind. Lengths are in pixels.
#[derive(Clone, Copy, PartialEq)]
pub struct FilterShape {
    pub radius: f64,
    /// Of a Gaussian.
    pub stddev: f64,
    /// Whether it reaches beyond the image's edge.
    pub sample_border: bool,
}

impl FilterShape {
    /// That of a box which is just the pixel.
    pub const PIXEL: Self = Self { radius: 0.5, stddev: 0.5, sample_border: true };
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
            filter_shape: FilterShape::PIXEL,
            transparent: false,
            aovs: Default::default(),
            target_error: None,
            seconds: None,
            background: None,
            clear_colour: None,
            background_blur: None,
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
        let pixel = render.pixel.get().unwrap_or(default.pixel);
        if let Some(key) = render.pixel_stddev.origin().filter(|_| pixel != PixelFilter::Gaussian) {
            return Err(key.error("`pixel_stddev` needs `pixel = \"gaussian\"`"));
        }
        let stddev = render.pixel_stddev.get().unwrap_or(FilterShape::PIXEL.stddev);
        let radius = render.pixel_radius.get().unwrap_or(match pixel {
            PixelFilter::Box | PixelFilter::Center => 0.5,
            PixelFilter::Tent => 1.0,
            PixelFilter::Gaussian => 4.0 * stddev,
        });
        let sample_border = render.sample_border.get().unwrap_or(true) || radius <= 0.5;
        if render.background.is_given() && render.clear_colour.is_given() {
            return Err(render.clear_colour.error("give `background` or `clear_color`, not both"));
        }
        let is_cut_out = render.transparent.get().unwrap_or(false);
        let clear_colour = render.clear_colour.get().filter(|_| !is_cut_out);
        let transparent = is_cut_out || clear_colour.is_some();
        let aovs = render.aovs.get().unwrap_or_default();
        Ok(Self {
            width,
            height,
            samples: render.samples.get().unwrap_or(default.samples),
            max_bounces: render.max_bounces.get().unwrap_or(default.max_bounces),
            seed: render.seed.get().unwrap_or(default.seed),
            pixel,
            filter_shape: FilterShape { radius, stddev, sample_border },
            transparent,
            aovs: Aov::NAMES.map(|(_, aov)| aovs.contains(&aov)),
            target_error: render.target_error.get(),
            seconds: render.time.get(),
            background: if transparent { Some(Vec3::ZERO) } else { render.background.get() },
            clear_colour,
            background_blur: render
                .background_blur
                .get()
                .map(|own| own as f32)
                .filter(|own| *own > 0.0),
            shading: render.shading.get().flatten(),
            tessellation: Tessellation {
                sphere_segments: render.sphere_segments.get(),
                subdivisions: render.subdivisions.get().unwrap_or(0),
            },
        })
    }

    pub fn has(&self, aov: Aov) -> bool {
        self.aovs[aov as usize]
    }

    /// Whether the image has more than its colour and the variance of that.
    pub fn has_layers(&self) -> bool {
        self.transparent || self.aovs.contains(&true)
    }

    /// Whether an error or a time decides the samples.
    pub fn is_open_ended(&self) -> bool {
        self.target_error.is_some() || self.seconds.is_some()
    }

    pub fn pixels(&self) -> usize {
        self.width * self.height
    }

    /// Names and values, as an image's file records them.
    pub fn describe(&self) -> Vec<(String, String)> {
        let pixel =
            PixelFilter::NAMES.iter().find(|own| own.1 == self.pixel).map_or("", |own| own.0);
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
        described.extend(self.clear_colour.map(|colour| (CLEAR_COLOUR, colour.to_string())));
        let FilterShape { radius, stddev, sample_border } = self.filter_shape;
        let aovs = Aov::NAMES.iter().filter(|own| self.has(own.1)).map(|own| own.0);
        let further = [
            ("pixel_radius", (radius != 0.5).then(|| text::number(radius))),
            ("pixel_stddev", (self.pixel == PixelFilter::Gaussian).then(|| text::number(stddev))),
            ("sample_border", (!sample_border).then(|| false.to_string())),
            ("transparent", self.transparent.then(|| true.to_string())),
            ("aov", Some(Vec::from_iter(aovs).join(",")).filter(|names| !names.is_empty())),
            ("background_blur", self.background_blur.map(|roughness| roughness.to_string())),
            ("error", self.target_error.map(text::number)),
            ("time", self.seconds.map(text::number)),
        ];
        described.extend(further.into_iter().filter_map(|(key, value)| Some((key, value?))));
        if let Some(method) = self.shading {
            let Tessellation { sphere_segments, subdivisions } = self.tessellation;
            described.push(("shading", method.name().to_owned()));
            described.push(("subdivisions", subdivisions.to_string()));
            described.extend(sphere_segments.map(|count| ("sphere_segments", count.to_string())));
        }
        described.into_iter().map(|(key, value)| (key.to_owned(), value)).collect()
    }
}
