//! The paper's Tables 6 and 7 in the report, each cell beside ours.

use serde_json::{Value, json};

use crate::base::text;
use crate::brdf::Alpha;
use crate::diff::metrics::Band;
use crate::papers::published;
use crate::study::results::{PublishedCell, Results};

/// The paper has its first four models in Table 6, and the others in Table 7.
const TABLES: [(u32, std::ops::Range<usize>); 2] = [(6, 0..4), (7, 4..8)];

pub fn tables(results: &Results) -> Vec<Value> {
    let cells = &results.published;
    let table = |(number, columns): (u32, std::ops::Range<usize>)| {
        let models = published::models().take(columns.end).skip(columns.start);
        let models: Vec<_> =
            models.filter(|name| cells.iter().any(|own| own.model == *name)).collect();
        let levels = cells.iter().filter(|own| Some(&&*own.model) == models.first());
        let row = |level: &PublishedCell| {
            let same = cells
                .iter()
                .filter(|own| own.alpha_g == level.alpha_g && models.contains(&&*own.model));
            let pairs = same.flat_map(|own| [own.paper, own.ours]);
            json!({
                "roughness": results.study.label(level.alpha_g.0),
                "alpha_g": text::number(level.alpha_g.0),
                "cells": Vec::from_iter(pairs.map(|nmse| json!([text::number(text::rounded(nmse, 3)), Band::of(nmse)]))),
            })
        };
        let thresholds = Band::LIMITED.map(|band| {
            let all = results.published_thresholds.iter().filter(|own| own.band == band && models.contains(&&*own.model));
            let label = |end: Option<Alpha>| end.map_or("–".to_owned(), |own| text::number(text::rounded(own.0, 3)));
            json!({ "band": band, "ends": Vec::from_iter(all.flat_map(|own| [own.paper, own.ours].map(label))) })
        });
        let rows = Vec::from_iter(levels.map(row));
        (!rows.is_empty()).then(|| json!({ "number": number, "models": models, "rows": rows, "thresholds": thresholds }))
    };
    TABLES.into_iter().filter_map(table).collect()
}
