//! The shapes `curves` and `lock`.

use glam::{DAffine3, DVec3};

use super::placement::{BoundingBox, RenderSpace};
use crate::base::{Node, Result, limits};
use crate::geometry::curve::{CurveVertex, HairLock, Strands};
use crate::import::hair;

pub const CURVES_KEYS: &[&str] = &["file", "points", "radius", "fit"];
pub const LOCK_KEYS: &[&str] = &["strands", "segments", "radius", "waves", "frizz", "seed"];

/// Strands as they were made or read, and the transform that is still to be applied.
pub struct Fibres {
    pub strands: Strands,
    transform: DAffine3,
}

fn radius(table: &Node) -> Result<Option<f32>> {
    Ok(table.optional("radius", |node| node.number(1e-9..=1e6))?.map(|radius| radius as f32))
}

pub fn too_many(table: &Node) -> crate::base::Error {
    table.error(format!("the scene passes the limit of {} segments", limits::CURVE_SEGMENTS))
}

impl Fibres {
    /// From a `.hair` file, or one strand through some points.
    pub fn curves(table: &Node, transform: DAffine3) -> Result<Self> {
        let mut strands = match (table.get("points"), table.get("file")) {
            (Some(_), Some(file)) => return Err(file.error("give `file` or `points`, not both")),
            (Some(points), None) => {
                table.need("radius")?;
                let vertex = |point| {
                    Ok(CurveVertex {
                        position: crate::material::values::point(point)?.as_vec3(),
                        radius: 0.0,
                    })
                };
                let vertices = points.items().iter().map(vertex).collect::<Result<Vec<_>>>()?;
                Strands { ends: vec![vertices.len()], vertices }
            }
            (None, _) => hair::load(&table.need("file")?.asset()?)?,
        };
        if let Some(radius) = radius(table)? {
            strands.vertices.iter_mut().for_each(|vertex| vertex.radius = radius);
        }
        let bounds =
            BoundingBox::around(strands.vertices.iter().map(|vertex| vertex.position.as_dvec3()));
        let bounds =
            bounds.filter(|bounds| bounds.longest_side() > 0.0 && strands.segment_count() > 0);
        let bounds = bounds.ok_or_else(|| table.error("the curves have no length"))?;
        let fit = table.optional("fit", Node::flag)?.unwrap_or(false);
        Ok(Self { strands, transform: if fit { transform * bounds.fit() } else { transform } })
    }

    pub fn lock(table: &Node, transform: DAffine3) -> Result<Self> {
        let default = HairLock::default();
        let count = |key| {
            table.optional(key, |node| Ok(node.whole(1..=limits::CURVE_SEGMENTS as u64)? as usize))
        };
        let number = |key, max| table.optional(key, |node| Ok(node.number(0.0..=max)? as f32));
        let lock = HairLock {
            strands: count("strands")?.unwrap_or(default.strands),
            segments: count("segments")?.unwrap_or(default.segments),
            radius: radius(table)?.unwrap_or(default.radius),
            waves: number("waves", 100.0)?.unwrap_or(default.waves),
            frizz: number("frizz", 1.0)?.unwrap_or(default.frizz),
            seed: table.optional("seed", |node| node.whole(0..=u64::MAX))?.unwrap_or(default.seed),
        };
        if lock.strands.saturating_mul(lock.segments) > limits::CURVE_SEGMENTS {
            return Err(too_many(table));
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
