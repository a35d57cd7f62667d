//! A study's results, in each format.

mod cells;
pub(super) mod charts;
mod costs;
mod html;
mod summary;

use std::path::Path;

pub use costs::Costs;
pub(super) use html::format_nmse;
pub use summary::summary;

use crate::base::{Result, files};
use crate::study::Sweep;

pub const REPORT: &str = "report.html";

/// Makes all three files before it writes any.
pub fn write(sweep: &Sweep, costs: &Costs, folder: &Path) -> Result<()> {
    let (page, table) = (html::page(sweep, costs)?, cells::csv(&sweep.results));
    files::write(&folder.join("cells.csv"), &table)?;
    files::write_with(&folder.join("results.json"), |out| {
        Ok(serde_json::to_writer_pretty(out, &sweep.results)?)
    })?;
    files::write(&folder.join(REPORT), page.as_bytes())
}
