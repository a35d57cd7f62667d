//! A study's results, in each format.

mod answer;
pub mod asset;
mod cells;
pub mod charts;
mod costs;
mod explorer;
mod html;
mod published;
mod ranges;
mod shaders;
mod sky;
mod summary;
mod tables;

use std::path::Path;

pub use costs::Costs;
pub use summary::summary;
pub use tables::format_nmse;

use super::Sweep;
use crate::base::{Result, files};

pub const REPORT: &str = "report.html";
pub const FILES: [&str; 4] = ["cells.csv", "conditions.csv", "results.json", REPORT];

/// Makes all the files before it writes any.
pub fn write(sweep: &Sweep, costs: &Costs, folder: &Path) -> Result<()> {
    let tables = || (cells::given(sweep), cells::conditions(sweep));
    let (page, (given, conditions)) = rayon::join(|| html::page(sweep, costs), tables);
    let page = page?;
    files::check_all_writable(folder, &FILES)?;
    files::write(&folder.join("cells.csv"), &given)?;
    files::write(&folder.join("conditions.csv"), &conditions)?;
    files::write_with(&folder.join("results.json"), |out| {
        Ok(serde_json::to_writer_pretty(out, &sweep.results)?)
    })?;
    files::write(&folder.join(REPORT), page.as_bytes())
}
