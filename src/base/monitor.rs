//! Progress and warnings from long-running work.

/// Hears how long work is getting on. Its methods are called from any thread.
pub trait Monitor: Sync {
    /// Starts a stage of `total` steps, which ends the one before.
    fn begin(&self, label: &str, total: u64);
    /// So many more steps are done.
    fn advance(&self, steps: u64);

    /// Gives the stage another label.
    fn describe(&self, _label: &str) {}
    /// Something was repaired, skipped or assumed, and the user should know.
    fn warn(&self, message: &str);
}

/// For work whose progress and warnings are of no use to the user.
pub struct Silent;

impl Monitor for Silent {
    fn begin(&self, _: &str, _: u64) {}
    fn advance(&self, _: u64) {}
    fn warn(&self, _: &str) {}
}

/// Keeps the warnings.
#[derive(Default)]
pub struct Recorder(std::sync::Mutex<Vec<String>>);

impl Recorder {
    pub fn warnings(&self) -> Vec<String> {
        self.0.lock().expect("nothing panics under the lock").clone()
    }
}

impl Monitor for Recorder {
    fn begin(&self, _: &str, _: u64) {}
    fn advance(&self, _: u64) {}
    fn warn(&self, message: &str) {
        self.0.lock().expect("nothing panics under the lock").push(message.to_owned());
    }
}
