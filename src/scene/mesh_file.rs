//! A mesh file, read and transformed.

use glam::{DAffine3, DVec3};
use rayon::prelude::*;

use super::placement::BoundingBox;
use crate::base::{Asset, Error, Monitor, Result, limits};
use crate::geometry::mesh::Mesh;
use crate::import::{ImportOptions, ImportedMesh};

/// How a mesh is sized before its transform.
#[derive(Clone, Copy)]
pub enum MeshFit {
    None,
    /// Centred, with a longest side of 2.
    Cube,
    /// Centred, and just within the unit sphere.
    Ball,
}

pub fn load(
    file: &Asset,
    options: ImportOptions,
    fit: MeshFit,
    transform: DAffine3,
    monitor: &dyn Monitor,
) -> Result<ImportedMesh> {
    let mut imported = ImportedMesh::load(file, options, monitor)?;
    let mesh = &mut imported.mesh;
    let bounds = bounds(mesh).filter(|bounds| bounds.longest_side().is_normal());
    let bounds =
        bounds.ok_or_else(|| Error::in_file(&file.path, "the mesh has no measurable size"))?;
    // A fit is a uniform scale and a shift, so it leaves normals as they are.
    let (cube, linear) = (bounds.fit(), transform.matrix3);
    let transform = match fit {
        MeshFit::None => transform,
        MeshFit::Cube => transform * cube,
        MeshFit::Ball => {
            let radii =
                mesh.positions.iter().map(|position| cube.transform_point3(*position).length());
            transform * DAffine3::from_scale(DVec3::splat(1.0 / radii.fold(1.0, f64::max))) * cube
        }
    };

    mesh.positions
        .par_iter_mut()
        .for_each(|position| *position = transform.transform_point3(*position));
    let normal_matrix = linear.inverse().transpose();
    mesh.normals.par_iter_mut().for_each(|normal| {
        *normal = (normal_matrix * normal.as_dvec3()).normalize_or_zero().as_vec3();
    });
    mesh.tangents.par_iter_mut().for_each(|tangent| {
        let direction = (linear * tangent.truncate().as_dvec3()).normalize_or_zero().as_vec3();
        *tangent = direction.extend(tangent.w * linear.determinant().signum() as f32);
    });
    if linear.determinant() < 0.0 {
        mesh.triangles.iter_mut().for_each(|triangle| triangle.swap(1, 2));
    }
    let limit = limits::MAGNITUDE;
    if !mesh.positions.iter().all(|position| position.abs().cmple(DVec3::splat(limit)).all()) {
        return Err(Error::in_file(
            &file.path,
            format!("a vertex lies beyond the limit of {limit:e}"),
        ));
    }
    Ok(imported)
}

pub fn bounds(mesh: &Mesh) -> Option<BoundingBox> {
    BoundingBox::around(mesh.positions.iter().copied())
}
