//! The threads of a call, who hears of its progress, and what stops it.

use crate::base::files::Ledger;
use crate::base::text::for_terminal;
use crate::base::{Error, Monitor, Result, Stop};

/// How a long call runs. By default it takes every core, prints warnings to standard error, and goes
/// on to its end.
#[derive(Clone, Copy)]
#[must_use]
pub struct Control<'a> {
    threads: usize,
    monitor: &'a dyn Monitor,
    stop: Option<&'a Stop>,
}

struct PrintWarnings;

impl Monitor for PrintWarnings {
    fn begin(&self, _: &str, _: u64) {}

    fn advance(&self, _: u64) {}

    fn warn(&self, message: &str) {
        eprintln!("warning: {}", for_terminal(message));
    }
}

impl Default for Control<'_> {
    fn default() -> Self {
        Self { threads: 0, monitor: &PrintWarnings, stop: None }
    }
}

impl<'a> Control<'a> {
    /// The number of worker threads, where 0 is one for each core. It changes no result.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// What is told of progress and warnings, from the worker threads.
    pub fn monitor(self, monitor: &'a dyn Monitor) -> Self {
        Self { monitor, ..self }
    }

    /// What ends the call early.
    pub fn stop(self, stop: &'a Stop) -> Self {
        Self { stop: Some(stop), ..self }
    }

    /// Runs `work` on threads of its own, whose files `ledger` records. No thread outlives the call
    /// for long, so a process may fork between two.
    pub(crate) fn run<T: Send>(
        self,
        ledger: &Ledger,
        work: impl FnOnce(&dyn Monitor) -> Result<T> + Send,
    ) -> Result<T> {
        let stop = self.stop.cloned().unwrap_or_default();
        let pool = self.pool(ledger.clone(), stop.clone())?;
        stop.catch(|| pool.install(|| work(self.monitor)))
    }

    fn pool(self, ledger: Ledger, stop: Stop) -> Result<rayon::ThreadPool> {
        crate::math::isa::check_environment().map_err(Error::new)?;
        let adopt = move |_| {
            ledger.adopt_thread();
            stop.adopt_thread();
        };
        (rayon::ThreadPoolBuilder::new().start_handler(adopt).num_threads(self.threads).build())
            .map_err(|error| Error::new(format!("cannot start the worker threads: {error}")))
    }
}
