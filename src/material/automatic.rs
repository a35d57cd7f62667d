//! `specular = "auto"`: the keys of a material that ask for the adaptive selection.

use super::{AUTO, values};
use crate::advice::measured::{BANDS, DEFAULT_BAND, MeasuredSweep};
use crate::advice::query::MaterialQuery;
use crate::base::{Monitor, Node, Result};
use crate::brdf::{AlphaG, Model};
use crate::papers::rule::{GOALS, KINDS, Selection};

pub const KEYS: &[&str] =
    &["goal", "kind", "max_relative", "max_absolute", "from", "band", "scene"];

pub fn is_auto(node: &Node) -> bool {
    node.text().is_ok_and(|name| name.eq_ignore_ascii_case(AUTO))
}

/// `None` for a material that names its own specular model. The selection's warnings are shown.
pub fn select(
    table: &Node,
    (alpha_g, n): (Option<AlphaG>, Option<f64>),
    formulas: &[Model],
    monitor: &dyn Monitor,
) -> Result<Option<Selection>> {
    let Some(specular) = table.get("specular").filter(|node| is_auto(node)) else {
        let diffuse = table.get("diffuse").filter(|node| is_auto(node));
        return match KEYS.iter().find_map(|key| table.get(key)).or(diffuse) {
            Some(stray) => {
                Err(stray.error(format!("this `{}` needs `specular = \"{AUTO}\"`", stray.key())))
            }
            None => Ok(None),
        };
    };
    let limit = |key, most| table.optional(key, |node| node.number(0.0..=most));
    let colour =
        |key, most| table.optional(key, |node| Ok(values::triple(node, 0.0..=most)?.to_array()));
    let query = MaterialQuery {
        kind: table.optional("kind", |node| node.choice(&KINDS))?,
        goal: table.optional("goal", |node| node.choice(&GOALS))?,
        alpha_g,
        n,
        anisotropic: table.get(super::tuning::ANISOTROPIC).is_some(),
        kd: colour("kd", 1000.0)?,
        f0: colour("f0", 1.0)?,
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
    Ok(Some(selection))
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
