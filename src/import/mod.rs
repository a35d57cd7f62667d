//! Readers of mesh and hair files.

pub use crate::geometry::mesh::is_mesh_file;
