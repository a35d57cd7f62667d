//! A condition in words, such as "a strong lamp behind the figure".

use std::cell::RefCell;
use std::collections::BTreeMap;

use crate::base::{Result, text};
use crate::scene::{DeltaEmitter, DeltaLight, Environment, Scene};
use crate::study::measure::conditioned::ConditionedScene;
use crate::study::measure::subject::Subject;
use crate::study::plan::conditions::ConditionId;
use crate::study::results::{ConditionValues, Surface};

/// A texel that is so many times as bright as the mean is a sun.
const SUN: f32 = 100.0;

/// Names each condition once, since that may have to load it.
pub struct ConditionNames<'s, 'a> {
    conditioned: &'s ConditionedScene<'a>,
    known: RefCell<BTreeMap<ConditionId, String>>,
}

impl<'s, 'a> ConditionNames<'s, 'a> {
    pub fn new(conditioned: &'s ConditionedScene<'a>) -> Self {
        Self { conditioned, known: RefCell::default() }
    }

    /// It follows "with". It is empty if nothing is varied.
    pub fn of(&self, id: &ConditionId) -> Result<String> {
        if let Some(name) = self.known.borrow().get(id) {
            return Ok(name.clone());
        }
        let (given, values) = (self.conditioned.given, self.conditioned.condition(id).values());
        let mut parts = self.conditioned.with(id, |own| Ok(parts(given, own, &values)))?;
        let replaced = given.study.design.replaces.as_ref().filter(|_| id.against_replaced);
        parts.extend(replaced.map(|name| format!("`{name}` to compare with")));
        let name = text::listed(&parts);
        self.known.borrow_mut().insert(id.clone(), name.clone());
        Ok(name)
    }
}

/// What the varied keys do to the scene. A key with no words of its own is given with its value.
fn parts(given: &Subject, own: &Subject, values: &ConditionValues) -> Vec<String> {
    let (before, scene, mut parts) = (&given.scene, &own.scene, Vec::new());
    let varies = |table: &str| values.0.keys().any(|key| key.split('.').next() == Some(table));
    let is_flat = given.source.surface == Some(Surface::Flat);
    if varies("lights") {
        let strongest =
            scene.delta_lights.iter().max_by(|a, b| irradiance(a).total_cmp(&irradiance(b)));
        parts.extend(strongest.map(|own| lamp(scene, own, is_flat)));
        parts.extend(sky(&before.environment, &scene.environment));
    }
    let (camera, moved) = (&before.camera, &scene.camera);
    if !is_flat && camera.forward.angle_between(moved.forward) > 0.1 {
        let is_opposed = camera.forward.dot(moved.forward) < 0.0;
        parts.push(format!("the view from {}", if is_opposed { "behind" } else { "another side" }));
    }
    let is_colour = |key: &str| {
        ["f0", "kd"].iter().any(|end| key == format!("materials.{}.{end}", own.own().name))
    };
    if values.0.keys().any(|key| is_colour(key)) {
        let material = own.own();
        let is_dark = !material.diffuse.reflects() || material.diffuse.weight.max_element() < 0.05;
        parts.push(
            match (material.f0.max_element() > 0.3, is_dark) {
                (true, _) => "a metal surface",
                (false, true) => "a dark glossy surface",
                (false, false) => "a lighter glossy surface",
            }
            .to_owned(),
        );
    }
    for (key, value) in values.0.iter().filter(|own| !is_colour(own.0)) {
        let (table, last) = (key.split('.').next(), key.rsplit('.').next().unwrap_or(key));
        match (table, last) {
            (Some("lights"), _) | (Some("camera"), "position" | "look_at") => {}
            (Some("camera"), "fov") => match value.as_f64() {
                Some(..=30.0) => parts.push("a narrow view".to_owned()),
                Some(50.0..) => parts.push("a wide view".to_owned()),
                _ => {}
            },
            (Some("shapes"), "rotate") if *value == serde_json::json!([0, 0, 0]) => {}
            (Some("shapes"), "rotate") => parts.push("the figure turned".to_owned()),
            _ => {
                let short = value.as_f64().map(|number| text::number(text::rounded(number, 2)));
                parts.push(format!(
                    "{last} = {}",
                    short.or(values.text_of(key)).unwrap_or_default()
                ));
            }
        }
    }
    parts
}

/// The direction to a lamp from the middle of the scene, and its irradiance there.
fn incidence(light: &DeltaLight) -> (glam::Vec3, f32) {
    match light.emitter {
        DeltaEmitter::Directional { wi, irradiance } => (wi, irradiance.max_element()),
        DeltaEmitter::Point { position, intensity, .. } => {
            (position, intensity.max_element() / position.length_squared())
        }
    }
}

fn irradiance(light: &DeltaLight) -> f32 {
    incidence(light).1
}

fn lamp(scene: &Scene, light: &DeltaLight, is_flat: bool) -> String {
    let (toward, irradiance) = incidence(light);
    let strength = match irradiance {
        ..0.3 => "faint",
        ..5.0 => "mild",
        _ => "strong",
    };
    let place = match toward.angle_between(-scene.camera.forward).to_degrees() {
        ..25.0 => "beside the camera",
        ..70.0 => "near the camera",
        ..110.0 if is_flat => "overhead or to the side",
        ..110.0 => "to the side",
        _ if is_flat => "that faces the camera",
        _ => "behind the figure",
    };
    format!("a {strength} lamp {place}")
}

fn sky(given: &Environment, own: &Environment) -> Option<String> {
    let strength = own.radiance.max_element();
    let dim = if strength < 0.5 * given.radiance.max_element() { "dim " } else { "" };
    let Some(map) = &own.map else {
        return (strength > 0.0).then(|| format!("a {dim}plain grey sky"));
    };
    let values = map.pixels.as_flattened();
    let mean = values.iter().sum::<f32>() / values.len() as f32;
    let kind = if values.iter().any(|value| *value > SUN * mean) { "sunny " } else { "" };
    Some(if dim.is_empty() && kind.is_empty() {
        "a daylit sky".to_owned()
    } else {
        format!("a {dim}{kind}sky")
    })
}
