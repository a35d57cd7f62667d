//! A study's `vary`: the lights, views and other settings under which a substitute must also pass.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::ranges::{self, KeyRange};
use crate::base::{Change, Node, Result};
use crate::scene::SceneDescription;
use crate::study::results::ConditionValues;

/// Conditions for one scene.
const MAX_CONDITIONS: usize = 4096;

/// Numbers that are searched in one scene, and the listed conditions in each of which they are.
const MAX_DIMENSIONS: usize = 16;
const MAX_SEARCHED_CONDITIONS: usize = 64;

/// Dotted keys of a scene file, each with the values that it takes.
#[derive(Clone, Default)]
pub struct Vary {
    pub axes: Vec<(String, Vec<Node>)>,
    pub ranges: Vec<KeyRange>,
}

/// How a search names a condition. The default is the scene as its file gives it.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct ConditionId {
    /// An index among [`Vary::conditions`].
    pub listed: Option<usize>,
    /// Within the ranges.
    pub place: Vec<u16>,
    /// The comparison is with the model that the study replaces, and not with its reference.
    pub against_replaced: bool,
    /// It is measured in a small image, which guides a climb and decides nothing.
    pub is_coarse: bool,
}

/// What a model is compared with.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Against {
    Reference,
    /// The model that the study replaces.
    Replaced,
    /// The reference, under a sky that nothing blocks.
    Unshadowed,
}

impl ConditionId {
    pub fn against(&self) -> Against {
        if self.against_replaced { Against::Replaced } else { Against::Reference }
    }

    pub fn coarse(&self) -> Self {
        Self { is_coarse: true, ..self.clone() }
    }

    pub fn fine(&self) -> Self {
        Self { is_coarse: false, ..self.clone() }
    }

    /// The same without what makes no difference to the scene.
    pub fn of_scene(&self) -> Self {
        Self { against_replaced: false, ..self.clone() }
    }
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
        for (key, list) in with_ranges_whole(owner.changes("vary")?)? {
            let mut known =
                all.axes.iter().map(|axis| &axis.0).chain(all.ranges.iter().map(|own| &own.key));
            if list.items().is_empty() {
                return Err(list.error(format!("`{key}` needs at least one value")));
            } else if known.any(|known| *known == key) {
                return Err(list.error(format!("`{key}` is varied for all scenes already")));
            } else if KeyRange::is_given_by(&list) {
                let range = KeyRange::new(&key, &list)?;
                match range.dimensions() {
                    0 => all.axes.push((key, vec![range.at(&mut std::iter::empty())])),
                    _ => all.ranges.push(range),
                }
            } else {
                all.axes.push((key, list.items().to_vec()));
            }
            let most = if all.ranges.is_empty() { MAX_CONDITIONS } else { MAX_SEARCHED_CONDITIONS };
            if all.count() > most {
                let kind = if all.ranges.is_empty() { "" } else { " with ranges" };
                return Err(
                    list.error(format!("here a scene{kind} passes the limit of {most} conditions"))
                );
            } else if all.dimensions() > MAX_DIMENSIONS {
                return Err(list.error(format!(
                    "here a scene's ranges pass the limit of {MAX_DIMENSIONS} numbers"
                )));
            }
        }
        Ok(all)
    }

    pub fn is_empty(&self) -> bool {
        self.axes.is_empty() && self.ranges.is_empty()
    }

    pub fn dimensions(&self) -> usize {
        self.ranges.iter().map(KeyRange::dimensions).sum()
    }

    /// A listed condition, at a place within the ranges.
    pub fn placed(&self, listed: &Condition, place: &[u16]) -> Condition {
        let mut place = place.iter().copied();
        let ranged = self.ranges.iter().map(|range| (range.key.clone(), range.at(&mut place)));
        Condition { changes: listed.changes.iter().cloned().chain(ranged).collect() }
    }

    pub fn range_values(&self) -> ConditionValues {
        ConditionValues(self.ranges.iter().map(|own| (own.key.clone(), json(&own.node))).collect())
    }

    pub fn count(&self) -> usize {
        self.axes.iter().map(|(_, values)| values.len()).product()
    }

    /// Every combination of the lists, with the last key changing fastest. If nothing is varied there is one,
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

/// After a key with no quotes, a range's table has been taken for more of the key.
fn with_ranges_whole(changes: Vec<(String, Node)>) -> Result<Vec<(String, Node)>> {
    let mut whole: Vec<(String, Node)> = Vec::new();
    for (path, node) in changes {
        let Some((key, end)) = path.rsplit_once('.').filter(|own| ranges::KEYS.contains(&own.1))
        else {
            whole.push((path, node));
            continue;
        };
        let place =
            whole.iter().position(|own| own.0 == key && own.1.is_table()).unwrap_or_else(|| {
                whole.push((key.to_owned(), Node::table(key, node.origin())));
                whole.len() - 1
            });
        whole[place].1.edit(end, Change::Set(&node))?;
    }
    Ok(whole)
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
