//! How far an imported model reaches, with all its instances.

use glam::DVec3;

use super::placement::BoundingBox;
use crate::import::ImportedMesh;
use crate::import::instances::MeshInstances;

/// Once this many vertices of a mesh have been placed, the other instances count as their boxes.
const MAX_VERTICES: usize = 50_000_000;

pub fn bounds(model: &ImportedMesh) -> Option<BoundingBox> {
    let corners = model.instanced.iter().flat_map(|instances| {
        [-1.0, 1.0].map(|sign| {
            let along = |axis| sign * greatest(instances, &|point| sign * point[axis]);
            DVec3::from([0, 1, 2].map(along))
        })
    });
    BoundingBox::around(model.mesh.positions.iter().copied().chain(corners))
}

/// The greatest value at any vertex of a function, which must be convex.
pub fn maximum(model: &ImportedMesh, measure: impl Fn(DVec3) -> f64) -> f64 {
    let instanced = model.instanced.iter().map(|instances| greatest(instances, &measure));
    let own = model.mesh.positions.iter().map(|position| measure(*position));
    own.chain(instanced).fold(f64::NEG_INFINITY, f64::max)
}

/// An instance reaches no further than its box, so most need no look at their vertices.
fn greatest(
    MeshInstances { mesh, placements }: &MeshInstances,
    measure: &dyn Fn(DVec3) -> f64,
) -> f64 {
    let Some(bounds) = BoundingBox::around(mesh.positions.iter().copied()) else {
        return f64::NEG_INFINITY;
    };
    let corners = bounds.corners();
    let over = |points: &[DVec3], index: usize| {
        let values = points.iter().map(|at| measure(placements[index].transform_point3(*at)));
        values.fold(f64::NEG_INFINITY, f64::max)
    };
    let mut ceilings: Vec<_> = (0..placements.len()).map(|i| (over(&corners, i), i)).collect();
    ceilings.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut best = f64::NEG_INFINITY;
    for (done, (ceiling, index)) in ceilings.into_iter().enumerate() {
        if ceiling <= best || done * mesh.positions.len() > MAX_VERTICES {
            return best.max(ceiling);
        }
        best = best.max(over(&mesh.positions, index));
    }
    best
}
