//! The identity of the running build, which stored results record.

use std::path::Path;
use std::sync::LazyLock;

use super::{Error, Result, files};

/// The version, and a hash of the running program. The version alone would miss a change to the
/// code between releases, or another compiler or dependency, and any of those can change pixels.
pub fn id() -> Result<&'static str> {
    static ID: LazyLock<Result<String>> = LazyLock::new(|| {
        // On Linux this is the running program even after a new build has replaced its file.
        let hash = files::hash(Path::new("/proc/self/exe"))
            .or_else(|_| files::hash(&std::env::current_exe()?))
            .map_err(|error| Error::new(format!("cannot read glossmeter's own file: {error}")))?;
        Ok(format!("{}+{}", env!("CARGO_PKG_VERSION"), &hash.to_hex()[..32]))
    });
    ID.as_deref().map_err(Error::clone)
}
