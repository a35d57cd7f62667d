//! Where the differences of a run go, and what they may replace.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use crate::base::{Error, Result, files, limits};
use crate::diff::pairs::comparison::{Comparison, Status};
use crate::picture::ChannelImage;

/// Ends the name of a difference image in a folder.
const DIFFERENCE_SUFFIX: &str = ".diff.png";

/// Refuses an output that is one of `inputs`, or lies in one. Neither need exist.
pub fn check_apart<'a>(output: &Path, inputs: impl IntoIterator<Item = &'a Path>) -> Result<()> {
    let place = files::resolved(output);
    match inputs.into_iter().find(|input| place.starts_with(files::resolved(input))) {
        Some(input) => {
            let cause =
                format!("the difference would replace or join the input {}", input.display());
            Err(Error::in_file(output, cause))
        }
        None => Ok(()),
    }
}

/// Where the difference of the pair `name` goes in `folder`.
pub fn difference_path(folder: &Path, name: &Path) -> PathBuf {
    let mut path = folder.join(name).into_os_string();
    path.push(DIFFERENCE_SUFFIX);
    path.into()
}

/// Finds out before the work whether `-o` can be written.
pub fn check_output(output: &Path, is_folder: bool) -> Result<()> {
    if is_folder {
        return files::check_writable(&difference_path(output, Path::new(".any")));
    }
    ChannelImage::keeps_floats(output)?;
    files::claim(output);
    files::check_writable(output)
}

/// Removes the heat maps that an earlier run left at `output`, once every pair has been compared.
pub fn clear_differences(output: &Path, results: &[Comparison]) -> Result<()> {
    if results.iter().any(|pair| pair.status == Status::Error) {
        return Ok(());
    }
    let written: HashSet<_> =
        results.iter().filter_map(|pair| pair.difference.as_deref()).collect();
    let is_stale = |path: &Path| {
        let end = if path == output { ".png" } else { DIFFERENCE_SUFFIX };
        path.as_os_str().as_encoded_bytes().ends_with(end.as_bytes())
            && !written.contains(path)
            && files::is_ours(path)
            && !files::is_input(path)
    };
    let entries = WalkDir::new(output).max_depth(limits::NESTING + 1).into_iter().flatten();
    let mut stale = entries.filter(|entry| entry.file_type().is_file() && is_stale(entry.path()));
    stale.try_for_each(|entry| files::remove(entry.path()))
}
