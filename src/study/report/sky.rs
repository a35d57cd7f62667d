//! What a study says of the models that look up a sky.

use serde::Serialize;

use crate::base::text;
use crate::brdf::models::real_time::{MIRROR_LOOKUP, Prefilter, SPLIT_SUM};
use crate::brdf::{Model, Role};
use crate::diff::metrics::Band;
use crate::study::results::{Judge, NmseEstimate, Results, SceneResult};

/// A map counts as going as far as the exact prefilter if it reaches this share of its roughness.
const AS_FAR: f64 = 0.9;

fn scenes(results: &Results) -> impl Iterator<Item = &SceneResult> {
    results.scenes.iter().filter(|scene| !scene.sky.is_empty())
}

/// A model's lowest safe threshold under a sky. The outer `None` is a model that the study lacks.
fn safe_end(results: &Results, model: &str, band: Band) -> Option<Option<f64>> {
    let own = scenes(results).flat_map(|scene| &scene.models).filter(|own| own.name == model);
    own.map(|own| own.safe[band as usize].range.value).reduce(|a, b| if b < a { b } else { a })
}

/// The size and the levels of the smallest map that is safe nearly up to `end`, and its own threshold.
fn smallest_map(results: &Results, band: Band, end: f64) -> Option<Option<((usize, usize), f64)>> {
    let design = &results.study;
    let maps = results.scenes[0].models.iter().filter(|own| own.name.starts_with(SPLIT_SUM));
    let maps = Vec::from_iter(maps.filter_map(|own| {
        let prefilter = Model::named(&own.name, Role::Specular).ok()?.split_sum()?.prefilter;
        let Prefilter::Map(layout) = prefilter else { return None };
        Some((layout.size.zip(layout.levels)?, safe_end(results, &own.name, band)?))
    }));
    let enough = maps.iter().filter_map(|&(map, own)| Some((map, own?)));
    let enough = enough.filter(|own| design.quantity_at(own.1) >= AS_FAR * design.quantity_at(end));
    (!maps.is_empty()).then(|| enough.min_by_key(|own| own.0))
}

fn enough(results: &Results, band: Band, heading: &str) -> Option<String> {
    let design = &results.study;
    let ways = [(MIRROR_LOOKUP, "one mirror lookup"), (SPLIT_SUM, "a prefiltered map")];
    let clauses = Vec::from_iter(ways.into_iter().filter_map(|(model, words)| {
        Some(match safe_end(results, model, band)? {
            Some(end) => {
                format!("{words} is enough up to {}", design.named(&design.safe_label(end)))
            }
            None => format!("{words} is not known to be enough at any {}", design.quantity()),
        })
    }));
    let ideal = safe_end(results, SPLIT_SUM, band).flatten();
    let map = match ideal.and_then(|end| smallest_map(results, band, end)) {
        Some(Some(((size, levels), end))) => format!(
            " The smallest that goes about as far has {size} texels a side and {levels} level{}: up to {}.",
            if levels == 1 { "" } else { "s" },
            design.safe_label(end)
        ),
        Some(None) => " None of the study's maps goes as far.".to_owned(),
        None => String::new(),
    };
    (!clauses.is_empty())
        .then(|| format!("Under a sky, for {heading}, {}.{map}", clauses.join(", and ")))
}

fn figure(estimate: &NmseEstimate) -> String {
    match estimate.nmse_low > 0.0 || estimate.nmse_high == 0.0 {
        true => Judge::Nmse.format(estimate.nmse),
        false => format!("<{}", Judge::Nmse.format(estimate.nmse_high)),
    }
}

/// How far each way of lighting is enough, and how the error divides.
pub fn sentences(results: &Results) -> Vec<String> {
    let design = &results.study;
    let cases = scenes(results).flat_map(|scene| scene.sky.iter().map(move |own| (scene, own)));
    let worst = cases.max_by(|a, b| a.1.shadows.nmse.total_cmp(&b.1.shadows.nmse));
    let Some((scene, worst)) = worst.filter(|_| !results.trial) else { return Vec::new() };
    let mut lines = Vec::from_iter(enough(results, Band::None, "no visible difference"));
    lines.extend(enough(results, Band::Noticeable, "nothing substantial"));
    let lookups = worst.lookups.iter().map(|own| own.estimate.nmse.max(0.0));
    let mut range = [lookups.clone().reduce(f64::min), lookups.reduce(f64::max)]
        .map(|own| Judge::Nmse.format(own.unwrap_or_default()))
        .to_vec();
    range.dedup();
    let lack = "An engine's sky has no shadows and no reflections of the scene";
    lines.push(match worst.shadows.nmse_low > 0.0 {
        true => format!(
            "{lack}. That alone is an NMSE of {} in `{}` at {}, where the lookup alone is {}.",
            figure(&worst.shadows),
            scene.name,
            design.named(&design.label(worst.level.value)),
            range.join(" to ")
        ),
        false => format!(
            "{lack}. No error from that shows in {}.",
            text::listed(&Vec::from_iter(scenes(results).map(|own| format!("`{}`", own.name))))
        ),
    });
    lines
}

#[derive(Serialize)]
pub struct SkyTable {
    scene: String,
    /// The levels from smooth to rough, then the shadows' part, and then each lookup's.
    rows: Vec<Vec<String>>,
}

pub fn tables(results: &Results) -> Vec<SkyTable> {
    let design = &results.study;
    let table = |scene: &SceneResult| {
        let names = [design.quantity(), "no shadows"].into_iter();
        let names = names.chain(scene.sky[0].lookups.iter().map(|own| own.model.as_str()));
        let mut rows = Vec::from_iter(names.map(|name| vec![name.to_owned()]));
        for own in scene.sky.iter().rev() {
            let cells = [design.label(own.level.value), figure(&own.shadows)].into_iter();
            let cells = cells.chain(own.lookups.iter().map(|own| figure(&own.estimate)));
            rows.iter_mut().zip(cells).for_each(|(row, cell)| row.push(cell));
        }
        SkyTable { scene: scene.name.clone(), rows }
    };
    scenes(results).map(table).collect()
}

impl SkyTable {
    pub fn lines(&self) -> Vec<String> {
        let width = self.rows.iter().map(|row| row[0].len()).max().unwrap_or(0);
        let line = |row: &Vec<String>| {
            let cells: String = row[1..].iter().map(|cell| format!(" {cell:<8}")).collect();
            format!("  {:<width$} {}", row[0], cells.trim_end())
        };
        let title = format!(
            "The sky in `{}`: the NMSE of having no shadows, and of each lookup alone:",
            self.scene
        );
        [title].into_iter().chain(self.rows.iter().map(line)).collect()
    }
}
