//! Reading files within a size limit, and writing them atomically. Every write and every deletion
//! goes through here, and is held to the rule in [`ledger`].

#[cfg(feature = "cli")]
mod hashes;
mod ledger;
mod marks;

use std::fs::{self, File, OpenOptions};
use std::io::{self, BufWriter, Read, Write};
use std::path::Path;

use super::{Error, Result, stop};
#[cfg(feature = "cli")]
pub use hashes::{Reads, hash, map_with_reads, record_reads};
pub use ledger::{Ledger, claim, claim_reference, is_input, protect, resolved};
pub use marks::{OWN_FOLDER, SWEEP_TOML_MARK, is_ours, is_render, start_of};

/// Starts the name of a file that is still being written.
const TEMPORARY_PREFIX: &str = ".glossmeter-";

/// Reads a whole file, refusing one of more than `limit` bytes. The run can no longer replace it.
pub fn read(path: &Path, limit: u64) -> Result<Vec<u8>> {
    stop::check();
    protect(path);
    read_back(path, limit)
}

/// [`read`] for a record that an earlier run left, and that this one may replace.
pub fn read_back(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let unreadable = |error: io::Error| Error::in_file(path, format!("cannot read: {error}"));
    let too_large = || {
        Error::in_file(path, format!("the file is larger than the limit of {} MiB", limit >> 20))
    };

    let metadata = fs::metadata(path).map_err(unreadable)?;
    if metadata.len() > limit {
        return Err(too_large());
    }
    // A pipe or a device states no length, and may have no end.
    if !metadata.is_file() {
        return Err(Error::in_file(path, "cannot read: this is not a regular file"));
    }
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(metadata.len() as usize).map_err(|error| unreadable(error.into()))?;
    File::open(path)
        .and_then(|file| file.take(limit + 1).read_to_end(&mut bytes))
        .map_err(unreadable)?;
    if bytes.len() as u64 > limit {
        return Err(too_large());
    }
    #[cfg(feature = "cli")]
    hashes::record(path, &bytes);
    Ok(bytes)
}

/// Writes beside `path` and renames, so that a reader sees the old file or the new one, never a
/// part. Makes missing folders.
pub fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    write_with(path, |file| file.write_all(bytes))
}

/// [`write`] for content that is produced as a stream.
pub fn write_with(
    path: &Path,
    fill: impl FnOnce(&mut BufWriter<&File>) -> io::Result<()>,
) -> Result<()> {
    check_replaceable(path)?;
    let mut fill = Some(fill);
    write_atomically(path, &mut |file| fill.take().map_or(Ok(()), |fill| fill(file)))
        .map_err(|error| unwritable(path, error))
}

/// The body of [`write_with`], which is not generic so that it is compiled once.
fn write_atomically(
    path: &Path,
    fill: &mut dyn FnMut(&mut BufWriter<&File>) -> io::Result<()>,
) -> io::Result<()> {
    let folder = folder_of(path);
    fs::create_dir_all(folder)?;
    // `make_in` leaves the permissions to the umask, where `tempfile_in` would keep others out.
    let temporary = tempfile::Builder::new()
        .prefix(TEMPORARY_PREFIX)
        .suffix(".part")
        .make_in(folder, |path| File::create_new(path))?;
    let mut writer = BufWriter::new(temporary.as_file());
    fill(&mut writer)?;
    writer.into_inner()?.sync_data()?;
    temporary.persist(path)?;
    Ok(())
}

/// Opens or makes a file that is changed where it lies, such as a checkpoint.
pub fn open_in_place(path: &Path, options: &mut OpenOptions) -> Result<File> {
    check_replaceable(path)?;
    if path.is_symlink() {
        return Err(unwritable(path, "this is a link"));
    }
    fs::create_dir_all(folder_of(path))
        .and_then(|()| options.create(true).open(path))
        .map_err(|error| unwritable(path, error))
}

/// Gives a finished file its place.
pub fn rename(finished: &Path, path: &Path) -> Result<()> {
    check_replaceable(path)?;
    fs::rename(finished, path).map_err(|error| unwritable(path, error))
}

/// Deletes a file that [`write`] could replace. One that is not there is no error.
pub fn remove(path: &Path) -> Result<()> {
    check_replaceable(path)?;
    match fs::remove_file(path) {
        Err(error) if error.kind() != io::ErrorKind::NotFound => Err(unwritable(path, error)),
        _ => Ok(()),
    }
}

pub fn check_replaceable(path: &Path) -> Result<()> {
    ledger::objection(path).map_or(Ok(()), |cause| Err(unwritable(path, cause)))
}

/// Removes the temporary files that killed processes left. Nobody else may be writing in `folder`.
pub fn remove_temporary_files(folder: &Path) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        if entry.file_name().to_string_lossy().starts_with(TEMPORARY_PREFIX) {
            let _ = fs::remove_file(entry.path());
        }
    }
}

pub fn unwritable(path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::in_file(path, format!("cannot write: {cause}"))
}

/// Finds out before long work whether [`write`] is likely to succeed. Makes missing folders.
pub fn check_writable(path: &Path) -> Result<()> {
    if path.is_dir() {
        return Err(unwritable(path, "this is a folder"));
    }
    check_replaceable(path)?;
    fs::create_dir_all(folder_of(path))
        .and_then(|()| tempfile::tempfile_in(folder_of(path)).map(drop))
        .map_err(|error| unwritable(path, error))
}

/// [`check_writable`] for files that belong together, so that none is replaced unless all can be.
pub fn check_all_writable(folder: &Path, names: &[&str]) -> Result<()> {
    names.iter().try_for_each(|name| check_writable(&folder.join(name)))
}

/// The folder that holds `path`, which is `.` for a bare name.
pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failed_write_leaves_the_old_file_and_nothing_else() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("new/result");
        write(&path, b"old").unwrap();
        let outcome = write_with(&path, |file| {
            file.write_all(b"half of the ne")?;
            Err(io::ErrorKind::StorageFull.into())
        });
        assert!(outcome.unwrap_err().to_string().contains("cannot write"));
        assert_eq!(read(&path, 3).unwrap(), b"old");
        assert_eq!(fs::read_dir(folder_of(&path)).unwrap().count(), 1);
        assert!(read(&path, 2).unwrap_err().to_string().contains("limit"));
    }
}
