//! MikkTSpace tangents for the faces that have none. Normal maps are baked against them
//! (Mikkelsen, "Simulation of Wrinkled Surfaces Revisited", 2008).

use std::collections::{BTreeMap, HashMap};

use bevy_mikktspace::{Geometry, TangentSpace};
use glam::{DVec3, Vec2, Vec4};
use rayon::prelude::*;

use super::Mesh;
use crate::base::array::MapInline;
use crate::base::work_queue;

/// A mesh is cut into slabs of at least this many triangles. Thinner ones would share too many.
const SLAB_TRIANGLES: usize = 4096;
const MAX_SLABS: usize = 16;

/// The triangles of one material, as MikkTSpace asks for them.
struct TangentJob<'a> {
    mesh: &'a Mesh,
    uvs: &'a [Vec2],
    triangles: &'a [usize],
    /// MikkTSpace works in f32, so positions are taken from this point and in this unit.
    origin: DVec3,
    unit: f64,
    tangents: Vec<[Vec4; 3]>,
}

impl TangentJob<'_> {
    #[inline]
    fn vertex(&self, face: usize, corner: usize) -> usize {
        self.mesh.triangles[self.triangles[face]][corner] as usize
    }
}

impl Geometry for TangentJob<'_> {
    #[inline]
    fn num_faces(&self) -> usize {
        self.triangles.len()
    }

    #[inline]
    fn num_vertices_of_face(&self, _: usize) -> usize {
        3
    }

    #[inline]
    fn position(&self, face: usize, corner: usize) -> [f32; 3] {
        let position = self.mesh.positions[self.vertex(face, corner)];
        finite(((position - self.origin) / self.unit).as_vec3().into())
    }

    #[inline]
    fn normal(&self, face: usize, corner: usize) -> [f32; 3] {
        let stated = self.mesh.normals.get(self.vertex(face, corner));
        let normal = stated.and_then(|normal| normal.try_normalize()).unwrap_or_else(|| {
            let [a, b, c] = [0, 1, 2].map(|at| self.mesh.positions[self.vertex(face, at)]);
            (b - a).cross(c - a).normalize_or_zero().as_vec3()
        });
        normal.into()
    }

    /// MikkTSpace counts v up the image.
    #[inline]
    fn tex_coord(&self, face: usize, corner: usize) -> [f32; 2] {
        let uv = self.uvs[self.vertex(face, corner)];
        finite([uv.x, 1.0 - uv.y])
    }

    fn set_tangent(&mut self, space: Option<TangentSpace>, face: usize, corner: usize) {
        let tangent = space.map_or(Vec4::ZERO, |space| space.tangent_encoded().into());
        let unit = tangent.truncate().try_normalize();
        self.tangents[face][corner] = unit.map_or(Vec4::ZERO, |unit| unit.extend(tangent.w));
    }
}

#[inline]
fn finite<const N: usize>(values: [f32; N]) -> [f32; N] {
    values.map_inline(|value| if value.is_finite() { value } else { 0.0 })
}

/// The tangents at these triangles' corners. A vertex's depend only on the triangles at its position, so
/// space is cut into slabs, and each is a job with all the triangles that touch it.
fn generate(mesh: &Mesh, uvs: &[Vec2], triangles: &[usize], slabs: usize) -> Vec<[Vec4; 3]> {
    let corners = |triangle: usize| mesh.triangles[triangle].map(|at| mesh.positions[at as usize]);
    let [origin, next, _] = corners(triangles[0]);
    // No symmetry of a model is likely to put many vertices at one height along this.
    let height = |position: DVec3| (position - origin).dot(DVec3::new(0.36, 0.8, 0.48));
    let some = triangles.iter().step_by(triangles.len().div_ceil(256));
    let mut heights = Vec::from_iter(some.map(|&triangle| height(corners(triangle)[0])));
    heights.sort_by(f64::total_cmp);
    let cuts = Vec::from_iter((1..slabs).map(|slab| heights[slab * heights.len() / slabs]));
    let places = triangles
        .par_iter()
        .map(|&triangle| corners(triangle).map(|at| cuts.partition_point(|&cut| cut <= height(at))))
        .collect::<Vec<_>>();

    let found = work_queue::map(slabs, |(): &mut (), slab| {
        let members = Vec::from_iter((0..triangles.len()).filter(|&i| places[i].contains(&slab)));
        let triangles = &Vec::from_iter(members.iter().map(|&index| triangles[index]));
        let (unit, tangents) = (origin.distance(next), vec![[Vec4::ZERO; 3]; members.len()]);
        let mut job = TangentJob { mesh, uvs, triangles, origin, unit, tangents };
        // Where it finds none, they stay zero.
        _ = bevy_mikktspace::generate_tangents(&mut job);
        (members, job.tangents)
    });
    let mut all = vec![[Vec4::ZERO; 3]; triangles.len()];
    for (slab, (members, tangents)) in found.iter().enumerate() {
        for (own, &index) in members.iter().enumerate() {
            for corner in (0..3).filter(|&corner| places[index][corner] == slab) {
                all[index][corner] = tangents[own][corner];
            }
        }
    }
    all
}

/// Gives tangents to each triangle that lacks one at any corner. `uv_set_of` gives the texture
/// coordinates that a material's tangents follow, or `None` if it needs no tangents.
pub fn fill_missing_tangents(mesh: &mut Mesh, uv_set_of: &dyn Fn(usize) -> Option<usize>) {
    let mut by_material = BTreeMap::<_, Vec<_>>::new();
    for (index, triangle) in mesh.triangles.iter().enumerate() {
        let material = mesh.material_indices.get(index).map_or(0, |index| *index as usize);
        let lacks = |at: &u32| mesh.tangents.get(*at as usize).is_none_or(|t| *t == Vec4::ZERO);
        if let Some(uv_set) = uv_set_of(material).filter(|_| triangle.iter().any(lacks)) {
            by_material.entry((material, uv_set)).or_default().push(index);
        }
    }
    let groups = Vec::from_iter(&by_material);
    let generated = work_queue::map(groups.len(), |(): &mut (), group| {
        let (&(_, uv_set), triangles) = groups[group];
        let slabs = (triangles.len() / SLAB_TRIANGLES).clamp(1, MAX_SLABS);
        let uvs = if uv_set == 0 { &mesh.uvs } else { &mesh.uvs1 };
        (!uvs.is_empty()).then(|| (triangles, generate(mesh, uvs, triangles, slabs)))
    });

    // A vertex is copied for each further tangent that it has, as on the seam of a mirrored map.
    let mut copies = HashMap::new();
    for (triangles, tangents) in generated.into_iter().flatten() {
        mesh.tangents.resize(mesh.positions.len(), Vec4::ZERO);
        for (&triangle, tangents) in triangles.iter().zip(tangents) {
            for (corner, tangent) in tangents.into_iter().enumerate() {
                let vertex = mesh.triangles[triangle][corner] as usize;
                if mesh.tangents[vertex] == Vec4::ZERO {
                    mesh.tangents[vertex] = tangent;
                } else if mesh.tangents[vertex] != tangent {
                    let key = (vertex, tangent.to_array().map(f32::to_bits));
                    let copy = *copies.entry(key).or_insert_with(|| copy(mesh, vertex, tangent));
                    mesh.triangles[triangle][corner] = copy;
                }
            }
        }
    }
}

/// Appends a vertex like `vertex` but for its tangent, and gives its index.
fn copy(mesh: &mut Mesh, vertex: usize, tangent: Vec4) -> u32 {
    fn repeat<T: Copy>(values: &mut Vec<T>, vertex: usize) {
        values.extend(values.get(vertex).copied());
    }
    repeat(&mut mesh.positions, vertex);
    repeat(&mut mesh.normals, vertex);
    repeat(&mut mesh.uvs, vertex);
    repeat(&mut mesh.uvs1, vertex);
    repeat(&mut mesh.colours, vertex);
    mesh.tangents.push(tangent);
    mesh.positions.len() as u32 - 1
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mirrored_map_splits_the_seam_and_both_bitangents_point_up_the_image() {
        let positions = [[0.0, 0.0], [0.0, 1.0], [1.0, 0.0], [-1.0, 0.0]];
        let mut mesh = Mesh {
            positions: positions.map(|[x, y]| DVec3::new(x + 6e6, y, 0.0)).to_vec(),
            uvs: positions.map(|[x, y]| Vec2::new(x.abs() as f32, 1.0 - y as f32)).to_vec(),
            triangles: vec![[0, 2, 1], [0, 1, 3]],
            ..Mesh::default()
        };
        fill_missing_tangents(&mut mesh, &|_| None);
        assert!(mesh.tangents.is_empty());
        fill_missing_tangents(&mut mesh, &|_| Some(0));
        let at = |face: usize| mesh.triangles[face].map(|vertex| mesh.tangents[vertex as usize]);
        assert_eq!(at(0), [Vec4::new(1.0, 0.0, 0.0, 1.0); 3]);
        assert_eq!(at(1), [Vec4::new(-1.0, 0.0, 0.0, -1.0); 3]);
        assert_eq!((mesh.positions.len(), mesh.uvs.len()), (6, 6));
    }

    #[test]
    fn slabs_give_the_tangents_of_the_whole() {
        // A rippled sheet whose map is mirrored halfway, with no vertex shared between triangles.
        let (mut mesh, side) = (Mesh::default(), 24);
        for cell in 0..side * side {
            for [across, down] in [[0, 0], [1, 0], [1, 1], [0, 0], [1, 1], [0, 1]] {
                let (x, y) = (f64::from(cell % side + across), f64::from(cell / side + down));
                mesh.positions.push(DVec3::new(x, y, (x + 0.3 * y * y).sin()));
                mesh.normals.push(glam::Vec3::Z);
                mesh.uvs.push(Vec2::new((x - 12.0).abs() as f32, (y + (0.5 * x).sin()) as f32));
            }
        }
        mesh.triangles =
            Vec::from_iter((0..2 * side * side).map(|i| [3 * i, 3 * i + 1, 3 * i + 2]));
        let all = Vec::from_iter(0..mesh.triangles.len());
        let whole = generate(&mesh, &mesh.uvs, &all, 1);
        assert!(whole.as_flattened().iter().all(|tangent| tangent.w.abs() == 1.0));
        assert_eq!(generate(&mesh, &mesh.uvs, &all, 7), whole);
    }
}
