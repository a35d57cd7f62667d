//! The `[camera]` table.

use glam::{DVec3, Vec3};

use super::placement::RenderSpace;
use crate::base::{Node, Result};
use crate::material::values;
use crate::material::values::LENGTH;
use crate::math::{self, Number, Real};

#[derive(Clone, Copy)]
pub struct Camera {
    pub position: Vec3,
    /// Unit axes.
    pub right: Vec3,
    pub up: Vec3,
    pub forward: Vec3,
    pub perspective: bool,
    /// Half the height of the view: at unit distance, if it is in perspective.
    pub half_height: f32,
}

impl Camera {
    /// The origin and direction of the ray through a point, which is given in half-heights to the
    /// right of the image's centre and above it.
    #[inline(always)]
    pub fn ray<T: Number>(&self, x: Real<T>, y: Real<T>) -> (math::Vec3<T>, math::Vec3<T>) {
        let offset = math::Vec3::splat(self.right * self.half_height) * x
            + math::Vec3::splat(self.up * self.half_height) * y;
        let (position, forward) =
            (math::Vec3::splat(self.position), math::Vec3::splat(self.forward));
        if self.perspective {
            (position, (forward + offset).normalize())
        } else {
            (position + offset, forward)
        }
    }
}

/// A camera in the file's coordinates.
pub struct ParsedCamera {
    position: DVec3,
    pub look_at: DVec3,
    right: DVec3,
    perspective: bool,
    half_height: f64,
}

impl ParsedCamera {
    pub fn parse(table: &Node) -> Result<Self> {
        let perspective = values::kind(
            table,
            &["position", "look_at", "up"],
            &[("perspective", true, &["fov"]), ("orthographic", false, &["half_height"])],
        )?;
        let half_height = if perspective {
            (table.need("fov")?.number(0.001..=179.0)?.to_radians() / 2.0).tan()
        } else {
            table.need("half_height")?.number(LENGTH)?
        };
        let (position, target) = (values::point(table.need("position")?)?, table.need("look_at")?);
        let look_at = values::point(target)?;
        let forward = (look_at - position)
            .try_normalize()
            .ok_or_else(|| target.error("`look_at` must differ from `position`"))?;
        let right = forward.cross(table.optional("up", values::direction)?.unwrap_or(DVec3::Y));
        if right.length() < 1e-9 {
            let culprit = table.get("up").unwrap_or(target);
            return Err(culprit.error("the camera looks along `up`; give an `up` across the view"));
        }
        Ok(Self { position, look_at, right: right.normalize(), perspective, half_height })
    }

    pub fn into_camera(self, space: &RenderSpace) -> Camera {
        let forward = (self.look_at - self.position).normalize();
        Camera {
            position: space.point(self.position),
            right: self.right.as_vec3(),
            up: self.right.cross(forward).as_vec3(),
            forward: forward.as_vec3(),
            perspective: self.perspective,
            half_height: (self.half_height * if self.perspective { 1.0 } else { space.scale })
                as f32,
        }
    }
}
