//! Arguments, progress bars and exit codes, with one file for each command.

mod batch;
mod check;
mod completions;
mod console;
mod diff;
mod diff_report;
mod export;
mod fit;
mod idiff;
mod init;
mod lobes;
mod models;
mod noise_args;
mod render;
mod select;
mod set_args;
mod sweep;
mod time_rays;

use std::ffi::OsString;
use std::path::Path;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::api::{Control, values};
use crate::base::files::Ledger;
use crate::base::{Error, Result};
use console::Console;
pub use diff::DiffArgs;
pub use sweep::SweepArgs;

/// Measures when a cheap specular lobe can replace GGX, and tests rendered images for change.
#[derive(Parser)]
#[command(name = "glossmeter", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    workers: WorkerArgs,
}

#[derive(clap::Args, Clone, Copy, Default)]
pub struct WorkerArgs {
    /// Worker threads [default: one for each core]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    /// Show no progress and no warnings
    #[arg(long, short, global = true)]
    pub quiet: bool,
}

impl WorkerArgs {
    pub fn control(self) -> Control<'static> {
        Control::default().threads(self.threads.map_or(0, usize::from))
    }
}

#[derive(Subcommand)]
enum Command {
    Sweep(Box<SweepArgs>),
    Render(Box<render::RenderArgs>),
    Diff(Box<DiffArgs>),
    #[command(version)]
    Idiff(idiff::IdiffArgs),
    Batch(batch::BatchArgs),
    Check(check::CheckArgs),
    Models(models::ModelsArgs),
    Lobes(lobes::LobesArgs),
    Select(select::SelectArgs),
    Export(export::ExportArgs),
    Fit(fit::FitArgs),
    Init(init::InitArgs),
    Completions(completions::CompletionsArgs),
    #[command(hide = true)]
    TimeRays(time_rays::TimeRaysArgs),
}

/// How a command that ran to its end came out.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Outcome {
    Passed,
    Failed,
    /// The exit code of a program that the command stands in for.
    Code(u8),
}

impl Command {
    fn run(self, console: &Console, control: Control) -> Result<Outcome> {
        let pooled = |work: Box<dyn FnOnce() -> Result<Outcome> + Send + '_>| {
            control.run(&Ledger::default(), |_| work())
        };
        match self {
            Self::Render(arguments) => arguments.run(console, control),
            Self::Sweep(arguments) => pooled(Box::new(|| arguments.run(console))),
            Self::Diff(arguments) => pooled(Box::new(|| arguments.run(console))),
            Self::Idiff(arguments) => pooled(Box::new(|| arguments.run(console))),
            Self::Batch(arguments) => pooled(Box::new(|| arguments.run(console))),
            Self::Check(arguments) => pooled(Box::new(|| arguments.run(console))),
            Self::Models(arguments) => pooled(Box::new(|| arguments.run(console))),
            Self::Lobes(arguments) => pooled(Box::new(|| arguments.run(console))),
            Self::Select(arguments) => pooled(Box::new(|| arguments.run(console))),
            Self::Export(arguments) => pooled(Box::new(|| arguments.run(console))),
            Self::Fit(arguments) => pooled(Box::new(|| arguments.run(console))),
            Self::Init(arguments) => pooled(Box::new(|| arguments.run(console))),
            Self::Completions(arguments) => pooled(Box::new(|| arguments.run(console))),
            Self::TimeRays(arguments) => pooled(Box::new(|| arguments.run(console))),
        }
    }
}

/// Runs a command line, program name first. The exit code is 0 for done or passed, 1 for a failed
/// comparison or check, and 2 for bad usage or input. `idiff` has the codes of the program that it
/// stands in for.
pub fn run(arguments: impl IntoIterator<Item = impl Into<OsString> + Clone>) -> ExitCode {
    exit_code(arguments.into_iter().map(Into::into).collect()).into()
}

/// The body of [`run`], which is not generic so that a caller's crate does not compile it again.
pub fn exit_code(mut arguments: Vec<OsString>) -> u8 {
    // Through a link of that name, a script that runs `idiff` needs no change at all.
    if arguments.first().is_some_and(|own| Path::new(own).file_stem() == Some("idiff".as_ref())) {
        arguments.insert(1, "idiff".into());
    }
    let is_name =
        |word: &OsString| word.to_str().is_some_and(|w| w.starts_with(char::is_alphabetic));
    let place = (1..arguments.len()).find(|index| is_name(&arguments[*index]));
    let name = place.map(|index| arguments[index].clone()).unwrap_or_default();
    let mut error_code = 2;
    if let Some(index) = place.filter(|_| name == "idiff") {
        idiff::respell(&mut arguments[index + 1..]);
        error_code = idiff::ERROR_CODE;
    }
    let cli = match Cli::try_parse_from(&arguments) {
        Ok(cli) => cli,
        Err(usage) => {
            // The message may quote an argument, which a shell's pattern took from a file's name.
            let has_controls = |word: &OsString| word.to_string_lossy().contains(char::is_control);
            match usage.use_stderr() && arguments.iter().any(has_controls) {
                true => Console::new(false).alert(usage.to_string().trim_end()),
                false => drop(usage.print()),
            }
            if usage.use_stderr() && (name == "diff" || name == "check") {
                let text = usage.to_string();
                let cause = text.lines().next().unwrap_or_default().trim_start_matches("error: ");
                diff_report::DiffReportArgs::record_bad_usage(&arguments, &Error::new(cause));
            }
            return if usage.use_stderr() { error_code } else { 0 };
        }
    };
    let console = Console::new(cli.workers.quiet);
    let control = cli.workers.control().monitor(&console);
    match cli.command.run(&console, control) {
        Ok(Outcome::Passed) => 0,
        Ok(Outcome::Failed) => 1,
        Ok(Outcome::Code(code)) => code,
        Err(error) => {
            console.fail(&error);
            error_code
        }
    }
}
