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
mod rounds;
mod scenes;
mod store;

pub use batch::{BatchOptions, BatchRunner, BatchSummary, MissingImage};
pub use check::References;
pub use checkpoint::Checkpoint;
pub use file::{Set, SetJob};
pub use inputs::{LoadedScene, check_complete};
#[cfg(feature = "python")]
pub use memory::check_room_for;
pub use names::Selection;

/// "1 image", "2 images".
pub fn images(count: usize) -> String {
    format!("{count} image{}", if count == 1 { "" } else { "s" })
}

const STARTING_AFRESH: &str = "damaged, or from other inputs, build or CPU; starting afresh";

/// The pixels between chances to save a checkpoint, as whole runs. Threads wait for each other there,
/// so it is as much work as a slow scene does in an interval, up to a point.
fn stride(interval: std::time::Duration, samples: usize, run_length: usize) -> usize {
    let work = (interval.as_secs_f64() * 2e6).clamp(3e4, 2e7) as usize;
    ((work / samples).max(16) * rayon::current_num_threads()).next_multiple_of(run_length)
}
