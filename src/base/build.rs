//! The identity of the running build, which stored results record.

use std::fs::File;
use std::path::Path;
use std::sync::{LazyLock, OnceLock};

use super::{Error, Result, files};

/// The library that holds this code, if another program has loaded it.
static LIBRARY: OnceLock<File> = OnceLock::new();

/// It is given open, so that it is still the running code after an upgrade has replaced its file.
#[cfg(feature = "python")]
pub fn set_library(file: File) {
    let _ = LIBRARY.set(file);
}

fn hash_of_code() -> std::io::Result<blake3::Hash> {
    match LIBRARY.get() {
        Some(file) => {
            // A forked process shares the file's position, and may be reading it too.
            #[cfg(target_os = "linux")]
            let file =
                File::open(format!("/proc/self/fd/{}", std::os::fd::AsRawFd::as_raw_fd(file)))?;
            Ok(blake3::Hasher::new().update_reader(file)?.finalize())
        }
        // On Linux this is the running program even after a new build has replaced its file.
        None => files::hash(Path::new("/proc/self/exe"))
            .or_else(|_| files::hash(&std::env::current_exe()?)),
    }
}

/// The version, and a hash of the running program. The version alone would miss a change to the
/// code between releases, or another compiler or dependency, and any of those can change pixels.
pub fn id() -> Result<&'static str> {
    static ID: LazyLock<Result<String>> = LazyLock::new(|| {
        let hash = hash_of_code()
            .map_err(|error| Error::new(format!("cannot read glossmeter's own file: {error}")))?;
        Ok(format!("{}+{}", env!("CARGO_PKG_VERSION"), &hash.to_hex()[..32]))
    });
    ID.as_deref().map_err(Error::clone)
}
