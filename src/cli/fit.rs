//! `glossmeter fit`.

use std::path::PathBuf;

use super::select::print_json;
use super::{Console, Outcome};
use crate::base::{Asset, Error, Node, Result, text};
use crate::study::{FitErrors, FitResult, Study};

/// Tune the constants of your formula or shader to the least worst error in a study
#[derive(clap::Args)]
#[command(
    after_help = "The formula or shader declares them in the study, as in `constants = { k = 1.0 }`.

Examples:
  glossmeter fit study.toml
  glossmeter fit study.toml --model mine --json"
)]
pub struct FitArgs {
    /// A study file
    study: PathBuf,
    /// The model to tune, if several have constants
    #[arg(long, value_name = "NAME")]
    model: Option<String>,
    /// The most sets of constants to try [default: 200, and 200 more for each constant]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    evaluations: Option<u32>,
    /// Fit at 64×64 pixels and 4 samples
    #[arg(long)]
    quick: bool,
    /// Seed of the random numbers [default: each scene's]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl FitArgs {
    pub fn run(self, console: &Console) -> Result<Outcome> {
        let root = Node::read(&Asset::on_disk(&self.study))?;
        if root.get("shading").is_some() {
            return Err(Error::in_file(&self.study, "a shading study has no constants to fit"));
        }
        let mut study = Study::from_node(&root)?;
        study.seed = self.seed;
        if self.quick {
            study.make_quick();
        }
        let formula = study
            .model_to_fit(self.model.as_deref())
            .map_err(|cause| Error::in_file(&self.study, cause))?;
        let budget =
            self.evaluations.map_or(200 * (formula.constants().len() + 1), |most| most as usize);
        let result = study.fit(formula, budget, console)?;
        if self.json {
            print_json(console, &result)?;
        } else {
            console.print(&summary(&result))?;
        }
        Ok(Outcome::Passed)
    }
}

fn summary(result: &FitResult) -> String {
    let row = |label: &str, errors: &FitErrors| {
        let FitErrors { cells, initial_nmse, nmse, worst } = errors;
        let (quantity, level) =
            worst.alpha.map_or((&*result.parameter, worst.value), |alpha| ("alpha", alpha.0));
        let with = if worst.condition.is_empty() {
            String::new()
        } else {
            format!(", with {}", worst.condition)
        };
        let level = text::number(text::rounded(level, 3));
        format!(
            "  {label:<9} {cells:>5}  {initial_nmse:<8.2e}  {nmse:<8.2e}  {} at {quantity} {level}{with}",
            worst.scene
        )
    };
    let ending = match (result.converged, result.constants == result.initial_constants) {
        (true, true) => {
            "Nothing nearby is better: check that the constants affect the result, or start from others."
        }
        (true, false) => "Nothing nearby is better.",
        (false, _) => "It had not settled: start again from these, or raise --evaluations.",
    };
    let constants: Vec<_> =
        result.constants.iter().map(|(name, value)| format!("{name} = {value}")).collect();
    [
        format!("Worst NMSE of {} against {}:", result.model, result.reference),
        format!("  {:<9} cells  as given  fitted    worst in", ""),
        row("the study", &result.fitted),
        row("held out", &result.held_out),
        format!("\nTried {} sets of constants. {ending}\n", result.evaluations),
        format!("constants = {{ {} }}", constants.join(", ")),
    ]
    .join("\n")
}
