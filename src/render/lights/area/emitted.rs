//! The rays that area lights send out, each light in proportion to its power.

use glam::Vec3 as Point;

use super::{AreaLight, AreaLights, EmitterShape, LightSampleContext};
use crate::geometry::Rays;
use crate::math::gather::Row;
use crate::math::lanes::{SetBits, Simd, Wide, kernel};
use crate::math::{Frame, Lanes, Rgb, UintLanes, Vec3};
use crate::sampling::{Distribution1D, warp};

/// Where one light path has started.
#[derive(Clone, Copy)]
pub struct EmittedRay {
    light: u32,
    origin: Point,
    /// Between its direction and the light's normal.
    cosine: f32,
}

pub struct LightPowers {
    distribution: Distribution1D,
    /// The flux of all the lights, as a mean over the colours.
    pub total: f64,
}

impl AreaLight {
    /// Its area that emits, and the mean radiance there.
    pub(super) fn emission(&self) -> [f64; 2] {
        let sides = match self.shape {
            EmitterShape::Sphere { .. } => 4.0,
            _ => 1.0 + f64::from(self.two_sided),
        };
        [self.area() * sides, (self.radiance * self.mean).as_dvec3().element_sum() / 3.0]
    }
}

impl LightPowers {
    /// From each light's [`AreaLight::emission`]. It writes their extents into their records.
    pub(super) fn new(emissions: &[[f64; 2]], records: &mut [[Row; 5]]) -> Self {
        let powers =
            emissions.iter().map(|[area, radiance]| std::f64::consts::PI * area * radiance);
        let powers = Vec::from_iter(powers);
        let distribution = Distribution1D::new(&powers);
        for (index, (record, [area, _])) in records.iter_mut().zip(emissions).enumerate() {
            record[4][3] = (area / f64::from(distribution.pmf(index))) as f32;
        }
        Self { distribution, total: powers.iter().sum() }
    }
}

impl AreaLights {
    /// `place` picks a light and a point on it, `heading` a direction, and `side` the side of a flat light.
    /// Each ray comes with its share of [`LightPowers::total`], which is about 1, and is added to `started`.
    #[inline(never)]
    pub fn emit<S: Simd>(
        &self,
        &[u, v]: &[Lanes<S>; 2],
        &heading: &[Lanes<S>; 2],
        &side: &Lanes<S>,
        started: &mut Vec<EmittedRay>,
    ) -> (Rays<S>, Rgb<Wide<S>>) {
        kernel!(S, {
            let (indices, u) = Distribution1D::sample_wide(|_| &self.powers.distribution, u);
            let lights = self.chosen(indices);
            let is_sphere = lights.radius.gt(0.0);
            let flat = Vec3::select(lights.two_sided & side.lt(0.5), -lights.normal, lights.normal);
            let normal = Vec3::select(is_sphere, warp::from_versine(2.0 * u, v), flat);
            let height = lights.radius + lights.error_bound(0.0.into());
            let mut radiance = lights.radiance;
            if !self.maps.is_empty() {
                radiance = radiance * self.texels(&indices, &[u, v], lights.extent.gt(0.0).bits());
            }
            let share = lights.extent * (std::f64::consts::PI / self.powers.total);
            let (origin, local) =
                (lights.point([u, v]) + normal * height, warp::cosine_hemisphere(heading));
            for lane in 0..S::LANES {
                let (origin, cosine) = (origin.lane(lane), local.z.lanes()[lane]);
                started.push(EmittedRay { light: indices[lane], origin, cosine });
            }
            (
                Rays { origin, direction: Frame::around(normal).to_world(local), active: !0 },
                radiance * share,
            )
        })
    }

    /// [`Self::pdf`] for the starts of some rays, from the points that they have met.
    #[inline(never)]
    pub fn pdf_of_starts<S: Simd>(
        &self,
        (started, slots): (&[EmittedRay], &UintLanes<S>),
        context: &LightSampleContext<S>,
        lanes: u32,
    ) -> (Lanes<S>, Lanes<S>) {
        kernel!(S, {
            let (mut indices, mut origins, mut cosines) =
                (S::per_lane(|_| 0), context.position, Lanes::<S>::from(1.0));
            for lane in SetBits(lanes) {
                let EmittedRay { light, origin, cosine } = started[slots[lane] as usize];
                (indices[lane], cosines.lanes_mut()[lane]) = (light, cosine);
                origins.set_lane(lane, origin);
            }
            let distance = (origins - context.position).length_squared().sqrt();
            self.pdf_of((&indices, lanes), context, &[distance, cosines])
        })
    }
}
