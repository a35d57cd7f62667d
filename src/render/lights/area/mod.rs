//! Area lights. A light tree chooses one; then a sphere is sampled by its cone, and a quad or a
//! triangle by its area.

mod emitted;

use std::f64::consts::{PI, TAU};

use glam::Vec3 as Point;

use super::EmitterSample;
use super::mapped::MappedTriangle;
use super::tree::{LightBounds, LightSampleContext, LightTree};
use crate::geometry::{Bounds, RayQuery, Shape, Sides, World};
use crate::math::gather::{Gathered, Row};
use crate::math::lanes::{SetBits, Simd, Wide, kernel};
use crate::math::{Frame, Lanes, Mask, Number, Real, Rgb, UintLanes, Vec3};
use crate::sampling::warp;
use crate::scene::{Camera, Part, Scene};
pub use emitted::EmittedRay;
use emitted::LightPowers;

/// The points `corner + s · edges[0] + t · edges[1]`, or a sphere about `corner`.
struct AreaLight {
    corner: Point,
    edges: [Point; 2],
    shape: EmitterShape,
    radiance: Point,
    two_sided: bool,
    map: Option<MappedTriangle>,
    /// The mean of its map, which is 1 if it has none.
    mean: f32,
}

#[derive(Clone, Copy, PartialEq)]
enum EmitterShape {
    Quad,
    Triangle,
    Sphere { radius: f32 },
}

impl AreaLight {
    /// The surface of this index, as [`World::surface_index`] counts them, if it is sampled.
    fn new(scene: &Scene, radiances: &[Point], surface: usize) -> Option<Self> {
        let World { shapes, triangles, .. } = &scene.world;
        let part = shapes
            .get(surface)
            .map_or_else(|| triangles.parts[surface - shapes.len()], |shape| shape.1);
        let radiance =
            Some(radiances[part as usize]).filter(|radiance| *radiance != Point::ZERO)?;
        let (corner, edges, shape) = match shapes.get(surface) {
            Some(&(Shape::Quad(q), _)) => {
                (q.center - q.u - q.v, [q.u * 2.0, q.v * 2.0], EmitterShape::Quad)
            }
            Some(&(Shape::Sphere { center, radius, .. }, _)) => {
                (center, [Point::ZERO; 2], EmitterShape::Sphere { radius })
            }
            None => {
                let [a, b, c] = triangles.vertices(surface - shapes.len());
                (a, [b - a, c - a], EmitterShape::Triangle)
            }
        };
        let two_sided = scene.parts[part as usize].sides == Sides::Both;
        let texture = scene.parts[part as usize].emission_map.as_deref();
        let map = match (texture, surface.checked_sub(shapes.len())) {
            (Some(texture), triangle) => Some(MappedTriangle::new(texture, triangles, triangle?)),
            (None, _) => None,
        };
        // Reflected rays find whatever light this estimate has missed.
        let mean = map.as_ref().map_or(1.0, MappedTriangle::mean);
        let light = Self { corner, edges, shape, radiance, two_sided, map, mean };
        Some(light).filter(|light| light.area() > 0.0 && mean > 0.0)
    }

    fn normal(&self) -> Point {
        self.edges[0].as_dvec3().cross(self.edges[1].as_dvec3()).normalize_or_zero().as_vec3()
    }

    /// Of a sphere, that of its outline.
    fn area(&self) -> f64 {
        let spanned = self.edges[0].as_dvec3().cross(self.edges[1].as_dvec3()).length();
        match self.shape {
            EmitterShape::Quad => spanned,
            EmitterShape::Triangle => spanned / 2.0,
            EmitterShape::Sphere { radius } => PI * f64::from(radius).powi(2),
        }
    }

    fn bounds(&self) -> LightBounds {
        let (corner, [a, b]) = (self.corner, self.edges);
        let bounds = match self.shape {
            EmitterShape::Quad => Bounds::around([corner, corner + a, corner + b, corner + a + b]),
            EmitterShape::Triangle => Bounds::around([corner, corner + a, corner + b]),
            EmitterShape::Sphere { radius } => Bounds::around([corner - radius, corner + radius]),
        };
        let (axis, base) = match self.shape {
            EmitterShape::Sphere { .. } => (Point::ZERO, 1.0),
            _ if self.two_sided => (Point::ZERO, 0.5),
            _ => (self.normal(), 0.0),
        };
        LightBounds {
            bounds,
            intensity: self.area() * (self.radiance * self.mean).as_dvec3().element_sum(),
            axis,
            base,
        }
    }

    /// As [`ChosenLights::new`] reads it. [`LightPowers::new`] adds the last number.
    fn record(&self) -> [Row; 5] {
        let radius = if let EmitterShape::Sphere { radius } = self.shape { radius } else { 0.0 };
        [
            self.corner.extend(radius),
            self.edges[0].extend(f32::from(self.shape == EmitterShape::Triangle)),
            self.edges[1].extend(f32::from(self.two_sided)),
            self.normal().extend(self.area().recip() as f32),
            self.radiance.extend(0.0),
        ]
        .map(Row::from)
    }
}

pub struct AreaLights {
    records: Vec<[Row; 5]>,
    /// For each light, its [`World::surface_index`]. They rise.
    surfaces: Vec<u32>,
    /// For each light, or empty if none has a map.
    maps: Vec<Option<MappedTriangle>>,
    /// `None` if there is only one light.
    tree: Option<LightTree>,
    pub powers: LightPowers,
}

impl AreaLights {
    /// `None` if nothing emits.
    pub fn new(scene: &Scene) -> Option<Self> {
        let radiances: Vec<_> =
            scene.parts.iter().map(|part| sampled_radiance(scene, part)).collect();
        let (mut records, mut surfaces, mut bounds) = (Vec::new(), Vec::new(), Vec::new());
        let (mut maps, mut emissions) = (Vec::new(), Vec::new());
        for surface in 0..scene.world.shapes.len() + scene.world.triangles.parts.len() {
            if let Some(light) = AreaLight::new(scene, &radiances, surface) {
                records.push(light.record());
                surfaces.push(surface as u32);
                bounds.push(light.bounds());
                emissions.push(light.emission());
                maps.push(light.map);
            }
        }
        if maps.iter().all(Option::is_none) {
            maps = Vec::new();
        }
        let tree = (bounds.len() > 1).then(|| LightTree::new(&bounds));
        let powers = (!records.is_empty()).then(|| LightPowers::new(&emissions, &mut records))?;
        Some(Self { records, surfaces, maps, tree, powers })
    }

    pub fn count(&self) -> usize {
        self.records.len()
    }

    /// Visits the line segments around each light that faces a camera, and has no map.
    pub fn outlines(&self, camera: &Camera, visit: &mut dyn FnMut([Point; 2])) {
        let mut around = |corners: &[Point]| {
            (0..corners.len()).for_each(|i| visit([corners[i], corners[(i + 1) % corners.len()]]));
        };
        let has_outline = |index: &usize| self.maps.get(*index).is_none_or(Option::is_none);
        for record in (0..self.records.len()).filter(has_outline).map(|index| &self.records[index])
        {
            let [corner, a, b, normal, _] = record.map(|row| Point::from_slice(&row));
            let [radius, is_triangle, two_sided, ..] = record.map(|row| row[3]);
            let view = if camera.perspective { corner - camera.position } else { camera.forward };
            if radius > 0.0 {
                let sin2 =
                    if camera.perspective { radius * radius / view.length_squared() } else { 0.0 };
                let (center, radius) = (corner - view * sin2, radius * (1.0 - sin2).sqrt());
                let (x, y) = view.normalize_or(Point::Z).any_orthonormal_pair();
                let turns =
                    std::array::from_fn::<_, 64, _>(|i| (i as f32 * TAU as f32 / 64.0).sin_cos());
                around(&turns.map(|(sin, cos)| center + (x * cos + y * sin) * radius));
            } else if two_sided > 0.0 || view.dot(normal) < 0.0 {
                let corners = [corner + b, corner, corner + a, corner + a + b];
                around(&corners[..if is_triangle > 0.0 { 3 } else { 4 }]);
            }
        }
    }

    #[inline(always)]
    fn chosen<S: Simd>(&self, indices: UintLanes<S>) -> ChosenLights<S> {
        if let [[a, b, c, d, e]] = &self.records[..] {
            return ChosenLights::new([
                splat_row(a),
                splat_row(b),
                splat_row(c),
                splat_row(d),
                splat_row(e),
            ]);
        }
        let all = Gathered::new(&self.records, indices);
        ChosenLights::new([all.row(0), all.row(1), all.row(2), all.row(3), all.row(4)])
    }

    /// The density with which [`Self::sample`] samples these lanes' rays, which left a surface of this
    /// normal and hit emitters at this cosine to their front normals, and the extents of those emitters.
    /// The inside of a sphere is never sampled.
    #[inline(never)]
    pub fn pdf<S: Simd>(
        &self,
        world: &World,
        (query, lanes): (&RayQuery<S>, u32),
        &normal: &Vec3<Wide<S>>,
        &cos: &Lanes<S>,
    ) -> (Lanes<S>, Lanes<S>) {
        kernel!(S, {
            let (mut indices, mut sampled) = (S::per_lane(|_| 0), 0);
            for lane in SetBits(lanes) {
                if let Some(Ok(index)) =
                    world.surface_index(query, lane).map(|i| self.surfaces.binary_search(&i))
                {
                    (indices[lane], sampled) = (index as u32, sampled | 1 << lane);
                }
            }
            let context = LightSampleContext { position: query.rays.origin, normal };
            self.pdf_of((&indices, sampled), &context, &[query.distance, cos])
        })
    }

    /// The same for points on these lights, at a distance from the context and with a cosine toward it.
    #[inline(always)]
    fn pdf_of<S: Simd>(
        &self,
        (indices, lanes): (&S::PerLane<u32>, u32),
        context: &LightSampleContext<S>,
        &[distance, cos]: &[Lanes<S>; 2],
    ) -> (Lanes<S>, Lanes<S>) {
        let probability = match &self.tree {
            Some(tree) => tree.probability(context, indices, lanes),
            None => 1.0.into(),
        };
        let lights = self.chosen(UintLanes::load(indices));
        let cone =
            TAU * cone_versine(lights.radius, (lights.corner - context.position).length_squared());
        let by_area = lights.inverse_area * distance.square() / cos.abs();
        let pdf = lights.radius.gt(0.0).select((1.0 / cone).only(cos.gt(0.0)), by_area);
        let sampled = Mask::from_bits(lanes) & pdf.gt(0.0);
        (
            (pdf * probability).only(sampled & probability.gt(0.0)),
            sampled.select(lights.extent, f64::INFINITY),
        )
    }

    /// The values of these lights' maps at the points that `u` gives.
    #[inline(never)]
    fn texels<S: Simd>(
        &self,
        indices: &UintLanes<S>,
        [u, v]: &[Lanes<S>; 2],
        lanes: u32,
    ) -> Rgb<Wide<S>> {
        kernel!(S, {
            let mut texels = Rgb::all(1.0);
            for lane in SetBits(lanes) {
                if let Some(map) = &self.maps[indices[lane] as usize] {
                    texels.set_lane(lane, map.at(u.lanes()[lane], v.lanes()[lane]));
                }
            }
            texels
        })
    }

    /// With the extent of the light that it is on.
    #[inline(always)]
    pub fn sample<S: Simd>(
        &self,
        context: &LightSampleContext<S>,
        mut u: [Lanes<S>; 2],
        active: u32,
    ) -> (EmitterSample<S>, Lanes<S>) {
        let (mut indices, mut probability) = (UintLanes::splat(0), Lanes::from(1.0));
        if let Some(tree) = &self.tree {
            let light = tree.sample(context, &u[0], active);
            (indices, probability, u[0]) = (light.index, light.probability, light.u);
        }
        let (chosen, from) = (self.chosen(indices), context.position);
        let (mut sample, is_sphere) = (chosen.sample_area(from, u), chosen.radius.gt(0.0));
        if is_sphere.bits() & active != 0 {
            let cone = chosen.sample_cone(from, u);
            sample.direction = Vec3::select(is_sphere, cone.direction, sample.direction);
            sample.t_max = is_sphere.select(cone.t_max, sample.t_max);
            sample.pdf = is_sphere.select(cone.pdf, sample.pdf);
        }
        if !self.maps.is_empty() {
            sample.radiance =
                sample.radiance * self.texels(&indices, &u, active & sample.pdf.gt(0.0).bits());
        }
        (EmitterSample { pdf: sample.pdf * probability, ..sample }, chosen.extent)
    }
}

/// What a light sample on a part brings: zero if it is not sampled, as a cut-out is not. A ray meets a
/// partly opaque emitter only some of the time, and a sample counts for as much.
fn sampled_radiance(scene: &Scene, part: &Part) -> Point {
    let opacity = part.material.map_or(Some(1.0), |i| scene.materials[i].uniform_opacity());
    part.emission * opacity.filter(|_| part.is_area_light()).unwrap_or(0.0)
}

#[inline(always)]
fn splat_row<S: Simd>(&[x, y, z, w]: &Row) -> (Vec3<Wide<S>>, Lanes<S>) {
    (Vec3::splat(Point::new(x, y, z)), Lanes::splat(w))
}

/// 1 − cos of the half angle that a sphere fills.
#[inline(always)]
fn cone_versine<T: Number>(radius: Real<T>, distance_squared: Real<T>) -> Real<T> {
    let sin2 = radius.square() / distance_squared;
    sin2 / (1.0 + (1.0 - sin2).safe_sqrt())
}

/// An area light in each lane.
struct ChosenLights<S: Simd> {
    corner: Vec3<Wide<S>>,
    edges: [Vec3<Wide<S>>; 2],
    normal: Vec3<Wide<S>>,
    /// Zero for a flat emitter.
    radius: Lanes<S>,
    is_triangle: Mask<Wide<S>>,
    two_sided: Mask<Wide<S>>,
    radiance: Rgb<Wide<S>>,
    inverse_area: Lanes<S>,
    /// One over the density with which a light path starts at a point of it.
    extent: Lanes<S>,
}

impl<S: Simd> ChosenLights<S> {
    #[inline(always)]
    fn new(rows: [(Vec3<Wide<S>>, Lanes<S>); 5]) -> Self {
        let [
            (corner, radius),
            (first, is_triangle),
            (second, two_sided),
            (normal, inverse_area),
            (radiance, extent),
        ] = rows;
        Self {
            corner,
            edges: [first, second],
            normal,
            radius,
            is_triangle: is_triangle.gt(0.0),
            two_sided: two_sided.gt(0.0),
            radiance: Rgb::new(radiance.x, radiance.y, radiance.z),
            inverse_area,
            extent,
        }
    }

    /// The rounding of a point's place, with room to spare.
    #[inline(always)]
    fn error_bound(&self, distance: Lanes<S>) -> Lanes<S> {
        let span = (self.corner.abs() + self.edges[0].abs() + self.edges[1].abs()).max_component();
        (span + self.radius + distance) * 1e-6
    }

    /// An even sample of a flat light, or the centre of a sphere.
    #[inline(always)]
    fn point(&self, [u, v]: [Lanes<S>; 2]) -> Vec3<Wide<S>> {
        let (is_triangle, root) = (self.is_triangle, u.sqrt());
        let (s, t) = (is_triangle.select(root * (1.0 - v), u), is_triangle.select(root * v, v));
        self.corner + self.edges[0] * s + self.edges[1] * t
    }

    #[inline(always)]
    fn sample_area(&self, from: Vec3<Wide<S>>, u: [Lanes<S>; 2]) -> EmitterSample<S> {
        let offset = self.point(u) - from;
        let squared = offset.length_squared();
        let distance = squared.sqrt();
        let direction = offset / distance;
        let cos = -direction.dot(self.normal);
        let cos = self.two_sided.select(cos.abs(), cos);
        EmitterSample {
            direction,
            // The shadow ray stops as far short of the emitter's plane at any angle.
            t_max: distance - self.error_bound(distance) / cos,
            radiance: self.radiance,
            pdf: (self.inverse_area * squared / cos)
                .only(cos.gt(0.0) & (distance * cos).gt(self.error_bound(distance))),
        }
    }

    #[inline(always)]
    fn sample_cone(&self, from: Vec3<Wide<S>>, [u, turn]: [Lanes<S>; 2]) -> EmitterSample<S> {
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
            pdf: (1.0 / (TAU * widest)).only(distance.gt(self.radius)),
        }
    }
}
