//! Readers of mesh and hair files. `docs/meshes.md` says what is read from each format.
//!
//! A mesh format's reader fills a [`TriangleSoup`] with what the file states. Triangulating
//! polygons, dropping degenerate faces and computing normals are then the same for all.

mod context;
mod format;
mod gltf;
pub mod hair;
mod material;
mod obj;
mod ply;
mod scalar;
mod stl;
#[cfg(test)]
pub mod tests;
mod tokenizer;

use std::borrow::Cow;
use std::path::PathBuf;

pub use format::is_mesh_file;
pub use material::ImportedMaterial;

use crate::base::{Asset, Monitor, Result, files, limits};
use crate::geometry::mesh::{self, Mesh, TriangleSoup, VertexAttribute};
use context::ImportContext;
use format::MeshFormat;

/// All that was read from a mesh file.
pub struct ImportedMesh {
    pub path: PathBuf,
    pub mesh: Mesh,
    /// At least one, if they were asked for.
    pub materials: Vec<ImportedMaterial>,
    /// The files on disk that were read or looked for.
    pub sources: Vec<PathBuf>,
}

/// What is wanted from a file.
#[derive(Clone, Copy, Default)]
#[cfg_attr(test, derive(Debug))]
pub struct ImportOptions {
    /// Normals: the file's, or else computed ones.
    pub smooth: bool,
    /// Computed normals keep an edge sharp if its faces turn by more degrees than this. Without
    /// it, the format's default applies.
    pub crease: Option<f64>,
    /// Texture coordinates, even if no imported material has a texture.
    pub uvs: bool,
    /// Vertex colours, even if no imported material uses them.
    pub colours: bool,
    /// Tangents: the file's, or else MikkTSpace's for this set of texture coordinates.
    pub tangents: Option<usize>,
    /// The file's own materials.
    pub materials: bool,
}

impl ImportedMesh {
    pub fn load(file: &Asset, options: ImportOptions, monitor: &dyn Monitor) -> Result<Self> {
        let mut context = ImportContext::new(&file.path, options, monitor);
        let bytes = match file.built_in() {
            Some(bytes) => Cow::Borrowed(bytes),
            None => {
                context.sources.push(file.path.clone());
                Cow::Owned(files::read(&file.path, limits::ASSET_BYTES)?)
            }
        };
        Self::parse(bytes, context)
    }

    fn parse(bytes: Cow<[u8]>, mut context: ImportContext) -> Result<Self> {
        let format = MeshFormat::of(context.path, &bytes, bytes.len() as u64);
        let soup = match format.unwrap_or(MeshFormat::Obj) {
            MeshFormat::Obj => obj::parse(&bytes, &mut context)?,
            MeshFormat::Ply => ply::parse(&bytes, &mut context)?,
            MeshFormat::Stl => stl::parse(&bytes, &context)?,
            MeshFormat::Gltf => gltf::parse(&bytes, &mut context)?,
            MeshFormat::Unsupported(name) => {
                return Err(context.error(format!(
                    "{name} files cannot be read; export the model as glTF 2.0, OBJ, PLY or STL"
                )));
            }
        };
        drop(bytes);
        if context.options.materials && context.materials.is_empty() {
            context.materials.push(ImportedMaterial::default());
        }
        let mesh = build_mesh(soup, &context)?;
        context.warn_of_unsupported();
        let ImportContext { path, materials, sources, .. } = context;
        Ok(Self { path: path.to_owned(), mesh, materials, sources })
    }
}

/// Checks and triangulates the faces, and keeps only the attributes that were asked for.
fn build_mesh(mut soup: TriangleSoup, context: &ImportContext) -> Result<Mesh> {
    let options = context.options;
    if soup.triangles.is_empty() {
        let points = if soup.positions.is_empty() { "" } else { ", only points or lines" };
        return Err(context.error(format!("the file has no faces{points}")));
    }
    if let Some(index) = soup.first_non_finite() {
        return Err(context.error(format!("vertex {} is not a finite number", index + 1)));
    }
    mesh::triangulate_concave(&mut soup).map_err(|cause| context.error(cause))?;
    soup.drop_degenerate();
    if soup.triangles.is_empty() {
        return Err(context.error("none of the faces has any area"));
    }

    if !options.materials {
        soup.material_indices = Vec::new();
    }
    if !(options.uvs || context.materials.iter().any(ImportedMaterial::is_textured)) {
        soup.uvs = VertexAttribute::default();
    }
    if options.smooth {
        let crease = options.crease.or(soup.crease);
        mesh::fill_missing_normals(&mut soup, crease);
    } else {
        soup.normals = VertexAttribute::default();
    }
    if !(options.colours || options.materials) {
        (soup.colours, soup.face_colours) = Default::default();
    }
    let mut mesh = soup.into_mesh();
    mesh::fill_missing_tangents(&mut mesh, &|_| options.tangents);
    Ok(mesh)
}
