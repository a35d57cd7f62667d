//! One scene under each of its conditions, which measures what a search asks for.

use std::collections::{BTreeMap, HashSet};
use std::path::Path;
use std::sync::{Arc, Mutex};

use rayon::prelude::*;

use super::flip::measure_flip;
use super::frames::resized;
use super::subject::Subject;
use super::traced_runs::TracedRuns;
use super::trial::{CellRequest, journal_of};
use super::{DARKEST, measure, measure_unchecked};
use crate::base::{Monitor, Result, Silent, fingerprint};
use crate::render::Renderer;
use crate::study::plan::Study;
use crate::study::plan::conditions::{Condition, ConditionId};
use crate::study::plan::ranges::STEPS;
use crate::study::results::{CellErrors, Judge, NmseEstimate};

/// The memory for the loaded conditions of one scene. The rest are loaded each time they are needed.
const HELD_BYTES: u64 = 300 << 20;

/// The conditions of a smaller scene are measured side by side.
const SMALL_BYTES: u64 = 16 << 20;

/// A place within the ranges is kept once it has been loaded so often, which tells one that a search
/// has settled on from the thousands that it only tries.
const LOADS_TO_KEEP: usize = 2;

/// The places that are kept, at most.
const HELD_PLACES: usize = 1024;

/// A coarse image has a third of the side, but no less than this.
const LEAST_COARSE_SIDE: usize = 40;

/// The cells that one pass over the pixels measures, each with its place among a round's.
pub type Pass<'a> = Vec<(usize, CellRequest<'a>)>;

/// A round's passes, by their conditions and by their samples if those are not the first round's.
pub type Passes<'a> = BTreeMap<(ConditionId, Option<u32>), Pass<'a>>;

#[derive(Default)]
struct Held<'a> {
    subjects: BTreeMap<ConditionId, Arc<Subject<'a>>>,
    loads: BTreeMap<ConditionId, usize>,
}

pub struct ConditionedScene<'a> {
    /// The scene as its file gives it.
    pub given: &'a Subject<'a>,
    /// Those that the study lists.
    pub conditions: Vec<Condition>,
    /// The one among them that changes nothing, if there is one.
    pub unchanged: Option<usize>,
    scene_bytes: u64,
    held: Mutex<Held<'a>>,
}

impl<'a> ConditionedScene<'a> {
    pub fn new(given: &'a Subject<'a>) -> Self {
        let (scene, vary) = (&given.source.description, &given.source.vary);
        let (own, conditions) = (fingerprint(scene, Path::new("")), vary.conditions());
        let unchanged = conditions.iter().position(|condition| {
            condition.apply(scene).is_ok_and(|changed| fingerprint(&changed, Path::new("")) == own)
        });
        let unchanged = unchanged.filter(|_| vary.dimensions() == 0);
        Self {
            given,
            conditions,
            unchanged,
            scene_bytes: given.rough_bytes().max(1),
            held: Mutex::default(),
        }
    }

    pub fn condition(&self, id: &ConditionId) -> Condition {
        let listed = id.listed.map(|index| &self.conditions[index]);
        listed.map_or_else(Condition::default, |own| self.given.source.vary.placed(own, &id.place))
    }

    /// Runs `work` on the scene under one condition.
    pub fn with<T>(&self, id: &ConditionId, work: impl FnOnce(&Subject) -> Result<T>) -> Result<T> {
        if id.listed.is_none() || id.listed == self.unchanged {
            return work(self.given);
        }
        let (id, held) = (&id.of_scene(), || self.held.lock().expect("a look-up cannot panic"));
        let known = held().subjects.get(id).cloned();
        if let Some(subject) = known {
            return work(&subject);
        }
        // `check_conditions` has shown the warnings.
        let Subject { study, source, traced, journal, .. } = self.given;
        let loaded = Subject::load_in(study, source, &self.condition(id), &Silent)?;
        let side = loaded.settings.width.max(loaded.settings.height);
        let side =
            if id.is_coarse { side.div_ceil(3).max(side.min(LEAST_COARSE_SIDE)) } else { side };
        let loaded = Subject {
            journal: journal.about(id),
            settings: resized(loaded.settings, side),
            is_dithered: !id.place.is_empty(),
            ..loaded
        };
        let mut held = held();
        let (count, loads) = (held.subjects.len(), held.loads.entry(id.clone()).or_default());
        *loads += 1;
        let is_wanted = id.place.is_empty() || *loads >= LOADS_TO_KEEP && count < HELD_PLACES;
        let is_kept = is_wanted && (count as u64 + 1) * self.scene_bytes <= HELD_BYTES;
        let traced = if is_kept { traced.sibling() } else { TracedRuns::with_room(0) };
        let subject = Arc::new(Subject { traced, ..loaded });
        held.subjects.extend(is_kept.then(|| (id.clone(), subject.clone())));
        drop(held);
        work(&subject)
    }

    /// The errors of a round's cells, by their places.
    pub fn measure(
        &self,
        passes: &Passes,
        monitor: &dyn Monitor,
    ) -> Result<Vec<(usize, CellErrors)>> {
        let plural = if passes.len() == 1 { "" } else { "s" };
        let label =
            format!("{}: measuring in {} condition{plural}", self.given.source.name, passes.len());
        // The images of one round need not be of one size.
        let is_alone = passes.len() == 1;
        monitor.begin(
            &label,
            if is_alone { self.given.settings.pixels() } else { passes.len() } as u64,
        );
        let within = if is_alone { monitor } else { &Silent };
        let run = |((id, samples), pass): (&(ConditionId, Option<u32>), &Pass)| {
            let cells: Vec<_> = pass.iter().map(|cell| cell.1).collect();
            let errors = self.with(id, |subject| {
                cell_errors(
                    subject,
                    id,
                    &cells,
                    samples.unwrap_or(subject.settings.samples),
                    within,
                )
            })?;
            monitor.advance(u64::from(!is_alone));
            Ok(Vec::from_iter(pass.iter().map(|cell| cell.0).zip(errors)))
        };
        // FLIP holds whole frames.
        let found: Vec<Result<_>> =
            match self.scene_bytes < SMALL_BYTES && self.given.study.judge == Judge::Nmse {
                true => Vec::from_iter(passes).into_par_iter().with_max_len(1).map(run).collect(),
                false => {
                    vec![passes.iter().map(run).collect::<Result<Vec<_>>>().map(|all| all.concat())]
                }
            };
        Ok(found.into_iter().collect::<Result<Vec<_>>>()?.concat())
    }
}

fn cell_errors(
    subject: &Subject,
    id: &ConditionId,
    cells: &[CellRequest],
    samples: u32,
    monitor: &dyn Monitor,
) -> Result<Vec<CellErrors>> {
    let (renderer, is_listed) = (Renderer::new(&subject.scene), id.place.is_empty());
    let found = match is_listed {
        true => measure(subject, &renderer, cells, samples, monitor)?,
        false => measure_unchecked(subject, &renderer, cells, samples, monitor)?,
    };
    let flips = match subject.study.judge != Judge::Nmse
        && id.listed.is_some()
        && found.subject_share > 0.0
    {
        false => Vec::new(),
        true => journal_of(subject, "flip", cells, samples).remember(|| {
            Ok(measure_flip(subject, &renderer, (cells, samples), &mut |_, _, _| (), monitor))
        })?,
    };
    let errors = |(index, &estimate): (usize, &NmseEstimate)| {
        let (flip, lead) = (flips.get(index).copied(), found.brightness[index] / DARKEST);
        let undiluted =
            estimate.nmse_subject.unwrap_or(f64::INFINITY).min(estimate.nmse * lead * lead);
        match is_listed || found.is_hit && lead >= 1.0 {
            true => CellErrors { estimate, flip, undiluted },
            false => CellErrors::default(),
        }
    };
    Ok(found.estimates.iter().enumerate().map(errors).collect())
}

/// Loads every condition of every scene, at both ends of its ranges, so that a mistake in the last costs
/// no work.
pub fn check_conditions(study: &Study, monitor: &dyn Monitor) -> Result<()> {
    for source in study.scenes.iter().filter(|source| !source.vary.is_empty()) {
        let (vary, conditions) = (&source.vary, source.vary.conditions());
        let mut ends = vec![vec![0; vary.dimensions()], vec![STEPS; vary.dimensions()]];
        ends.dedup();
        monitor.begin(&format!("{}: checking conditions", source.name), conditions.len() as u64);
        for condition in &conditions {
            // The corners of the ranges are meant to be extreme, so nothing there is worth a warning.
            let warned = if vary.ranges.is_empty() { monitor } else { &Silent };
            for place in &ends {
                Subject::load_in(study, source, &vary.placed(condition, place), warned)?;
            }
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
