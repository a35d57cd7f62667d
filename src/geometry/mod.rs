//! Shapes, triangle meshes and curves, and their intersection with rays.

mod attributes;
mod bvh;
pub mod curve;
pub mod mesh;
mod rays;
mod shape;
mod triangle;
mod world;

pub use attributes::{HitAttributes, SurfaceAttributes, uvs_at};
pub use bvh::Traversal;
pub use rays::{Hits, RayQuery, Rays, Sides, UvTangent};
pub use shape::Shape;
pub use triangle::Triangles;
pub use world::World;
