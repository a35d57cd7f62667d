//! `glossmeter models`.

use super::select::{FormulaArgs, print_json};
use super::{Console, Outcome};
use crate::advice::cost::Cost;
use crate::advice::summary::ModelSummary;
use crate::base::{Error, Result};
use crate::brdf::{Model, Role};

/// List the models with their formulas, parameters, sources and costs
#[derive(clap::Args)]
#[command(after_help = "Examples:
  glossmeter models
  glossmeter models cos2-energy
  glossmeter models mine --formulas study.toml")]
pub struct ModelsArgs {
    /// One model [default: all]
    name: Option<String>,
    #[command(flatten)]
    formulas: FormulaArgs,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

const NORMALISATION: &str = "K(n) makes the albedo exactly 1 at normal incidence.";

impl ModelsArgs {
    pub fn run(self, console: &Console) -> Result<Outcome> {
        let formulas = self.formulas.read()?;
        let models = match &self.name {
            Some(name) => {
                vec![Model::named_with(name, Role::Either, &formulas).map_err(Error::new)?]
            }
            None => [Model::all(), formulas].concat(),
        };
        let (ggx, summaries) = ModelSummary::measure(&models);
        match (self.json, &summaries[..]) {
            (true, _) => print_json(
                console,
                &serde_json::json!({"version": 1, "ggx": ggx, "models": summaries}),
            )?,
            (false, [summary]) => console.print(&card(summary, ggx))?,
            (false, _) => console.print(&table(&summaries))?,
        }
        Ok(Outcome::Passed)
    }
}

fn against_ggx(summary: &ModelSummary) -> String {
    let verdict = if summary.cheaper_than_ggx == Some(false) { " no cheaper" } else { "" };
    format!("{:.2}×{verdict}", summary.time_over_ggx)
}

fn card(summary: &ModelSummary, ggx: Cost) -> String {
    let times =
        |cost: Cost| format!("{:.2} ns scalar, {:.2} ns in SIMD", cost.scalar_ns, cost.simd_ns);
    let rows = [
        ("name", Some(summary.name.clone())),
        ("symbol", summary.symbol.clone()),
        ("role", Some(summary.role.to_owned())),
        ("formula", Some(summary.formula.clone())),
        ("", summary.formula.contains("K(n)").then(|| NORMALISATION.to_owned())),
        ("parameters", Some(summary.parameters.join(", "))),
        ("source", Some(summary.source.clone())),
        (
            "cycles",
            summary.cost.cycles.map(|cycles| format!("{cycles}, by the 2024 paper's count")),
        ),
        ("time", Some(times(summary.cost))),
        ("GGX's time", Some(times(ggx))),
        ("against GGX", Some(against_ggx(summary))),
    ];
    let rows = rows
        .into_iter()
        .filter_map(|(label, value)| Some((label, value.filter(|v| !v.is_empty())?)));
    let own = summary.own_parameters.iter();
    let own = own.map(|own| {
        format!("\n{} = {}\n  {}; {}\n", own.name, own.default, own.meaning, own.accepts)
    });
    rows.map(|(label, value)| format!("{label:<12} {value}\n")).chain(own).collect()
}

fn table(summaries: &[ModelSummary]) -> String {
    let mut sources: Vec<&str> = Vec::new();
    let heading = [
        "model",
        "role",
        "parameters",
        "cycles",
        "scalar ns",
        "SIMD ns",
        "against GGX",
        "source",
        "formula",
    ];
    let mut rows = vec![heading.map(String::from)];
    for summary in summaries {
        let source =
            sources.iter().position(|known| *known == summary.source).unwrap_or_else(|| {
                sources.push(&summary.source);
                sources.len() - 1
            });
        rows.push([
            summary.name.clone(),
            summary.role.to_owned(),
            summary.parameters.join(" "),
            summary.cost.cycles.map_or(String::new(), |cycles| cycles.to_string()),
            format!("{:.2}", summary.cost.scalar_ns),
            format!("{:.2}", summary.cost.simd_ns),
            against_ggx(summary),
            format!("[{}]", source + 1),
            summary.formula.split_whitespace().collect::<Vec<_>>().join(" "),
        ]);
    }
    let width =
        |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let widths: Vec<_> = (0..heading.len()).map(width).collect();
    let mut text = String::new();
    for row in &rows {
        let cells = row.iter().zip(&widths).map(|(cell, &width)| format!("{cell:<width$}  "));
        text += cells.collect::<String>().trim_end();
        text.push('\n');
    }
    text += &format!(
        "\nTimes are for one evaluation on this CPU, and the ratio is of the SIMD times. Cycles are \
         the 2024 paper's count.\nF is Schlick's Fresnel term. {NORMALISATION}\n\n"
    );
    text.extend((1..).zip(sources).map(|(number, source)| format!("[{number}] {source}\n")));
    text
}
