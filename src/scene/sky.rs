//! The environment: its map, in the one form that the renderers take.

use std::f32::consts::{FRAC_PI_2, PI, TAU};
use std::sync::Arc;

use glam::{Mat3, Vec2, Vec3};
use rayon::prelude::*;

use super::description::{LightDescription, Setting, SkyMapping};
use super::placement;
use super::prefiltered::{Harmonics, MapCache, Panorama, PrefilteredMap};
use crate::base::{Asset, Monitor, Result};
use crate::brdf::models::real_time::MapLayout;
use crate::picture::{self, Picture};

/// The light from infinitely far away.
#[derive(Default)]
pub struct Environment {
    /// Multiplies the map, if there is one.
    pub radiance: Vec3,
    /// Latitude and longitude, with +z at the centre and +x a quarter of the way across. Every
    /// texel is finite and not negative.
    pub map: Option<Picture>,
    /// The map's rotation about y, in turns.
    pub rotation: f32,
    /// Takes a direction to the space in which that rotation applies.
    pub to_local: Option<Mat3>,
    /// Whether it lights each surface as though nothing else were in the scene.
    pub is_unshadowed: bool,
    pub(super) prefiltered: MapCache,
}

impl Environment {
    pub(super) fn load(light: &LightDescription, monitor: &dyn Monitor) -> Result<Self> {
        let map = light.file.as_ref().map(|file| repaired_map(file, monitor)).transpose()?;
        let map = match (map, light.mapping.get().zip(light.mapping.origin())) {
            (Some(map), Some((SkyMapping::LatLongCentered, _))) => {
                Some(with_rows_on_the_poles(&map))
            }
            (Some(map), Some((SkyMapping::EqualArea, key))) if map.width != map.height => {
                let (width, height) = (map.width, map.height);
                return Err(
                    key.error(format!("an equal-area map is square, and not {width}×{height}"))
                );
            }
            (Some(map), Some((SkyMapping::EqualArea, _))) => Some(from_equal_area(&map)),
            (map, _) => map,
        };
        Ok(Self {
            radiance: light.radiance.get().unwrap_or(Vec3::ONE),
            map,
            rotation: (light.rotate.get().unwrap_or(0.0) / 360.0) as f32,
            to_local: placement::orientation(&light.matrix)?.map(|axes| axes.transpose().as_mat3()),
            is_unshadowed: light.shadows.get() == Some(false),
            prefiltered: MapCache::default(),
        })
    }

    pub fn radiance_toward(&self, direction: Vec3) -> Vec3 {
        let Some(map) = &self.map else { return self.radiance };
        let Vec3 { x, y, z } = self.to_local.map_or(direction, |axes| axes * direction);
        let (width, last_row) = (map.width as f32, map.height - 1);
        let column = ((libm::atan2f(x, -z) / TAU + self.rotation) * width - 0.5).rem_euclid(width);
        let row = libm::atan2f((x * x + z * z).sqrt(), y) / PI * last_row as f32;
        let [above, below] = [0, 1].map(|down| {
            let texels = &map.pixels[(row as usize + down).min(last_row) * map.width..];
            let at = |step| Vec3::from(texels[(column as usize + step) % map.width]);
            at(0).lerp(at(1), column.fract())
        });
        (above.lerp(below, row.fract()) * self.radiance).min(Vec3::splat(1e30))
    }

    /// `None` for a sky with no map, which no filter changes.
    pub fn prefiltered(&self, layout: MapLayout) -> Option<Arc<PrefilteredMap>> {
        let (width, radiance) = (self.map.as_ref()?.width, &|own| self.radiance_toward(own));
        Some(self.prefiltered.map(Panorama { width, radiance }, layout))
    }

    /// `None` for a sky with no map.
    pub fn harmonics(&self) -> Option<&Harmonics> {
        let (width, radiance) = (self.map.as_ref()?.width, &|own| self.radiance_toward(own));
        Some(self.prefiltered.harmonics(Panorama { width, radiance }))
    }

    /// What camera rays see of it, with [`Settings::background_blur`](super::Settings::background_blur).
    pub fn backdrop(&self, blur: Option<f32>) -> impl Fn(Vec3) -> Vec3 + Sync {
        let blurred = blur.and_then(|blur| Some((self.prefiltered(MapLayout::KHRONOS)?, blur)));
        move |direction| match &blurred {
            Some((map, roughness)) => map.look_up(direction, *roughness),
            None => self.radiance_toward(direction),
        }
    }
}

/// The same bilinear function, with a row at each of the map's and at each edge between them.
fn with_rows_on_the_poles(map: &Picture) -> Picture {
    let (width, height) = (map.width, 2 * map.height + 1);
    let texel = |index: usize| {
        let (column, row) = (index % width, index / width);
        let [above, below] = [row.saturating_sub(1) / 2, (row / 2).min(map.height - 1)]
            .map(|row| Vec3::from(map.pixels[row * width + column]));
        (0.5 * above + 0.5 * below).to_array()
    };
    Picture { width, height, pixels: (0..width * height).map(texel).collect() }
}

/// Clarberg, "Fast Equal-Area Mapping of the (Hemi)Sphere using SIMD", 2008. The square's centre
/// becomes the first row, and its +u direction the first column.
fn from_equal_area(map: &Picture) -> Picture {
    let (side, width, height) = (map.width as isize, 2 * map.width, map.width + 1);
    // Beyond an edge lies the same edge, in reverse.
    let stored = |mut x: isize, mut y: isize| {
        if !(0..side).contains(&x) {
            (x, y) = (x.clamp(0, side - 1), side - 1 - y);
        }
        if !(0..side).contains(&y) {
            (x, y) = (side - 1 - x, y.clamp(0, side - 1));
        }
        Vec3::from(map.pixels[(y * side + x) as usize])
    };
    let texel = |index: usize| {
        let (sin, cos) = libm::sincosf(((index % width) as f32 + 0.5) / width as f32 * TAU);
        let polar = (index / width) as f32 / (height - 1) as f32 * PI;
        let radius = std::f32::consts::SQRT_2 * libm::sinf(0.5 * polar.min(PI - polar));
        let across = radius * libm::atan2f(sin.abs(), cos.abs()) / FRAC_PI_2;
        let upper = Vec2::new(radius - across, across);
        let place = if polar <= FRAC_PI_2 { upper } else { 1.0 - Vec2::new(upper.y, upper.x) };
        let place = (place.copysign(Vec2::new(cos, sin)) + 1.0) * (0.5 * side as f32) - 0.5;
        let ([x, y], share) =
            (place.floor().to_array().map(|own| own as isize), place - place.floor());
        let [above, below] = [y, y + 1].map(|y| stored(x, y).lerp(stored(x + 1, y), share.x));
        above.lerp(below, share.y).to_array()
    };
    Picture { width, height, pixels: (0..width * height).into_par_iter().map(texel).collect() }
}

/// An infinite texel was most likely a sun that overflowed, so it becomes the brightest finite
/// value. A NaN or a negative one becomes black.
fn repaired_map(file: &Asset, monitor: &dyn Monitor) -> Result<Picture> {
    let mut map = picture::read_texture(file, picture::Encoding::Colour, monitor)?;
    let values = map.pixels.as_flattened();
    if values.iter().all(|value| (0.0..f32::INFINITY).contains(value)) {
        return Ok(map);
    }
    let finite = values.iter().filter(|value| value.is_finite());
    let brightest = finite.fold(0.0_f32, |max, value| max.max(*value));
    let mut repaired = 0;
    for texel in &mut map.pixels {
        let valid = texel.map(|value| if value > 0.0 { value.min(brightest) } else { 0.0 });
        repaired += usize::from(valid != *texel);
        *texel = valid;
    }
    if repaired > 0 {
        monitor.warn(&format!(
            "{}: repaired {repaired} texels: NaN and negative values are now 0, and infinite ones \
             {brightest}, the brightest finite value",
            file.path.display()
        ));
    }
    Ok(map)
}
