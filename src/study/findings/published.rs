//! The paper's Tables 6 and 7, regenerated from a scene's grid.

use crate::brdf::AlphaG;
use crate::diff::metrics::Band;
use crate::papers::published;
use crate::study::plan::Study;
use crate::study::results::{
    Compare, Judge, Level, Protocol, PublishedCell, PublishedThreshold, SceneResult,
};
use crate::study::search::Measurements;

/// The cells that the study shares with the paper, in the scene that it names or else in its first
/// under the paper's protocol. There are none unless it has the paper's reference and exponents.
pub fn cells(
    study: &Study,
    scenes: &[SceneResult],
    measurements: &[Vec<Measurements>],
) -> Vec<PublishedCell> {
    let (design, exponents) = (&study.design, published::EXPONENTS.map(f64::from));
    let is_comparable = design.reference == "ggx"
        && design.sweeps_roughness()
        && design.compare == Compare::Display
        && exponents.iter().all(|n| design.n.contains(n));
    let serves = |scene: &SceneResult| {
        let is_named = study.published_scene.as_ref().is_none_or(|name| *name == scene.name);
        is_comparable
            && is_named
            && scene.protocol == Protocol::Published
            && scene.models[0].grid.is_some()
    };
    let Some((scene, measured)) = scenes.iter().zip(measurements).find(|own| serves(own.0)) else {
        return Vec::new();
    };
    let cell = |model: &str, (alpha_g, paper): (f64, f64)| {
        let given = &measured.iter().find(|own| own.model == model)?.given;
        let level = given.iter().find(|level| (level.value / alpha_g - 1.0).abs() < 1e-9)?;
        let errors =
            level.probes.iter().filter_map(|own| Some((own.n?, own.bound(Judge::Nmse).value)));
        let (n, ours) =
            errors.filter(|own| exponents.contains(&own.0)).min_by(|a, b| a.1.total_cmp(&b.1))?;
        Some(PublishedCell {
            model: model.to_owned(),
            alpha_g: AlphaG(alpha_g),
            paper,
            ours,
            n,
            scene: scene.name.clone(),
        })
    };
    let of_model =
        |model| published::curve(model).into_iter().filter_map(move |own| cell(model, own));
    published::models().flat_map(of_model).collect()
}

/// `cells` has each model's together, from rough to smooth.
pub fn thresholds(cells: &[PublishedCell]) -> Vec<PublishedThreshold> {
    let of_model = |levels: &[PublishedCell]| {
        Band::LIMITED.map(|band| {
            let end = |error: fn(&PublishedCell) -> f64| {
                let passing = levels.iter().rev().take_while(|cell| band.admits(error(cell)));
                passing.last().map(|cell| Level::from(cell.alpha_g).alpha)
            };
            let model = levels[0].model.clone();
            PublishedThreshold {
                model,
                band,
                paper: end(|cell| cell.paper),
                ours: end(|cell| cell.ours),
            }
        })
    };
    cells.chunk_by(|a, b| a.model == b.model).flat_map(of_model).collect()
}
