//! The migration of a results.json from before studies had conditions and a judge.
//!
//! Such a sweep measured each scene as its file gives it, by NMSE. That scene is then the only
//! condition, so its errors are the worst cases and its thresholds are the safe ones.

use serde::de::DeserializeOwned;
use serde_json::{Result, Value, json};

use super::conditions::ConditionValues;
use super::errors::{BoundedError, CellErrors};
use super::judge::Judge;
use super::model::{Best, Curve, SafeRange, SafeThreshold, Threshold, WorstCase};
use super::verdict::{ClaimOutcome, SafeVerdict, SecondOpinion, Verdict};
use crate::diff::metrics::Band;

const GUESSED_DIFFUSE: &str = "lambert";

/// Adds the fields that the file lacks, and gives a warning for each guess. Both layouts say that
/// they are version 1, so the older is known by its having no judge.
pub fn migrate(file: &mut Value) -> Result<Vec<String>> {
    if file.get("judge").is_some() {
        return Ok(Vec::new());
    }
    let outcomes = items(file, "scenes").map(migrate_scene).collect::<Result<Vec<_>>>()?;
    let added = json!({
        "judge": Judge::Nmse,
        "limits": Band::LIMITED.map(Band::limit),
        "safe_outcome": outcomes.into_iter().max().unwrap_or(ClaimOutcome::Inconclusive),
    });
    add(file, added);
    Ok(vec![format!("this sweep did not record its diffuse model; `{GUESSED_DIFFUSE}` is a guess")])
}

/// Gives the outcome of the scene's safe verdict.
fn migrate_scene(scene: &mut Value) -> Result<ClaimOutcome> {
    items(scene, "models").try_for_each(migrate_model)?;
    let Verdict { outcome, reason, worst, shared_by_control, background } =
        with_n_free(scene, "searched_verdict", "verdict")?;
    let worst = worst.as_ref().map(worst_case);
    let added = json!({
        "diffuse": GUESSED_DIFFUSE,
        // Only lamps light a scene of the published protocol. Of another, no lamp is known.
        "has_lamp": scene["protocol"] == "published",
        "conditions": [ConditionValues::default()],
        "safe_verdict": SafeVerdict { outcome, reason, worst, safe: None, shared_by_control, background },
        "second_opinion": SecondOpinion::default(),
    });
    add(scene, added);
    Ok(outcome)
}

fn migrate_model(model: &mut Value) -> Result<()> {
    let curve: Curve = with_n_free(model, "searched", "grid")?;
    let safe = curve.thresholds.each_ref().map(|threshold| safe_threshold(threshold, &curve.best));
    let worst: Vec<_> = curve.best.iter().map(worst_case).collect();
    add(model, json!({ "safe": safe, "worst": worst }));
    Ok(())
}

fn safe_threshold(threshold: &Threshold, levels: &[Best]) -> SafeThreshold {
    let end = threshold.up_to;
    let range = SafeRange {
        alpha: end.map(|level| level.alpha),
        value: end.map(|level| level.value),
        n: levels.iter().find(|best| Some(best.level) == end).and_then(|best| best.n),
        condition: ConditionValues::default(),
        open: threshold.possibly_up_to != end,
    };
    SafeThreshold { band: threshold.band, range, shared_by_control: threshold.shared_by_control }
}

fn worst_case(best: &Best) -> WorstCase {
    WorstCase {
        level: best.level,
        n: best.n,
        errors: CellErrors { estimate: best.estimate, flip: None },
        condition: ConditionValues::default(),
        condition_index: 0,
        error: BoundedError::default(),
        between: false,
    }
}

/// The field that holds the result of the search over n, or else the one for the grid.
fn with_n_free<T: DeserializeOwned>(owner: &Value, searched: &str, grid: &str) -> Result<T> {
    let key = if owner[searched].is_null() { grid } else { searched };
    serde_json::from_value(owner[key].clone())
}

/// The items of a list. What is no list is left for the reader to refuse.
fn items<'a>(owner: &'a mut Value, key: &str) -> std::slice::IterMut<'a, Value> {
    owner.get_mut(key).and_then(Value::as_array_mut).map(|list| list.iter_mut()).unwrap_or_default()
}

/// Keeps any field that `owner` has already.
fn add(owner: &mut Value, fields: Value) {
    if let (Value::Object(owner), Value::Object(fields)) = (owner, fields) {
        for (key, value) in fields {
            owner.entry(key).or_insert(value);
        }
    }
}
