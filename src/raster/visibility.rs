//! The depth buffer: which triangle each pixel shows.

use std::ops::Range;

use glam::{DVec3, DVec4, Vec4Swizzles};
use rayon::prelude::*;

use super::BAND_ROWS;
use super::mesh::{Face, TessellatedMesh};
use super::screen_triangle::{ScreenTriangle, ceil_index};
use crate::scene::{Camera, Scene, Settings};

/// Moves the pixels' centres, in pixels, off the vertices that round numbers would put on them.
/// There, rounding could leave a centre outside every triangle.
const NUDGE: [f64; 2] = [1.41e-6, 0.87e-6];

const NO_FACE: u32 = u32::MAX;

/// A mesh projected through a camera.
pub struct ProjectedMesh {
    /// Each vertex's homogeneous screen coordinates (x w, y w, w), and its depth along the camera's
    /// axis.
    screen_positions: Vec<DVec4>,
    perspective: bool,
    /// One over the depths of the far and the near plane.
    visible: [f64; 2],
    width: usize,
    height: usize,
}

/// Pixels of one row that show one face.
pub struct Span {
    pub face: u32,
    /// The face shows in no earlier span.
    pub first: bool,
    pub row: usize,
    pub columns: Range<usize>,
}

/// What is visible in [`BAND_ROWS`] rows of the image.
pub struct VisibleBand {
    pub first_row: usize,
    /// In the order of their faces.
    pub spans: Vec<Span>,
}

impl ProjectedMesh {
    pub fn new(
        camera: &Camera,
        &Settings { width, height, .. }: &Settings,
        mesh: &TessellatedMesh,
    ) -> Self {
        let zoom = height as f64 / 2.0 / f64::from(camera.half_height);
        let centre = [0, 1].map(|i| ([width, height][i] - 1) as f64 / 2.0 + NUDGE[i]);
        let axes = [camera.right, -camera.up, camera.forward].map(|axis| axis.as_dvec3());
        let screen_positions = mesh
            .vertices
            .par_iter()
            .map(|vertex| {
                let offset = vertex.position.as_dvec3() - camera.position.as_dvec3();
                let [x, y, depth] = axes.map(|axis| axis.dot(offset));
                let w = if camera.perspective { depth } else { 1.0 };
                DVec4::new(x * zoom + centre[0] * w, y * zoom + centre[1] * w, w, depth)
            })
            .collect::<Vec<_>>();
        let visible = [camera.far, camera.near].map(|depth| f64::from(depth).recip());
        Self { screen_positions, perspective: camera.perspective, visible, width, height }
    }

    pub fn screen_positions(&self, face: &Face) -> [DVec3; 3] {
        face.corners.map(|corner| self.screen_positions[corner as usize].xyz())
    }

    fn depths(&self, face: &Face) -> DVec3 {
        face.corners.map(|corner| self.screen_positions[corner as usize].w).into()
    }

    /// The four clipping lines that enclose the pixels, each positive inside.
    pub fn clip_lines(&self) -> [DVec3; 4] {
        let (width, height) = (self.width as f64, self.height as f64);
        [[1.0, 0.0, 1.0], [0.0, 1.0, 1.0], [-1.0, 0.0, width], [0.0, -1.0, height]].map(DVec3::from)
    }

    /// The rows that a face may show in.
    fn rows(&self, face: &Face) -> Range<usize> {
        let (screen_positions, depths) = (self.screen_positions(face), self.depths(face));
        let beyond =
            |side: &DVec3| screen_positions.iter().all(|position| position.dot(*side) < 0.0);
        if depths.max_element() <= 0.0 || self.clip_lines().iter().any(beyond) {
            return 0..0;
        } else if self.perspective && depths.min_element() <= 0.0 {
            return 0..self.height;
        }
        let y = DVec3::from(screen_positions.map(|position| position.y / position.z));
        ceil_index(y.min_element() - 1e-8)..ceil_index(y.max_element() + 1e-8).min(self.height)
    }

    pub fn bands(&self, mesh: &TessellatedMesh, scene: &Scene) -> Vec<VisibleBand> {
        let mut bins = vec![Vec::new(); self.height.div_ceil(BAND_ROWS)];
        for (index, face) in mesh.faces.iter().enumerate() {
            let rows = self.rows(face);
            if !rows.is_empty() && !mesh.is_culled(face, scene) {
                let bins = &mut bins[rows.start / BAND_ROWS..rows.end.div_ceil(BAND_ROWS)];
                bins.iter_mut().for_each(|bin| bin.push(index as u32));
            }
        }
        let band = |(index, bin): (usize, &Vec<u32>)| self.band(index * BAND_ROWS, bin, mesh);
        let mut bands: Vec<_> = bins.par_iter().enumerate().map(band).collect();
        let mut seen = vec![false; mesh.faces.len()];
        for span in bands.iter_mut().flat_map(|band| &mut band.spans) {
            span.first = !std::mem::replace(&mut seen[span.face as usize], true);
        }
        bands
    }

    fn band(&self, first_row: usize, faces: &[u32], mesh: &TessellatedMesh) -> VisibleBand {
        let mut depth_buffer = vec![(self.visible[0], NO_FACE); BAND_ROWS * self.width];
        for &index in faces {
            let face = &mesh.faces[index as usize];
            let Some(screen_triangle) = ScreenTriangle::new(self.screen_positions(face)) else {
                continue;
            };
            // Across the screen it is 1/depth that is linear in perspective, and otherwise depth.
            let values = if self.perspective { DVec3::ONE } else { self.depths(face) };
            let (plane, rows) = (screen_triangle.weights().transpose() * values, self.rows(face));
            for row in rows.start.max(first_row)..rows.end.min(first_row + BAND_ROWS) {
                for column in screen_triangle.columns(row, 0..self.width) {
                    let value = plane.dot(DVec3::new(column as f64, row as f64, 1.0));
                    // What lies behind the camera's plane is negative, and so is clipped.
                    let nearness = if self.perspective { value } else { value.recip() };
                    let pixel = &mut depth_buffer[(row - first_row) * self.width + column];
                    if nearness > pixel.0 && nearness <= self.visible[1] {
                        *pixel = (nearness, index);
                    }
                }
            }
        }

        let mut spans = Vec::new();
        for (row, pixels) in (first_row..).zip(depth_buffer.chunks(self.width)) {
            let mut start = 0;
            for run in pixels.chunk_by(|a, b| a.1 == b.1) {
                let (face, columns) = (run[0].1, start..start + run.len());
                start = columns.end;
                spans.extend((face != NO_FACE).then_some(Span {
                    face,
                    first: false,
                    row,
                    columns,
                }));
            }
        }
        spans.sort_by_key(|span| span.face);
        VisibleBand { first_row, spans }
    }
}
