//! `specular = "auto"`: the keys of a material that ask for the adaptive selection.

use super::cost::LIGHT_COUNTS;
use super::measured::{BANDS, MeasuredSweep};
use super::query::{MEASURED_KEYS, MaterialQuery, RULES, Rule};
use crate::base::{Monitor, Node, Result};
use crate::material::AUTO;
use crate::material::parameters::{F0, KD, Parameter};
use crate::papers::rule::{GOALS, KINDS, Selection};
use crate::scene::UnchosenMaterial;
use crate::study::results::SURFACES;

/// The [`Selector`](crate::scene::Selector) of every scene. The selection's warnings are shown.
pub fn select(unchosen: UnchosenMaterial, monitor: &dyn Monitor) -> Result<Selection> {
    let UnchosenMaterial { material, alpha_g, n, formulas } = unchosen;
    let (table, specular) = (&material.values, &material.specular);
    let limit = |key, most| table.optional(key, |node| node.number(0.0..=most));
    let colour = |row: &Parameter| table.optional(row.key, |node| Ok(row.read(node)?.to_array()));
    let query = MaterialQuery {
        rule: table.optional("rule", |node| node.choice(&RULES))?,
        has_own_sweep: table.get("from").is_some(),
        kind: table.optional("kind", |node| node.choice(&KINDS))?,
        goal: table.optional("goal", |node| node.choice(&GOALS))?,
        alpha_g,
        n,
        anisotropic: table.get("anisotropic").is_some(),
        kd: colour(&KD)?,
        f0: colour(&F0)?,
        max_relative_percent: limit("max_relative", 100.0)?,
        max_absolute: limit("max_absolute", 1.0)?,
        ..MaterialQuery::default()
    };
    let undescribed = || specular.error(format!("`{AUTO}` needs `alpha`, `alpha_g` or `n`"));
    query.request().roughness().ok_or_else(undescribed)?;
    let stray = MEASURED_KEYS.iter().find_map(|key| table.get(key));
    if let Some(key) = stray.filter(|_| query.rule() == Rule::Paper) {
        return Err(key.error(format!("`{}` does not go with the paper's rule", key.key())));
    }
    let (selection, _) =
        query.select(&|| sweep(table), formulas, &|cause| specular.error(cause))?;
    for warning in &selection.warnings {
        monitor.warn(&specular.error(warning).to_string());
    }
    Ok(selection)
}

fn sweep(table: &Node) -> Result<MeasuredSweep> {
    let file = table.optional("from", Node::asset)?;
    let mut sweep = MeasuredSweep::read(file.as_ref().map(|own| &*own.path))?;
    sweep.band = table.optional("band", |node| node.choice(&BANDS))?.unwrap_or(sweep.band);
    let lights = table.optional("light_count", |node| node.whole(LIGHT_COUNTS))?;
    sweep.basis.lights = lights.map_or(sweep.basis.lights, |count| count as u32);
    let surface = table.optional("surface", |node| node.choice(&SURFACES))?;
    let place = table.get("scene").or(table.get("surface")).unwrap_or(table);
    sweep
        .narrow(table.optional("scene", Node::text)?, surface)
        .map_err(|cause| place.error(cause))?;
    Ok(sweep)
}
