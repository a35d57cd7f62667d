//! Readers of mesh and hair files. `docs/meshes.md` says what is read from each format.
//!
//! A mesh format's reader fills a [`TriangleSoup`] with what the file states. Triangulating
//! polygons, dropping degenerate faces and computing normals are then the same for all.

mod colours;
mod context;
mod format;
mod gltf;
pub mod hair;
pub mod instances;
mod log;
mod material;
mod obj;
mod options;
mod ply;
pub mod rig;
mod scalar;
mod serialized;
mod stl;
#[cfg(test)]
pub mod tests;
mod tokenizer;

use std::borrow::Cow;
use std::path::{Path, PathBuf};

pub use format::{SceneFormat, inflate, is_mesh_file, is_readable_mesh_file};
pub use log::{HeldLog, LoadLog};
pub use material::ImportedMaterial;
pub use options::{ImportOptions, MeshSelection};

use crate::base::{Asset, Result, files, limits};
use crate::geometry::mesh::{self, Mesh, TriangleSoup, VertexAttribute};
use context::ImportContext;
use format::MeshFormat;
use instances::MeshInstances;
use rig::Rig;

/// What starts the text that Git leaves in place of a large file that it has not fetched.
const LFS_POINTER: &[u8] = b"version https://git-lfs";
const LFS_ADVICE: &str = "this is a Git LFS pointer, not the file itself; run `git lfs pull`";

/// All that was read from a mesh file.
pub struct ImportedMesh {
    pub path: PathBuf,
    /// All that is not among `instanced`. Both are empty if no face has any area.
    pub mesh: Mesh,
    pub instanced: Vec<MeshInstances>,
    /// At least one, if they were asked for.
    pub materials: Vec<ImportedMaterial>,
    pub rig: Rig,
    /// The files on disk that were read or looked for.
    pub sources: Vec<PathBuf>,
}

impl ImportedMesh {
    /// `variant` names one of a glTF file's material variants.
    pub fn load(
        file: &Asset,
        options: ImportOptions,
        variant: Option<&str>,
        log: &LoadLog,
    ) -> Result<Self> {
        let selection = MeshSelection { variant, ..MeshSelection::default() };
        Self::of_bytes(file, Self::read(file)?, options, selection, log)
    }

    pub fn read(file: &Asset) -> Result<Cow<'static, [u8]>> {
        match file.built_in() {
            Some(bytes) => Ok(Cow::Borrowed(bytes)),
            None => files::read(&file.path, limits::ASSET_BYTES).map(Cow::Owned),
        }
    }

    /// [`Self::load`] for a file that has been [`read`](Self::read).
    pub fn of_bytes(
        file: &Asset,
        bytes: Cow<[u8]>,
        options: ImportOptions,
        selection: MeshSelection,
        log: &LoadLog,
    ) -> Result<Self> {
        let mut context = ImportContext::new(&file.path, options, log);
        context.selection = selection;
        context.sources.extend(file.source());
        Self::parse(bytes, context)
    }

    /// Faces that the scene at `path` gives itself.
    pub fn of_soup(
        soup: TriangleSoup,
        path: &Path,
        options: ImportOptions,
        log: &LoadLog,
    ) -> Result<Self> {
        let mesh = build_mesh(soup, &ImportContext::new(path, options, log))?;
        let (instanced, materials, rig, sources) = Default::default();
        Ok(Self { path: path.to_owned(), mesh, instanced, materials, rig, sources })
    }

    fn parse(bytes: Cow<[u8]>, mut context: ImportContext) -> Result<Self> {
        let bytes = format::inflate(bytes).map_err(|cause| context.error(cause))?;
        let format = MeshFormat::of(context.path, &bytes, bytes.len() as u64);
        let format = format.unwrap_or(MeshFormat::Obj);
        if context.selection.shape_index.is_some() && format != MeshFormat::Serialized {
            return Err(context.error("only a serialized file has a `shape_index`"));
        } else if context.selection.attribute.is_some() && format != MeshFormat::Ply {
            return Err(context.error("only a PLY file has an `attribute`"));
        }
        let soup = match format {
            MeshFormat::Obj => obj::parse(&bytes, &mut context)?,
            MeshFormat::Ply => ply::parse(&bytes, &mut context)?,
            MeshFormat::Stl => stl::parse(&bytes, &context)?,
            MeshFormat::Serialized => serialized::parse(&bytes, &context)?,
            MeshFormat::Gltf => gltf::parse(&bytes, &mut context)?,
            MeshFormat::Unsupported(name) => {
                return Err(context.error(format!(
                    "{name} files cannot be read; export the model as glTF 2.0, OBJ, PLY or STL"
                )));
            }
            MeshFormat::NoModel(advice) => return Err(context.error(advice)),
        };
        drop(bytes);
        if context.options.materials && context.materials.is_empty() {
            context.materials.push(ImportedMaterial::default());
        }
        if format != MeshFormat::Gltf {
            if context.selection.variant.is_some() {
                return Err(context.error("only a glTF file has material variants"));
            }
            if !(soup.colours.is_empty() && soup.face_colours.is_empty()) {
                colours::show_in(&mut context.materials);
            }
        }
        let repeated = std::mem::take(&mut context.instanced);
        if soup.triangles.is_empty() && repeated.iter().all(|(own, _)| own.triangles.is_empty()) {
            let points = if soup.positions.is_empty() { "" } else { ", only points or lines" };
            return Err(context.error(format!("the file has no faces{points}")));
        }
        let (mesh, mut instanced) = (build_mesh(soup, &context)?, Vec::new());
        for (soup, placements) in repeated {
            instanced.push(MeshInstances { mesh: build_mesh(soup, &context)?, placements });
        }
        instanced.retain(|instances| !instances.mesh.triangles.is_empty());
        context.warn_of_unsupported();
        let ImportContext { path, materials, rig, sources, .. } = context;
        Ok(Self { path: path.to_owned(), mesh, instanced, materials, rig, sources })
    }

    /// Each mesh once, however often it is placed.
    pub fn meshes(&self) -> impl Iterator<Item = &Mesh> {
        std::iter::once(&self.mesh).chain(self.instanced.iter().map(|instances| &instances.mesh))
    }

    /// How many are kept in memory.
    pub fn triangle_count(&self) -> u64 {
        self.meshes().map(|mesh| mesh.triangles.len() as u64).sum()
    }
}

/// Checks and triangulates the faces, and keeps only the attributes that were asked for.
fn build_mesh(mut soup: TriangleSoup, context: &ImportContext) -> Result<Mesh> {
    let options = context.options;
    if let Some(index) = soup.first_non_finite() {
        return Err(context.error(format!("vertex {} is not a finite number", index + 1)));
    }
    mesh::triangulate_concave(&mut soup).map_err(|cause| context.error(cause))?;
    soup.drop_degenerate();
    if soup.triangles.is_empty() {
        return Ok(Mesh::default());
    }

    if !options.materials {
        soup.material_indices = Vec::new();
    }
    let materials = &context.materials;
    let needs_uvs = |own: &ImportedMaterial| own.is_textured() || own.tangent_set().is_some();
    if !(options.uvs || materials.iter().any(needs_uvs)) {
        (soup.uvs, soup.uvs1) = Default::default();
    }
    if options.flip_v {
        soup.uvs.values.iter_mut().chain(&mut soup.uvs1).for_each(|uv| uv.y = 1.0 - uv.y);
    }
    let is_bare = !options.smooth || soup.normals.values.is_empty();
    if options.smooth_all {
        (soup.crease, soup.groups) = (None, Vec::new());
    }
    if options.smooth {
        let crease = options.crease.or(soup.crease).or(options.fallback_crease);
        mesh::fill_missing_normals(&mut soup, crease);
    } else {
        soup.normals = VertexAttribute::default();
    }
    if !(options.colours || materials.iter().any(|own| own.vertex_colours)) {
        (soup.colours, soup.face_colours) = Default::default();
    }
    let mut mesh = soup.into_mesh();
    if options.flip_bare && is_bare {
        mesh.flip_normals();
    }
    let own: Vec<_> = materials.iter().map(ImportedMaterial::tangent_set).collect();
    if options.tangents.is_some() || own.iter().any(Option::is_some) {
        mesh::fill_missing_tangents(&mut mesh, &|index| options.tangents.or_else(|| own[index]));
    }
    Ok(mesh)
}
