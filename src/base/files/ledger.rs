//! The one rule for writing. A run replaces or deletes no file that it reads, and no file that
//! glossmeter did not write unless the user gave that file's own name as an output.
//!
//! Each run has a [`Ledger`], which all its threads share, so two runs in one process know nothing
//! of each other's files.

use std::cell::RefCell;
use std::collections::{HashMap, HashSet};
use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use super::marks;

/// What one run reads and may write.
#[derive(Clone, Default)]
pub struct Ledger(Arc<Mutex<Entries>>);

/// By [`resolved`] paths.
#[derive(Default)]
struct Entries {
    /// Each with the spelling that it was read by.
    inputs: HashMap<PathBuf, PathBuf>,
    claimed: HashSet<PathBuf>,
    /// These are read only to find out whether they need replacing, so they are no inputs.
    references: HashSet<PathBuf>,
}

thread_local! {
    static CURRENT: RefCell<Option<Ledger>> = const { RefCell::new(None) };
}

impl Ledger {
    /// For a thread that serves only this run.
    pub fn adopt_thread(&self) {
        CURRENT.set(Some(self.clone()));
    }

    /// Runs `work` under this ledger, on a thread that is the caller's.
    pub fn during<T>(&self, work: impl FnOnce() -> T) -> T {
        struct Restore(Option<Ledger>);
        impl Drop for Restore {
            fn drop(&mut self) {
                CURRENT.set(self.0.take());
            }
        }
        let _outer = Restore(CURRENT.replace(Some(self.clone())));
        work()
    }
}

/// `None` outside a run.
fn with_entries<T>(path: &Path, work: impl FnOnce(&mut Entries, PathBuf) -> T) -> Option<T> {
    let ledger = CURRENT.with_borrow(Clone::clone)?;
    let file = resolved(path);
    let mut entries = ledger.0.lock().unwrap_or_else(PoisonError::into_inner);
    Some(work(&mut entries, file))
}

/// One spelling for all that lead to a file, through links or `..`. The file need not exist.
pub fn resolved(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| {
        let whole = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
        // A write makes the missing folders, after which `new/..` leads back to what is there.
        whole.components().fold(PathBuf::new(), |mut so_far, part| {
            match part {
                Component::ParentDir => drop(so_far.pop()),
                _ => so_far.push(part),
            }
            so_far.canonicalize().unwrap_or(so_far)
        })
    })
}

/// Counts a file among the run's inputs, as [`super::read`] does. It need not exist.
pub fn protect(path: &Path) {
    with_entries(path, |entries, file| {
        if !entries.references.contains(&file) {
            entries.inputs.entry(file).or_insert_with(|| path.to_owned());
        }
    });
}

pub fn is_input(path: &Path) -> bool {
    with_entries(path, |entries, file| entries.inputs.contains_key(&file)) == Some(true)
}

/// Lets a write replace whatever is at `path`, unless that is an input. It is for a name that the
/// user gave, or a file that a record shows to be ours.
pub fn claim(path: &Path) {
    with_entries(path, |entries, file| entries.claimed.insert(file));
}

/// [`claim`] for a reference that the user asked to bless. From now on, reading it does not make it
/// an input.
pub fn claim_reference(path: &Path) {
    claim(path);
    with_entries(path, |entries, file| entries.references.insert(file));
}

/// Why the run may not replace or delete what is at `path`.
pub(super) fn objection(path: &Path) -> Option<String> {
    let (input, is_claimed, file) = with_entries(path, |entries, file| {
        (entries.inputs.get(&file).cloned(), entries.claimed.contains(&file), file)
    })?;
    if let Some(input) = input {
        let input = input.display();
        return Some(format!("that would replace {input}, which this command reads"));
    }
    let is_free = file.symlink_metadata().is_err();
    (!is_claimed && !is_free && !marks::is_ours(&file)).then(|| {
        "that would replace a file that no earlier run is known to have put there; move it, or \
         choose another folder for the output"
            .to_owned()
    })
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;
    use crate::base::files::{read, remove, write};

    #[test]
    fn no_spelling_of_an_input_is_replaced_until_the_next_run() {
        let folder = tempfile::tempdir().unwrap();
        let path = |name: &str| folder.path().join(name);
        fs::create_dir(path("maps")).unwrap();
        fs::write(path("maps/sky"), "sky").unwrap();
        let mut spellings = vec!["maps/sky", "maps/./sky", "maps/../maps/sky", "new/../maps/sky"];
        #[cfg(unix)]
        for (target, link, spelling) in [("maps", "all", "all/sky"), ("maps/sky", "one", "one")] {
            std::os::unix::fs::symlink(target, path(link)).unwrap();
            spellings.push(spelling);
        }
        for input in spellings.iter().filter(|name| !name.starts_with("new")) {
            for output in spellings.iter().map(|name| path(name)) {
                Ledger::default().during(|| {
                    claim(&output);
                    read(&path(input), 3).unwrap();
                    assert!(write(&output, b"new").unwrap_err().to_string().contains("reads"));
                    assert!(remove(&output).is_err());
                });
            }
        }
        assert_eq!(fs::read(path("maps/sky")).unwrap(), b"sky");

        Ledger::default().during(|| {
            assert!(write(&path("maps/sky"), b"new").is_err());
            claim(&path("maps/sky"));
            write(&path("maps/sky"), b"new").unwrap();
        });
    }
}
