//! `glossmeter check`.

use std::collections::HashSet;
use std::path::PathBuf;

use super::diff_report::DiffReportArgs;
use super::noise_args::ConfidenceArgs;
use super::set_args::{CheckpointArgs, MissingArgs, SamplingArgs};
use super::{Console, Outcome};
use crate::base::{Monitor, Result};
use crate::diff::pairs::noise::NoiseOptions;
use crate::diff::pairs::{Comparison, Status};
use crate::diff::report::DiffRun;
use crate::sets::{BatchOptions, BatchRunner, BatchSummary, References, Selection, Set, SetJob};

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
    /// Make the renders the new references. A NAME that the set no longer has loses its reference
    #[arg(long, conflicts_with = "DiffReportArgs")]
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
    missing: MissingArgs,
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
        self.reports.prepare()?;
        let allow_missing = self.missing.allowed || self.bless;
        let options = BatchOptions { interval: self.checkpoints.interval, allow_missing };
        let batch = BatchRunner::new(&set, &self.output, options, console);
        let references = References::new(&self.references, &batch, console)?;

        // A name may be that of a reference alone.
        let orphans: HashSet<_> = references.orphans(&set).into_iter().collect();
        let (gone, names): (Vec<_>, Vec<_>) =
            self.names.iter().cloned().partition(|name| orphans.contains(bare(name)));
        let jobs =
            if names.is_empty() && !gone.is_empty() { Vec::new() } else { set.select(&names)? };
        let noise = self.confidence.options().for_suite(jobs.len());
        let summary = batch.render(&jobs);

        // Rendering has shown which of those files are inputs.
        let (mut orphans, selection) = (references.orphans(&set), Selection::new(&self.names));
        orphans.retain(|name| selection.takes(name));
        if self.bless {
            let summary = self.bless(&references, &jobs, &orphans, summary, &noise, console)?;
            return summary.check(&set).map(|()| Outcome::Passed);
        }
        let mut results =
            references.compare(&jobs, &summary, &noise, self.reports.wants_previews());
        let is_blessable =
            |pair: &Comparison| pair.status != Status::Pass && pair.status != Status::Error;
        let advice = match results
            .iter()
            .filter(|pair| is_blessable(pair))
            .map(|pair| pair.status)
            .max()
        {
            Some(Status::Inconclusive) => Some(
                "If nothing has changed, `check --bless --only-failed` stores references with less noise.",
            ),
            worst => worst
                .map(|_| "If the change is intended, `check --bless --only-failed` accepts it."),
        };
        results.extend(orphans.iter().map(|name| references.orphan_result(name)));
        // Without a result of its own, a bad entry would leave a report that is all passes.
        let entry = || Comparison::new(&self.set.to_string_lossy(), [&self.references, &self.set]);
        results.extend(set.errors.iter().map(|error| entry().error(error)));
        let outcome =
            self.reports.publish(DiffRun { pairs: &results, ..DiffRun::default() }, console)?;
        advice.into_iter().for_each(|advice| console.note(advice));
        Ok(outcome)
    }

    fn bless<'a>(
        &self,
        references: &References,
        jobs: &[&'a SetJob],
        orphans: &[String],
        mut summary: BatchSummary<'a>,
        noise: &NoiseOptions,
        console: &Console,
    ) -> Result<BatchSummary<'a>> {
        let (mut lines, mut kept) = (Vec::new(), 0);
        for job in jobs {
            match references.bless(job, &summary, noise, self.only_failed) {
                Ok(true) => lines.push(format!("blessed {}\n", job.name)),
                Ok(false) => kept += 1,
                Err(error) => drop(summary.failed.insert(&job.name, error)),
            }
        }
        // A model that is absent by mistake must not cost its reference.
        let named: HashSet<_> = self.names.iter().map(|name| bare(name)).collect();
        for name in orphans {
            if named.contains(&**name) {
                references.remove_orphan(name)?;
                lines.push(format!("removed {name}\n"));
            } else {
                console.warn(&references.orphan_result(name).reasons.concat());
            }
        }
        let (folder, count) = (self.references.display(), lines.len());
        console.print(&format!("{}{folder}: {count} blessed, {kept} unchanged", lines.concat()))?;
        Ok(summary)
    }
}

fn bare(name: &str) -> &str {
    name.strip_suffix(".exr").unwrap_or(name)
}
