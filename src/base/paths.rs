//! Finding a file by a name that was written on another system.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};

static SEARCHES: AtomicUsize = AtomicUsize::new(0);

/// How often this process has not found a name as it was written. If that rises during some work, a
/// new file could give that work another result although no file that it read has changed.
pub fn searches() -> usize {
    SEARCHES.load(Ordering::Relaxed)
}

/// The file that `name` stands for, from `folder`. Backslashes count as slashes, and letter case
/// does not matter. The error is the path that was looked for.
pub fn find(folder: &Path, name: &str) -> Result<PathBuf, PathBuf> {
    let name = name.replace('\\', "/");
    // Windows would ask another machine for a path that starts with two slashes.
    let name = if name.starts_with("//") { name.trim_start_matches('/') } else { &name };
    let exact: PathBuf = folder.join(name).components().collect();
    if exact.is_file() {
        return Ok(exact);
    }
    SEARCHES.fetch_add(1, Ordering::Relaxed);
    let step = |path: PathBuf, part: &std::ffi::OsStr| {
        if path.join(part).exists() {
            return Some(path.join(part));
        }
        let wanted = part.to_string_lossy().to_lowercase();
        let entries = Path::new(".").join(&path).read_dir().ok()?.flatten();
        let alike = entries.map(|entry| entry.file_name()).filter(|entry| {
            // An archive from Windows may unpack with names in a legacy code page.
            super::text::decode(entry.as_encoded_bytes()).to_lowercase() == wanted
        });
        Some(path.join(alike.min()?))
    };
    let found = Path::new(name).iter().try_fold(folder.to_owned(), step);
    found.filter(|path| path.is_file()).map(|path| path.components().collect()).ok_or(exact)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn forgives_backslashes_and_letter_case() {
        let folder = tempfile::tempdir().unwrap();
        let folder = folder.path();
        crate::base::files::write(&folder.join("My Maps/Écorce.png"), b"bark").unwrap();
        let found = find(folder, r".\my maps\éCORCE.PNG").unwrap();
        assert_eq!(std::fs::read(found).unwrap(), b"bark");
        assert_eq!(find(folder, r"My Maps\leaf.png"), Err(folder.join("My Maps/leaf.png")));
        assert!(find(folder, "my maps").is_err());
    }
}
