//! `specular = "auto"`: the keys of a material that ask for the adaptive selection.

use super::measured::{BANDS, DEFAULT_BAND, MeasuredSweep};
use super::query::MaterialQuery;
use crate::base::{Monitor, Node, Result};
use crate::brdf::Model;
use crate::material::AUTO;
use crate::material::parameters::{F0, KD, Parameter};
use crate::papers::rule::{GOALS, KINDS, Selection};
use crate::scene::UnchosenMaterial;

/// The [`Selector`](crate::scene::Selector) of every scene. The selection's warnings are shown.
pub fn select(unchosen: UnchosenMaterial, monitor: &dyn Monitor) -> Result<Selection> {
    let UnchosenMaterial { material, alpha_g, n, formulas } = unchosen;
    let (table, specular) = (&material.values, &material.specular);
    let limit = |key, most| table.optional(key, |node| node.number(0.0..=most));
    let colour = |row: &Parameter| table.optional(row.key, |node| Ok(row.read(node)?.to_array()));
    let query = MaterialQuery {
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
    let stray = |keys: [&str; 2], relation: &str| match keys.iter().find_map(|key| table.get(key)) {
        Some(key) => Err(key.error(format!("`{}` {relation} `from`", key.key()))),
        None => Ok(()),
    };
    let selection = match table.get("from") {
        Some(from) => {
            stray(["max_relative", "max_absolute"], "does not go with")?;
            by_sweep(table, from, &query, formulas)?
        }
        None => {
            stray(["band", "scene"], "needs")?;
            query.request().select().ok_or_else(undescribed)?
        }
    };
    for warning in &selection.warnings {
        monitor.warn(&specular.error(warning).to_string());
    }
    Ok(selection)
}

fn by_sweep(
    table: &Node,
    from: &Node,
    query: &MaterialQuery,
    formulas: &[Model],
) -> Result<Selection> {
    let material = query.for_sweep().map_err(|cause| from.error(cause))?;
    let band = table.optional("band", |node| node.choice(&BANDS))?.unwrap_or(DEFAULT_BAND);
    let sweep =
        MeasuredSweep::read(&from.asset()?.path, table.optional("scene", Node::text)?, band)?;
    Ok(Selection { f0: query.f0, ..sweep.select(material, formulas).0 })
}
