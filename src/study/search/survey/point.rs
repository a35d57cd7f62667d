//! What is known of one model at one level: its errors by exponent and by condition.
//!
//! The error that counts is the least, over n, of the worst over the conditions. The worst of the
//! conditions that were measured bounds an exponent's error from below. So the search runs in the
//! few conditions that have been the worst, and only its winner is measured in all of them.

use serde::{Deserialize, Serialize};

use crate::study::results::{BoundedError, CellErrors, Judge};
use crate::study::search::exponents;
use crate::study::search::exponents::TriedExponent;

/// One exponent.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ExponentProbe {
    pub n: Option<f64>,
    /// For each condition.
    pub errors: Vec<Option<CellErrors>>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SurveyPoint {
    /// Of the swept parameter.
    pub value: f64,
    /// A bisection made it. Otherwise it is a level of the grid, or the claim's own.
    pub between: bool,
    /// In order of n.
    pub probes: Vec<ExponentProbe>,
    /// The conditions that the search runs in.
    pub watched: Vec<usize>,
}

/// When a lower error is worth measuring for.
#[derive(Clone)]
pub struct SearchAim {
    pub judge: Judge,
    /// It is if it would lie on the other side of one of these.
    pub limits: Vec<f64>,
    /// It also is if it would be less than this share of the error so far.
    pub share: f64,
}

impl SearchAim {
    pub fn is_gain(&self, so_far: f64, within_reach: f64) -> bool {
        within_reach < self.share * so_far
            || self.limits.iter().any(|limit| (within_reach..so_far).contains(limit))
    }
}

impl ExponentProbe {
    pub fn is_complete(&self) -> bool {
        self.errors.iter().all(Option::is_some)
    }

    /// The conditions that were measured.
    pub fn measured(&self) -> impl Iterator<Item = (usize, &CellErrors)> {
        self.errors.iter().enumerate().filter_map(|(index, errors)| Some((index, errors.as_ref()?)))
    }

    /// The worst over the conditions that were measured.
    pub fn bound(&self, judge: Judge) -> BoundedError {
        self.measured().fold(BoundedError::default(), |all, (_, one)| all.max(judge.error(one)))
    }

    /// The condition with the highest upper bound.
    pub fn worst(&self, judge: Judge) -> Option<(usize, &CellErrors)> {
        self.measured().max_by(|a, b| judge.error(a.1).high.total_cmp(&judge.error(b.1).high))
    }
}

impl SurveyPoint {
    /// The probe with this exponent, which is added if it is new.
    pub fn probe(&mut self, n: Option<f64>, conditions: usize) -> &mut ExponentProbe {
        let place = self.probes.partition_point(|probe| probe.n < n);
        if self.probes.get(place).is_none_or(|probe| probe.n != n) {
            self.probes.insert(place, ExponentProbe { n, errors: vec![None; conditions] });
        }
        &mut self.probes[place]
    }

    /// The probe that may yet prove the best.
    pub fn leader(&self, judge: Judge) -> &ExponentProbe {
        least(self.probes.iter(), judge).expect("a point is made with a probe")
    }

    /// The best of the probes that were measured in every condition.
    pub fn proven(&self, judge: Judge) -> Option<&ExponentProbe> {
        least(self.probes.iter().filter(|probe| probe.is_complete()), judge)
    }

    /// Whether some n is within the limit in every condition that it was measured in.
    pub fn seems_to_pass(&self, judge: Judge, limit: f64) -> bool {
        self.probes.iter().any(|probe| {
            self.watched.iter().all(|&condition| probe.errors[condition].is_some())
                && probe.bound(judge).high <= limit
        })
    }

    /// Whether every n is surely beyond the limit in some condition.
    pub fn fails(&self, judge: Judge, limit: f64) -> bool {
        self.probes.iter().all(|probe| probe.bound(judge).low > limit)
    }

    /// Watches the worst condition of the best proven probe from now on. Says whether it is new.
    pub fn watch_worst(&mut self, judge: Judge) -> bool {
        let worst = self.proven(judge).and_then(|probe| probe.worst(judge)).map(|worst| worst.0);
        let new = worst.filter(|condition| !self.watched.contains(condition));
        self.watched.extend(new);
        new.is_some()
    }

    /// Tells whether a probe may beat the proven one by enough.
    pub fn promise(&self, aim: &SearchAim) -> impl Fn(&ExponentProbe) -> bool {
        let to_beat = self.proven(aim.judge).map_or(f64::MAX, |own| own.bound(aim.judge).high);
        move |probe| aim.is_gain(to_beat, probe.bound(aim.judge).high)
    }

    /// The watched conditions that a promising probe lacks. Once there are none, with `around`, those
    /// that the leader and its neighbours lack, since a search goes by their slopes.
    pub fn unmeasured(&self, aim: &SearchAim, around: bool) -> Vec<(Option<f64>, usize)> {
        let lacking = |probes: &mut dyn Iterator<Item = &ExponentProbe>| {
            let each = probes.flat_map(|probe| self.watched.iter().map(move |&c| (probe, c)));
            let each = each.filter(|(probe, condition)| probe.errors[*condition].is_none());
            Vec::from_iter(each.map(|(probe, condition)| (probe.n, condition)))
        };
        let is_promising = self.promise(aim);
        let promising = lacking(&mut self.probes.iter().filter(|probe| is_promising(probe)));
        if !promising.is_empty() || !around {
            return promising;
        }
        let leader = self.leader(aim.judge).n;
        let place = self.probes.partition_point(|probe| probe.n < leader);
        lacking(&mut self.probes.iter().take(place + 2).skip(place.saturating_sub(1)))
    }

    pub fn tried(&self, judge: Judge) -> Vec<TriedExponent> {
        self.probes.iter().filter_map(|probe| Some((probe.n?, probe.bound(judge).high))).collect()
    }

    /// The least error that a search could find. The floor of a convex valley lies no further below
    /// its best point than the slope on one side would carry it across the other.
    pub fn valley_floor(&self, judge: Judge) -> f64 {
        let tried = self.tried(judge);
        match exponents::valley(&tried) {
            _ if !exponents::beyond_plateau(&tried).is_empty() => 0.0,
            Some((&[left, best, right], least)) => {
                let ratio = (right.0 / best.0).ln() / (best.0 / left.0).ln();
                least - ((left.1 - least) * ratio).max((right.1 - least) / ratio)
            }
            Some(_) => 0.0,
            None => self.leader(judge).bound(judge).high,
        }
    }
}

fn least<'a>(
    probes: impl Iterator<Item = &'a ExponentProbe>,
    judge: Judge,
) -> Option<&'a ExponentProbe> {
    // A complete probe wins a tie, or an error of zero would have every n measured everywhere.
    let keyed = probes.map(|probe| ((probe.bound(judge).high, !probe.is_complete()), probe));
    keyed.min_by(|(a, _), (b, _)| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1))).map(|least| least.1)
}
