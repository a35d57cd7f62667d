//! One scene under each of its conditions.

use std::cell::OnceCell;
use std::collections::HashSet;
use std::path::Path;
use std::sync::Mutex;

use super::subject::Subject;
use super::traced_runs::TracedRuns;
use crate::base::{Monitor, Result, Silent, fingerprint};
use crate::study::plan::Study;
use crate::study::plan::conditions::Condition;

/// The memory for the loaded conditions of one scene. The rest are loaded each time they are needed.
const HELD_BYTES: u64 = 300 << 20;

pub struct ConditionedScene<'a> {
    /// The scene as its file gives it.
    pub given: &'a Subject<'a>,
    pub conditions: Vec<Condition>,
    /// The condition that changes nothing, if there is one.
    pub unchanged: Option<usize>,
    /// A place for each of the first conditions.
    held: Vec<OnceCell<Subject<'a>>>,
}

impl<'a> ConditionedScene<'a> {
    pub fn new(given: &'a Subject<'a>) -> Self {
        let (scene, conditions) = (&given.source.description, given.source.vary.conditions());
        let own = fingerprint(scene, Path::new(""));
        let unchanged = conditions.iter().position(|condition| {
            condition.apply(scene).is_ok_and(|changed| fingerprint(&changed, Path::new("")) == own)
        });
        let room = (HELD_BYTES / given.rough_bytes().max(1)).min(conditions.len() as u64);
        Self { given, conditions, unchanged, held: (0..room).map(|_| OnceCell::new()).collect() }
    }

    /// Runs `work` on the scene under one condition.
    pub fn with<T>(&self, condition: usize, work: impl FnOnce(&Subject) -> Result<T>) -> Result<T> {
        if self.unchanged == Some(condition) {
            return work(self.given);
        }
        let place = self.held.get(condition);
        if let Some(subject) = place.and_then(OnceCell::get) {
            return work(subject);
        }
        // `check_conditions` has shown the warnings.
        let Subject { study, source, traced, journal, .. } = self.given;
        let loaded = Subject::load_in(study, source, &self.conditions[condition], &Silent)?;
        let loaded = Subject { journal: journal.about(condition), ..loaded };
        match place {
            Some(place) => {
                work(place.get_or_init(|| Subject { traced: traced.sibling(), ..loaded }))
            }
            None => work(&Subject { traced: TracedRuns::with_room(0), ..loaded }),
        }
    }
}

/// Loads every condition of every scene, so that a mistake in the last costs no work.
pub fn check_conditions(study: &Study, monitor: &dyn Monitor) -> Result<()> {
    for source in study.scenes.iter().filter(|source| !source.vary.axes.is_empty()) {
        let conditions = source.vary.conditions();
        monitor.begin(&format!("{}: checking conditions", source.name), conditions.len() as u64);
        for condition in &conditions {
            Subject::load_in(study, source, condition, monitor)?;
            monitor.advance(1);
        }
    }
    Ok(())
}

/// Passes on each warning once, however many conditions repeat it.
pub struct WarnOnce<'a> {
    monitor: &'a dyn Monitor,
    shown: Mutex<HashSet<String>>,
}

impl<'a> WarnOnce<'a> {
    pub fn new(monitor: &'a dyn Monitor) -> Self {
        Self { monitor, shown: Mutex::default() }
    }
}

impl Monitor for WarnOnce<'_> {
    fn begin(&self, label: &str, total: u64) {
        self.monitor.begin(label, total);
    }

    fn advance(&self, steps: u64) {
        self.monitor.advance(steps);
    }

    fn warn(&self, message: &str) {
        if self.shown.lock().expect("an insertion cannot panic").insert(message.to_owned()) {
            self.monitor.warn(message);
        }
    }
}
