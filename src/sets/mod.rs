//! Sets of renders: making them, and checking them against references. `docs/sets.md` gives the
//! set file's format.

mod batch;
mod bounds;
mod check;
mod checkpoint;
mod file;
mod freshness;
mod inputs;
mod looks;
mod memory;
mod names;
mod progress;
mod scenes;
mod store;

pub use batch::{BatchOptions, BatchRunner, BatchSummary, MissingImage};
pub use check::References;
pub use checkpoint::Checkpoint;
pub use file::{Set, SetJob};
pub use inputs::{LoadedScene, check_complete};
pub use names::Selection;

/// "1 image", "2 images".
pub fn images(count: usize) -> String {
    format!("{count} image{}", if count == 1 { "" } else { "s" })
}
