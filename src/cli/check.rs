//! `glossmeter check`.

use std::path::PathBuf;

use super::diff_report::DiffReportArgs;
use super::noise_args::ConfidenceArgs;
use super::render::{CheckpointArgs, SamplingArgs};
use super::{Console, Outcome};
use crate::base::{Monitor, Result};
use crate::diff::pairs::{Comparison, Status};
use crate::diff::report::DiffRun;
use crate::sets::{BatchRunner, BatchSummary, References, Set, SetJob};

/// Render a set, and fail if an image differs from its reference by more than noise
#[derive(clap::Args)]
#[command(after_help = "Examples:
  glossmeter check references/set.toml --references references --report out/report
  glossmeter check references/set.toml --references references --bless 'lights/*'")]
pub struct CheckArgs {
    /// A set file
    set: PathBuf,
    /// Only these images; a * stands for any text [default: all]
    #[arg(value_name = "NAME")]
    names: Vec<String>,
    /// The folder of references, each as NAME.exr
    #[arg(long, value_name = "DIR")]
    references: PathBuf,
    /// Make the renders the new references
    #[arg(long, conflicts_with_all = ["DiffReportArgs", "sensitivity"])]
    bless: bool,
    /// Bless only the images that do not pass, so that the other files stay as they are
    #[arg(long, requires = "bless")]
    only_failed: bool,
    /// The folder for the renders, which a later run reuses while their inputs stay the same
    #[arg(long, short, value_name = "DIR", default_value = "out/check")]
    output: PathBuf,
    #[command(flatten)]
    sampling: SamplingArgs,
    #[command(flatten)]
    checkpoints: CheckpointArgs,
    #[command(flatten)]
    confidence: ConfidenceArgs,
    #[command(flatten)]
    reports: DiffReportArgs,
}

impl CheckArgs {
    pub fn run(self, console: &Console) -> Result<Outcome> {
        self.reports.record(|| self.check(console))
    }

    fn check(&self, console: &Console) -> Result<Outcome> {
        let mut set = Set::read(&self.set)?;
        set.force_sampling(self.sampling.samples, self.sampling.seed);
        let jobs = set.select(&self.names)?;
        let references = References::new(&self.references, &self.output)?;
        self.reports.prepare()?;
        if self.names.is_empty() && set.errors.is_empty() {
            for orphan in references.orphans(&set) {
                console.warn(&format!("{}: the set has no such image to check", orphan.display()));
            }
        }

        let batch = BatchRunner::new(&set, &self.output, console);
        let summary = batch.render(&jobs, self.checkpoints.interval);
        if self.bless {
            return self
                .bless(&references, jobs, summary, console)?
                .check(&set)
                .map(|()| Outcome::Passed);
        }
        let (noise, previews) = (self.confidence.options(), self.reports.wants_previews());
        let mut results = references.compare(&jobs, &summary, &noise, previews, console);
        // Without a result of its own, a bad entry would leave a report that is all passes.
        let entry = || Comparison::new(&self.set.to_string_lossy(), [&self.references, &self.set]);
        results.extend(set.errors.iter().map(|error| entry().error(error)));
        let outcome =
            self.reports.publish(DiffRun { pairs: &results, ..DiffRun::default() }, console)?;
        // Blessing does not help an image that is only too noisy.
        let too_noisy =
            |pair: &Comparison| pair.noise.as_ref().is_some_and(|n| n.regions.is_empty());
        if results.iter().any(|pair| {
            pair.status != Status::Pass && !(noise.sensitivity.is_some() && too_noisy(pair))
        }) {
            console.note("If the change is intended, `check --bless --only-failed` accepts it.");
        }
        Ok(outcome)
    }

    fn bless<'a>(
        &self,
        references: &References,
        mut jobs: Vec<&'a SetJob>,
        mut summary: BatchSummary<'a>,
        console: &Console,
    ) -> Result<BatchSummary<'a>> {
        jobs.retain(|job| summary.outcome(job).is_ok());
        let noise = self.confidence.options();
        let results =
            self.only_failed.then(|| references.compare(&jobs, &summary, &noise, false, console));
        let (mut lines, mut kept) = (Vec::new(), 0);
        for (index, job) in jobs.into_iter().enumerate() {
            let passed = results.as_ref().is_some_and(|all| all[index].status == Status::Pass);
            match if passed { Ok(false) } else { references.bless(job) } {
                Ok(true) => lines.push(format!("blessed {}\n", job.name)),
                Ok(false) => kept += 1,
                Err(error) => drop(summary.failed.insert(&job.name, error)),
            }
        }
        let (folder, count) = (self.references.display(), lines.len());
        console.print(&format!("{}{folder}: {count} blessed, {kept} unchanged", lines.concat()))?;
        Ok(summary)
    }
}
