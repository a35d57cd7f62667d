//! The runs of pixels that an exact scene keeps, so that a study traces each only once.

use std::any::Any;
use std::collections::HashMap;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use crate::math::lanes::{Simd, Wide};
use crate::math::{Lanes, Rgb};
use crate::render::LitPoints;

/// The memory for the traced runs of one scene and its conditions. The rest are traced in each pass.
const HELD_BYTES: usize = 200 << 20;

/// What all the images of a run have in common.
pub struct TracedRun<S: Simd> {
    pub points: LitPoints<S>,
    /// For each block of them, the light that is not the swapped lobe's.
    pub other_light: Vec<Rgb<Wide<S>>>,
    /// For each block, what is added to its codes before they are rounded. Empty if nothing is.
    pub dither: Vec<Lanes<S>>,
    /// Each pixel as displayed with no highlight.
    pub codes: Vec<[u8; 3]>,
    /// Where each of the material's pixels lies in the run.
    pub subject: Vec<u16>,
    /// The sums of the squared codes of the material's pixels that the lamp misses, and of the others.
    pub unlit_squares: u64,
    pub other_squares: u64,
}

/// A scene's runs, by the size of the image and their first pixel.
pub struct TracedRuns {
    runs: Mutex<HashMap<[usize; 3], Arc<dyn Any + Send + Sync>>>,
    room: Arc<AtomicUsize>,
}

impl TracedRuns {
    pub fn new() -> Self {
        Self::with_room(HELD_BYTES)
    }

    pub fn with_room(bytes: usize) -> Self {
        Self { runs: Mutex::default(), room: Arc::new(bytes.into()) }
    }

    /// An empty store that draws on the same memory.
    pub fn sibling(&self) -> Self {
        Self { runs: Mutex::default(), room: self.room.clone() }
    }

    pub fn get<S: Simd>(&self, key: [usize; 3]) -> Option<Arc<TracedRun<S>>> {
        self.runs.lock().expect("a look-up cannot panic").get(&key)?.clone().downcast().ok()
    }

    pub fn keep<S: Simd>(&self, key: [usize; 3], run: &Arc<TracedRun<S>>) {
        let bytes = run.points.bytes()
            + size_of_val(&*run.other_light)
            + size_of_val(&*run.dither)
            + size_of_val(&*run.codes)
            + size_of_val(&*run.subject);
        let take = |room: usize| room.checked_sub(bytes);
        if self.room.fetch_update(Ordering::Relaxed, Ordering::Relaxed, take).is_ok() {
            self.runs.lock().expect("an insertion cannot panic").insert(key, run.clone());
        }
    }
}
