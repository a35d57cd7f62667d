//! Meshes that are placed many times and kept once.

use glam::DAffine3;

use crate::geometry::mesh::Mesh;

/// Copies are faster to trace than instances, so this many triangles may be spent on them.
pub const SPARE_TRIANGLES: u64 = 100_000;
/// An instance of a mesh with fewer triangles takes as much memory as a copy.
pub const FEWEST_TRIANGLES: u64 = 4;

/// A mesh in a space of its own.
pub struct MeshInstances {
    pub mesh: Mesh,
    /// At least one.
    pub placements: Vec<DAffine3>,
}

/// Whether rays can be taken back through this transform in f32.
pub fn can_place(transform: &DAffine3) -> bool {
    let linear = transform.matrix3;
    let size = |matrix: glam::DMat3| matrix.to_cols_array().iter().map(|x| x.abs()).sum::<f64>();
    transform.is_finite() && size(linear) * size(linear.inverse()) < 1e4
}
