//! `glossmeter init`.

use std::path::{Path, PathBuf};

use super::{Console, Outcome};
use crate::base::{Error, Result, files};

/// Write a commented scene, study or set file to start from
#[derive(clap::Args)]
#[command(after_help = "Examples:
  glossmeter init -o trial
  glossmeter init scene -o gold.toml")]
pub struct InitArgs {
    /// Which file to write [default: all three]
    #[arg(ignore_case = true)]
    kind: Option<StarterKind>,
    /// The folder, or for one kind a file name that ends in .toml. Nothing is overwritten
    #[arg(long, short, value_name = "PATH")]
    output: Option<PathBuf>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum StarterKind {
    /// A camera, materials, shapes and lights, for `render`
    Scene,
    /// Scenes, roughness levels and candidate models, for `sweep`
    Study,
    /// Images to render, for `batch` and `check`
    Set,
}

impl StarterKind {
    /// Its usual name, its text, and the command that takes it.
    fn starter(self) -> (&'static str, &'static str, &'static str) {
        match self {
            Self::Scene => ("scene.toml", include_str!("starters/scene.toml"), "render"),
            Self::Study => ("study.toml", include_str!("starters/study.toml"), "sweep"),
            Self::Set => ("set.toml", include_str!("starters/set.toml"), "batch"),
        }
    }
}

impl InitArgs {
    pub fn run(self, console: &Console) -> Result<Outcome> {
        let planned = self.plan()?;
        if let Some((_, path)) = planned.iter().find(|(_, path)| is_taken(path)) {
            return Err(Error::in_file(path, "this file exists already, so nothing was written"));
        }
        for (kind, path) in planned {
            let (_, text, command) = kind.starter();
            files::write(&path, text.as_bytes())?;
            console.print(&format!("{}: for `glossmeter {command}`", path.display()))?;
        }
        Ok(Outcome::Passed)
    }

    fn plan(self) -> Result<Vec<(StarterKind, PathBuf)>> {
        let output = self.output.unwrap_or_default();
        let is_file = output.extension().is_some_and(|end| end.eq_ignore_ascii_case("toml"));
        let folder = if is_file { output.with_file_name("") } else { output.clone() };
        let usual = |kind: StarterKind| (kind, folder.join(kind.starter().0));
        let Some(kind) = self.kind else {
            if is_file {
                return Err(Error::in_file(&output, "say which to write: scene, study or set"));
            }
            return Ok([StarterKind::Scene, StarterKind::Study, StarterKind::Set]
                .map(usual)
                .into());
        };

        let mut planned = vec![if is_file { (kind, output) } else { usual(kind) }];
        // A study and a set name the scene, and would not run without it.
        let scene = usual(StarterKind::Scene);
        if !matches!(kind, StarterKind::Scene) && !is_taken(&scene.1) {
            if scene.1 == planned[0].1 {
                return Err(Error::in_file(&scene.1, "this name is needed for the scene"));
            }
            planned.push(scene);
        }
        Ok(planned)
    }
}

/// A dangling symbolic link counts as an existing file.
fn is_taken(path: &Path) -> bool {
    path.symlink_metadata().is_ok()
}
