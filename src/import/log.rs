//! What loading a scene finds wrong with it, short of an error.

use std::collections::BTreeSet;
use std::fmt::Display;
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::base::{Monitor, Recorder};

/// Tells the parts that an image will lack from the flaws that leave it as its file means it.
pub struct LoadLog<'a> {
    pub monitor: &'a dyn Monitor,
    entries: Mutex<Entries>,
}

/// What was found by work that ran ahead of its turn.
pub struct HeldLog {
    warnings: Vec<String>,
    entries: Entries,
}

#[derive(Default)]
struct Entries {
    missing: BTreeSet<String>,
    flaws: Vec<Flaws>,
}

/// All those of one kind.
struct Flaws {
    kind: &'static str,
    first: String,
    others: usize,
}

impl<'a> LoadLog<'a> {
    pub fn new(monitor: &'a dyn Monitor) -> Self {
        Self { monitor, entries: Mutex::default() }
    }

    fn entries(&self) -> MutexGuard<'_, Entries> {
        self.entries.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Names a part that the image will lack. The warning comes at once, since it may explain an
    /// error that follows.
    pub fn missing(&self, sentence: impl Display) {
        let sentence = sentence.to_string();
        if self.entries().missing.insert(sentence.clone()) {
            self.monitor.warn(&sentence);
        }
    }

    /// Notes a flaw. All of one `kind` share a warning, and no user sees that word.
    pub fn flaw(&self, kind: &'static str, message: impl Display) {
        self.add_flaws(Flaws { kind, first: message.to_string(), others: 0 });
    }

    fn add_flaws(&self, new: Flaws) {
        let flaws = &mut self.entries().flaws;
        match flaws.iter_mut().find(|flaws| flaws.kind == new.kind) {
            Some(flaws) => flaws.others += new.others + usize::from(flaws.first != new.first),
            None => flaws.push(new),
        }
    }

    /// Runs `work` with a log that tells nobody, until it is [released](Self::release).
    pub fn hold<T>(work: impl FnOnce(&LoadLog) -> T) -> (T, HeldLog) {
        let recorder = Recorder::default();
        let log = LoadLog::new(&recorder);
        let result = work(&log);
        let entries = std::mem::take(&mut *log.entries());
        (result, HeldLog { warnings: recorder.warnings(), entries })
    }

    /// As if the held work were done now.
    pub fn release(&self, HeldLog { warnings, entries }: HeldLog) {
        for warning in warnings {
            match entries.missing.contains(&warning) {
                true => self.missing(warning),
                false => self.monitor.warn(&warning),
            }
        }
        entries.flaws.into_iter().for_each(|flaws| self.add_flaws(flaws));
    }

    /// Warns of the flaws, and gives the missing parts in order.
    pub fn finish(self) -> Vec<String> {
        let Entries { missing, flaws } = std::mem::take(&mut *self.entries());
        for Flaws { first, others, .. } in flaws {
            self.monitor.warn(&match others {
                0 => first,
                _ => format!("{first} (and {others} more like it)"),
            });
        }
        missing.into_iter().collect()
    }
}
