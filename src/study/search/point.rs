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
pub struct SearchPoint {
    /// Of the swept parameter.
    pub value: f64,
    /// The walk made it. Otherwise it is a level of the grid, or the claim's own.
    pub between: bool,
    /// In order of n.
    pub probes: Vec<ExponentProbe>,
    /// The conditions that the search runs in.
    pub watched: Vec<usize>,
    /// Those that are not measured, since the levels on both sides leave them far within the limit.
    pub spared: Vec<usize>,
}

/// The search over n stops at a level when it could not bring the error down to this share: where the
/// figure is shown whatever it is, and where it is wanted only if it passes.
const WORTHWHILE_SHARES: [f64; 2] = [0.97, 0.7];

/// When a lower error is worth measuring for. It always is if it would lie across the limit.
#[derive(Clone, Copy)]
pub struct SearchAim {
    pub judge: Judge,
    pub limit: f64,
    /// The results give the error even if it is beyond the limit.
    pub is_shown: bool,
}

impl SearchAim {
    pub fn is_gain(&self, so_far: f64, within_reach: f64) -> bool {
        let is_lower = within_reach < WORTHWHILE_SHARES[usize::from(!self.is_shown)] * so_far;
        (within_reach..so_far).contains(&self.limit)
            || is_lower && (self.is_shown || within_reach <= self.limit)
    }
}

impl ExponentProbe {
    pub fn is_complete(&self) -> bool {
        self.errors.iter().all(Option::is_some)
    }

    pub fn lacking(&self) -> impl Iterator<Item = usize> {
        (0..self.errors.len()).filter(|&condition| self.errors[condition].is_none())
    }

    /// The conditions that were measured, and count.
    pub fn measured(&self) -> impl Iterator<Item = (usize, &CellErrors)> {
        let all = self.errors.iter().enumerate();
        all.filter_map(|(index, errors)| Some((index, errors.as_ref().filter(|own| own.counts())?)))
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

impl SearchPoint {
    pub fn new(value: f64, exponents: &[Option<f64>], conditions: usize) -> Self {
        let mut point = Self {
            value,
            between: false,
            probes: Vec::new(),
            watched: vec![0],
            spared: Vec::new(),
        };
        exponents.iter().for_each(|&n| _ = point.probe(n, conditions));
        point
    }

    /// The probe with this exponent, which is added if it is new.
    pub fn probe(&mut self, n: Option<f64>, conditions: usize) -> &mut ExponentProbe {
        let place = self.probes.partition_point(|probe| probe.n < n);
        if self.probes.get(place).is_none_or(|probe| probe.n != n) {
            let errors =
                (0..conditions).map(|own| self.spared.contains(&own).then(CellErrors::default));
            self.probes.insert(place, ExponentProbe { n, errors: errors.collect() });
        }
        &mut self.probes[place]
    }

    /// From now on the spared conditions are to be measured too. Says whether there were any.
    pub fn spare_nothing(&mut self) -> bool {
        let spared = std::mem::take(&mut self.spared);
        for probe in &mut self.probes {
            spared.iter().for_each(|&condition| probe.errors[condition] = None);
        }
        !spared.is_empty()
    }

    /// The probe that may yet prove the best.
    pub fn leader(&self, judge: Judge) -> &ExponentProbe {
        least(self.probes.iter(), judge).expect("a point is made with a probe")
    }

    /// The best of the probes that were measured in every condition.
    pub fn proven(&self, judge: Judge) -> Option<&ExponentProbe> {
        least(self.probes.iter().filter(|probe| probe.is_complete()), judge)
    }

    /// The proven probe, or else the leader.
    pub fn best(&self, judge: Judge) -> &ExponentProbe {
        self.proven(judge).unwrap_or_else(|| self.leader(judge))
    }

    /// Whether some n is surely within the limit in every condition.
    pub fn passes(&self, judge: Judge, limit: f64) -> bool {
        let proven = self.proven(judge).filter(|probe| probe.measured().next().is_some());
        proven.is_some_and(|probe| probe.bound(judge).high <= limit)
    }

    /// Whether every n is surely beyond the limit in some condition.
    pub fn fails(&self, judge: Judge, limit: f64) -> bool {
        self.probes.iter().all(|probe| probe.bound(judge).low > limit)
    }

    /// Watches the worst condition of an exponent from now on. Says whether it is new.
    pub fn watch_worst(&mut self, judge: Judge, n: Option<f64>) -> bool {
        let probe = self.probes.iter().find(|probe| probe.n == n);
        let worst = probe.and_then(|probe| probe.worst(judge)).map(|worst| worst.0);
        let new = worst.filter(|condition| !self.watched.contains(condition));
        self.watched.extend(new);
        new.is_some()
    }

    /// If nothing is known here yet, starts in the condition that was the worst at the level before.
    pub fn follow(&mut self, before: &Self, judge: Judge) {
        let is_blank = self.probes.iter().all(|probe| probe.measured().next().is_none());
        if let Some((worst, _)) =
            before.best(judge).worst(judge).filter(|_| is_blank && !self.between)
        {
            self.watched = vec![worst];
        }
    }

    /// Takes the cells that a search has at this level in one condition, which may have more samples.
    /// With `only_own` it takes no new exponent.
    pub fn take_cells(&mut self, searched: &[Self], condition: usize, only_own: bool) {
        let value = self.value;
        let probes =
            searched.iter().filter(|point| point.value == value).flat_map(|own| &own.probes);
        for probe in probes.filter(|probe| probe.errors[condition].is_some()) {
            if !only_own || self.probes.iter().any(|own| own.n == probe.n) {
                self.probe(probe.n, 1).errors[0] = probe.errors[condition];
            }
        }
    }

    /// Tells whether a probe may beat the proven one by enough.
    pub fn promise(&self, aim: SearchAim) -> impl Fn(&ExponentProbe) -> bool + use<> {
        let to_beat = self.proven(aim.judge).map_or(f64::MAX, |own| own.bound(aim.judge).high);
        move |probe| aim.is_gain(to_beat, probe.bound(aim.judge).high)
    }

    /// The watched conditions that a promising probe lacks. Once there are none, with `around`, those
    /// that the leader and its neighbours lack, since a search goes by their slopes.
    pub fn unmeasured(&self, aim: SearchAim, around: bool) -> Vec<(Option<f64>, usize)> {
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
