//! The report: one page that needs no other file.

use serde_json::{Value, json};

use super::{ComparisonText, summary};
use crate::base::Result;
use crate::base::text::{number, rounded};
use crate::compare::Preview;
use crate::regress::pairs::{Comparison, worst_first};
use crate::report::page;

pub fn html(pairs: &[Comparison]) -> Result<String> {
    let entries = worst_first(pairs).into_iter().map(|index| &pairs[index]).map(|pair| {
        json!({
            "text": ComparisonText::new(pair),
            "nmse": pair.visible_nmse().map(|nmse| number(rounded(nmse, 3))),
            "regions": pair.noise.as_ref().map_or(&[][..], |noise| &noise.regions),
            "preview": pair.preview.as_ref().map(pictures),
        })
    });
    let colour = |[r, g, b]: [u8; 3]| format!("#{r:02x}{g:02x}{b:02x}");
    let context = json!({
        "summary": summary(pairs),
        "pairs": entries.collect::<Vec<_>>(),
        "heat": Preview::HEAT.map(colour),
        "non_finite": colour(Preview::NON_FINITE),
    });
    let parts =
        [("report.css", include_str!("report.css")), ("report.js", include_str!("report.js"))];
    page::fill(include_str!("report.html"), &parts, context)
}

fn pictures(preview: &Preview) -> Value {
    let largest = f64::from(preview.largest_error);
    json!({
        "area": preview.area,
        "reduction": preview.reduction,
        "linear": preview.linear,
        "reference": page::png_source(&preview.images[0]),
        "test": page::png_source(&preview.images[1]),
        "heat_map": page::png_source(&preview.heat_map),
        "scale": ([largest / 1000.0, largest].map(|error| number(rounded(error, 2)))),
    })
}
