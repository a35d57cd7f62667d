//! The shapes `curves` and `lock`.

use glam::{DAffine3, DVec3};

use super::description::{ShapeDescription, Table};
use super::placement::{BoundingBox, RenderSpace};
use crate::base::{Result, limits};
use crate::geometry::curve::{CurveVertex, HairLock, Strands};
use crate::import::hair;

/// Strands as they were made or read, and the transform that is still to be applied.
pub struct Fibres {
    pub strands: Strands,
    transform: DAffine3,
}

fn radius(shape: &ShapeDescription) -> Result<Option<f32>> {
    Ok(shape.radius.within(1e-9..=1e6)?.map(|radius| radius as f32))
}

pub fn too_many(shape: &ShapeDescription) -> crate::base::Error {
    shape.error(format!("the scene passes the limit of {} segments", limits::CURVE_SEGMENTS))
}

impl Fibres {
    /// From a `.hair` file, or one strand through some points.
    pub fn curves(shape: &ShapeDescription, transform: DAffine3) -> Result<Self> {
        let mut strands = match shape.points.as_ref() {
            Some(_) if shape.file.is_given() => {
                return Err(shape.file.error("give `file` or `points`, not both"));
            }
            Some(points) => {
                shape.need(&shape.radius)?;
                let vertex = |point: &DVec3| CurveVertex { position: point.as_vec3(), radius: 0.0 };
                Strands { ends: vec![points.len()], vertices: points.iter().map(vertex).collect() }
            }
            None => hair::load(&shape.need(&shape.file)?)?,
        };
        if let Some(radius) = radius(shape)? {
            strands.vertices.iter_mut().for_each(|vertex| vertex.radius = radius);
        }
        let bounds =
            BoundingBox::around(strands.vertices.iter().map(|vertex| vertex.position.as_dvec3()));
        let bounds =
            bounds.filter(|bounds| bounds.longest_side() > 0.0 && strands.segment_count() > 0);
        let bounds = bounds.ok_or_else(|| shape.error("the curves have no length"))?;
        let fit = shape.fit.get().unwrap_or(false);
        Ok(Self { strands, transform: if fit { transform * bounds.fit() } else { transform } })
    }

    pub fn lock(shape: &ShapeDescription, transform: DAffine3) -> Result<Self> {
        let default = HairLock::default();
        let lock = HairLock {
            strands: shape.strands.get().map_or(default.strands, |count| count as usize),
            segments: shape.segments.get().map_or(default.segments, |count| count as usize),
            radius: radius(shape)?.unwrap_or(default.radius),
            waves: shape.waves.get().map_or(default.waves, |waves| waves as f32),
            frizz: shape.frizz.get().map_or(default.frizz, |frizz| frizz as f32),
            seed: shape.seed.get().unwrap_or(default.seed),
        };
        if lock.strands.saturating_mul(lock.segments) > limits::CURVE_SEGMENTS {
            return Err(too_many(shape));
        }
        Ok(Self { strands: lock.generate(), transform })
    }

    fn position(&self, vertex: &CurveVertex) -> DVec3 {
        self.transform.transform_point3(vertex.position.as_dvec3())
    }

    pub fn bounds(&self) -> Option<BoundingBox> {
        BoundingBox::around(self.strands.vertices.iter().map(|vertex| self.position(vertex)))
    }

    /// Fibres stay round: a non-uniform scale gives them its geometric mean.
    pub fn into_render_space(self, space: &RenderSpace) -> Strands {
        let scale = self.transform.matrix3.determinant().abs().cbrt() * space.scale;
        let moved = |vertex: &CurveVertex| CurveVertex {
            position: space.point(self.position(vertex)),
            radius: (f64::from(vertex.radius) * scale) as f32,
        };
        Strands {
            vertices: self.strands.vertices.iter().map(moved).collect(),
            ends: self.strands.ends,
        }
    }
}
