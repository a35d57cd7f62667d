//! The hashes of files, and of what was read from them.

use std::cell::RefCell;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use crate::base::work_queue;

/// Files, each with the hash of the bytes that were read from it.
pub type Reads = Vec<(PathBuf, blake3::Hash)>;

thread_local! {
    static RECORDED_READS: RefCell<Option<Reads>> = const { RefCell::new(None) };
}

/// Runs `work`, and records what it [`super::read`]s on this thread. To hash those files before or after
/// would describe other bytes if one was saved in between.
pub fn record_reads<T>(work: impl FnOnce() -> T) -> (T, Reads) {
    let outer = RECORDED_READS.replace(Some(Reads::new()));
    let result = work();
    (result, RECORDED_READS.replace(outer).unwrap_or_default())
}

/// The results of jobs `0..count`, which run in parallel. What they read counts as read on this thread.
pub fn map_with_reads<T: Send>(count: usize, job: impl Fn(usize) -> T + Sync) -> Vec<T> {
    let is_recorded = RECORDED_READS.with_borrow(Option::is_some);
    let done = work_queue::map(count, |(): &mut (), index| match is_recorded {
        true => record_reads(|| job(index)),
        false => (job(index), Reads::new()),
    });
    let (results, reads): (Vec<_>, Vec<_>) = done.into_iter().unzip();
    RECORDED_READS.with_borrow_mut(|all| all.iter_mut().for_each(|all| all.extend(reads.concat())));
    results
}

/// The hash of a regular file's content.
pub fn hash(path: &Path) -> io::Result<blake3::Hash> {
    if !fs::metadata(path)?.is_file() {
        return Err(io::Error::other("this is not a regular file"));
    }
    Ok(blake3::Hasher::new().update_reader(File::open(path)?)?.finalize())
}

pub(super) fn record(path: &Path, bytes: &[u8]) {
    RECORDED_READS.with_borrow_mut(|recorded| {
        if let Some(reads) = recorded {
            reads.push((path.to_owned(), blake3::hash(bytes)));
        }
    });
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::files::{read, write};

    #[test]
    fn the_recorded_hash_is_of_what_was_read() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("mesh");
        write(&path, b"old").unwrap();
        let (_, reads) = record_reads(|| read(&path, 3).and_then(|_| write(&path, b"new")));
        assert_eq!(reads, [(path.clone(), blake3::hash(b"old"))]);
        assert_eq!(hash(&path).unwrap(), blake3::hash(b"new"));
    }
}
