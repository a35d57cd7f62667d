//! An empty folder to run the binary in.

use std::fs;
use std::path::{Path, PathBuf};

use assert_cmd::assert::Assert;

pub struct Workspace(tempfile::TempDir);

impl Workspace {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> &Self {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    /// Runs a command line whose arguments are separated by spaces.
    pub fn run(&self, line: &str) -> Assert {
        self.command(line).assert()
    }

    /// [`Self::run`], for a test that first sets the environment.
    pub fn command(&self, line: &str) -> assert_cmd::Command {
        let mut command = assert_cmd::Command::new(env!("CARGO_BIN_EXE_glossmeter"));
        command.current_dir(self.0.path()).args(line.split_whitespace());
        command
    }
}

/// A text file of the project's.
pub fn project_file(name: &str) -> String {
    fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join(name)).unwrap()
}
