//! Arguments, progress bars and exit codes, with one file for each command.

mod batch;
mod check;
mod completions;
mod console;
mod diff;
mod export;
mod fit;
mod init;
mod lobes;
mod models;
mod noise_args;
mod render;
mod select;
mod shader_args;
mod sweep;
mod values;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::base::{Error, Result};
use console::Console;

/// Measures when a cheap specular lobe can replace GGX, and tests rendered images for change.
#[derive(Parser)]
#[command(name = "glossmeter", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Worker threads [default: one for each core]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// Show no progress and no warnings
    #[arg(long, short, global = true)]
    quiet: bool,
}

#[derive(Subcommand)]
enum Command {
    Sweep(sweep::SweepArgs),
    Render(render::RenderArgs),
    Diff(diff::DiffArgs),
    Batch(batch::BatchArgs),
    Check(check::CheckArgs),
    Models(models::ModelsArgs),
    Lobes(lobes::LobesArgs),
    Select(select::SelectArgs),
    Export(export::ExportArgs),
    Fit(fit::FitArgs),
    Init(init::InitArgs),
    Completions(completions::CompletionsArgs),
}

/// How a command that ran to its end came out.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Outcome {
    Passed,
    Failed,
}

impl Command {
    fn run(self, console: &Console) -> Result<Outcome> {
        match self {
            Self::Sweep(arguments) => arguments.run(console),
            Self::Render(arguments) => arguments.run(console),
            Self::Diff(arguments) => arguments.run(console),
            Self::Batch(arguments) => arguments.run(console),
            Self::Check(arguments) => arguments.run(console),
            Self::Models(arguments) => arguments.run(console),
            Self::Lobes(arguments) => arguments.run(console),
            Self::Select(arguments) => arguments.run(console),
            Self::Export(arguments) => arguments.run(console),
            Self::Fit(arguments) => arguments.run(console),
            Self::Init(arguments) => arguments.run(console),
            Self::Completions(arguments) => arguments.run(console),
        }
    }
}

/// Runs a command line, program name first. The exit code is 0 for done or passed, 1 for a failed
/// comparison or check, and 2 for bad usage or input.
pub fn run(arguments: impl IntoIterator<Item = impl Into<OsString> + Clone>) -> ExitCode {
    run_command_line(arguments.into_iter().map(Into::into).collect())
}

/// The body of [`run`], which is not generic so that a caller's crate does not compile it again.
fn run_command_line(arguments: Vec<OsString>) -> ExitCode {
    let cli = match Cli::try_parse_from(arguments) {
        Ok(cli) => cli,
        Err(usage) => {
            let _ = usage.print();
            return ExitCode::from(if usage.use_stderr() { 2 } else { 0 });
        }
    };
    let console = Console::new(cli.quiet);
    let outcome = crate::math::isa::check_environment().map_err(Error::new).and_then(|()| {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(cli.threads.map_or(0, usize::from))
            .build()
            .map_err(|error| Error::new(format!("cannot start the worker threads: {error}")))?;
        pool.install(|| cli.command.run(&console))
    });
    match outcome {
        Ok(Outcome::Passed) => ExitCode::SUCCESS,
        Ok(Outcome::Failed) => ExitCode::from(1),
        Err(error) => {
            console.fail(&error);
            ExitCode::from(2)
        }
    }
}
