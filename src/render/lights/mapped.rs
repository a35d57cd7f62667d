//! The emission map of one triangle of an area light.

use glam::{Vec2, Vec3};

use crate::geometry::Triangles;
use crate::material::texture::Texture;

/// The mean is taken over points that lie so many across an image, in a grid whose side has these bounds.
const POINTS_ACROSS: f32 = 512.0;
const SIDE: (f32, f32) = (2.0, 64.0);

pub struct MappedTriangle {
    texture: Texture,
    corners: [Vec2; 3],
}

impl MappedTriangle {
    pub fn new(texture: &Texture, triangles: &Triangles, triangle: usize) -> Self {
        let uvs = if texture.lookup.uv_set == 0 { &triangles.uvs } else { &triangles.uvs1 };
        let uv = |vertex: u32| uvs.get(vertex as usize).copied().unwrap_or_default();
        Self { texture: texture.clone(), corners: triangles.indices[triangle].map(uv) }
    }

    /// At the point that the light's sampler makes of two numbers.
    pub fn at(&self, u: f32, v: f32) -> Vec3 {
        let [a, b, c] = self.corners;
        self.texture.eval(a + ((b - a) * (1.0 - v) + (c - a) * v) * u.sqrt())
    }

    /// Over the triangle and the three channels.
    pub fn mean(&self) -> f32 {
        let [a, b, c] = self.corners.map(|uv| self.texture.lookup.transform.transform_point2(uv));
        let area = 0.5 * (b - a).perp_dot(c - a).abs();
        let side = (area.sqrt() * POINTS_ACROSS).max(SIDE.0).min(SIDE.1) as usize;
        let at = |cell: usize| (cell as f32 + 0.5) / side as f32;
        let sum: Vec3 = (0..side * side).map(|i| self.at(at(i / side), at(i % side))).sum();
        sum.element_sum() / (3 * side * side) as f32
    }
}
