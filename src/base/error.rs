//! The one error type: a message, with the file and position that it refers to.

use std::fmt::{self, Display};
use std::path::{Path, PathBuf};

pub type Result<T> = std::result::Result<T, Error>;

/// Bad usage or input. Prints as `file:line:column: cause`, without the parts that are unknown.
#[derive(Clone, Debug)]
pub struct Error {
    file: Option<PathBuf>,
    line: Option<usize>,
    column: Option<usize>,
    cause: String,
}

impl Error {
    pub(crate) fn new(cause: impl Display) -> Self {
        Self { file: None, line: None, column: None, cause: cause.to_string() }
    }

    pub(crate) fn in_file(file: &Path, cause: impl Display) -> Self {
        Self { file: Some(file.to_owned()), ..Self::new(cause) }
    }

    /// Lines count from 1.
    pub(crate) fn at_line(self, line: usize) -> Self {
        Self { line: Some(line), ..self }
    }

    /// Places the error at a byte offset into the file's text.
    pub(crate) fn at_offset(self, text: &str, offset: usize) -> Self {
        let before = text.get(..offset).unwrap_or(text);
        let last_line = before.rsplit('\n').next().unwrap_or_default();
        let column = Some(last_line.chars().count() + 1);
        Self { column, ..self.at_line(before.matches('\n').count() + 1) }
    }
}

impl std::error::Error for Error {}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(file) = &self.file {
            write!(f, "{}:", file.display())?;
            for number in self.line.iter().chain(&self.column) {
                write!(f, "{number}:")?;
            }
            f.write_str(" ")?;
        }
        f.write_str(&self.cause)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_count_characters() {
        let error = Error::in_file(Path::new("a.toml"), "bad").at_offset("x\né = ?", 7);
        assert_eq!(error.to_string(), "a.toml:2:5: bad");
    }
}
