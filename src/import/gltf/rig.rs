//! The cameras and punctual lights of a glTF scene.

use std::f32::consts::{FRAC_PI_2, FRAC_PI_4};

use glam::DAffine3;
use serde_json::Value;

use super::factors::{Factors, NOT_NEGATIVE, UNIT};
use super::nodes::SceneGraph;
use crate::import::context::ImportContext;
use crate::import::rig::{ImportedCamera, ImportedLight, Pose, Projection, PunctualKind, Rig};

pub fn read(graph: &SceneGraph, context: &ImportContext) -> Rig {
    let (document, mut rig) = (graph.document, Rig::default());
    // `KHR_node_visibility` hides meshes and lights, but not cameras.
    for &(at, _) in &graph.nodes {
        let node = &document.nodes[at];
        let Some(index) = node.camera else { continue };
        let object = document.cameras.get(index).unwrap_or(&Value::Null);
        let names = [object["name"].as_str(), node.name.as_str()].into_iter().flatten();
        let names = names.map(str::to_owned).collect();
        let Some((pose, (projection, aspect))) = pose(graph, at).zip(projection(object)) else {
            continue;
        };
        let planes = &object[object["type"].as_str().unwrap_or_default()];
        let znear = planes["znear"].as_f64().map_or(0.0, |znear| znear.max(0.0));
        let zfar = planes["zfar"].as_f64().filter(|zfar| *zfar > znear);
        rig.cameras.push(ImportedCamera { index, names, pose, projection, aspect, znear, zfar });
    }
    for at in graph.shown() {
        let Some(index) = document.nodes[at].extensions.light.light else { continue };
        let object = document.extensions.lights.lights.get(index).unwrap_or(&Value::Null);
        let owner = format!("light {index}");
        let factors = Factors { object, owner: &owner, context };
        match pose(graph, at).and_then(|pose| light(factors, pose)) {
            Some(light) => rig.lights.push(light),
            None => rig.invalid_lights.push(index),
        }
    }
    rig.cameras.sort_by_key(|camera| camera.index);
    rig
}

/// Cameras and lights have no size, so a scale that flattens their node leaves them as they are.
fn pose(graph: &SceneGraph, node: usize) -> Option<Pose> {
    let (transform, rotation) = (graph.transforms[node], graph.rotations[node]);
    Pose::of(transform)
        .or_else(|| Pose::of(DAffine3::from_rotation_translation(rotation, transform.translation)))
}

/// With the width of the view over its height, if the camera states that.
fn projection(camera: &Value) -> Option<(Projection, Option<f64>)> {
    let kind = camera["type"].as_str()?;
    let size = |key: &str| camera[kind][key].as_f64().map(f64::abs).filter(|size| *size > 0.0);
    match kind {
        "perspective" => {
            Some((Projection::Perspective { fov: size("yfov")? }, size("aspectRatio")))
        }
        "orthographic" => {
            let half_height = size("ymag")?;
            Some((Projection::Orthographic { half_height }, size("xmag").map(|x| x / half_height)))
        }
        _ => None,
    }
}

fn light(light: Factors, pose: Pose) -> Option<ImportedLight> {
    let kind = match light.object["type"].as_str()? {
        "directional" => PunctualKind::Directional,
        "point" => PunctualKind::Point,
        "spot" => {
            let cone = light.child("spot");
            let outer = cone.number("outerConeAngle", FRAC_PI_4, 1e-4..=FRAC_PI_2);
            let inner = cone.number("innerConeAngle", 0.0, 0.0..=outer);
            PunctualKind::Spot { inner: inner.into(), outer: outer.into() }
        }
        _ => return None,
    };
    let strength = light.colour("color", 1.0, UNIT) * light.number("intensity", 1.0, NOT_NEGATIVE);
    let range = light.object["range"].as_f64().filter(|range| *range > 0.0);
    Some(ImportedLight { kind, pose, strength: strength.as_dvec3(), range })
}
