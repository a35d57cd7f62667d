//! A study's `vary`: the lights, views and other settings under which a substitute must also pass.

use serde_json::Value;

use crate::base::{Node, Result};
use crate::scene::SceneDescription;
use crate::study::results::ConditionValues;

/// Conditions for one scene.
const MAX_CONDITIONS: usize = 4096;

/// Dotted keys of a scene file, each with the values that it takes.
#[derive(Clone, Default)]
pub struct Vary {
    pub axes: Vec<(String, Vec<Node>)>,
}

/// One value for each varied key.
#[derive(Clone, Default)]
pub struct Condition {
    pub changes: Vec<(String, Node)>,
}

impl Vary {
    /// These keys, and those under the `vary` of `owner`.
    pub fn extended(&self, owner: &Node) -> Result<Self> {
        let mut all = self.clone();
        for (key, list) in owner.changes("vary")? {
            if list.items().is_empty() {
                return Err(list.error(format!("`{key}` needs at least one value")));
            } else if all.axes.iter().any(|(known, _)| *known == key) {
                return Err(list.error(format!("`{key}` is varied for all scenes already")));
            }
            all.axes.push((key, list.items().to_vec()));
            if all.count() > MAX_CONDITIONS {
                let cause = format!("here a scene passes the limit of {MAX_CONDITIONS} conditions");
                return Err(list.error(cause));
            }
        }
        Ok(all)
    }

    pub fn count(&self) -> usize {
        self.axes.iter().map(|(_, values)| values.len()).product()
    }

    /// Every combination, with the last key changing fastest. If nothing is varied there is one,
    /// which changes nothing.
    pub fn conditions(&self) -> Vec<Condition> {
        let condition = |index: usize| {
            let mut stride = self.count();
            let changes = self.axes.iter().map(|(key, values)| {
                stride /= values.len();
                (key.clone(), values[index / stride % values.len()].clone())
            });
            Condition { changes: changes.collect() }
        };
        (0..self.count()).map(condition).collect()
    }
}

impl Condition {
    /// The scene under this condition.
    pub fn apply(&self, scene: &SceneDescription) -> Result<SceneDescription> {
        let mut changed = scene.clone();
        self.changes.iter().try_for_each(|(key, value)| changed.set(key, value))?;
        Ok(changed)
    }

    pub fn values(&self) -> ConditionValues {
        ConditionValues(
            self.changes.iter().map(|(key, value)| (key.clone(), json(value))).collect(),
        )
    }

    pub fn label(&self) -> String {
        self.values().to_string()
    }
}

fn json(node: &Node) -> Value {
    if let Ok(entries) = node.entries() {
        entries.iter().map(|entry| (entry.key().to_owned(), json(entry))).collect()
    } else if node.is_list() {
        node.items().iter().map(json).collect()
    } else if let Ok(number) = node.number(f64::MIN..=f64::MAX) {
        let is_whole = number.fract() == 0.0 && number.abs() < 1e15;
        if is_whole { (number as i64).into() } else { number.into() }
    } else {
        node.flag().map_or_else(|_| node.literal().into(), Value::from)
    }
}
