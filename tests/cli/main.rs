//! The commands from end to end, as a user runs them.

mod api;
mod batch;
mod catalogue;
mod check;
mod diff;
mod formats;
mod images;
mod inputs;
mod meshes;
mod modules;
mod noise;
mod references;
mod released;
mod render;
mod shaders;
mod shading;
mod sweep;
mod workspace;
mod writing;
