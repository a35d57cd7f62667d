//! The `[[lights]]` tables.

use std::path::PathBuf;

use glam::{DVec3, Vec3};

use super::placement::Space;
use super::values;
use crate::base::{Asset, Monitor, Node, Result};
use crate::math::{self, Number, Real, Rgb};
use crate::picture::{self, Picture};

/// A light with no size, which no ray can meet by chance.
#[derive(Clone, Copy)]
pub struct DeltaLight {
    /// The direction to a distant lamp, or else the lamp's position.
    place: Vec3,
    distant: bool,
    /// The irradiance of a distant lamp, or else the intensity.
    strength: Vec3,
    pub shadows: bool,
}

/// A lamp's light at a point.
pub struct LightLiSample<T> {
    pub wi: math::Vec3<T>,
    pub distance: Real<T>,
    /// On a surface that faces the lamp.
    pub irradiance: Rgb<T>,
}

impl DeltaLight {
    #[inline(always)]
    pub fn sample_li<T: Number>(&self, at: math::Vec3<T>) -> LightLiSample<T> {
        let (place, strength) = (math::Vec3::splat(self.place), Rgb::splat(self.strength));
        if self.distant {
            return LightLiSample {
                wi: place,
                distance: f64::INFINITY.into(),
                irradiance: strength,
            };
        }
        let squared = (place - at).length_squared();
        let distance = squared.sqrt();
        LightLiSample { wi: (place - at) / distance, distance, irradiance: strength / squared }
    }
}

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
}

/// Lights in the file's coordinates.
pub struct Lights {
    /// Each lamp with its place in f64.
    delta_lights: Vec<(DeltaLight, DVec3)>,
    environment: Option<Environment>,
    pub sources: Vec<PathBuf>,
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Directional,
    Point,
    Environment,
}

impl Lights {
    pub fn parse(tables: &[Node], monitor: &dyn Monitor) -> Result<Self> {
        let mut lights = Self { delta_lights: Vec::new(), environment: None, sources: Vec::new() };
        for table in tables {
            let kinds: [(_, _, &[_]); 3] = [
                ("directional", Kind::Directional, &["toward", "irradiance", "shadows"]),
                ("point", Kind::Point, &["position", "intensity", "shadows"]),
                ("environment", Kind::Environment, &["radiance", "file", "rotate"]),
            ];
            match values::kind(table, &[], &kinds)? {
                Kind::Environment if lights.environment.is_some() => {
                    return Err(table.error("a scene can have only one environment"));
                }
                Kind::Environment => {
                    lights.environment = Some(environment(table, monitor)?);
                    lights.sources.extend(values::source(table, "file")?);
                }
                kind => lights.delta_lights.push(lamp(table, kind == Kind::Directional)?),
            }
        }
        Ok(lights)
    }

    pub fn into_space(self, space: &Space) -> (Vec<DeltaLight>, Environment) {
        let moved = |(lamp, place): (DeltaLight, DVec3)| {
            let strength = (lamp.strength.as_dvec3() * space.scale.powi(2)).as_vec3();
            if lamp.distant {
                lamp
            } else {
                DeltaLight { place: space.point(place), strength, ..lamp }
            }
        };
        (self.delta_lights.into_iter().map(moved).collect(), self.environment.unwrap_or_default())
    }
}

fn lamp(table: &Node, distant: bool) -> Result<(DeltaLight, DVec3)> {
    let (place, strength) = if distant {
        (values::direction(table.need("toward")?)?, "irradiance")
    } else {
        (values::point(table.need("position")?)?, "intensity")
    };
    let strength = table.optional(strength, values::glow)?.unwrap_or(Vec3::ONE);
    let shadows = table.optional("shadows", Node::flag)?.unwrap_or(true);
    Ok((DeltaLight { place: place.as_vec3(), distant, strength, shadows }, place))
}

fn environment(table: &Node, monitor: &dyn Monitor) -> Result<Environment> {
    let degrees = table.optional("rotate", |node| node.number(-360.0..=360.0))?.unwrap_or(0.0);
    Ok(Environment {
        radiance: table.optional("radiance", values::glow)?.unwrap_or(Vec3::ONE),
        map: table.optional("file", |file| repaired_map(&file.asset()?, monitor))?,
        rotation: (degrees / 360.0) as f32,
    })
}

/// An infinite texel was most likely a sun that overflowed, so it becomes the brightest finite
/// value. A NaN or a negative one becomes black.
fn repaired_map(file: &Asset, monitor: &dyn Monitor) -> Result<Picture> {
    let mut map = picture::read_texture(file, picture::Encoding::Colour, monitor)?;
    let finite = map.pixels.as_flattened().iter().filter(|value| value.is_finite());
    let brightest = finite.fold(0.0_f32, |most, value| most.max(*value));
    let mut repaired = 0;
    for texel in &mut map.pixels {
        let sound = texel.map(|value| if value > 0.0 { value.min(brightest) } else { 0.0 });
        repaired += usize::from(sound != *texel);
        *texel = sound;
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
