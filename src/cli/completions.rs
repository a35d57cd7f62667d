//! `glossmeter completions`.

use clap::CommandFactory;

use super::{Cli, Console, Outcome};
use crate::base::Result;

/// Print a script that completes commands and flags in your shell
#[derive(clap::Args)]
#[command(after_help = "Examples:
  source <(glossmeter completions bash)
  glossmeter completions zsh > ~/.zfunc/_glossmeter
  glossmeter completions fish > ~/.config/fish/completions/glossmeter.fish
  glossmeter completions powershell | Out-String | Invoke-Expression")]
pub struct CompletionsArgs {
    /// The shell to write for
    #[arg(ignore_case = true)]
    shell: clap_complete::Shell,
}

impl CompletionsArgs {
    pub fn run(self, console: &Console) -> Result<Outcome> {
        // The generator panics if a write fails, as one to a closed pipe would.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "glossmeter", &mut script);
        console.print(&String::from_utf8_lossy(&script))?;
        Ok(Outcome::Passed)
    }
}
