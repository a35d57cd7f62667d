//! The migration of a results.json of version 1, which has two layouts. The older is from before
//! studies had conditions and a judge, and is first brought to the newer.

use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Result, Value, json};

use super::conditions::ConditionValues;
use super::errors::{BoundedError, CellErrors};
use super::judge::Judge;
use super::model::{Best, Curve, SafeRange, SafeThreshold, Threshold, WorstCase};
use super::verdict::{BackgroundEffect, ClaimOutcome, SecondOpinion, Verdict};
use crate::diff::metrics::Band;

const GUESSED_DIFFUSE: &str = "lambert";

/// The rivals that `sweep --shader` had in version 1.
const RIVALS: [&str; 4] = ["ggx-correlated", "ggx-hammon", "ggx-fast", "ggx-lean"];

/// A verdict on a scene as its file gives it.
#[derive(Deserialize)]
struct GivenVerdict {
    outcome: ClaimOutcome,
    reason: String,
    worst: Option<Best>,
    shared_by_control: bool,
    background: Option<BackgroundEffect>,
}

/// Brings a sweep's file to the current version, and gives a warning for each guess.
pub fn migrate(file: &mut Value) -> Result<Vec<String>> {
    if file["version"] != 1 {
        return Ok(Vec::new());
    }
    let mut guesses = if file.get("judge").is_none() { add_conditions(file)? } else { Vec::new() };
    guesses.extend(doubts(file));
    for scene in items(file, "scenes") {
        let mut verdict = scene["safe_verdict"].clone();
        ["worst", "safe"]
            .into_iter()
            .for_each(|key| verdict.get_mut(key).into_iter().for_each(name_condition));
        replace(scene, json!({ "verdict": verdict, "ranges": {} }));
        for model in items(scene, "models") {
            ["safe", "worst"]
                .into_iter()
                .for_each(|key| items(model, key).for_each(name_condition));
        }
    }
    let outcome = file["safe_outcome"].clone();
    let changed = json!({
        "version": 2,
        "outcome": outcome,
        "trial": false,
        "published": [],
        "published_thresholds": [],
    });
    replace(file, changed);
    Ok(guesses)
}

/// Version 1 costed one light without the pixel's share, and judged each material over the whole frame.
pub fn migrate_asset(file: &mut Value) -> Vec<String> {
    if file["version"] != 1 {
        return Vec::new();
    }
    replace(file, json!({ "version": 2, "trial": false, "light_count": 1 }));
    let doubt = "an earlier release made these choices over the whole frame, so they may not hold \
                 close up; run `sweep --asset` again";
    vec![doubt.to_owned()]
}

/// Version 1 recorded neither `--quick` nor `--shader`, but each left a shape of its own.
fn doubts(file: &Value) -> Vec<String> {
    let scenes = file["scenes"].as_array().map_or(&[][..], Vec::as_slice);
    let is_quick = file["study"]["search_n"] == false
        && scenes.iter().all(|scene| scene["size"] == json!([64, 64]))
        && scenes.iter().any(|scene| scene["samples"] == 4);
    let models = &file["scenes"][0]["models"];
    let is_of_a_shader = file["shaders"].is_array()
        && file["study"]["reference"] == "ggx"
        && (1..).zip(RIVALS).all(|(index, name)| models[index]["name"] == name);
    let doubts = [
        (is_quick, "this sweep has the settings of `--quick`, which cannot tell what is safe"),
        (is_of_a_shader, "this sweep did not compare the rivals with your shader"),
    ];
    doubts
        .into_iter()
        .filter(|doubt| doubt.0)
        .map(|doubt| format!("{}; run it again", doubt.1))
        .collect()
}

/// Its keys and values stand for the words that version 1 did not have.
fn name_condition(owner: &mut Value) {
    let values = ConditionValues::deserialize(&owner["condition"]).unwrap_or_default();
    replace(owner, json!({ "condition_name": values.to_string() }));
}

/// Such a sweep measured each scene as its file gives it, by NMSE. That scene is then the only
/// condition, so its errors are the worst cases and its thresholds are the safe ones.
fn add_conditions(file: &mut Value) -> Result<Vec<String>> {
    let outcomes = items(file, "scenes").map(migrate_scene).collect::<Result<Vec<_>>>()?;
    let added = json!({
        "judge": Judge::Nmse,
        "limits": Band::LIMITED.map(Band::limit),
        "safe_outcome": outcomes.into_iter().max().unwrap_or(ClaimOutcome::Inconclusive),
    });
    replace(file, added);
    Ok(vec![format!("this sweep did not record its diffuse model; `{GUESSED_DIFFUSE}` is a guess")])
}

/// Gives the outcome of the scene's safe verdict.
fn migrate_scene(scene: &mut Value) -> Result<ClaimOutcome> {
    items(scene, "models").try_for_each(migrate_model)?;
    let GivenVerdict { outcome, reason, worst, shared_by_control, background } =
        with_n_free(scene, "searched_verdict", "verdict")?;
    let worst = worst.as_ref().map(worst_case);
    let added = json!({
        "diffuse": GUESSED_DIFFUSE,
        // Only lamps light a scene of the published protocol. Of another, no lamp is known.
        "has_lamp": scene["protocol"] == "published",
        "conditions": [ConditionValues::default()],
        "safe_verdict": Verdict { outcome, reason, worst, safe: None, shared_by_control, background },
        "second_opinion": SecondOpinion::default(),
    });
    replace(scene, added);
    Ok(outcome)
}

fn migrate_model(model: &mut Value) -> Result<()> {
    let curve: Curve = with_n_free(model, "searched", "grid")?;
    let safe = curve.thresholds.each_ref().map(|threshold| safe_threshold(threshold, &curve.best));
    let worst: Vec<_> = curve.best.iter().map(worst_case).collect();
    replace(model, json!({ "safe": safe, "worst": worst }));
    Ok(())
}

fn safe_threshold(threshold: &Threshold, levels: &[Best]) -> SafeThreshold {
    let end = threshold.up_to;
    let range = SafeRange {
        alpha: end.map(|level| level.alpha),
        value: end.map(|level| level.value),
        n: levels.iter().find(|best| Some(best.level) == end).and_then(|best| best.n),
        condition: ConditionValues::default(),
        condition_name: String::new(),
        open: threshold.possibly_up_to != end,
    };
    SafeThreshold { band: threshold.band, range, shared_by_control: threshold.shared_by_control }
}

fn worst_case(best: &Best) -> WorstCase {
    WorstCase {
        level: best.level,
        n: best.n,
        errors: CellErrors::new(best.estimate, None),
        condition: ConditionValues::default(),
        condition_name: String::new(),
        condition_index: 0,
        error: BoundedError::default(),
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

/// What is no object is left for the reader to refuse.
fn replace(owner: &mut Value, fields: Value) {
    if let (Value::Object(owner), Value::Object(fields)) = (owner, fields) {
        owner.extend(fields);
    }
}
