//! Points and lines as thin solids, which rays can meet.

use glam::{DVec3, Vec2, Vec4};

use super::soup::{Stroke, TriangleSoup};

/// A point is an octahedron, and a line is a square tube.
pub const STROKE_TRIANGLES: usize = 8;

/// As a share of the model's diagonal. A framed model's lines are then about a pixel wide at the
/// default size, as a viewer draws them.
const RADIUS: f64 = 1.0 / 700.0;

/// Replaces the strokes of a soup whose attributes all go by position. `others` are places where the
/// model has more than the soup.
pub fn thicken_strokes(soup: &mut TriangleSoup, others: &[DVec3]) {
    let strokes = std::mem::take(&mut soup.strokes);
    if strokes.is_empty() {
        return;
    }
    let radius = RADIUS * size(&soup.positions, others);
    let has_materials =
        !soup.material_indices.is_empty() || strokes.iter().any(|stroke| stroke.material > 0);
    for Stroke { ends: [from, to], material } in strokes {
        let along = (soup.positions[to as usize] - soup.positions[from as usize]).try_normalize();
        let axis = along.unwrap_or(DVec3::Z);
        let across = axis.any_orthonormal_vector();
        let round = [across, axis.cross(across), -across, -axis.cross(across)];
        let near = round.map(|offset| copy_vertex(soup, from, offset * radius));
        let sides = (0..4).map(|side| (side, (side + 1) % 4));
        if along.is_some() {
            let far = round.map(|offset| copy_vertex(soup, to, offset * radius));
            let faces =
                |(a, b): (usize, usize)| [[near[a], near[b], far[b]], [near[a], far[b], far[a]]];
            soup.triangles.extend(sides.flat_map(faces));
        } else {
            let [top, bottom] = [axis, -axis].map(|pole| copy_vertex(soup, from, pole * radius));
            let faces =
                |(a, b): (usize, usize)| [[near[a], near[b], top], [near[b], near[a], bottom]];
            soup.triangles.extend(sides.flat_map(faces));
        }
        if has_materials {
            soup.material_indices.resize(soup.triangles.len(), material);
        }
    }
}

/// The diagonal of the box that holds all but the outermost hundredth of the points on each side, so
/// that a stray one does not thicken the rest.
fn size(points: &[DVec3], others: &[DVec3]) -> f64 {
    let side = |axis: usize| {
        let mut values: Vec<_> = points.iter().chain(others).map(|point| point[axis]).collect();
        let (spared, last) = (values.len() / 100, values.len() - 1);
        let low = *values.select_nth_unstable_by(spared, f64::total_cmp).1;
        *values.select_nth_unstable_by(last - spared, f64::total_cmp).1 - low
    };
    DVec3::from([0, 1, 2].map(side)).length()
}

/// The index of a moved copy. It has no normal, so that its faces are flat.
fn copy_vertex(soup: &mut TriangleSoup, vertex: u32, offset: DVec3) -> u32 {
    fn copy<T: Copy>(values: &mut Vec<T>, from: usize, to: usize, absent: T) {
        if let Some(&value) = values.get(from) {
            values.resize(to, absent);
            values.push(value);
        }
    }
    let (from, to) = (vertex as usize, soup.positions.len());
    soup.positions.push(soup.positions[from] + offset);
    copy(&mut soup.uvs.values, from, to, Vec2::ZERO);
    copy(&mut soup.uvs1, from, to, Vec2::ZERO);
    copy(&mut soup.colours, from, to, Vec4::ONE);
    to as u32
}
