//! The diffuse model of a selection by a sweep, which is the one that the sweep ran with.

use crate::brdf::Model;
use crate::study::results::SceneResult;

/// Stands in where the measured model cannot be kept.
const PLAINEST: &str = "lambert";

/// The model, and a warning if it is not what every scene with a diffuse term had. `wants_one` says
/// that the material has a diffuse colour.
pub fn measured(scenes: &[SceneResult], wants_one: bool) -> (&'static str, Option<String>) {
    let stand_in =
        |cause: &str| (PLAINEST, Some(format!("{cause}, so `{PLAINEST}` is not measured")));
    let mut names: Vec<_> = scenes.iter().map(|scene| scene.diffuse.as_str()).collect();
    names.retain(|name| *name != "none");
    let Some(first) = names.first() else {
        return if wants_one {
            stand_in("the sweep's material has no diffuse term")
        } else {
            ("none", None)
        };
    };
    let Some(model) = Model::catalogue().iter().find(|model| model.name() == *first) else {
        return stand_in(&format!("the sweep's diffuse model `{first}` is a scene's own"));
    };
    let other = names.iter().find(|name| *name != first);
    let warning = other.map(|other| {
        format!("the scenes' diffuse models differ: this is `{first}`, and --scene picks `{other}`")
    });
    (model.name(), warning)
}
