//! `glossmeter batch`.

use std::path::PathBuf;
use std::time::Instant;

use super::set_args::{CheckpointArgs, MissingArgs};
use super::{Console, Outcome};
use crate::base::{Monitor, Result, Shard};
use crate::sets::{BatchOptions, BatchRunner, BatchSummary, MissingImage, Set, images};

/// Render a set of images, skipping those whose inputs have not changed
#[derive(clap::Args)]
#[command(after_help = "Examples:
  glossmeter batch references/set.toml -o out/set
  glossmeter batch references/set.toml -o out/set --shard 0/4
  glossmeter batch references/set.toml -o out/set --merge")]
pub struct BatchArgs {
    /// A set file
    set: PathBuf,
    /// The folder for the images, each as NAME.exr
    #[arg(long, short, value_name = "DIR")]
    output: PathBuf,
    /// Render only share I of N, counting from 0; the shares may run at once
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    /// Render nothing: verify that the shards left every image, or name what is missing and exit 1
    #[arg(long, conflicts_with = "shard")]
    merge: bool,
    #[command(flatten)]
    checkpoints: CheckpointArgs,
    #[command(flatten)]
    missing: MissingArgs,
}

impl BatchArgs {
    pub fn run(self, console: &Console) -> Result<Outcome> {
        let start = Instant::now();
        let (set, folder) = (Set::read(&self.set)?, self.output.display());
        let options = BatchOptions {
            interval: self.checkpoints.interval,
            allow_missing: self.missing.allowed,
        };
        let batch = BatchRunner::new(&set, &self.output, options, console);
        if self.merge {
            let (missing, all) = (batch.merge()?, images(set.jobs.len()));
            BatchSummary::default().check(&set)?;
            if missing.is_empty() {
                console.print(&format!("{folder}: complete, with {all}"))?;
                return Ok(Outcome::Passed);
            }
            console.print(&format!(
                "{}{folder}: lacks {} of {all}",
                list(&missing),
                missing.len()
            ))?;
            return Ok(Outcome::Failed);
        }

        batch.check_output()?;
        let shard = self.shard.unwrap_or(Shard::WHOLE);
        let owned = set.jobs.iter().enumerate().filter(|(position, _)| shard.owns(*position));
        let jobs: Vec<_> = owned.map(|(_, job)| job).collect();
        let summary = batch.render(&jobs);
        let BatchSummary { rendered, current, failed, .. } = &summary;
        let missing = if shard == Shard::WHOLE { batch.merge() } else { Ok(Vec::new()) };
        if let Some(missing) = missing.as_ref().ok().filter(|missing| missing.len() > failed.len())
        {
            console
                .warn(&format!("inputs changed during the run; run again for\n{}", list(missing)));
        }

        let (failed, seconds) = (failed.len() + set.errors.len(), start.elapsed().as_secs_f64());
        console.print(&format!(
            "{folder}: {rendered} rendered, {current} up to date, {failed} failed, {seconds:.2} s"
        ))?;
        summary.check(&set).and(missing).map(|_| Outcome::Passed)
    }
}

fn list(missing: &[MissingImage]) -> String {
    let line = |image: &MissingImage| {
        format!("missing {} (image {}): {}\n", image.job.name, image.position, image.reason)
    };
    missing.iter().map(line).collect()
}
