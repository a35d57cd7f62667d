//! Ending long work early, from another thread.
//!
//! The threads of a run [`check`] between jobs, and unwind once a stop is asked for. So no loop has
//! to hand a part of a result upward, and none can be taken for a whole one.

use std::cell::RefCell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::{Error, Result};

/// A switch that ends the calls that were given it. Its clones are the same switch.
///
/// With `panic = "abort"` it does nothing, since the work ends by unwinding.
#[derive(Clone, Debug, Default)]
pub struct Stop(Arc<AtomicBool>);

thread_local! {
    static CURRENT: RefCell<Option<Stop>> = const { RefCell::new(None) };
}

impl Stop {
    /// Makes those calls return an error soon, with no result written.
    pub fn request(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Whether [`Self::request`] was called.
    pub fn is_requested(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }

    /// For a thread that serves only work within [`Self::catch`].
    pub(crate) fn adopt_thread(&self) {
        CURRENT.set(Some(self.clone()));
    }

    /// Turns the unwinding of [`check`] into an error.
    pub(crate) fn catch<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        // One thread's unwinding may poison a lock, so another's panic can be the one that arrives.
        panic::catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|payload| {
            match self.is_requested() {
                true => Err(Error::new("stopped on request")),
                false => panic::resume_unwind(payload),
            }
        })
    }
}

/// Unwinds, with no message, if this thread's work is to stop.
pub fn check() {
    let is_due = CURRENT.with_borrow(|stop| stop.as_ref().is_some_and(Stop::is_requested));
    if is_due && cfg!(panic = "unwind") {
        panic::resume_unwind(Box::new(()));
    }
}
