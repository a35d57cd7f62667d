//! Every surface of a scene as triangles, at a chosen density.

use std::collections::HashMap;
use std::f32::consts::{PI, TAU};

use glam::{Vec2, Vec3};

use crate::base::{Error, Result};
use crate::geometry::{InstancedMesh, Shape, Sides, Triangles};
use crate::scene::{Scene, Tessellation};

/// Tessellation may make this many triangles, which take about 2 GB.
const MAX_TRIANGLES: u64 = 1 << 25;

/// By default spheres get this many segments, or fewer if together they would pass the budget.
const SEGMENTS: u64 = 512;
const SPHERE_BUDGET: u64 = 1 << 22;

#[derive(Clone, Copy)]
pub struct Vertex {
    pub position: Vec3,
    /// Zero stands for the face's normal. Interpolation shortens it, and it is left so: a subdivided
    /// triangle then has the very normals that the whole one had.
    pub normal: Vec3,
    pub uv: Vec2,
}

impl Vertex {
    /// At a `fraction` of one half, the order of the two does not change a bit.
    pub fn lerp(&self, other: &Self, fraction: f32) -> Self {
        let rest = 1.0 - fraction;
        Self {
            position: self.position * rest + other.position * fraction,
            normal: self.normal * rest + other.normal * fraction,
            uv: self.uv * rest + other.uv * fraction,
        }
    }
}

#[derive(Clone, Copy)]
pub struct Face {
    /// Counter-clockwise seen from the front.
    pub corners: [u32; 3],
    pub part: u32,
    pub on_sphere: bool,
}

#[derive(Default)]
pub struct TessellatedMesh {
    pub vertices: Vec<Vertex>,
    pub faces: Vec<Face>,
}

/// The segments around each sphere, or the reason why the scene cannot be drawn.
pub fn sphere_segments(
    scene: &Scene,
    Tessellation { sphere_segments, subdivisions }: Tessellation,
) -> Result<u32> {
    let world = &scene.world;
    if scene.has_fibres {
        return Err(Error::new("fibres have no triangles to shade; render them without `shading`"));
    }
    let spheres =
        world.shapes.iter().filter(|s| matches!(s.0, Shape::Sphere { .. })).count() as u64;
    let flat = world.triangles.indices.len() as u64 + 2 * (world.shapes.len() as u64 - spheres);
    let placed = world
        .instanced_meshes()
        .iter()
        .map(|mesh| mesh.triangles.indices.len() as u64 * mesh.placements.len() as u64);
    let (most, flat) = (MAX_TRIANGLES.max(flat), flat + placed.sum::<u64>());
    let affordable = (SPHERE_BUDGET / spheres.max(1)).isqrt().clamp(8, SEGMENTS);
    let segments = sphere_segments.map_or(affordable, u64::from) << subdivisions;
    let count =
        (segments * segments).saturating_mul(spheres).saturating_add(flat << (2 * subdivisions));
    if count > most {
        return Err(Error::new(format!(
            "the scene would have {count} triangles, and the limit is {MAX_TRIANGLES}; lower \
             `subdivisions` or `sphere_segments`"
        )));
    }
    Ok(segments as u32)
}

impl TessellatedMesh {
    pub fn new(scene: &Scene, tessellation: Tessellation) -> Result<Self> {
        let (segments, world) = (sphere_segments(scene, tessellation)?, &scene.world);
        let (mut mesh, mut placed) =
            (Self { vertices: vec![], faces: vec![] }, Triangles::default());
        for InstancedMesh { triangles, placements } in world.instanced_meshes() {
            placements.iter().for_each(|placement| placed.append_placed(triangles, placement));
        }
        mesh.add_triangles(&world.triangles);
        mesh.add_triangles(&placed);
        for &(shape, part) in &world.shapes {
            if let Shape::Quad(quad) = shape {
                mesh.add_grid([1, 1], part, false, |uv| {
                    let offset = quad.u * (2.0 * uv.x - 1.0) + quad.v * (1.0 - 2.0 * uv.y);
                    (quad.center + offset, Vec3::ZERO)
                });
            }
        }
        (0..tessellation.subdivisions).for_each(|_| mesh.subdivide());
        for &(shape, part) in &world.shapes {
            if let Shape::Sphere { center, radius, rotation } = shape {
                mesh.add_grid([segments, segments.div_ceil(2)], part, true, |uv| {
                    // The seam and the poles must come out the same from either side.
                    let (x, z) = ((uv.x.fract() - 0.5) * TAU).sin_cos();
                    let (sin_theta, y) = ((uv.y.fract() * PI).sin(), (uv.y * PI).cos());
                    let normal = rotation * Vec3::new(x * sin_theta, y, z * sin_theta);
                    (center + normal * radius, normal)
                });
            }
        }
        Ok(mesh)
    }

    fn add_triangles(&mut self, triangles: &Triangles) {
        let first = self.vertices.len() as u32;
        self.vertices.extend((0..triangles.positions.len()).map(|i| Vertex {
            position: triangles.positions[i],
            normal: triangles.normals[i],
            uv: triangles.uvs.get(i).copied().unwrap_or_default(),
        }));
        self.faces.extend(triangles.indices.iter().zip(&triangles.parts).map(
            |(corners, &part)| Face {
                corners: corners.map(|corner| corner + first),
                part,
                on_sphere: false,
            },
        ));
    }

    /// Whether the camera passes through this face, because it is behind one of a one-sided part.
    pub fn is_culled(&self, face: &Face, scene: &Scene) -> bool {
        if scene.parts[face.part as usize].sides != Sides::Front {
            return false;
        }
        let [a, b, c] = face.corners.map(|i| self.vertices[i as usize].position.as_dvec3());
        let camera = &scene.camera;
        let view = if camera.perspective {
            a - camera.position.as_dvec3()
        } else {
            camera.forward.as_dvec3()
        };
        (b - a).cross(c - a).dot(view) > 0.0
    }

    /// `surface` gives the position and the normal at a texture coordinate.
    fn add_grid(
        &mut self,
        [columns, rows]: [u32; 2],
        part: u32,
        on_sphere: bool,
        surface: impl Fn(Vec2) -> (Vec3, Vec3),
    ) {
        for (row, column) in (0..=rows).flat_map(|row| (0..=columns).map(move |c| (row, c))) {
            let uv = Vec2::new(column as f32 / columns as f32, row as f32 / rows as f32);
            let ((position, normal), here) = (surface(uv), self.vertices.len() as u32);
            self.vertices.push(Vertex { position, normal, uv });
            if row < rows && column < columns {
                let below = here + columns + 1;
                // At a pole, half of each cell has no area.
                let halves =
                    [([here, below, below + 1], rows - 1), ([here, below + 1, here + 1], 0)];
                let kept = halves.into_iter().filter(|half| !on_sphere || row != half.1);
                self.faces.extend(kept.map(|(corners, _)| Face { corners, part, on_sphere }));
            }
        }
    }

    /// Cuts each face into four, in its own plane.
    fn subdivide(&mut self) {
        let mut midpoints = HashMap::with_hasher(foldhash::fast::FixedState::default());
        for face in std::mem::take(&mut self.faces) {
            let [a, b, c] = face.corners;
            let [ab, bc, ca] = [(a, b), (b, c), (c, a)].map(|(from, to)| {
                *midpoints.entry((from.min(to), from.max(to))).or_insert_with(|| {
                    let midpoint =
                        self.vertices[from as usize].lerp(&self.vertices[to as usize], 0.5);
                    self.vertices.push(midpoint);
                    self.vertices.len() as u32 - 1
                })
            });
            let quarters = [[a, ab, ca], [ab, b, bc], [ca, bc, c], [ab, bc, ca]];
            self.faces.extend(quarters.map(|corners| Face { corners, ..face }));
        }
    }
}
