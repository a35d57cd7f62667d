//! The kinds of value that several tables of a scene share.

use std::ops::RangeInclusive;

use glam::{DAffine3, DMat4, DVec3, Vec3};

use crate::base::{Node, Result, limits, limits::MAGNITUDE};

pub const COORDINATE: RangeInclusive<f64> = -MAGNITUDE..=MAGNITUDE;

pub fn text(node: &Node) -> Result<String> {
    node.text().map(str::to_owned)
}

pub fn count(node: &Node, range: RangeInclusive<u64>) -> Result<u32> {
    node.whole(range).map(|count| count as u32)
}

pub fn seed(node: &Node) -> Result<u64> {
    node.whole(0..=u64::MAX)
}

pub fn length(node: &Node) -> Result<f64> {
    node.number(1.0 / MAGNITUDE..=MAGNITUDE)
}

pub fn point(node: &Node) -> Result<DVec3> {
    node.numbers(COORDINATE).map(DVec3::from)
}

/// A unit vector.
pub fn direction(node: &Node) -> Result<DVec3> {
    let zero = || node.error(format!("`{}` is a direction, so it cannot be zero", node.key()));
    point(node)?.try_normalize().ok_or_else(zero)
}

/// An emitted radiance, intensity or irradiance.
pub fn emission(node: &Node) -> Result<Vec3> {
    node.triple(0.0..=MAGNITUDE).map(|colour| DVec3::from(colour).as_vec3())
}

pub fn matrix(node: &Node) -> Result<DAffine3> {
    if !(3..=4).contains(&node.items().len()) {
        return Err(node.expected("three or four rows of four numbers"));
    }
    let mut rows = DMat4::IDENTITY.to_cols_array_2d();
    for (row, item) in rows.iter_mut().zip(node.items()) {
        *row = item.numbers(COORDINATE)?;
    }
    if rows[3] != [0.0, 0.0, 0.0, 1.0] {
        return Err(node.error("the fourth row of `matrix` must be [0, 0, 0, 1]"));
    }
    Ok(DAffine3::from_mat4(DMat4::from_cols_array_2d(&rows).transpose()))
}

pub fn image_size(node: &Node) -> Result<(usize, usize)> {
    let [width, height] = node.items() else { return Err(node.expected("[width, height]")) };
    limits::check_image_size(width.whole(1..=1 << 32)?, height.whole(1..=1 << 32)?)
        .map_err(|cause| node.error(cause))
}
