//! Where the differences of a run go, and what they may replace.

use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use crate::base::{Error, Result, files, limits};
use crate::picture::{ChannelImage, DIFFERENCE_MARK};

/// Ends the name of a difference image in a folder.
const DIFFERENCE_SUFFIX: &str = ".diff.png";

/// Refuses an output that is one of `inputs`, or lies in one. Neither need exist.
pub fn check_apart<'a>(output: &Path, inputs: impl IntoIterator<Item = &'a Path>) -> Result<()> {
    let resolved = |path: &Path| {
        let whole = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
        let real =
            |start: &Path| Some(start.canonicalize().ok()?.join(whole.strip_prefix(start).ok()?));
        whole.ancestors().find_map(real).unwrap_or(whole.clone())
    };
    match inputs.into_iter().find(|input| resolved(output).starts_with(resolved(input))) {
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

/// Removes what an earlier run wrote for `-o`: that file, or our own images in that folder.
pub fn clear_differences(output: &Path, is_folder: bool) -> Result<()> {
    let remove =
        |path: &Path| fs::remove_file(path).map_err(|error| files::unwritable(path, error));
    if !is_folder {
        ChannelImage::keeps_floats(output)?;
        files::check_writable(output)?;
        return if output.is_file() { remove(output) } else { Ok(()) };
    }
    files::check_writable(&difference_path(output, Path::new("any")))?;
    let is_ours = |path: &Path| {
        let mut start = Vec::new();
        path.as_os_str().as_encoded_bytes().ends_with(DIFFERENCE_SUFFIX.as_bytes())
            && File::open(path).and_then(|file| file.take(100).read_to_end(&mut start)).is_ok()
            && start.windows(DIFFERENCE_MARK.len()).any(|text| text == DIFFERENCE_MARK.as_bytes())
    };
    let entries = WalkDir::new(output).max_depth(limits::NESTING + 1).into_iter().flatten();
    let mut stale = entries.filter(|entry| entry.file_type().is_file() && is_ours(entry.path()));
    stale.try_for_each(|entry| remove(entry.path()))
}
