//! The cameras and lights that a model's file holds.

use glam::{DAffine3, DVec3};

#[derive(Default)]
pub struct Rig {
    /// In the order of their indices.
    pub cameras: Vec<ImportedCamera>,
    pub lights: Vec<ImportedLight>,
    /// The indices of the lights that could not be read.
    pub invalid_lights: Vec<usize>,
}

/// A place, and two unit vectors that are not parallel.
#[derive(Clone, Copy)]
pub struct Pose {
    pub position: DVec3,
    pub forward: DVec3,
    pub up: DVec3,
}

pub struct ImportedCamera {
    /// Among the file's cameras.
    pub index: usize,
    /// The camera's name and its node's, where they have one.
    pub names: Vec<String>,
    pub pose: Pose,
    pub projection: Projection,
    /// Width over height.
    pub aspect: Option<f64>,
    /// The distances along the view between which it sees.
    pub znear: f64,
    pub zfar: Option<f64>,
}

#[derive(Clone, Copy)]
pub enum Projection {
    /// The vertical field of view, in radians.
    Perspective {
        fov: f64,
    },
    Orthographic {
        half_height: f64,
    },
}

pub struct ImportedLight {
    pub kind: PunctualKind,
    pub pose: Pose,
    /// The irradiance of a directional light, and the intensity of any other.
    pub strength: DVec3,
    /// The distance at which it has faded out.
    pub range: Option<f64>,
}

#[derive(Clone, Copy)]
pub enum PunctualKind {
    Directional,
    Point,
    /// The half-angles between which it fades, in radians.
    Spot {
        inner: f64,
        outer: f64,
    },
}

impl Pose {
    /// Of an object that looks along its −z, with y up. `None` if the transform flattens it.
    pub fn of(transform: DAffine3) -> Option<Self> {
        let forward = -transform.matrix3.z_axis.try_normalize()?;
        let up = transform.matrix3.y_axis.reject_from_normalized(forward).try_normalize()?;
        let position = transform.translation;
        position.is_finite().then_some(Self { position, forward, up })
    }

    fn transform(&mut self, transform: DAffine3) {
        self.position = transform.transform_point3(self.position);
        for axis in [&mut self.forward, &mut self.up] {
            *axis = transform.transform_vector3(*axis).normalize_or(*axis);
        }
    }
}

impl Rig {
    /// Follows the model through a transform that multiplies lengths by `scale`, so that the model
    /// looks the same.
    pub fn transform(&mut self, transform: DAffine3, scale: f64) {
        for camera in &mut self.cameras {
            camera.pose.transform(transform);
            camera.znear *= scale;
            camera.zfar = camera.zfar.map(|zfar| zfar * scale);
            if let Projection::Orthographic { half_height } = &mut camera.projection {
                *half_height *= scale;
            }
        }
        for light in &mut self.lights {
            light.pose.transform(transform);
            if !matches!(light.kind, PunctualKind::Directional) {
                light.strength *= scale * scale;
            }
            light.range = light.range.map(|range| range * scale);
        }
    }
}
