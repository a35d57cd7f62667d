//! The light that leaves a point for the eye, whether the point is a vertex or a pixel.

use glam::{Vec2, Vec3};

use super::Raster;
use super::mesh::{Face, Vertex};
use crate::brdf::{Angles, Tunable};
use crate::geometry::{Sides, SurfaceAttributes};
use crate::material::{LayeredBsdf, Material, MaterialParameters, SurfacePoint};
use crate::math::lanes::{Simd, Wide, dispatch, first_lanes, kernel};
use crate::math::{self, Frame, Lanes, Mask, Rgb};

/// All that the light depends on, so equal points have equal light.
#[derive(Clone, Copy, PartialEq)]
pub struct Point {
    pub position: Vec3,
    /// A unit vector on the eye's side.
    pub normal: Vec3,
    /// Zero unless the material needs one.
    tangent: Vec3,
    uv: Vec2,
    part: u32,
    front: bool,
}

#[derive(Clone, Copy, Default)]
pub struct Light {
    pub colour: Vec3,
    /// The specular term's brightest channel.
    pub highlight: f32,
}

/// What all the points of a face share.
pub struct Facet {
    pub vertices: [Vertex; 3],
    pub textured: bool,
    /// On the eye's side.
    normal: Vec3,
    /// The direction in which u grows, if the material needs it. It may be zero.
    along_u: Option<Vec3>,
    part: u32,
    front: bool,
}

impl Facet {
    pub fn new(raster: &Raster, materials: &[Material], face: &Face) -> Self {
        let vertices @ [a, b, c] = face.corners.map(|i| raster.mesh.vertices[i as usize]);
        let [ab, ac] = [b, c].map(|end| (end.position - a.position).as_dvec3());
        let normal = ab.cross(ac).normalize_or_zero().as_vec3();
        let front = normal.dot(raster.toward_eye(a.position)) > 0.0;
        let part = &raster.scene.parts[face.part as usize];
        let material = part.material.map(|index| &materials[index]);
        let along_u = material.is_some_and(|material| material.flags().tangent).then(|| {
            let [first, second] = [b, c].map(|end| (end.uv - a.uv).as_dvec2());
            let along = (ab * second.y - ac * first.y) * first.perp_dot(second);
            if face.on_sphere { Vec3::ZERO } else { along.normalize_or_zero().as_vec3() }
        });
        let textured =
            part.emission_map.is_some() || material.is_some_and(|m| !m.textures.is_empty());
        let normal = if front { normal } else { -normal };
        Self { vertices, textured, normal, along_u, part: face.part, front }
    }

    /// The vertex's normal must be of unit length, or else zero or NaN. As in the path tracer,
    /// the face's normal stands in for one that has vanished or has turned from the eye.
    #[inline(always)]
    pub fn point(&self, raster: &Raster, Vertex { position, normal, uv }: Vertex) -> Point {
        let normal = if normal.dot(self.normal) < 0.0 { -normal } else { normal };
        let usable =
            normal.dot(raster.toward_eye(position)) > 0.0 && normal.length_squared() < 1.001;
        let normal = if usable { normal } else { self.normal };
        let tangent = self.along_u.map_or(Vec3::ZERO, |along| {
            let along = if along == Vec3::ZERO { Vec3::Y.cross(normal) } else { along };
            along.reject_from_normalized(normal).normalize_or(normal.any_orthonormal_vector())
        });
        Point { position, normal, tangent, uv, part: self.part, front: self.front }
    }
}

impl Raster<'_> {
    pub(super) fn illuminate(&self, materials: &[Material], points: &[Point]) -> Vec<Light> {
        let mut all = vec![Light::default(); points.len()];
        let mut start = 0;
        for run in points.chunk_by(|a, b| a.part == b.part) {
            let (part, lights) = (&self.scene.parts[run[0].part as usize], &mut all[start..]);
            start += run.len();
            match part.material.map(|index| &materials[index]) {
                Some(material) if material.is_layered() => {
                    dispatch!(simd => self.reflect_layered(simd, material, run, lights));
                }
                Some(material) => dispatch!(simd => self.reflect(simd, material, run, lights)),
                None => {}
            }
            if part.is_emissive() {
                let emits = |point: &Point| point.front || part.sides == Sides::Both;
                for (point, light) in run.iter().zip(lights).filter(|(point, _)| emits(point)) {
                    let map =
                        part.emission_map.as_ref().map_or(Vec3::ONE, |map| map.eval(point.uv));
                    light.colour += part.emission * map;
                }
            }
        }
        all
    }

    #[inline(never)]
    fn reflect<S: Simd>(&self, _: S, material: &Material, points: &[Point], lights: &mut [Light]) {
        let (terms, flags) = ([&material.diffuse, &material.specular], material.flags());
        kernel!(S, {
            for (points, lights) in points.chunks(S::LANES).zip(lights.chunks_mut(S::LANES)) {
                let ([position, normal, tangent, eye], uv) = self.in_lanes::<S>(points);
                let frame = match flags.tangent {
                    true => Frame { tangent, bitangent: normal.cross(tangent), normal },
                    false => Frame::around(normal),
                };
                let wo = frame.to_local(eye.normalize());
                let MaterialParameters { kd, ks, mut lobe } =
                    MaterialParameters::<S>::at(material, &[uv; 2]);

                let mut sums = [Rgb::all(0.0); 2];
                for light in &self.scene.delta_lights {
                    let incident = light.sample_li(position);
                    let wi = frame.to_local(incident.wi);
                    let cosine = if flags.transmission { wi.z.abs() } else { wi.z };
                    let (angles, arriving) = (Angles::new(wo, wi), incident.irradiance * cosine);
                    let lit = cosine.gt(0.0) & arriving.mean().lt(f64::INFINITY);
                    for (term, sum) in terms.iter().zip(&mut sums) {
                        if !term.reflects() || !lit.any() {
                            continue;
                        }
                        let stochastic = flags.stochastic && term.model.is_stochastic();
                        let samples = if stochastic { self.settings.samples } else { 1 };
                        for sample in 0..samples {
                            if stochastic {
                                lobe.seed = bsdf_seed(self.settings.seed, sample).into();
                            }
                            let value = term.model.eval_pdf_wide(&angles, &lobe).value;
                            *sum = *sum + (value * arriving / f64::from(samples)).only(lit);
                        }
                    }
                }
                store(lights, points.len(), sums[0] * kd, sums[1] * ks);
            }
        });
    }

    /// [`Self::reflect`] for a material with layers. A point has no bitangent, so no map tilts its normal.
    #[inline(never)]
    fn reflect_layered<S: Simd>(
        &self,
        _: S,
        material: &Material,
        points: &[Point],
        lights: &mut [Light],
    ) {
        let samples = if material.flags().stochastic { self.settings.samples } else { 1 };
        let mut bsdf = LayeredBsdf::<S>::new();
        kernel!(S, {
            for (points, lights) in points.chunks(S::LANES).zip(lights.chunks_mut(S::LANES)) {
                let ([position, normal, dpdu, eye], uv) = self.in_lanes::<S>(points);
                let front =
                    points.iter().rev().fold(0, |bits, point| bits << 1 | u32::from(point.front));
                let point = SurfacePoint {
                    active: first_lanes::<S>(points.len()),
                    attributes: SurfaceAttributes {
                        uvs: [uv; 2],
                        dpdu,
                        ..SurfaceAttributes::none()
                    },
                    view: eye.normalize(),
                    front: Mask::from_bits(front),
                    geometric: normal,
                    normal,
                    outer_ior: 1.0.into(),
                };
                let mut sums = [Rgb::all(0.0); 2];
                for sample in 0..samples {
                    bsdf.build(material, &point, bsdf_seed(self.settings.seed, sample).into());
                    for light in &self.scene.delta_lights {
                        let incident = light.sample_li(position);
                        let arriving = incident.irradiance / f64::from(samples);
                        for lobe in &bsdf.lobes {
                            let value =
                                lobe.eval_pdf(material, &point, &incident.wi).value * arriving;
                            let sum = &mut sums[usize::from(lobe.is_specular())];
                            *sum = *sum + value.only(value.mean().lt(f64::INFINITY));
                        }
                    }
                }
                store(lights, points.len(), sums[0], sums[1]);
            }
        });
    }

    /// The positions, normals, tangents and directions to the eye of a block of points, and their uvs.
    #[inline(always)]
    fn in_lanes<S: Simd>(&self, points: &[Point]) -> ([math::Vec3<Wide<S>>; 4], [Lanes<S>; 2]) {
        let [mut position, mut normal, mut tangent, mut eye] = [math::Vec3::all(0.5); 4];
        let mut uv = [Lanes::<S>::from(0.0); 2];
        for (lane, point) in points.iter().enumerate() {
            (uv[0].lanes_mut()[lane], uv[1].lanes_mut()[lane]) = point.uv.into();
            position.set_lane(lane, point.position);
            normal.set_lane(lane, point.normal);
            tangent.set_lane(lane, point.tangent);
            eye.set_lane(lane, self.toward_eye(point.position));
        }
        ([position, normal, tangent, eye], uv)
    }
}

#[inline(always)]
fn store<S: Simd>(lights: &mut [Light], count: usize, rest: Rgb<Wide<S>>, specular: Rgb<Wide<S>>) {
    let (colour, highlight) = (rest + specular, specular.max_component());
    for (lane, light) in lights.iter_mut().take(count).enumerate() {
        *light = Light { colour: colour.lane(lane), highlight: highlight.lanes()[lane] };
    }
}

/// A number from 0 to 1 that differs for each sample.
fn bsdf_seed(seed: u64, sample: u32) -> f64 {
    let mixed = (seed.rotate_left(32) ^ u64::from(sample)).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    (mixed >> 40) as f64 / f64::from(1 << 24)
}
