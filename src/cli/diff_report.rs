//! The ways to report comparisons, which `diff` and `check` share.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use super::{Console, Outcome};
use crate::base::{Error, Result, files};
use crate::diff::pairs::Comparison;
use crate::diff::report::{self, DiffRun};
use crate::picture::is_image;

/// Wrap a run in [`Self::record`]. Within it, call [`Self::prepare`] before the work, and
/// [`Self::publish`] after it.
#[derive(clap::Args, Default)]
#[command(next_help_heading = "Reports")]
pub struct DiffReportArgs {
    /// Print JSON in place of text
    #[arg(long)]
    json: bool,
    /// Write JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    /// Write a summary for a pull request
    #[arg(long, value_name = "FILE")]
    markdown: Option<PathBuf>,
    /// Write DIR/report.html, with the pictures
    #[arg(long, value_name = "DIR")]
    report: Option<PathBuf>,
    /// What the reports call this run [default: glossmeter]
    #[arg(long, value_name = "NAME")]
    suite: Option<String>,
    #[arg(skip)]
    start: OnceLock<Instant>,
    #[arg(skip)]
    published: AtomicBool,
}

fn is_report(path: &Path) -> bool {
    files::start_of(path).is_some_and(|start| report::is_report(&start))
}

impl DiffReportArgs {
    fn page(&self) -> Option<PathBuf> {
        self.report.as_ref().map(|folder| folder.join("report.html"))
    }

    /// Runs `work`. If that ends before it has published, the files say why, so that an earlier
    /// run's results are never taken for this one's.
    pub fn record<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        work().inspect_err(|error| {
            if !self.published.load(Ordering::Relaxed) {
                // The first error is the one to tell.
                let _ = self.write_error(error);
            }
        })
    }

    /// [`Self::record`] for a command line that could not be parsed. Any word of it may be out of
    /// place, so only files that are reports of ours are replaced.
    pub fn record_bad_usage(arguments: &[OsString], error: &Error) {
        let value = |flag: &str| {
            let joined = arguments
                .iter()
                .find_map(|word| word.to_str()?.strip_prefix(flag)?.strip_prefix('='));
            let apart = arguments.windows(2).find(|words| words[0] == flag).map(|words| &words[1]);
            joined.map(PathBuf::from).or(apart.map(PathBuf::from))
        };
        let is_ours = |path: &PathBuf| is_report(path);
        let stale = Self {
            junit: value("--junit").filter(is_ours),
            markdown: value("--markdown").filter(is_ours),
            report: value("--report").filter(|folder| is_ours(&folder.join("report.html"))),
            suite: value("--suite").map(|name| name.display().to_string()),
            ..Self::default()
        };
        let _ = stale.write_error(error);
    }

    /// Writes the files as those of a run that was stopped, which they are if it never publishes.
    pub fn prepare(&self) -> Result<()> {
        self.start.get_or_init(Instant::now);
        for path in self.junit.iter().chain(&self.markdown) {
            files::claim(path);
        }
        for path in self.junit.iter().chain(&self.markdown).chain(&self.page()) {
            if path.is_file() && is_image(path) {
                return Err(files::unwritable(path, "a report would replace this image"));
            }
            files::check_writable(path)?;
        }
        self.write_error(&Error::new("the run was stopped before it had any results"))
    }

    pub fn wants_previews(&self) -> bool {
        self.report.is_some()
    }

    /// A run that has not finished may not have come to all its inputs, so this replaces only reports.
    fn write_error(&self, error: &Error) -> Result<()> {
        let pair = Comparison::new("glossmeter", [Path::new(""); 2]).error(error);
        let holds_nothing = |path: &Path| path.metadata().map_or(0, |file| file.len()) == 0;
        let run = DiffRun { pairs: &[pair], ..DiffRun::default() };
        self.write(run, &|path| holds_nothing(path) || is_report(path))
    }

    /// One file that cannot be written does not leave the others as they were.
    fn write(&self, run: DiffRun, is_wanted: &dyn Fn(&Path) -> bool) -> Result<()> {
        let seconds = self.start.get().map_or(0.0, |start| start.elapsed().as_secs_f64());
        let run = DiffRun { name: self.suite.as_deref(), seconds, ..run };
        let write = |path: &Option<PathBuf>, make: fn(&DiffRun) -> Result<String>| match path {
            Some(path) if is_wanted(path) => {
                // The page's name is of our choosing, and the others are the user's.
                if self.page().as_ref() != Some(path) {
                    files::claim(path);
                }
                files::write(path, make(&run)?.as_bytes())
            }
            _ => Ok(()),
        };
        (write(&self.junit, report::junit))
            .and(write(&self.markdown, |run| Ok(report::markdown(run))))
            .and(write(&self.page(), report::html))
    }

    /// [`Self::publish`] without the printing.
    pub fn store(&self, run: DiffRun) -> Result<()> {
        self.write(run, &|_| true)?;
        self.published.store(true, Ordering::Relaxed);
        Ok(())
    }

    /// Prints the results and writes the files. A pair that could not be compared is then an error.
    pub fn publish(&self, run: DiffRun, console: &Console) -> Result<Outcome> {
        let passed = run.passed();
        if self.json {
            console.print(&report::json(&run))?;
        } else if run.pairs.len() > 1 || passed.is_ok() {
            console.print(&report::text(&run))?;
        }
        self.store(run)?;
        if let Some(path) = self.page() {
            console.note(&format!("report: {}", path.display()));
        }
        Ok(if passed? { Outcome::Passed } else { Outcome::Failed })
    }
}
