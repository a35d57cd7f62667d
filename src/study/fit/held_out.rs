//! Conditions and levels that a study does not list, on which to test what was fitted to it.

use glam::{DQuat, DVec3};

use crate::base::{Node, Origin, Result, text};
use crate::scene::description::{SceneDescription, Table};
use crate::study::plan::conditions::{Condition, Vary};
use crate::study::plan::keys::StudyScene;
use crate::study::results::Design;

/// How far the camera goes round its target, in a scene with no numbers to go between.
const ORBIT_DEGREES: f64 = 25.0;

/// Halfway between each two levels: by ratio for a roughness. A lone level stays as it is.
pub fn levels(design: &Design) -> Vec<f64> {
    let halfway = |pair: &[f64]| {
        if design.sweeps_roughness() {
            (pair[0] * pair[1]).sqrt()
        } else {
            pair[0].midpoint(pair[1])
        }
    };
    let between: Vec<_> =
        design.values.windows(2).map(|pair| text::rounded(halfway(pair), 6)).collect();
    if between.is_empty() { design.values.clone() } else { between }
}

/// Each varied key halfway between its values, where they are numbers. If none is, the camera moves.
pub fn conditions(scene: &StudyScene) -> Result<Vec<Condition>> {
    let (mut vary, mut is_new) = (Vary::default(), false);
    for (key, values) in &scene.vary.axes {
        let listed: Vec<_> = values.iter().map(numbers).collect();
        let mut between = Vec::new();
        for (pair, first) in listed.windows(2).zip(values) {
            let Some(middle) =
                halfway(key, pair).filter(|middle| !listed.contains(&Some(middle.clone())))
            else {
                continue;
            };
            between.push(node(&middle, first.is_list()));
        }
        is_new |= !between.is_empty();
        vary.axes.push((key.clone(), if between.is_empty() { values.clone() } else { between }));
    }
    let mut conditions = vary.conditions();
    for condition in conditions.iter_mut().filter(|_| !is_new) {
        let position = orbited(&condition.apply(&scene.description)?)?;
        condition.changes.push(("camera.position".to_owned(), node(&position, true)));
    }
    Ok(conditions)
}

fn numbers(node: &Node) -> Option<Vec<f64>> {
    node.items().iter().map(|item| item.number(f64::MIN..=f64::MAX).ok()).collect()
}

fn node(numbers: &[f64], is_list: bool) -> Node {
    let numbers: Vec<_> = numbers.iter().map(|&x| text::rounded(x, 4)).collect();
    let origin = &Origin::named("a held-out condition");
    if is_list { Node::new("", numbers, origin) } else { Node::new("", numbers[0], origin) }
}

fn halfway(key: &str, pair: &[Option<Vec<f64>>]) -> Option<Vec<f64>> {
    let [Some(a), Some(b)] = pair else { return None };
    // A count has nothing between 1 and 2.
    if key.starts_with("render.") || key.ends_with("coats") || a.len() != b.len() || a.is_empty() {
        return None;
    }
    if a.len() == 3 && key.ends_with("position") && !key.starts_with("shapes") {
        // The straight line between two cameras or lamps may pass through the subject.
        let [a, b] = [a, b].map(|point| DVec3::from_slice(point));
        return Some(
            ((a + b).try_normalize()? * a.length().midpoint(b.length())).to_array().into(),
        );
    }
    let middle: Vec<_> = a.iter().zip(b).map(|(a, b)| a.midpoint(*b)).collect();
    (middle.len() == 1 || middle.iter().any(|x| *x != 0.0)).then_some(middle)
}

fn orbited(scene: &SceneDescription) -> Result<[f64; 3]> {
    let camera = scene.camera.as_ref().ok_or_else(|| scene.common.lacks("camera"))?;
    let (position, target) = (camera.need(&camera.position)?, camera.need(&camera.look_at)?);
    let up = camera.up.get().unwrap_or(DVec3::Y);
    Ok((target + DQuat::from_axis_angle(up, ORBIT_DEGREES.to_radians()) * (position - target))
        .to_array())
}
