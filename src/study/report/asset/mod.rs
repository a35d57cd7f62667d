//! The results of `sweep --asset`: the summary, results.json and the report.

use std::collections::BTreeSet;
use std::path::Path;

use serde_json::{Value, json};

use super::{REPORT, charts, explorer, tables};
use crate::advice::measured::CostBasis;
use crate::base::{Result, files, text};
use crate::diff::metrics::Band;
use crate::page;
use crate::page::plot::ChartColour;
use crate::picture::Displayed;
use crate::study::asset::{AssetResults, AssetSweep, MaterialChoice};
use crate::study::results::ClaimOutcome;

pub const FILES: [&str; 2] = ["results.json", REPORT];

/// Makes both files before it writes either.
pub fn write(sweep: &AssetSweep, basis: CostBasis, folder: &Path) -> Result<()> {
    let page = page(sweep, basis)?;
    files::check_all_writable(folder, &FILES)?;
    files::write_with(&folder.join("results.json"), |out| {
        Ok(serde_json::to_writer_pretty(out, &sweep.results)?)
    })?;
    files::write(&folder.join(REPORT), page.as_bytes())
}

fn alpha_text(material: &MaterialChoice) -> String {
    let map = if material.has_roughness_map { " × its map" } else { "" };
    format!("{}{map}", text::number(text::rounded(material.alpha.0, 3)))
}

/// Under a roughness map it is the rule that a shader applies at each texel.
fn exponent_text(material: &MaterialChoice, n: f64) -> String {
    if !material.has_roughness_map {
        return text::number(n);
    }
    let scale = text::rounded((n + 2.0) * material.alpha.0.powi(4), 3);
    format!("{}/alpha⁴ − 2", text::number(scale))
}

fn choice_text(material: &MaterialChoice) -> String {
    let n = material.n.map(|n| format!(", n = {}", exponent_text(material, n)));
    format!("{}{}", material.choice, n.unwrap_or_default())
}

/// How the choices do together, and what they save.
fn conclusion(results: &AssetResults) -> String {
    if results.materials.iter().all(|own| own.choice == own.own && own.n.is_none()) {
        return format!("At a limit of {:e} every material keeps its own model.", results.limit);
    }
    let (together, limit) = (&results.combined, results.limit);
    let [given, worst] = [together.nmse, together.worst_nmse].map(tables::format_nmse);
    let saved = results.cost_saved.map(|share| {
        format!(
            " The choices save {:.0} % of the specular cost, over the pixels in view.",
            100.0 * share
        )
    });
    format!(
        "All together the limit of {limit:e} {}: the NMSE is {given} as given, and at worst {worst} ({}).{}",
        match together.outcome {
            ClaimOutcome::Holds => "is kept",
            ClaimOutcome::Inconclusive => "is within the noise",
            ClaimOutcome::Fails => "is exceeded, so try a lower --limit",
        },
        together.worst_condition,
        saved.unwrap_or_default()
    )
}

pub fn summary(results: &AssetResults, basis: CostBasis) -> String {
    let line = |material: &MaterialChoice| {
        let (name, alpha) = (material.name.escape_debug(), alpha_text(material));
        let change = match material.choice == material.own {
            true => format!("keep {}", material.own),
            false => format!("{} for {}", choice_text(material), material.own),
        };
        format!("{name} (alpha {alpha}): {change}. {}", material.reason)
    };
    let lines: Vec<_> = results.materials.iter().map(line).collect();
    format!("{}\n\n{}\n{}", lines.join("\n"), conclusion(results), basis.source())
}

/// The picture in grey, with each material tinted by its choice.
fn map(sweep: &AssetSweep, colours: &[ChartColour]) -> Displayed {
    let tinted = |(pixel, shown): (&[u8; 3], &Option<usize>)| {
        let grey = pixel.iter().map(|&code| f32::from(code)).sum::<f32>() / 765.0;
        let ChartColour(r, g, b) = shown.map_or(ChartColour(70, 70, 70), |place| colours[place]);
        [r, g, b].map(|code| (f32::from(code) * (0.6 + 0.7 * grey)) as u8)
    };
    let pixels = sweep.pictures[0].pixels.iter().zip(&sweep.shown).map(tinted).collect();
    Displayed { pixels, ..sweep.pictures[0] }
}

fn page(sweep: &AssetSweep, basis: CostBasis) -> Result<String> {
    let results = &sweep.results;
    let choices: BTreeSet<_> = results.materials.iter().map(|own| own.choice.as_str()).collect();
    let colour = |name: &str| ChartColour::nth(choices.range(..name).count());
    let colours: Vec<_> = results.materials.iter().map(|own| colour(&own.choice)).collect();
    let figure = |cost: Option<f64>| cost.map(|cost| text::number(text::rounded(cost, 3)));
    let material = |(own, colour): (&MaterialChoice, &ChartColour)| -> Value {
        let models = own.models.iter().map(|model| {
            json!({
                "name": model.name,
                "n": model.n.map(|n| exponent_text(own, n)),
                "nmse": tables::format_nmse(model.errors.nmse),
                "worst": tables::format_nmse(model.errors.worst_nmse),
                "band": Band::of(model.errors.worst_nmse),
                "condition": model.errors.worst_condition,
                "outcome": model.errors.outcome,
                "cost": figure(model.cost),
            })
        });
        json!({
            "name": own.name,
            "colour": colour,
            "alpha": alpha_text(own),
            "percent": format!("{:.1}", 100.0 * own.share),
            "own": own.own,
            "choice": choice_text(own),
            "costs": [figure(own.own_cost), figure(own.cost)],
            "reason": own.reason,
            "models": Vec::from_iter(models),
        })
    };
    let [before, after] = &sweep.pictures;
    let pictures = [before, after, &charts::difference(before, after), &map(sweep, &colours)];
    let context = json!({
        "asset": results.asset,
        "renderer": results.renderer,
        "changed": results.materials.iter().filter(|own| own.choice != own.own).count(),
        "outcome": results.combined.outcome,
        "conclusion": conclusion(results),
        "conditions": results.conditions,
        "size": results.size,
        "pictures": pictures.map(explorer::source),
        "legend": Vec::from_iter(choices.iter().map(|name| json!([name, colour(name)]))),
        "materials": Vec::from_iter(results.materials.iter().zip(&colours).map(material)),
        "unit": basis.unit(),
        "cost_source": basis.source(),
        "white_difference": charts::WHITE_DIFFERENCE,
    });
    page::fill(
        include_str!("report.html"),
        &[("report.css", include_str!("../report.css"))],
        context,
    )
}
