//! `glossmeter lobes`.

use std::path::PathBuf;

use super::select::FormulaArgs;
use super::{Console, Outcome};
use crate::base::{Monitor, Result, files};
use crate::brdf::Model;
use crate::papers::lobes::{LobeAnalysis, report};

/// Check the published errors of the cosⁿ approximations, and every model's energy
#[derive(clap::Args)]
#[command(after_help = "Example:\n  glossmeter lobes -o out/lobes")]
pub struct LobesArgs {
    /// The folder for lobe-errors.csv, lobe-cycles.csv, lobes.json and report.html
    #[arg(long, short, value_name = "DIR", default_value = "out/lobes")]
    output: PathBuf,
    #[command(flatten)]
    formulas: FormulaArgs,
}

impl LobesArgs {
    pub fn run(self, console: &Console) -> Result<Outcome> {
        let (formulas, page) = (self.formulas.read()?, self.output.join(report::REPORT));
        files::check_all_writable(&self.output, &report::FILES)?;
        let analysis = LobeAnalysis::compute(&formulas);
        formulas.iter().filter_map(Model::fault).for_each(|fault| console.warn(&fault));
        report::write(&analysis, &self.output)?;
        let summary = report::summary(&analysis).join("\n");
        console.print(&format!("{summary}\n\nReport: {}", page.display()))?;
        Ok(Outcome::Passed)
    }
}
