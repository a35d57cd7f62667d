//! Triangle meshes from files. `docs/meshes.md` says what is read from each format.
//!
//! A format's reader fills a [`soup::Soup`] with what the file states. Cutting polygons, dropping
//! debris and making normals are then the same for all.

mod format;
mod gltf;
mod look;
mod normals;
mod obj;
mod ply;
mod polygon;
mod reading;
mod scalar;
mod soup;
mod stl;
#[cfg(test)]
pub mod tests;
mod tokenizer;

use std::borrow::Cow;
use std::path::PathBuf;

use glam::{DVec3, Vec2, Vec3};

pub use format::is_mesh_file;
pub use look::{Look, Lookup, Map, Slot, Wrap};
pub use normals::CREASE;

use crate::base::{Asset, Monitor, Result, files, limits};
use format::Format;
use reading::Reading;

/// Every position is finite and is a corner of some triangle.
#[derive(Default)]
pub struct Mesh {
    /// In f64, so that a model far from the origin keeps its detail until it is moved there.
    pub positions: Vec<DVec3>,
    /// One for each position, or none at all. Zero stands for the face's normal.
    pub normals: Vec<Vec3>,
    /// One for each position, or none at all. v = 0 is the top of an image.
    pub uvs: Vec<Vec2>,
    /// Counter-clockwise seen from the front.
    pub triangles: Vec<[u32; 3]>,
    /// At least one, if they were asked for.
    pub looks: Vec<Look>,
    /// An index into `looks` for each triangle, or none if all have the first.
    pub look_of: Vec<u32>,
    /// The files on disk that were read or looked for.
    pub sources: Vec<PathBuf>,
}

/// What is wanted from a file.
#[derive(Clone, Copy, Debug)]
pub struct Options {
    /// Normals: the file's, or else computed ones.
    pub smooth: bool,
    /// Computed normals keep an edge sharp if its faces turn by more degrees than this. Without
    /// it, the format's custom holds.
    pub crease: Option<f64>,
    pub uvs: bool,
    pub looks: bool,
}

impl Mesh {
    pub fn load(file: &Asset, options: Options, monitor: &dyn Monitor) -> Result<Self> {
        let mut reading = Reading::new(&file.path, options, monitor);
        let bytes = match file.built_in() {
            Some(bytes) => Cow::Borrowed(bytes),
            None => {
                reading.sources.push(file.path.clone());
                Cow::Owned(files::read(&file.path, limits::ASSET_BYTES)?)
            }
        };
        Self::parse(bytes, reading)
    }

    fn parse(bytes: Cow<[u8]>, mut reading: Reading) -> Result<Self> {
        let format = Format::of(reading.path, &bytes, bytes.len() as u64);
        let soup = match format.unwrap_or(Format::Obj) {
            Format::Obj => obj::parse(&bytes, &mut reading)?,
            Format::Ply => ply::parse(&bytes, &mut reading)?,
            Format::Stl => stl::parse(&bytes, &reading)?,
            Format::Gltf => gltf::parse(&bytes, &mut reading)?,
            Format::Foreign(name) => {
                return Err(reading.error(format!(
                    "{name} files cannot be read; export the model as glTF 2.0, OBJ, PLY or STL"
                )));
            }
        };
        drop(bytes);
        let mesh = soup.into_mesh(&reading)?;
        Ok(Self { sources: reading.finish(), ..mesh })
    }
}
