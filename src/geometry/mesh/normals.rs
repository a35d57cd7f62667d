//! Normals for the faces that have none.

use glam::{DVec3, Vec3, Vec4};
use rayon::prelude::*;

use super::soup::{ABSENT, TriangleSoup, VertexAttribute};
use crate::base::array::MapInline;

/// A crease angle, in degrees, that keeps a machined part's edges and smooths its curves.
pub const DEFAULT_CREASE: f64 = 35.0;

/// At a vertex with more faces than about this, only an even sample of them is averaged.
const MAX_NEIGHBOURS: usize = 64;

struct FaceNormal {
    normal: Vec3,
    /// The weight of the normal at each corner.
    weights: [f32; 3],
}

impl FaceNormal {
    /// Weighting by angle makes a vertex normal independent of how the surface was triangulated.
    fn new(corners: [DVec3; 3], by_area_too: bool) -> Self {
        let cross = (corners[1] - corners[0]).cross(corners[2] - corners[0]);
        let area = cross.length();
        let weights = [0, 1, 2].map_inline(|i| {
            let dot = (corners[(i + 1) % 3] - corners[i]).dot(corners[(i + 2) % 3] - corners[i]);
            libm::atan2f(1.0, (dot / area) as f32) * if by_area_too { area as f32 } else { 1.0 }
        });
        Self { normal: cross.normalize_or_zero().as_vec3(), weights }
    }
}

/// Gives normals to each triangle that lacks one at any corner.
pub fn fill_missing_normals(soup: &mut TriangleSoup, crease: Option<f64>) {
    let count = soup.triangles.len();
    let lacks = |index: usize| soup.normals.of(index, soup.triangles[index]).contains(&Vec3::ZERO);
    let has_none = soup.normals.values.is_empty();
    let is_flat = crease == Some(0.0) || soup.groups.iter().max() == Some(&0);
    if (has_none && is_flat) || !(0..count).any(lacks) {
        return;
    }
    // Beside a fillet, a large flat face must stay flat.
    let face = |i: usize| FaceNormal::new(soup.vertices(soup.triangles[i]), crease.is_some());
    let faces = (0..count).into_par_iter().map(face).collect::<Vec<_>>();
    let means = means(soup, &faces);
    let sharp = sharp(soup, &faces, &means, crease);
    if has_none && !sharp.contains(&true) {
        soup.normals = VertexAttribute { values: means, corners: Vec::new() };
        return;
    }

    let (adjacency, min_cosine) = (VertexAdjacency::new(soup), crease.map_or(-2.0, cosine));
    let at_edge = |own: usize, position: u32| {
        let mut sum = Vec3::ZERO;
        for (other, corner) in adjacency.corners(position) {
            let FaceNormal { normal, weights } = faces[other];
            let is_grouped = soup.groups.get(other) == soup.groups.get(own);
            if is_grouped && normal.dot(faces[own].normal) >= min_cosine {
                sum += normal * weights[corner];
            }
        }
        sum.as_dvec3().try_normalize().map_or(faces[own].normal, |sum| sum.as_vec3())
    };
    let corners = (0..count)
        .into_par_iter()
        .map(|index| {
            let triangle = soup.triangles[index];
            if !lacks(index) {
                soup.normals.of(index, triangle)
            } else if is_flat || soup.groups.get(index) == Some(&0) {
                [Vec3::ZERO; 3]
            } else {
                triangle.map_inline(|at| {
                    if sharp[at as usize] { at_edge(index, at) } else { means[at as usize] }
                })
            }
        })
        .collect::<Vec<_>>();
    let values = corners.into_flattened();
    let corners = (0..values.len() as u32).step_by(3).map(|i| [i, i + 1, i + 2]).collect();
    soup.normals = VertexAttribute { values, corners };
}

fn cosine(degrees: f64) -> f32 {
    libm::cos(degrees.to_radians()) as f32
}

/// The mean normal of all the faces at each position.
fn means(soup: &TriangleSoup, faces: &[FaceNormal]) -> Vec<Vec3> {
    let mut sums = vec![Vec4::ZERO; soup.positions.len()];
    for (triangle, face) in soup.triangles.iter().zip(faces) {
        for (position, weight) in triangle.iter().zip(face.weights) {
            sums[*position as usize] += face.normal.extend(1.0) * weight;
        }
    }
    let unit = |sum: Vec4| {
        let mean = sum.truncate() / sum.w;
        // Faces that lie back to back cancel, and leave only their rounding.
        if mean.length() > 1e-5 { mean.normalize_or_zero() } else { Vec3::ZERO }
    };
    sums.par_iter().map(|&sum| unit(sum)).collect::<Vec<_>>()
}

/// Whether the faces at each position may need different normals there. Two that are each within
/// half the crease angle of the mean are within all of it of each other.
fn sharp(
    soup: &TriangleSoup,
    faces: &[FaceNormal],
    means: &[Vec3],
    crease: Option<f64>,
) -> Vec<bool> {
    let mut sharp = vec![!soup.groups.is_empty(); means.len()];
    if let Some(min_cosine) = crease.map(|crease| cosine(crease / 2.0)) {
        for (triangle, face) in soup.triangles.iter().zip(faces) {
            for position in triangle.map(|position| position as usize) {
                sharp[position] |= face.normal.dot(means[position]) <= min_cosine;
            }
        }
    }
    sharp
}

/// The triangle corners that lie at each position.
struct VertexAdjacency {
    /// Each position's offset into `corners`, followed by their total.
    starts: Vec<u32>,
    /// Each is 3 · triangle + corner.
    corners: Vec<u32>,
}

impl VertexAdjacency {
    fn new(soup: &TriangleSoup) -> Self {
        let positions = soup.triangles.as_flattened();
        let mut starts = vec![0; soup.positions.len() + 1];
        positions.iter().for_each(|position| starts[*position as usize] += 1);
        (1..starts.len()).for_each(|position| starts[position] += starts[position - 1]);
        let mut corners = vec![ABSENT; positions.len()];
        for (corner, position) in positions.iter().enumerate() {
            starts[*position as usize] -= 1;
            corners[starts[*position as usize] as usize] = corner as u32;
        }
        Self { starts, corners }
    }

    /// Each as a triangle and a corner of it.
    fn corners(&self, position: u32) -> impl Iterator<Item = (usize, usize)> {
        let [start, end] = [0, 1].map(|next| self.starts[position as usize + next] as usize);
        let sampled = self.corners[start..end].iter().step_by(1 + (end - start) / MAX_NEIGHBOURS);
        sampled.map(|corner| (*corner as usize / 3, *corner as usize % 3))
    }
}
