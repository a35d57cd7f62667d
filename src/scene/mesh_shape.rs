//! A shape of the type `mesh`: the attributes that its material asks of its file, and their place
//! among the scene's triangles.

use glam::{Affine3A, DAffine3, DVec3, Vec2, Vec3, Vec4};

use super::description::{ShapeDescription, Table};
use super::mesh_file::{self, MeshFit};
use super::placement::{BoundingBox, RenderSpace};
use crate::base::{Error, Origin, Result};
use crate::geometry::mesh::Mesh;
use crate::geometry::{InstancedMesh, Triangles};
use crate::import::instances::MeshInstances;
use crate::import::{ImportOptions, ImportedMesh, LoadLog};
use crate::material::Material;

/// `material` is the one that the scene gives the mesh.
pub fn load(
    shape: &ShapeDescription,
    transform: DAffine3,
    material: Option<&Material>,
    own_materials: bool,
    log: &LoadLog,
) -> Result<ImportedMesh> {
    let fit = if shape.fit.get() == Some(true) { MeshFit::Cube } else { MeshFit::None };
    let options = ImportOptions {
        smooth: shape.smooth.get().unwrap_or(true),
        crease: shape.crease.get(),
        fallback_crease: None,
        // Any material may need uvs for its tangents, if only in a sweep.
        uvs: material.is_some(),
        colours: material.is_some_and(|material| material.vertex_colours),
        tangents: material.filter(|m| m.needs_tangents()).map(|m| m.textures.tangent_set()),
        materials: own_materials,
        // Each copy of an emitting mesh is a lamp of its own.
        instances: !shape.emission.is_given(),
    };
    let variant = shape.variant.as_ref().map(String::as_str);
    let mut model = ImportedMesh::load(&shape.need(&shape.file)?, options, variant, log)?;
    if model.triangle_count() > 0 {
        mesh_file::place(&mut model, fit, transform, log)?;
    }
    Ok(model)
}

/// The mesh centred and at unit size, where f32 serves best, with its ways into render space.
pub fn instanced(
    MeshInstances { mesh, placements }: MeshInstances,
    first_part: u32,
    one_sided: &[bool],
    space: &RenderSpace,
) -> InstancedMesh {
    let bounds = BoundingBox::around(mesh.positions.iter().copied());
    let own = RenderSpace::new(bounds, bounds.map_or(DVec3::ZERO, |b| b.low.midpoint(b.high)));
    let mut triangles = Triangles { one_sided: one_sided.to_vec(), ..Triangles::default() };
    append(&mut triangles, mesh, first_part, &own);
    let (before, after) = (own.transform().inverse(), space.transform());
    let placements = placements.into_iter().map(|placement| {
        Affine3A::from_cols_array(&(after * placement * before).to_cols_array().map(|x| x as f32))
    });
    // What f32 cannot invert is far too small to see.
    let placements = placements.filter(|placement| placement.inverse().is_finite()).collect();
    InstancedMesh { triangles, placements }
}

pub fn append(all: &mut Triangles, mesh: Mesh, first_part: u32, space: &RenderSpace) {
    let first = all.positions.len();
    all.positions.extend(mesh.positions.into_iter().map(|position| space.point(position)));
    all.normals.extend(mesh.normals);
    all.normals.resize(all.positions.len(), Vec3::ZERO);
    append_attribute(&mut all.uvs, mesh.uvs, first, Vec2::ZERO);
    append_attribute(&mut all.uvs1, mesh.uvs1, first, Vec2::ZERO);
    append_attribute(&mut all.tangents, mesh.tangents, first, Vec4::ZERO);
    append_attribute(&mut all.colours, mesh.colours, first, Vec4::ONE);
    all.indices
        .extend(mesh.triangles.into_iter().map(|triangle| triangle.map(|i| first as u32 + i)));
    all.parts.extend(mesh.material_indices.into_iter().map(|index| first_part + index));
    all.parts.resize(all.indices.len(), first_part);
}

/// Puts a mesh's values at `first`, after `absent` for each earlier vertex that has none.
fn append_attribute<T: Copy>(all: &mut Vec<T>, values: Vec<T>, first: usize, absent: T) {
    if !values.is_empty() {
        all.resize(first, absent);
        all.extend(values);
    }
}

/// `assigned` is the material that the scene gives the mesh, with the key that names the mesh. The
/// warning points into whichever file asked for the textures.
pub fn warn_of_missing_attributes(
    imported: &ImportedMesh,
    assigned: Option<(&Material, &Origin)>,
    log: &LoadLog,
) {
    if let Some((material, key)) = assigned {
        let lacks = |cause| log.flaw(cause, key.error(cause));
        if material.vertex_colours && imported.meshes().all(|mesh| mesh.colours.is_empty()) {
            lacks("there are no vertex colours, so `vertex_colors` has no effect");
        }
        if material.textures.uses_second_set() && imported.meshes().all(|mesh| mesh.uvs1.is_empty())
        {
            lacks(
                "there is no second set of texture coordinates, so a map on it shows as one colour",
            );
        }
    }
    if imported.meshes().any(|mesh| !mesh.uvs.is_empty()) {
        return;
    }
    let cause = "there are no texture coordinates, so each texture shows as one colour";
    let warning = match assigned {
        Some((material, key)) if !material.textures.is_empty() => key.error(cause),
        None if imported.materials.iter().any(|own| own.is_textured()) => {
            Error::in_file(&imported.path, cause)
        }
        _ => return,
    };
    log.flaw(cause, warning);
}
