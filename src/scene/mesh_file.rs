//! A mesh file, fitted and transformed.

use glam::{DAffine3, DQuat, DVec3};
use rayon::prelude::*;

use super::extent;
use super::placement::BoundingBox;
use super::strays::Body;
use crate::base::{Asset, Error, Result, Silent, limits};
use crate::import::{ImportOptions, ImportedMesh, LoadLog};

/// How a mesh is sized before its transform.
#[derive(Clone, Copy)]
pub enum MeshFit {
    None,
    /// Centred, with a longest side of 2.
    Cube,
    /// Centred, and just within the unit sphere.
    Ball,
}

pub struct Placed {
    /// Those that the model had in its file.
    pub bounds: BoundingBox,
    /// From the file's coordinates.
    pub transform: DAffine3,
}

/// Fits and transforms a model.
pub fn place(
    imported: &mut ImportedMesh,
    fit: MeshFit,
    transform: DAffine3,
    log: &LoadLog,
) -> Result<Placed> {
    let path = imported.path.clone();
    let error = |cause: String| Error::in_file(&path, cause);
    let whole = extent::bounds(imported);
    let whole = whole.ok_or_else(|| error("none of the faces has any area".to_owned()))?;
    if !whole.longest_side().is_normal() {
        return Err(error("the mesh has no measurable size".to_owned()));
    }
    let body = if matches!(fit, MeshFit::None) { None } else { Body::find(imported, whole) };
    if let Some(Body { strays, .. }) = body {
        let what = if strays == 1 { "1 triangle lies" } else { &format!("{strays} triangles lie") };
        log.flaw("strays", error(format!("{what} far from the rest, which alone is framed")));
    }
    let bounds = body.map_or(whole, |body| body.bounds);
    // A fit is a uniform scale and a shift, so it leaves normals as they are.
    let (cube, linear) = (bounds.fit(), transform.matrix3);
    let transform = match fit {
        MeshFit::None => transform,
        MeshFit::Cube => transform * cube,
        MeshFit::Ball => {
            let radius = match body {
                Some(body) => 2.0 * body.radius / bounds.longest_side(),
                None => extent::maximum(imported, |at| cube.transform_point3(at).length()),
            };
            transform * DAffine3::from_scale(DVec3::splat(1.0 / radius.max(1.0))) * cube
        }
    };

    for placement in imported.instanced.iter_mut().flat_map(|own| &mut own.placements) {
        *placement = transform * *placement;
    }
    let mesh = &mut imported.mesh;
    mesh.positions.par_iter_mut().for_each(|point| *point = transform.transform_point3(*point));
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
    let size = |at: DVec3| if at.is_finite() { at.abs().max_element() } else { f64::INFINITY };
    if extent::maximum(imported, size) > limit {
        return Err(error(format!("a vertex lies beyond the limit of {limit:e}")));
    }

    // The model keeps its look at any size.
    let scale = libm::cbrt(transform.matrix3.determinant().abs());
    imported.rig.transform(transform, scale);
    for layers in imported.materials.iter_mut().map(|material| &mut material.layers) {
        let absorption = layers.absorption.as_dvec3() / scale.max(f64::MIN_POSITIVE);
        layers.absorption = absorption.min(DVec3::splat(limit)).as_vec3();
        layers.bump_scale *= (bounds.longest_side() * scale) as f32;
    }
    Ok(Placed { bounds: whole, transform })
}

/// What turns a mesh toward +z, if it is flat and would be seen nearly edge-on from there.
pub fn rotation_to_face_front(file: &Asset) -> Result<Option<DAffine3>> {
    let options = ImportOptions { instances: true, ..ImportOptions::default() };
    // The warnings come when the file is loaded for use.
    let log = LoadLog::new(&Silent);
    let mut model = ImportedMesh::load(file, options, None, &log)?;
    place(&mut model, MeshFit::Cube, DAffine3::IDENTITY, &log)?;
    if !model.instanced.is_empty() {
        return Ok(None);
    }
    let mesh = model.mesh;
    let area = |triangle: &[u32; 3]| {
        let [a, b, c] = triangle.map(|corner| mesh.positions[corner as usize]);
        (b - a).cross(c - a)
    };
    let largest = mesh.triangles.iter().map(area).max_by(|a, b| a.length().total_cmp(&b.length()));
    let (largest, areas) = (largest.unwrap_or_default(), mesh.triangles.iter().map(area));
    // A sheet with two sides has faces that would cancel.
    let aligned = areas.map(|area| area * area.dot(largest).signum());
    let Some(normal) = aligned.sum::<DVec3>().try_normalize() else { return Ok(None) };
    let heights = BoundingBox::around(mesh.positions.iter().map(|at| normal * at.dot(normal)));
    let is_flat = heights.is_some_and(|heights| heights.low.distance(heights.high) < 0.02);
    let rotation = DAffine3::from_quat(DQuat::from_rotation_arc(normal, DVec3::Z));
    Ok((is_flat && normal.z.abs() < 0.2).then_some(rotation))
}
