//! One call from Python: its flags, its errors, and its work without the interpreter's lock.

use std::ffi::OsString;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;
use std::{mem, panic, thread};

use clap::{ArgAction, Args};
use pyo3::exceptions::{PyException, PyUserWarning};
use pyo3::prelude::*;

use crate::api::{Control, values};
use crate::base::text::for_terminal;
use crate::base::{self, Monitor, Stop};
use crate::cli::WorkerArgs;

/// The time between looks at Ctrl-C, and between reports of progress.
const PULSE: Duration = Duration::from_millis(50);

pyo3::create_exception!(
    glossmeter,
    Error,
    PyException,
    "Bad input, for which the command would exit with 2."
);
pyo3::create_exception!(
    glossmeter,
    GlossmeterWarning,
    PyUserWarning,
    "Something was repaired, skipped or assumed."
);

pub fn raised(error: base::Error) -> PyErr {
    Error::new_err(for_terminal(&error.to_string()))
}

/// The flags of one command, and those of all.
#[derive(Args)]
pub struct Call<A: Args> {
    #[command(flatten)]
    pub workers: WorkerArgs,
    #[command(flatten)]
    pub own: A,
}

impl<A: Args> Call<A> {
    pub fn parse(words: Vec<OsString>) -> PyResult<Self> {
        values::parse(words).map_err(raised)
    }
}

/// Each long flag, and whether it is a `switch`, or has `one` value or `many`.
pub fn flags<A: Args>() -> Vec<(String, &'static str)> {
    let (command, mut flags) = (Call::<A>::augment_args(clap::Command::new("")), Vec::new());
    for flag in command.get_arguments() {
        let kind = match flag.get_action() {
            ArgAction::SetTrue => "switch",
            ArgAction::Append => "many",
            _ => "one",
        };
        let names = flag.get_long_and_visible_aliases().into_iter().flatten();
        flags.extend(names.map(|name| (name.to_owned(), kind)));
    }
    flags
}

#[derive(Default)]
struct News {
    label: String,
    done: u64,
    total: u64,
    warnings: Vec<String>,
}

/// Keeps what the workers say for the calling thread, so that they never wait for the interpreter.
#[derive(Default)]
struct Relay(Mutex<News>);

impl Relay {
    fn news(&self) -> MutexGuard<'_, News> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn tell(&self, listener: &Bound<PyAny>) -> PyResult<()> {
        let News { label, done, total, warnings } = {
            let mut news = self.news();
            News { label: news.label.clone(), warnings: mem::take(&mut news.warnings), ..*news }
        };
        for warning in warnings {
            listener.call_method1("warn", (for_terminal(&warning),))?;
        }
        if total > 0 {
            let share = (done as f64 / total as f64).min(1.0);
            listener.call_method1("progress", (for_terminal(&label), share))?;
        }
        Ok(())
    }
}

impl Monitor for Relay {
    fn begin(&self, label: &str, total: u64) {
        let mut news = self.news();
        (news.label, news.done, news.total) = (label.to_owned(), 0, total);
    }

    fn advance(&self, steps: u64) {
        self.news().done += steps;
    }

    fn describe(&self, label: &str) {
        label.clone_into(&mut self.news().label);
    }

    fn warn(&self, message: &str) {
        self.news().warnings.push(message.to_owned());
    }
}

/// Runs `work` on other threads, while this one passes on its news. Whatever Python raises meanwhile,
/// as for Ctrl-C, stops the work, and is raised again once that has ended.
pub fn run<T: Send>(
    workers: WorkerArgs,
    listener: &Bound<PyAny>,
    work: impl FnOnce(Control) -> base::Result<T> + Send,
) -> PyResult<T> {
    let (relay, stop) = (Relay::default(), Stop::default());
    let control = workers.control().monitor(&relay).stop(&stop);
    let (py, listener) = (listener.py(), listener.as_unbound());
    let attend = |py: Python| {
        py.check_signals()?;
        if workers.quiet { Ok(()) } else { relay.tell(listener.bind(py)) }
    };
    let result = py.detach(|| {
        thread::scope(|scope| {
            let (alive, ended) = mpsc::channel::<()>();
            let worker = thread::Builder::new().spawn_scoped(scope, move || {
                let _alive = alive;
                work(control)
            })?;
            let mut attended = Ok(());
            while attended.is_ok() && ended.recv_timeout(PULSE) == Err(RecvTimeoutError::Timeout) {
                attended = Python::attach(attend).inspect_err(|_| stop.request());
            }
            let result = worker.join().unwrap_or_else(|payload| panic::resume_unwind(payload));
            attended.map(|()| result)
        })
    })?;
    attend(py)?;
    result.map_err(raised)
}
