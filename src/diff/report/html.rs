//! The report: one page that needs no other file.

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};

use serde_json::{Value, json};

use super::wording::{ComparisonText, DiffRun, printable};
use crate::base::Result;
use crate::base::text::{number, rounded};
use crate::diff::metrics::{HEAT, LayerPreview, NON_FINITE};
use crate::diff::pairs::{Comparison, LayerComparison, Status, worst_first};
use crate::page;

/// Each [`ComparisonText::change`], with the words that count it in the header and in the filter.
const CHANGES: [(&str, &str); 8] = [
    ("error", "could not be compared"),
    ("new", "new"),
    ("missing", "missing"),
    ("resized", "resized"),
    ("fail", "failed"),
    ("inconclusive", "inconclusive"),
    ("warning", "passed with a warning"),
    ("pass", "passed"),
];

pub fn html(run: &DiffRun) -> Result<String> {
    let texts: Vec<_> = run.pairs.iter().map(ComparisonText::new).collect();
    let counts = CHANGES.into_iter().filter_map(|(change, words)| {
        let count = texts.iter().filter(|text| text.change == change).count();
        (count > 0).then(|| (change, format!("{count} {words}")))
    });
    let counts: Vec<_> = counts.collect();
    let noun = if texts.len() == 1 { "pair" } else { "pairs" };
    let listed: Vec<_> = counts.iter().map(|count| count.1.as_str()).collect();
    let entries = worst_first(run.pairs).into_iter().map(|index| {
        let pair = &run.pairs[index];
        let results: HashMap<_, _> = pair.layers.iter().rev().map(|l| (&l.name, l)).collect();
        let layers = pair.preview.iter().flat_map(|preview| &preview.layers);
        let is_equal = pair.status == Status::Pass && layers.clone().all(|l| l.largest_error == 0.0);
        json!({
            "text": texts[index],
            "key": fingerprint(pair),
            "nmse": pair.visible_nmse().map(|nmse| number(rounded(nmse, 3))),
            "absent": pair.absent,
            "sizes": pair.resized,
            "layers": layers.map(|layer| pictures(pair, layer, results.get(&layer.name).copied())).collect::<Vec<_>>(),
            "word": run.bless.filter(|_| pair.status != Status::Error && !is_equal).map(|bless| bless.word(pair)),
        })
    });
    let colour = |[r, g, b]: [u8; 3]| format!("#{r:02x}{g:02x}{b:02x}");
    let context = json!({
        "suite": run.name.map(printable),
        "summary": format!("{} {noun}: {}", texts.len(), listed.join(", ")),
        "counts": counts,
        "skipped": run.skipped_lines(),
        "bless": run.bless.map(|bless| printable(&bless.start)),
        "pairs": entries.collect::<Vec<_>>(),
        "heat": HEAT.map(colour),
        "non_finite": colour(NON_FINITE),
    });
    let parts = [
        ("report.css", include_str!("report.css")),
        ("viewer.html", include_str!("viewer.html")),
        ("viewer.js", include_str!("viewer.js")),
        ("report.js", include_str!("report.js")),
    ];
    page::fill(include_str!("report.html"), &parts, context)
}

/// What a tick is remembered under, so that it never carries over to a change that nobody has seen.
fn fingerprint(pair: &Comparison) -> String {
    let mut hasher = DefaultHasher::new();
    (&pair.name, &pair.reference, &pair.reasons).hash(&mut hasher);
    for value in pair.layers.iter().flat_map(|layer| layer.metrics.values()) {
        value.to_bits().hash(&mut hasher);
    }
    for layer in pair.preview.iter().flat_map(|preview| &preview.layers) {
        layer.images.hash(&mut hasher);
    }
    format!("{:x}", hasher.finish())
}

fn pictures(pair: &Comparison, preview: &LayerPreview, result: Option<&LayerComparison>) -> Value {
    let noisy = result.iter().flat_map(|layer| &layer.noise).flat_map(|noise| &noise.regions).map(
        |region| {
            let title = format!("{}: {} sigma", region.channel, number(rounded(region.sigmas, 3)));
            json!({"area": region.area, "title": title})
        },
    );
    let strong = result.iter().flat_map(|layer| &layer.local_changes).map(|change| {
        let largest = number(rounded(change.largest.into(), 3));
        json!({"area": change.area, "title": format!("{}: up to {largest}", change.area)})
    });
    // An image with no counterpart stands for both sides, and is shown only as its own.
    let sources = |images: &[Vec<u8>; 3]| {
        let is_shown = |index: usize| pair.absent.is_none_or(|absent| index == 1 - absent);
        [0, 1, 2].map(|index| is_shown(index).then(|| page::png_source(&images[index])))
    };
    let largest = f64::from(preview.largest_error);
    json!({
        "name": printable(&preview.name),
        "status": result.map(|layer| layer.status),
        "area": preview.area,
        "reduction": preview.reduction,
        "linear": preview.linear,
        "is_data": preview.is_data,
        "images": sources(&preview.images),
        "thumbnails": preview.thumbnails.as_ref().map(sources),
        "regions": noisy.chain(strong).collect::<Vec<_>>(),
        "scale": ([largest / 1000.0, largest].map(|error| number(rounded(error, 2)))),
    })
}
