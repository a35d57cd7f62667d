//! Shapes, triangle meshes and curves, and their intersection with rays.

mod bvh;
pub mod curve;
pub mod mesh;
mod rays;
mod shape;
mod triangle;
mod world;

pub use bvh::Traversal;
pub use rays::{Hits, RayQuery, Rays, UvTangent};
pub use shape::Shape;
pub use triangle::Triangles;
pub use world::World;
