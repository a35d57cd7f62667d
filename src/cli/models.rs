//! `glossmeter models`.

use serde_json::json;

use super::select::{FormulaArgs, print_json};
use super::values::count;
use super::{Console, Outcome};
use crate::advice::cost::gpu::{GpuCompiler, GpuCost};
use crate::advice::cost::{Cost, CostBasis, LIGHT_COUNTS, gpu};
use crate::advice::furnace::Furnace;
use crate::advice::summary::ModelSummary;
use crate::base::{Error, Result};
use crate::brdf::models::user::SafetyReport;
use crate::brdf::{Model, Role};

/// List the models with their formulas, parameters, sources and costs
#[derive(clap::Args)]
#[command(after_help = "Examples:
  glossmeter models
  glossmeter models cos2-energy
  glossmeter models ggx-lean --gpu
  glossmeter models mine --formulas study.toml")]
pub struct ModelsArgs {
    /// One model [default: all]
    name: Option<String>,
    #[command(flatten)]
    formulas: FormulaArgs,
    /// Ask a Vulkan driver's compiler for the GPU cost, in place of estimating it
    #[arg(long)]
    gpu: bool,
    /// Compare with GGX for a pixel with so many lights
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = count(LIGHT_COUNTS))]
    light_count: u32,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

const NORMALISATION: &str = "K(n) makes the albedo exactly 1 at normal incidence.";

#[derive(serde::Serialize)]
struct ModelEntry<'a> {
    #[serde(flatten)]
    summary: &'a ModelSummary,
    #[serde(skip_serializing_if = "Option::is_none")]
    safety: Option<SafetyReport>,
}

/// Only a user's shader has one.
fn safety(model: &Model) -> Option<SafetyReport> {
    let Model::Formula(formula) = model else { return None };
    Some(formula.shader()?.safety_report(model.name()))
}

impl ModelsArgs {
    pub fn run(self, console: &Console) -> Result<Outcome> {
        let formulas = self.formulas.read()?;
        let models = match &self.name {
            Some(name) => {
                vec![Model::named_with(name, Role::Either, &formulas).map_err(Error::new)?]
            }
            None => [Model::all(), formulas].concat(),
        };
        let lights = self.light_count;
        let compiler = self.gpu.then(GpuCompiler::open).transpose()?;
        let (ggx, summaries) = match &compiler {
            Some(compiler) => ModelSummary::compile(&models, lights, compiler)?,
            None => ModelSummary::measure(&models, lights),
        };
        let gpu_source = compiler.map_or(gpu::ESTIMATE_SOURCE.to_owned(), |compiler| {
            format!("from the compiler of {}", compiler.name())
        });
        match (self.json, &summaries[..]) {
            (true, _) => {
                let entries = summaries.iter().zip(&models);
                let entries =
                    entries.map(|(summary, model)| ModelEntry { summary, safety: safety(model) });
                let models: Vec<_> = entries.collect();
                let answer = json!({"version": 1, "ggx": ggx, "gpu_source": gpu_source, "light_count": lights, "models": models});
                print_json(console, &answer)?
            }
            (false, [summary]) => {
                console.print(&card(&models[0], summary, (ggx, lights), &gpu_source))?
            }
            (false, _) => console.print(&table(&summaries, (ggx, lights), &gpu_source))?,
        }
        Ok(Outcome::Passed)
    }
}

fn cpu_against_ggx(summary: &ModelSummary) -> String {
    format!("{:.2}×", summary.time_over_ggx)
}

fn gpu_against_ggx(summary: &ModelSummary, ggx: Cost, lights: u32) -> Option<String> {
    let ratio = summary.cost.on_gpu()?.total(lights) / ggx.on_gpu()?.total(lights);
    let verdict = if summary.cheaper_than_ggx == Some(false) { " no cheaper" } else { "" };
    Some(format!("{ratio:.2}×{verdict}"))
}

fn card(
    model: &Model,
    summary: &ModelSummary,
    (ggx, lights): (Cost, u32),
    gpu_source: &str,
) -> String {
    let cycles = summary.cost.on_gpu().map(|GpuCost { per_light, per_pixel }| {
        format!(
            "{per_light:.0} cycles for each light and {per_pixel:.0} for each pixel, {gpu_source}"
        )
    });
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
        ("furnace", Furnace::of(model).map(|furnace| furnace.to_string())),
        ("safety", safety(model).map(|report| report.to_string().replace('\n', " "))),
        ("GPU", cycles),
        (
            "against GGX",
            gpu_against_ggx(summary, ggx, lights).map(|own| {
                format!(
                    "{own}, for a pixel with {}",
                    CostBasis { lights, ..CostBasis::default() }.light_count()
                )
            }),
        ),
        ("CPU time", Some(times(summary.cost))),
        ("GGX's time", Some(times(ggx))),
        ("against GGX", Some(cpu_against_ggx(summary))),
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

fn table(summaries: &[ModelSummary], (ggx, lights): (Cost, u32), gpu_source: &str) -> String {
    let mut sources: Vec<&str> = Vec::new();
    let heading = [
        "model",
        "role",
        "parameters",
        "GPU light",
        "GPU pixel",
        "against GGX",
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
        let on_gpu = summary.cost.on_gpu();
        rows.push([
            summary.name.clone(),
            summary.role.to_owned(),
            summary.parameters.join(" "),
            on_gpu.map_or(String::new(), |cost| format!("{:.0}", cost.per_light)),
            on_gpu.map_or(String::new(), |cost| format!("{:.0}", cost.per_pixel)),
            gpu_against_ggx(summary, ggx, lights).unwrap_or_default(),
            summary.cost.cycles.map_or(String::new(), |cycles| cycles.to_string()),
            format!("{:.2}", summary.cost.scalar_ns),
            format!("{:.2}", summary.cost.simd_ns),
            cpu_against_ggx(summary),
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
    let light_count = CostBasis { lights, ..CostBasis::default() }.light_count();
    text += &format!(
        "\nGPU cycles are for each light and for each pixel, {gpu_source}.\n\
         Their ratio is for a pixel with {light_count}.\n\
         Times are for one evaluation on this CPU, and the ratio is of the SIMD times. Cycles are \
         the 2024 paper's count.\nF is Schlick's Fresnel term. {NORMALISATION}\n\n"
    );
    text.extend((1..).zip(sources).map(|(number, source)| format!("[{number}] {source}\n")));
    text
}
