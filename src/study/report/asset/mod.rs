//! The results of `sweep --asset`: the summary, results.json and the report.

use std::collections::BTreeSet;
use std::path::Path;

use serde_json::{Value, json};

use super::answer::ROUGHNESS;
use super::{REPORT, charts, explorer, tables};
use crate::advice::cost::CostBasis;
use crate::base::{Result, files, text};
use crate::brdf::Model;
use crate::diff::metrics::Band;
use crate::page;
use crate::page::plot::ChartColour;
use crate::picture::Displayed;
use crate::study::asset::AssetSweep;
use crate::study::results::asset::{AssetResults, MaterialChoice};

pub const SCENE: &str = "chosen.toml";
pub const FILES: [&str; 3] = ["results.json", SCENE, REPORT];

/// The materials that a summary has room for in its twenty lines.
const LISTED: usize = 12;

/// Makes all the files before it writes any.
pub fn write(sweep: &AssetSweep, basis: CostBasis, folder: &Path) -> Result<()> {
    let page = page(sweep, basis)?;
    files::check_all_writable(folder, &FILES)?;
    files::write_with(&folder.join("results.json"), |out| {
        Ok(serde_json::to_writer_pretty(out, &sweep.results)?)
    })?;
    files::write(&folder.join(SCENE), sweep.scene.as_bytes())?;
    files::write(&folder.join(REPORT), page.as_bytes())
}

/// Under a roughness map it is the rule that a shader applies at each texel.
fn exponent_text(material: &MaterialChoice, n: f64) -> String {
    if !material.has_roughness_map {
        return text::number(n);
    }
    format!("{}/roughness⁴ − 2", text::number(material.exponent_scale(n)))
}

fn choice_text(material: &MaterialChoice) -> String {
    let n = material.n.map(|n| format!(", n = {}", exponent_text(material, n)));
    format!("{}{}", material.choice, n.unwrap_or_default())
}

/// What to do, in one sentence.
fn headline(results: &AssetResults) -> String {
    let (count, changed) =
        (results.materials.len(), results.materials.iter().filter(|own| own.is_changed()).count());
    match changed {
        _ if results.trial => {
            "This was a trial, which cannot tell what is safe. Run it again without `--quick`."
                .to_owned()
        }
        0 => format!(
            "Keep every material of {:?} as it is: no cheaper model is safe for any.",
            results.asset
        ),
        _ => format!(
            "{changed} of the {count} materials of {:?} can take a cheaper model.",
            results.asset
        ),
    }
}

/// How the choices do together, and what they save.
fn conclusion(results: &AssetResults) -> String {
    let (together, limit) = (&results.combined, results.limit);
    if !results.materials.iter().any(MaterialChoice::is_changed) {
        return format!(
            "The limit on the error (NMSE) was {limit:e}, over each material's own pixels."
        );
    }
    let saved = results
        .cost_saved
        .map(|share| format!(" They save {:.0} % of the specular cost in view.", 100.0 * share));
    format!(
        "Together the choices have an error (NMSE) of at most {} ({}), against a limit of {limit:e}.{}",
        tables::format_nmse(together.worst_nmse),
        together.worst_condition,
        saved.unwrap_or_default()
    )
}

pub fn summary(results: &AssetResults, basis: CostBasis, is_verbose: bool) -> String {
    let line = |material: &MaterialChoice| {
        let change = match material.is_changed() {
            false => format!("keep {}", material.own),
            true => format!("{} for {}", choice_text(material), material.own),
        };
        let (name, roughness) = (material.name.escape_debug(), material.roughness_text());
        match material.own == Model::NONE.name() {
            true => format!("  {name}: {}", material.reason),
            false => format!("  {name} (roughness {roughness}): {change}. {}", material.reason),
        }
    };
    let mut materials = Vec::from_iter(&results.materials);
    materials.sort_by_key(|own| !own.is_changed());
    let hidden = if is_verbose { 0 } else { materials.len().saturating_sub(LISTED) };
    let mut lines = vec![
        headline(results),
        conclusion(results).replace('\n', " "),
        ROUGHNESS.to_owned(),
        String::new(),
    ];
    lines.extend(materials[..materials.len() - hidden].iter().map(|own| line(own)));
    lines.extend((hidden > 0).then(|| format!("  `--verbose` lists the other {hidden}.")));
    lines.push(basis.source());
    lines.join("\n")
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
    let material = |(place, own): (usize, &MaterialChoice)| -> Value {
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
            "colour": colours[place],
            "alpha": own.roughness_text(),
            "percent": format!("{:.1}", 100.0 * own.share),
            "own": own.own,
            "choice": choice_text(own),
            "costs": Vec::from_iter(sweep.costs[place].iter().map(|pair| pair.map(figure))),
            "reason": own.reason,
            "models": Vec::from_iter(models),
        })
    };
    let [before, after] = &sweep.pictures;
    let pictures = [before, after, &charts::difference(before, after), &map(sweep, &colours)];
    let context = json!({
        "asset": results.asset,
        "renderer": results.renderer,
        "headline": headline(results).replace('`', ""),
        "roughness": ROUGHNESS,
        "conclusion": conclusion(results),
        "conditions": results.conditions,
        "size": results.size,
        "pictures": pictures.map(explorer::source),
        "legend": Vec::from_iter(choices.iter().map(|name| json!([name, colour(name)]))),
        "materials": Vec::from_iter(results.materials.iter().enumerate().map(material)),
        "light_counts": Vec::from_iter(basis.shown().into_iter().map(CostBasis::light_count)),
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
