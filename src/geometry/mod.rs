//! Shapes, triangle meshes and curves, and their intersection with rays.

mod attributes;
mod bvh;
mod coincident;
pub mod curve;
mod instance;
pub mod mesh;
mod rays;
mod shape;
mod shape_set;
mod triangle;
mod triangle_set;
mod world;

pub use attributes::SurfaceAttributes;
pub use bvh::{Bounds, Traversal};
pub use coincident::{Crossing, RaySpan};
pub use instance::InstancedMesh;
pub use rays::{Hits, RayQuery, Rays, Sides};
pub use shape::Shape;
pub use triangle::Triangles;
pub use world::World;
