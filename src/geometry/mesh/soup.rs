//! Faces as a file states them, with separate indices for positions, normals and uvs.

use std::ops::Range;

use glam::{DVec3, Vec2, Vec3, Vec4};
use rayon::prelude::*;

use super::Mesh;
use crate::base::array::MapInline;

/// In place of an index, where a corner has no value.
pub const ABSENT: u32 = u32::MAX;

/// A vertex is compared with at most this many earlier copies of its position, which bounds the
/// work where many triangles meet.
const COPIES_SEARCHED: usize = 12;

/// A face-varying vertex attribute, such as normals or uvs.
#[derive(Default)]
pub struct VertexAttribute<T> {
    pub values: Vec<T>,
    /// Indices into `values` for each triangle, or none if there is one value for each position.
    pub corners: Vec<[u32; 3]>,
}

impl<T: Copy + Default> VertexAttribute<T> {
    /// The values at a triangle's corners, which are zero where absent.
    #[inline]
    pub fn of(&self, triangle: usize, positions: [u32; 3]) -> [T; 3] {
        let indices = self.corners.get(triangle).unwrap_or(&positions);
        indices.map(|index| self.values.get(index as usize).copied().unwrap_or_default())
    }
}

/// A line between two positions, or a point if they are the same.
#[derive(Clone, Copy)]
pub struct Stroke {
    pub ends: [u32; 2],
    pub material: u32,
}

/// Each index of `triangles` is within `positions`. A list with one entry for each triangle may
/// instead be empty.
#[derive(Default)]
pub struct TriangleSoup {
    pub positions: Vec<DVec3>,
    pub triangles: Vec<[u32; 3]>,
    /// Points and lines that are yet to become triangles.
    pub strokes: Vec<Stroke>,
    /// Of unit length, or zero.
    pub normals: VertexAttribute<Vec3>,
    pub uvs: VertexAttribute<Vec2>,
    /// These three go by position, and may end before the positions do.
    pub uvs1: Vec<Vec2>,
    pub colours: Vec<Vec4>,
    pub tangents: Vec<Vec4>,
    /// One for each triangle, in place of `colours`.
    pub face_colours: Vec<Vec4>,
    /// The runs of triangles that are fans standing in for polygons.
    pub polygons: Vec<Range<u32>>,
    pub material_indices: Vec<u32>,
    /// Each triangle's smoothing group. Those of group 0 are flat.
    pub groups: Vec<u32>,
    /// The crease angle in degrees that the file's format implies, if the user gives none.
    pub crease: Option<f64>,
}

/// Appends the fan of a polygon.
#[inline]
pub fn push_fan(triangles: &mut Vec<[u32; 3]>, corners: &[u32]) {
    triangles.extend((2..corners.len()).map(|last| [corners[0], corners[last - 1], corners[last]]));
}

/// Appends a strip, in which every other triangle runs backward.
pub fn push_strip(triangles: &mut Vec<[u32; 3]>, corners: &[u32]) {
    let triangle = |i: usize| [corners[i - 2], corners[i - 1 + i % 2], corners[i - i % 2]];
    triangles.extend((2..corners.len()).map(triangle));
}

impl TriangleSoup {
    #[inline]
    pub fn push_face(&mut self, corners: &[u32]) {
        let first = self.triangles.len() as u32;
        push_fan(&mut self.triangles, corners);
        if corners.len() > 3 {
            self.polygons.push(first..self.triangles.len() as u32);
        }
    }

    #[inline]
    pub fn vertices(&self, triangle: [u32; 3]) -> [DVec3; 3] {
        triangle.map_inline(|corner| self.positions[corner as usize])
    }

    /// Keeps so many positions, and the values that go by them. No face may use the others.
    pub fn truncate_vertices(&mut self, count: usize) {
        self.positions.truncate(count);
        self.normals.values.truncate(count);
        self.uvs.values.truncate(count);
        self.uvs1.truncate(count);
        self.colours.truncate(count);
        self.tangents.truncate(count);
    }

    /// The index of the first position in use that is NaN or infinite.
    pub fn first_non_finite(&self) -> Option<u32> {
        if self.positions.iter().all(|position| position.is_finite()) {
            return None;
        }
        let is_bad = |index: &u32| !self.positions[*index as usize].is_finite();
        self.triangles.as_flattened().iter().copied().find(is_bad)
    }

    /// Drops triangles of no area. They cannot be seen, but would count toward the mesh's bounds.
    pub fn drop_degenerate(&mut self) {
        let has_area = |index: usize| {
            let [a, b, c] = self.vertices(self.triangles[index]);
            (b - a).cross(c - a) != DVec3::ZERO
        };
        let kept = (0..self.triangles.len()).into_par_iter().map(has_area).collect::<Vec<_>>();
        fn keep<T>(items: &mut Vec<T>, kept: &[bool]) {
            let mut kept = kept.iter();
            items.retain(|_| kept.next() == Some(&true));
        }
        if kept.contains(&false) {
            for corners in [&mut self.triangles, &mut self.normals.corners, &mut self.uvs.corners] {
                keep(corners, &kept);
            }
            keep(&mut self.material_indices, &kept);
            keep(&mut self.groups, &kept);
            keep(&mut self.face_colours, &kept);
        }
    }

    /// Gives each vertex a single index, by copying a position for each normal, uv and colour
    /// that it has. Positions that no triangle uses are left out.
    pub fn into_mesh(mut self) -> Mesh {
        let mut mesh = Mesh::default();
        let (has_normals, has_uvs) = (!self.normals.values.is_empty(), !self.uvs.values.is_empty());
        let has_colours = !(self.colours.is_empty() && self.face_colours.is_empty());
        // The copies of a position form a chain, newest first.
        let (mut newest, mut older) = (vec![ABSENT; self.positions.len()], Vec::new());
        for (index, triangle) in self.triangles.iter_mut().enumerate() {
            let (normals, uvs) = (self.normals.of(index, *triangle), self.uvs.of(index, *triangle));
            let face_colour = self.face_colours.get(index);
            for (i, corner) in triangle.iter_mut().enumerate() {
                let (normal, uv) = (normals[i], uvs[i]);
                let position = *corner as usize;
                let present = |copy: u32| (copy != ABSENT).then_some(copy as usize);
                let copies =
                    std::iter::successors(present(newest[position]), |copy| present(older[*copy]));
                let same = copies.take(COPIES_SEARCHED).find(|&copy| {
                    (!has_normals || mesh.normals[copy] == normal)
                        && (!has_uvs || mesh.uvs[copy] == uv)
                        && face_colour.is_none_or(|colour| mesh.colours[copy] == *colour)
                });
                *corner = same.unwrap_or(mesh.positions.len()) as u32;
                if same.is_none() {
                    older.push(std::mem::replace(&mut newest[position], *corner));
                    mesh.positions.push(self.positions[position]);
                    mesh.normals.extend(has_normals.then_some(normal));
                    mesh.uvs.extend(has_uvs.then_some(uv));
                    if has_colours {
                        let colour = face_colour.or(self.colours.get(position));
                        mesh.colours.push(colour.copied().unwrap_or(Vec4::ONE));
                    }
                    carry_over(&self.uvs1, position, &mut mesh.uvs1);
                    carry_over(&self.tangents, position, &mut mesh.tangents);
                }
            }
        }
        Mesh { triangles: self.triangles, material_indices: self.material_indices, ..mesh }
    }
}

/// Appends a position's value of an attribute that the soup may lack.
fn carry_over<T: Copy + Default>(values: &[T], position: usize, to: &mut Vec<T>) {
    if !values.is_empty() {
        to.push(values.get(position).copied().unwrap_or_default());
    }
}
