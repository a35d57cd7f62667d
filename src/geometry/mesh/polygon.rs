//! Triangulation of concave polygons. A convex one keeps the fan that its reader made.

use std::ops::Range;

use glam::DVec3;
use rayon::prelude::*;

use super::soup::TriangleSoup;
use crate::base::limits;

/// Replaces the fan of each concave polygon by ear clipping. The error is for the user.
pub fn triangulate_concave(soup: &mut TriangleSoup) -> Result<(), String> {
    let fans = std::mem::take(&mut soup.polygons);
    let fan = |index: usize| fans[index].start as usize..fans[index].end as usize;
    let found = (0..fans.len())
        .into_par_iter()
        .map(|index| is_concave(soup, fan(index)))
        .collect::<Vec<_>>();
    let concave: Vec<_> = (0..fans.len()).filter(|&index| found[index]).map(fan).collect();
    let limit = limits::CONCAVE_CORNERS;
    if let Some(corners) = concave.iter().map(|fan| fan.len() + 2).find(|count| *count > limit) {
        return Err(format!(
            "a concave face of {corners} corners is past the limit of {limit}; export triangles"
        ));
    }

    let triangulations =
        concave.par_iter().map(|fan| ear_clip(soup, fan.clone())).collect::<Vec<_>>();
    for (fan, triangulation) in concave.into_iter().zip(triangulations) {
        for all in [&mut soup.triangles, &mut soup.normals.corners, &mut soup.uvs.corners] {
            let Some(triangles) = all.get_mut(fan.clone()) else { continue };
            let outline = outline(triangles);
            // Collinear corners give fewer triangles. The spare ones are made degenerate, for
            // `drop_degenerate` to remove.
            triangles.fill([outline[0]; 3]);
            for (triangle, corners) in triangles.iter_mut().zip(&triangulation) {
                *triangle = corners.map(|corner| outline[corner]);
            }
        }
    }
    Ok(())
}

fn outline(fan: &[[u32; 3]]) -> Vec<u32> {
    fan[0][..2].iter().copied().chain(fan.iter().map(|triangle| triangle[2])).collect()
}

fn areas(soup: &TriangleSoup, fan: Range<usize>) -> impl Iterator<Item = DVec3> {
    let vertices = soup.triangles[fan].iter().map(|triangle| soup.vertices(*triangle));
    vertices.map(|[a, b, c]| (b - a).cross(c - a))
}

/// A fan covers its polygon exactly if all its triangles face the same way.
fn is_concave(soup: &TriangleSoup, fan: Range<usize>) -> bool {
    let normal: DVec3 = areas(soup, fan.clone()).sum();
    normal.is_finite() && areas(soup, fan).any(|area| area.dot(normal) < 0.0)
}

/// Triangles as indices into the outline, facing as the polygon does.
fn ear_clip(soup: &TriangleSoup, fan: Range<usize>) -> Vec<[usize; 3]> {
    let normal = areas(soup, fan.clone()).sum::<DVec3>().normalize_or(DVec3::Z);
    let (tangent, bitangent) = normal.any_orthonormal_pair();
    let outline = outline(&soup.triangles[fan]);
    let offset = |corner: usize| {
        soup.positions[outline[corner] as usize] - soup.positions[outline[0] as usize]
    };
    let flat =
        (0..outline.len()).flat_map(|corner| [tangent, bitangent].map(|a| a.dot(offset(corner))));
    let corners = earcutr::earcut(&flat.collect::<Vec<_>>(), &[], 2).unwrap_or_default();
    let facing = |&[a, b, c]: &[usize; 3]| {
        let backward = (offset(b) - offset(a)).cross(offset(c) - offset(a)).dot(normal) < 0.0;
        if backward { [a, c, b] } else { [a, b, c] }
    };
    corners.as_chunks().0.iter().map(facing).collect()
}
