//! A normal at each pixel, with finite differences for its length (section 4.1 of the paper).

use glam::{DMat3, DVec3};

use super::lighting::Facet;
use super::mesh::Vertex;
use super::screen_triangle::ScreenTriangle;
use super::visibility::Span;

/// Each takes (x, y, 1) to a quantity over w, which is linear across the screen even in
/// perspective. A normal is about to be normalised, so it never needs its w back.
pub struct Interpolants {
    position: DMat3,
    normal: DMat3,
    /// u, v and 1.
    uv1: DMat3,
}

impl Interpolants {
    pub fn new(facet: &Facet, screen_triangle: &ScreenTriangle) -> Self {
        let weights = screen_triangle.weights();
        let gradient = |of: fn(&Vertex) -> glam::Vec3| {
            let [a, b, c] = facet.vertices.each_ref().map(|vertex| of(vertex).as_dvec3());
            DMat3::from_cols(a, b, c) * weights
        };
        Self {
            position: gradient(|vertex| vertex.position),
            normal: gradient(|vertex| vertex.normal),
            uv1: gradient(|vertex| vertex.uv.extend(1.0)),
        }
    }

    /// The surface at each pixel of a span, with a unit normal.
    #[inline(always)]
    pub fn along(&self, span: &Span) -> impl Iterator<Item = Vertex> {
        let start = DVec3::new(span.columns.start as f64, span.row as f64, 1.0);
        let [mut position, mut normal, mut uv1] =
            [self.position, self.normal, self.uv1].map(|matrix| matrix * start);
        // The squared length at pixel i is A + 2 i B + i² C.
        let step = self.normal.x_axis;
        let (mut squared, b, c) =
            (normal.length_squared(), normal.dot(step), step.length_squared());
        let mut difference = 2.0 * b + c;
        span.columns.clone().map(move |_| {
            let w = uv1.z.recip();
            let vertex = Vertex {
                position: (position * w).as_vec3(),
                normal: (normal * squared.sqrt().recip()).as_vec3(),
                uv: (uv1.truncate() * w).as_vec2(),
            };
            position += self.position.x_axis;
            uv1 += self.uv1.x_axis;
            normal += step;
            squared += difference;
            difference += 2.0 * c;
            vertex
        })
    }
}
