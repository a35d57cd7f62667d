//! Area lights. One is chosen in proportion to its power; then a sphere is sampled by its cone, and
//! a quad or a triangle by its area.

use std::f64::consts::{PI, TAU};

use glam::Vec3 as Point;

use super::EmitterSample;
use crate::geometry::{Shape, Sides};
use crate::math::lanes::{SetBits, Simd, f32x8};
use crate::math::{Frame, Lanes, Mask, Number, Real, Rgb, Vec3};
use crate::sampling::{Distribution1D, warp};
use crate::scene::{Part, Scene};

/// The points `corner + s · edges[0] + t · edges[1]`, or a sphere about `corner`.
#[derive(Clone, Copy)]
struct AreaLight {
    corner: Point,
    edges: [Point; 2],
    normal: Point,
    shape: EmitterShape,
    part: u32,
}

#[derive(Clone, Copy, PartialEq)]
enum EmitterShape {
    Quad,
    Triangle,
    Sphere { radius: f32 },
}

/// What the emitters of one part share.
#[derive(Clone, Copy, Default)]
struct PartEmission {
    radiance: Point,
    /// The probability of being chosen for each unit of area, or for the whole of a sphere.
    density: f32,
    sphere: Option<(Point, f32)>,
    two_sided: bool,
}

pub struct AreaLights {
    lights: Vec<AreaLight>,
    by_power: Distribution1D,
    emissions: Vec<PartEmission>,
}

impl AreaLight {
    fn flat(corner: Point, edges: [Point; 2], shape: EmitterShape, part: u32) -> Self {
        let normal = edges[0].as_dvec3().cross(edges[1].as_dvec3()).normalize_or_zero().as_vec3();
        Self { corner, edges, normal, shape, part }
    }

    fn area(&self) -> f64 {
        let spanned = self.edges[0].as_dvec3().cross(self.edges[1].as_dvec3()).length();
        match self.shape {
            EmitterShape::Quad => spanned,
            EmitterShape::Triangle => spanned / 2.0,
            EmitterShape::Sphere { radius } => 4.0 * PI * f64::from(radius).powi(2),
        }
    }
}

impl AreaLights {
    /// `None` if nothing emits.
    pub fn new(scene: &Scene) -> Option<Self> {
        let radiances: Vec<_> =
            scene.parts.iter().map(|part| sampled_radiance(scene, part)).collect();
        let emits = |part: u32| radiances[part as usize] != Point::ZERO;
        let shapes = scene.world.shapes.iter().filter(|(_, part)| emits(*part));
        let shapes = shapes.map(|&(shape, part)| match shape {
            Shape::Quad(q) => AreaLight::flat(
                q.center - q.u - q.v,
                [q.u * 2.0, q.v * 2.0],
                EmitterShape::Quad,
                part,
            ),
            Shape::Sphere { center, radius } => {
                AreaLight::flat(center, [Point::ZERO; 2], EmitterShape::Sphere { radius }, part)
            }
        });
        let all = &scene.world.triangles;
        let triangles = all.parts.iter().enumerate().filter(|(_, part)| emits(**part));
        let triangles = triangles.map(|(triangle, &part)| {
            let [a, b, c] = all.vertices(triangle);
            AreaLight::flat(a, [b - a, c - a], EmitterShape::Triangle, part)
        });
        let lights: Vec<_> = shapes.chain(triangles).collect();

        let brightness = |part: u32| f64::from(radiances[part as usize].element_sum());
        let powers: Vec<_> = lights.iter().map(|e| e.area() * brightness(e.part)).collect();
        let total = Some(powers.iter().sum::<f64>()).filter(|total| *total > 0.0)?;
        let mut emissions = vec![PartEmission::default(); scene.parts.len()];
        for (emitter, power) in lights.iter().zip(&powers) {
            let (share, sphere) = match emitter.shape {
                EmitterShape::Sphere { radius } => (*power, Some((emitter.corner, radius))),
                _ => (brightness(emitter.part), None),
            };
            let radiance = radiances[emitter.part as usize];
            let two_sided = scene.parts[emitter.part as usize].sides == Sides::Both;
            emissions[emitter.part as usize] =
                PartEmission { radiance, density: (share / total) as f32, sphere, two_sided };
        }
        Some(Self { lights, by_power: Distribution1D::new(&powers), emissions })
    }

    /// The density with which [`Self::sample`] samples a ray that met this part, at this distance and
    /// this cosine to its front normal. The inside of a sphere is never sampled.
    #[inline(always)]
    pub fn pdf<T: Number>(
        &self,
        part: u32,
        origin: Vec3<T>,
        distance: Real<T>,
        cos: Real<T>,
    ) -> Real<T> {
        let emission = &self.emissions[part as usize];
        match emission.sphere {
            Some((center, radius)) => {
                let squared = (Vec3::splat(center) - origin).length_squared();
                let cone = TAU * cone_versine(Real::splat(radius), squared);
                (Real::splat(emission.density) / cone).only(cos.gt(0.0))
            }
            None => Real::splat(emission.density) * distance.square() / cos.abs(),
        }
    }

    #[inline(always)]
    pub fn sample<S: Simd>(
        &self,
        from: Vec3<f32x8<S>>,
        mut u: [Lanes<S>; 2],
        active: u32,
    ) -> EmitterSample<S> {
        let mut chosen = ChosenLights::new(&self.lights[0], &self.emissions);
        if self.lights.len() > 1 {
            let indices;
            (indices, u[0]) = Distribution1D::sample_wide(|_| &self.by_power, u[0]);
            for lane in SetBits(active) {
                chosen.set(lane, &self.lights[indices[lane] as usize], &self.emissions);
            }
        }
        let is_sphere = chosen.radius.gt(0.0);
        if is_sphere.bits() & active == 0 {
            return chosen.sample_area(from, u);
        }
        let (face, cone) = (chosen.sample_area(from, u), chosen.sample_cone(from, u));
        EmitterSample {
            direction: Vec3::select(is_sphere, cone.direction, face.direction),
            t_max: is_sphere.select(cone.t_max, face.t_max),
            radiance: chosen.radiance,
            pdf: is_sphere.select(cone.pdf, face.pdf),
        }
    }
}

/// What a light sample on a part brings: zero if it is not sampled, as a cut-out is not. A ray meets a
/// partly opaque emitter only some of the time, and a sample counts for as much.
fn sampled_radiance(scene: &Scene, part: &Part) -> Point {
    let opacity = part.material.map_or(Some(1.0), |i| scene.materials[i].uniform_opacity());
    part.emission * opacity.filter(|_| part.is_area_light()).unwrap_or(0.0)
}

/// 1 − cos of the half angle that a sphere fills.
#[inline(always)]
fn cone_versine<T: Number>(radius: Real<T>, distance_squared: Real<T>) -> Real<T> {
    let sin2 = radius.square() / distance_squared;
    sin2 / (1.0 + (1.0 - sin2).safe_sqrt())
}

/// An area light in each lane.
struct ChosenLights<S: Simd> {
    corner: Vec3<f32x8<S>>,
    edges: [Vec3<f32x8<S>>; 2],
    normal: Vec3<f32x8<S>>,
    /// Zero for a flat emitter.
    radius: Lanes<S>,
    triangles: u32,
    two_sided: u32,
    radiance: Rgb<f32x8<S>>,
    density: Lanes<S>,
}

impl<S: Simd> ChosenLights<S> {
    #[inline(always)]
    fn new(emitter: &AreaLight, emissions: &[PartEmission]) -> Self {
        let emission = &emissions[emitter.part as usize];
        Self {
            corner: Vec3::splat(emitter.corner),
            edges: [Vec3::splat(emitter.edges[0]), Vec3::splat(emitter.edges[1])],
            normal: Vec3::splat(emitter.normal),
            radius: Lanes::splat(emission.sphere.map_or(0.0, |sphere| sphere.1)),
            triangles: if emitter.shape == EmitterShape::Triangle { 0xff } else { 0 },
            two_sided: if emission.two_sided { 0xff } else { 0 },
            radiance: Rgb::splat(emission.radiance),
            density: Lanes::splat(emission.density),
        }
    }

    #[inline(always)]
    fn set(&mut self, lane: usize, emitter: &AreaLight, emissions: &[PartEmission]) {
        let emission = &emissions[emitter.part as usize];
        self.corner.set_lane(lane, emitter.corner);
        self.edges[0].set_lane(lane, emitter.edges[0]);
        self.edges[1].set_lane(lane, emitter.edges[1]);
        self.normal.set_lane(lane, emitter.normal);
        self.radius.lanes_mut()[lane] = emission.sphere.map_or(0.0, |sphere| sphere.1);
        self.triangles &= !(1 << lane);
        self.triangles |= u32::from(emitter.shape == EmitterShape::Triangle) << lane;
        self.two_sided = self.two_sided & !(1 << lane) | u32::from(emission.two_sided) << lane;
        self.radiance.set_lane(lane, emission.radiance);
        self.density.lanes_mut()[lane] = emission.density;
    }

    /// The rounding of a point's place, with room to spare.
    #[inline(always)]
    fn error_bound(&self, distance: Lanes<S>) -> Lanes<S> {
        let span = (self.corner.abs() + self.edges[0].abs() + self.edges[1].abs()).max_component();
        (span + self.radius + distance) * 1e-6
    }

    #[inline(always)]
    fn sample_area(&self, from: Vec3<f32x8<S>>, [u, v]: [Lanes<S>; 2]) -> EmitterSample<S> {
        let (is_triangle, root) = (Mask::from_bits(self.triangles), u.sqrt());
        let (s, t) = (is_triangle.select(root * (1.0 - v), u), is_triangle.select(root * v, v));
        let offset = self.corner + self.edges[0] * s + self.edges[1] * t - from;
        let squared = offset.length_squared();
        let distance = squared.sqrt();
        let direction = offset / distance;
        let cos = -direction.dot(self.normal);
        let cos = Mask::from_bits(self.two_sided).select(cos.abs(), cos);
        EmitterSample {
            direction,
            // The shadow ray stops as far short of the emitter's plane at any angle.
            t_max: distance - self.error_bound(distance) / cos,
            radiance: self.radiance,
            pdf: (self.density * squared / cos)
                .only(cos.gt(0.0) & (distance * cos).gt(self.error_bound(distance))),
        }
    }

    #[inline(always)]
    fn sample_cone(&self, from: Vec3<f32x8<S>>, [u, turn]: [Lanes<S>; 2]) -> EmitterSample<S> {
        let squared = (self.corner - from).length_squared();
        let distance = squared.sqrt();
        let widest = cone_versine(self.radius, squared);
        let local = warp::from_versine(u * widest, turn);
        // The shadow ray ends on a slightly larger sphere.
        let padded = self.radius + self.error_bound(distance);
        let miss = squared * (local.x.square() + local.y.square());
        EmitterSample {
            direction: Frame::around((self.corner - from) / distance).to_world(local),
            t_max: distance * local.z - (padded.square() - miss).safe_sqrt(),
            radiance: self.radiance,
            pdf: (self.density / (TAU * widest)).only(distance.gt(self.radius)),
        }
    }
}
