//! A study's `vary`: the lights, views and other settings under which a substitute must also pass.

use std::fmt::{self, Display};

use serde::Serialize;
use serde_json::Value;

use crate::base::{Node, Result};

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

/// A condition as the results record it. It is empty for the scene as its file gives it.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct ConditionValues(pub serde_json::Map<String, Value>);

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
    /// The scene's tree under this condition.
    pub fn apply(&self, scene: &Node) -> Result<Node> {
        let mut tree = scene.clone();
        self.changes.iter().try_for_each(|(key, value)| tree.set(key, value))?;
        Ok(tree)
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

impl ConditionValues {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The value of a key, as TOML writes it.
    pub fn text_of(&self, key: &str) -> Option<String> {
        self.0.get(key).map(toml_text)
    }
}

fn toml_text(value: &Value) -> String {
    match value {
        Value::Array(items) => {
            format!("[{}]", Vec::from_iter(items.iter().map(toml_text)).join(", "))
        }
        Value::Object(table) => format!("{{ {} }}", ConditionValues(table.clone())),
        scalar => scalar.to_string(),
    }
}

/// As in `lights.0.irradiance = 10, lights.0.toward = [0, 1, 1]`.
impl Display for ConditionValues {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let each = self.0.iter().map(|(key, value)| format!("{key} = {}", toml_text(value)));
        f.write_str(&Vec::from_iter(each).join(", "))
    }
}
