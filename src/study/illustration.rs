//! A few of a scene's comparisons as pictures.

use std::collections::BTreeMap;

use super::curve::{Best, CONTROL, ModelResult};
use super::results::SceneResult;
use super::subject::Subject;
use crate::base::Monitor;
use crate::picture::Displayed;
use crate::render::{RenderJob, Renderer};
use crate::scene::{Material, Settings};

/// Larger scenes are drawn smaller, to keep the report light.
const LONGEST_SIDE: usize = 512;

pub struct Illustration {
    pub model: String,
    pub best: Best,
    pub reference: Displayed,
    pub substitute: Displayed,
}

/// The claimed model at a rough level, at the claim's roughest and at the one that decides it; then
/// the best of all models at the claim's roughest.
fn choose<'a>(subject: &Subject, result: &'a SceneResult) -> Vec<(&'a ModelResult, usize, Best)> {
    let design = &subject.study.design;
    let levels: Vec<_> = (0..design.values.len()).map(|level| subject.level(level)).collect();
    let first_where = |test: &dyn Fn(usize) -> bool| {
        (0..levels.len()).find(|&i| test(i)).unwrap_or(levels.len() - 1)
    };
    let rough = first_where(&|i| {
        if design.sweeps_roughness() { levels[i].value <= 0.1 } else { 2 * i >= levels.len() }
    });
    let boundary = first_where(&|i| design.claim.covers(levels[i]));
    let decisive =
        first_where(&|i| result.verdict.worst.is_some_and(|worst| worst.level == levels[i]));

    let claimed = result
        .models
        .iter()
        .find(|model| model.name == design.claim.model)
        .unwrap_or(&result.models[0]);
    let mut chosen: Vec<_> =
        [rough, boundary, decisive].map(|level| (claimed, level, claimed.grid.best[level])).into();
    chosen.sort_by_key(|choice| choice.1);
    chosen.dedup_by_key(|choice| choice.1);
    let nmse = |model: &&ModelResult| model.searched_or_grid().best[boundary].estimate.nmse;
    let winner = result
        .models
        .iter()
        .filter(|model| model.name != CONTROL)
        .min_by(|a, b| nmse(a).total_cmp(&nmse(b)));
    let winner = winner.map(|model| (model, boundary, model.searched_or_grid().best[boundary]));
    chosen.extend(winner.filter(|(model, _, best)| {
        model.name != claimed.name || best.n != claimed.grid.best[boundary].n
    }));
    chosen
}

pub(super) fn draw(
    subject: &Subject,
    result: &SceneResult,
    monitor: &dyn Monitor,
) -> Vec<Illustration> {
    let Settings { width, height, samples, .. } = subject.settings;
    let shrink = width.max(height).div_ceil(LONGEST_SIDE);
    let (width, height) = (width.div_ceil(shrink), height.div_ceil(shrink));
    let samples = (8 * samples).min(256).min(subject.study.max_samples.unwrap_or(u32::MAX));
    let settings = Settings { width, height, samples, ..subject.settings };
    let renderer = Renderer::new(&subject.scene);
    let render = |material: Material| {
        monitor.begin(&format!("{}: pictures", result.name), settings.pixels() as u64);
        let materials = subject.materials(material);
        RenderJob { renderer: &renderer, settings, materials: &materials }
            .render(monitor)
            .picture
            .display()
    };

    let mut references = BTreeMap::new();
    let illustrate = |(result, level, best): (&ModelResult, usize, Best)| {
        let model = subject.study.models.iter().find(|model| model.name() == result.name)?;
        Some(Illustration {
            model: result.name.clone(),
            best,
            reference: references
                .entry(level)
                .or_insert_with(|| render(subject.reference(level)))
                .clone(),
            substitute: render(subject.variant(model, level, best.n)),
        })
    };
    choose(subject, result).into_iter().filter_map(illustrate).collect()
}
