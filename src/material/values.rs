//! The kinds of value that several tables of a scene share.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use glam::{DVec3, Vec3};

use crate::base::{Node, Result, limits::MAGNITUDE};

pub const LENGTH: RangeInclusive<f64> = 1.0 / MAGNITUDE..=MAGNITUDE;

pub fn point(node: &Node) -> Result<DVec3> {
    node.numbers(-MAGNITUDE..=MAGNITUDE).map(DVec3::from)
}

/// A unit vector.
pub fn direction(node: &Node) -> Result<DVec3> {
    let zero = || node.error(format!("`{}` is a direction, so it cannot be zero", node.key()));
    point(node)?.try_normalize().ok_or_else(zero)
}

/// One number or three.
pub fn triple(node: &Node, range: RangeInclusive<f64>) -> Result<DVec3> {
    if node.is_list() {
        node.numbers(range).map(DVec3::from)
    } else {
        node.number(range).map(DVec3::splat)
    }
}

/// A colour with no channel above `max`.
pub fn colour(node: &Node, max: f64) -> Result<Vec3> {
    triple(node, 0.0..=max).map(|colour| colour.as_vec3())
}

/// An emitted radiance, intensity or irradiance.
pub fn emission(node: &Node) -> Result<Vec3> {
    colour(node, MAGNITUDE)
}

/// The path of the file that `key` names, if there is one and it is on disk.
pub fn source(table: &Node, key: &str) -> Result<Option<PathBuf>> {
    let file = table.optional(key, Node::asset)?;
    Ok(file.filter(|file| file.built_in().is_none()).map(|file| file.path))
}

/// The option that a table's `type` names, after checking the keys that go with it. A mistyped
/// `type` key is reported as such.
pub fn kind<T: Copy>(table: &Node, shared: &[&str], kinds: &[(&str, T, &[&str])]) -> Result<T> {
    let keys = |own: &[&[&'_ str]]| -> Result<()> {
        table.allow(&[&["type"], shared, &own.concat()].concat())
    };
    if table.get("type").is_none() {
        keys(&kinds.iter().map(|kind| kind.2).collect::<Vec<_>>())?;
    }
    let options: Vec<_> = kinds.iter().map(|&(name, kind, own)| (name, (kind, own))).collect();
    let (kind, own) = table.need("type")?.choice(&options)?;
    keys(&[own]).map(|()| kind)
}
