//! Points that are spread over some of a scene's parts, to aim rays at.

use glam::{Affine3A, DVec3, Vec3};

use crate::geometry::{Bounds, Shape, Triangles, World};

/// Of all the instances of a mesh, about this many triangles stand for the rest.
const INSTANCED_PATCHES: usize = 1 << 16;

#[derive(Clone, Copy)]
enum Patch {
    Triangle([Vec3; 3]),
    Shape(Shape),
}

/// Each part gets as many points as any other, spread over it by area.
pub struct SurfacePatches {
    patches: Vec<Patch>,
    /// For each patch, the sum of the shares up to its own.
    cumulative: Vec<f64>,
    /// For each patch, one over the density of its points.
    spreads: Vec<f32>,
    pub bounds: Bounds,
}

pub struct PatchPoint {
    pub position: Vec3,
    /// Of unit length, on either side.
    pub normal: Vec3,
    /// One over the density with which it was chosen.
    pub area: f32,
    /// A length far above the rounding of any coordinate in the scene.
    pub margin: f32,
}

impl SurfacePatches {
    /// `wanted` has an entry for each part.
    pub fn new(world: &World, wanted: &[bool]) -> Self {
        Self::thinned(world, wanted, usize::MAX)
    }

    /// About `most` triangles stand for all that are not instanced.
    pub fn thinned(world: &World, wanted: &[bool], most: usize) -> Self {
        let shapes = world.shapes.iter().filter(|(_, part)| wanted[*part as usize]);
        let mut all = Vec::from_iter(shapes.map(|&(shape, part)| (Patch::Shape(shape), part)));
        let mut bounds = Bounds::EMPTY;
        let mut add = |triangles: &Triangles, placements: &[Affine3A], most: usize| {
            let own = (0..triangles.parts.len()).filter(|&i| wanted[triangles.parts[i] as usize]);
            let own = Vec::from_iter(own);
            if own.is_empty() {
                return;
            }
            let own_bounds = Bounds::around(own.iter().flat_map(|&i| triangles.vertices(i)));
            bounds =
                placements.iter().fold(bounds, |all, place| all.union(own_bounds.placed(place)));
            let count = own.len() * placements.len();
            // An odd stride does not keep to the first triangle of each quad.
            for index in (0..count).step_by(count.div_ceil(most) | 1) {
                let (triangle, place) = (own[index % own.len()], &placements[index / own.len()]);
                let corners =
                    triangles.vertices(triangle).map(|corner| place.transform_point3(corner));
                all.push((Patch::Triangle(corners), triangles.parts[triangle]));
            }
        };
        add(&world.triangles, &[Affine3A::IDENTITY], most);
        for mesh in world.instanced_meshes() {
            add(&mesh.triangles, &mesh.placements, INSTANCED_PATCHES);
        }

        let (mut areas, mut sum) = (vec![0.0; wanted.len()], 0.0);
        for (patch, part) in &all {
            areas[*part as usize] += patch.area();
            if let Patch::Shape(shape) = patch {
                bounds = bounds.union(shape.bounds());
            }
        }
        all.retain(|(patch, _)| patch.area() > 0.0);
        let shares = all.iter().map(|(patch, part)| {
            sum += patch.area() / areas[*part as usize];
            sum
        });
        let cumulative = shares.collect();
        let spreads = all.iter().map(|(_, part)| (areas[*part as usize] * sum) as f32).collect();
        Self {
            patches: all.into_iter().map(|(patch, _)| patch).collect(),
            cumulative,
            spreads,
            bounds,
        }
    }

    /// One of an even sequence of points. `None` if there is no patch.
    pub fn point(&self, index: u32) -> Option<PatchPoint> {
        // The powers of the root of x⁴ = x + 1 give the additive recurrence of Roberts, "The
        // Unreasonable Effectiveness of Quasirandom Sequences", 2018.
        let steps = DVec3::new(0.819_172_513_396, 0.671_043_606_704, 0.549_700_477_902);
        let u = (steps * f64::from(index) + 0.5).fract();
        let share = u.x * self.cumulative.last()?;
        let index = self.cumulative.partition_point(|&sum| sum <= share);
        let (position, normal) = self.patches.get(index)?.point(u.y as f32, u.z as f32);
        Some(PatchPoint {
            position,
            normal,
            area: self.spreads[index],
            margin: 32.0 * f32::EPSILON,
        })
    }
}

impl Patch {
    fn area(&self) -> f64 {
        let spanned = |a: Vec3, b: Vec3| a.as_dvec3().cross(b.as_dvec3()).length();
        match *self {
            Self::Triangle([a, b, c]) => spanned(b - a, c - a) / 2.0,
            Self::Shape(Shape::Quad(quad)) => 4.0 * spanned(quad.u, quad.v),
            Self::Shape(Shape::Sphere { radius, .. }) => {
                4.0 * std::f64::consts::PI * f64::from(radius).powi(2)
            }
        }
    }

    /// With its normal.
    fn point(&self, u: f32, v: f32) -> (Vec3, Vec3) {
        match *self {
            Self::Triangle([a, b, c]) => {
                let normal = (b - a).as_dvec3().cross((c - a).as_dvec3()).normalize().as_vec3();
                (a + ((b - a) * (1.0 - v) + (c - a) * v) * u.sqrt(), normal)
            }
            Self::Shape(Shape::Quad(quad)) => {
                (quad.center + quad.u * (2.0 * u - 1.0) + quad.v * (2.0 * v - 1.0), quad.normal)
            }
            Self::Shape(Shape::Sphere { center, radius, .. }) => {
                let ((sin, cos), z) = (libm::sincosf(std::f32::consts::TAU * v), 2.0 * u - 1.0);
                let normal = (Vec3::new(cos, sin, 0.0) * (1.0 - z * z).sqrt()).with_z(z);
                (center + normal * radius, normal)
            }
        }
    }
}
