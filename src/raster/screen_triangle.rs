//! A triangle on the screen.
//!
//! A vertex is in homogeneous screen coordinates (x w, y w, w), where pixels' centres have whole x
//! and y. Nothing is divided by w, so a triangle may reach behind the eye: its edge functions then
//! bound just the part that lies in front.

use std::ops::Range;

use glam::{DMat3, DVec3};

pub struct ScreenTriangle {
    /// The edge function opposite each corner, which is positive inside. Two triangles get
    /// exactly opposite ones for an edge that they share, which leaves no crack between them.
    edges: [DVec3; 3],
    determinant: f64,
}

impl ScreenTriangle {
    /// `None` for a triangle that is seen edge-on.
    pub fn new([a, b, c]: [DVec3; 3]) -> Option<Self> {
        let determinant = a.dot((b - a).cross(c - a));
        let edges = [b.cross(c), c.cross(a), a.cross(b)].map(|edge| edge * determinant.signum());
        determinant.is_normal().then_some(Self { edges, determinant: determinant.abs() })
    }

    /// Slightly larger, so that the pieces of a triangle cover all that it does.
    pub fn widened(&self) -> Self {
        let edges = self.edges.map(|edge| edge + DVec3::Z * 1e-7 * (edge.x.abs() + edge.y.abs()));
        Self { edges, ..*self }
    }

    /// Takes (x, y, 1) to the barycentric coordinates, divided by the w of that point.
    pub fn weights(&self) -> DMat3 {
        let [a, b, c] = self.edges;
        DMat3::from_cols(a, b, c).transpose() * self.determinant.recip()
    }

    /// The columns of `among` that lie inside the triangle in this row.
    pub fn columns(&self, row: usize, among: Range<usize>) -> Range<usize> {
        let (mut start, mut end) = (among.start as f64, among.end as f64);
        for edge in self.edges {
            let rest = edge.y * row as f64 + edge.z;
            if edge.x > 0.0 {
                start = start.max(-rest / edge.x);
            } else if edge.x < 0.0 {
                end = end.min(-rest / edge.x);
            } else if (rest, edge.y) < (0.0, 0.0) {
                end = 0.0;
            }
        }
        if start < end { ceil_index(start)..ceil_index(end) } else { 0..0 }
    }
}

/// Zero for a negative value. `f64::ceil` is a library call on a plain x86-64.
#[inline(always)]
pub fn ceil_index(value: f64) -> usize {
    let whole = value as u32;
    whole as usize + usize::from(f64::from(whole) < value)
}
