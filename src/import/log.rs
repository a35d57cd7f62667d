//! What loading a scene finds wrong with it, short of an error.

use std::collections::BTreeSet;
use std::fmt::Display;
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::base::Monitor;

/// Tells the parts that an image will lack from the flaws that leave it as its file means it.
pub struct LoadLog<'a> {
    pub monitor: &'a dyn Monitor,
    entries: Mutex<Entries>,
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
        let (flaws, message) = (&mut self.entries().flaws, message.to_string());
        match flaws.iter_mut().find(|flaws| flaws.kind == kind) {
            Some(flaws) => flaws.others += usize::from(flaws.first != message),
            None => flaws.push(Flaws { kind, first: message, others: 0 }),
        }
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
