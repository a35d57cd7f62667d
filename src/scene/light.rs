//! The lights that are not shapes.

use std::path::PathBuf;

use std::sync::Arc;

use glam::{DMat3, DVec3, Vec3};

use super::beam::Beam;
use super::description::{Falloff, Field, LightDescription, LightKind, Table};
use super::materials::maps::MapLoader;
use super::placement::{self, RenderSpace};
use super::sky::Environment;
use crate::base::{Asset, Result};
use crate::import::LoadLog;
use crate::material::texture::{Texture, TextureSlot};
use crate::math::lanes::{Simd, Wide};
use crate::math::{self, Number, Real, Rgb};

/// A point, spot or directional light, which no ray can hit.
#[derive(Clone)]
pub struct DeltaLight {
    pub emitter: DeltaEmitter,
    /// Shapes the light within the cone of a spot, whose edge is then hard.
    pub beam: Option<Arc<Beam>>,
    pub shadows: bool,
}

#[derive(Clone, Copy)]
pub enum DeltaEmitter {
    Directional {
        wi: Vec3,
        irradiance: Vec3,
    },
    /// `inverse_range` is one over the distance at which it has faded out, or 0.
    Point {
        position: Vec3,
        intensity: Vec3,
        cone: Option<SpotCone>,
        inverse_range: f32,
    },
}

/// What makes a point light a spot light.
#[derive(Clone, Copy)]
pub struct SpotCone {
    pub axis: Vec3,
    /// The versine (1 − cos) of the outer angle, which unlike the cosine tells narrow cones apart.
    pub outer: f32,
    /// One over the difference of the two angles' versines.
    pub steepness: f32,
}

impl SpotCone {
    /// One that dims no direction.
    pub const EVERYWHERE: Self = Self { axis: Vec3::ZERO, outer: 2.0, steepness: 1.0 };

    fn new(axis: DVec3, angles: [f64; 2]) -> Self {
        let [inner, outer] = angles.map(|angle| 2.0 * (angle / 2.0).sin().powi(2));
        let steepness = 1.0 / (outer - inner).max(1e-6 * outer);
        Self { axis: axis.as_vec3(), outer: outer as f32, steepness: steepness as f32 }
    }

    /// The falloff of glTF's `KHR_lights_punctual`: the square of a ramp in the cosine.
    #[inline(always)]
    pub fn falloff<T: Number>(
        wi: math::Vec3<T>,
        axis: math::Vec3<T>,
        outer: Real<T>,
        steepness: Real<T>,
    ) -> Real<T> {
        let versine = 0.5 * (wi + axis).length_squared();
        ((outer - versine) * steepness).clamp(0.0, 1.0).square()
    }
}

/// The light that arrives at a point from a delta light.
pub struct LightLiSample<T> {
    pub wi: math::Vec3<T>,
    pub distance: Real<T>,
    /// On a surface that faces the light.
    pub irradiance: Rgb<T>,
}

impl<T: Number> LightLiSample<T> {
    #[inline(always)]
    pub fn from_point(to_light: math::Vec3<T>, intensity: Rgb<T>) -> Self {
        let distance_squared = to_light.length_squared();
        let distance = distance_squared.sqrt();
        Self { wi: to_light / distance, distance, irradiance: intensity / distance_squared }
    }

    /// The window that `KHR_lights_punctual` recommends: 1 − (distance / range)⁴.
    #[inline(always)]
    pub fn window(distance: Real<T>, inverse_range: Real<T>) -> Real<T> {
        (1.0 - (distance * inverse_range).square().square()).max(0.0)
    }

    #[inline(always)]
    pub fn fade(&mut self, inverse_range: Real<T>) {
        self.irradiance = self.irradiance * Self::window(self.distance, inverse_range);
    }
}

impl DeltaLight {
    pub fn inverse_range(&self) -> f32 {
        match self.emitter {
            DeltaEmitter::Directional { .. } => 0.0,
            DeltaEmitter::Point { inverse_range, .. } => inverse_range,
        }
    }

    #[inline(always)]
    pub fn sample_li<S: Simd>(&self, at: math::Vec3<Wide<S>>) -> LightLiSample<Wide<S>> {
        let mut sample = self.emitter.sample_li(at);
        if let Some(beam) = &self.beam {
            for lane in 0..S::LANES {
                beam.dim(&sample.wi, &mut sample.irradiance, lane);
            }
        }
        sample
    }
}

impl DeltaEmitter {
    #[inline(always)]
    pub fn sample_li<T: Number>(&self, at: math::Vec3<T>) -> LightLiSample<T> {
        match *self {
            DeltaEmitter::Directional { wi, irradiance } => LightLiSample {
                wi: math::Vec3::splat(wi),
                distance: f64::INFINITY.into(),
                irradiance: Rgb::splat(irradiance),
            },
            DeltaEmitter::Point { position, intensity, cone, inverse_range } => {
                let to_light = math::Vec3::splat(position) - at;
                let mut sample = LightLiSample::from_point(to_light, Rgb::splat(intensity));
                if let Some(SpotCone { axis, outer, steepness }) = cone {
                    let (axis, outer) = (math::Vec3::splat(axis), Real::splat(outer));
                    let falloff = SpotCone::falloff(sample.wi, axis, outer, Real::splat(steepness));
                    sample.irradiance = sample.irradiance * falloff;
                }
                if inverse_range > 0.0 {
                    sample.fade(Real::splat(inverse_range));
                }
                sample
            }
        }
    }
}

/// Lights in the file's coordinates.
pub struct WorldLights {
    /// Each light with its position or direction in f64.
    delta_lights: Vec<(DeltaLight, DVec3)>,
    environment: Option<Environment>,
    pub sources: Vec<PathBuf>,
}

impl WorldLights {
    pub fn load(
        described: &[LightDescription],
        maps: &mut MapLoader,
        log: &LoadLog,
    ) -> Result<Self> {
        let mut lights = Self { delta_lights: Vec::new(), environment: None, sources: Vec::new() };
        for light in described {
            match light.check_kind(&light.kind, &[], keys)? {
                LightKind::Environment if lights.environment.is_some() => {
                    return Err(light.error("a scene can have only one environment"));
                }
                LightKind::Environment => {
                    lights.environment = Some(Environment::load(light, log.monitor)?);
                    lights.sources.extend(light.file.as_ref().and_then(Asset::source));
                }
                kind => {
                    let lamp = delta_light(light, kind, maps, log)?;
                    lights.sources.extend(
                        lamp.0
                            .beam
                            .as_ref()
                            .and_then(|beam| beam.map.as_ref())
                            .and_then(Texture::source),
                    );
                    lights.delta_lights.push(lamp);
                }
            }
        }
        Ok(lights)
    }

    pub fn into_render_space(self, space: &RenderSpace) -> (Vec<DeltaLight>, Environment) {
        let moved = |(mut light, exact): (DeltaLight, DVec3)| {
            if let DeltaEmitter::Point { position, intensity, inverse_range, .. } =
                &mut light.emitter
            {
                *position = space.point(exact);
                *inverse_range /= space.scale as f32;
                *intensity = (intensity.as_dvec3() * space.scale.powi(2)).as_vec3();
            }
            light
        };
        (self.delta_lights.into_iter().map(moved).collect(), self.environment.unwrap_or_default())
    }
}

fn keys(kind: LightKind) -> &'static [&'static str] {
    match kind {
        LightKind::Directional => &["toward", "irradiance", "shadows"],
        LightKind::Point => &["position", "intensity", "range", "shadows"],
        LightKind::Spot => &[
            "position",
            "direction",
            "look_at",
            "intensity",
            "range",
            "inner_angle",
            "outer_angle",
            "shadows",
            "matrix",
            "falloff",
            "map",
        ],
        LightKind::Environment => &["radiance", "file", "rotate", "matrix", "mapping", "shadows"],
    }
}

fn strength(field: &Field<Vec3>) -> Vec3 {
    field.get().unwrap_or(Vec3::ONE)
}

fn delta_light(
    light: &LightDescription,
    kind: LightKind,
    maps: &mut MapLoader,
    log: &LoadLog,
) -> Result<(DeltaLight, DVec3)> {
    let mut beam = None;
    let (emitter, exact) = if kind == LightKind::Directional {
        let wi = light.need(&light.toward)?;
        (
            DeltaEmitter::Directional { wi: wi.as_vec3(), irradiance: strength(&light.irradiance) },
            wi,
        )
    } else {
        let (at, intensity) = (light.need(&light.position)?, strength(&light.intensity));
        let (cone, own) =
            (kind == LightKind::Spot).then(|| spot(light, at, maps, log)).transpose()?.unzip();
        beam = own.flatten().map(Arc::new);
        let inverse_range = light.range.get().map_or(0.0, |range| range.recip() as f32);
        (DeltaEmitter::Point { position: at.as_vec3(), intensity, cone, inverse_range }, at)
    };
    Ok((DeltaLight { emitter, beam, shadows: light.shadows.get().unwrap_or(true) }, exact))
}

fn spot(
    light: &LightDescription,
    position: DVec3,
    maps: &mut MapLoader,
    log: &LoadLog,
) -> Result<(SpotCone, Option<Beam>)> {
    // With no `matrix`, the top of an image is toward +y.
    let along = |axis: DVec3| {
        let right = axis.cross(DVec3::Y).try_normalize().unwrap_or(DVec3::X);
        DMat3::from_cols(right, axis.cross(right), axis)
    };
    let axes = match (
        light.direction.get(),
        light.look_at.get(),
        placement::orientation(&light.matrix)?,
    ) {
        (Some(_), Some(_), _) => {
            return Err(light.look_at.error("give `direction` or `look_at`, not both"));
        }
        (Some(direction), None, None) => along(direction),
        (None, Some(target), None) => along(
            (target - position)
                .try_normalize()
                .ok_or_else(|| light.look_at.error("`look_at` must differ from `position`"))?,
        ),
        (None, None, Some(axes)) => axes,
        (None, None, None) => {
            return Err(light.error("a spot light needs `direction` or `look_at`"));
        }
        (.., Some(_)) => {
            return Err(light.matrix.error("`matrix` takes the place of `direction` or `look_at`"));
        }
    };
    let outer = light.outer_angle.get().unwrap_or(45.0);
    if light.map.is_given() && outer >= 90.0 {
        return Err(light
            .outer_angle
            .error("a light with a `map` needs an `outer_angle` below 90"));
    }
    let [inner, outer] =
        [light.inner_angle.within(0.0..=outer)?.unwrap_or(0.0), outer].map(f64::to_radians);
    let map = light.map.as_ref().and_then(|map| maps.load(map, TextureSlot::Emission, log));
    let falloff = light.falloff.get().unwrap_or(Falloff::Square);
    if map.is_none() && falloff == Falloff::Square {
        return Ok((SpotCone::new(axes.z_axis, [inner, outer]), None));
    }
    let beam = Beam {
        to_local: axes.transpose().as_mat3(),
        inner: inner as f32,
        outer: outer as f32,
        falloff,
        map,
    };
    Ok((SpotCone::new(axes.z_axis, [outer; 2]), Some(beam)))
}
