//! The walk from the smoothest level up to the first that crosses a limit.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::exponents;
use super::level::LevelSearch;
use super::lockstep::join_all;
use super::point::{SearchAim, SearchPoint};
use crate::base::text;
use crate::study::plan::conditions::ConditionId;

/// A threshold lies within this share of its crossing.
pub const PRECISION: f64 = 0.02;

/// Between two levels the error is taken to change no faster than this power of the roughness. Two that
/// pass are looked between unless the limit is then out of reach. An error's usual power is 2 to 4.
const STEEPEST_POWER: i32 = 6;

/// An error counts as at least this share of the limit there, since rounding can make it zero.
const LEAST_SHARE: f64 = 1e-3;

/// Two levels that pass are not looked between if they are within this factor: in an exact scene, and in
/// a path-traced one, whose error is an average over each pixel and light and so is smooth.
const FINEST_STEPS: [f64; 2] = [1.05, 3.2];

/// The levels that a path-traced pass takes at once, at most.
const TRACED_LEVELS: usize = 4;

/// Where a model first crosses a limit. Both are values of the swept parameter.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Crossing {
    pub limit: f64,
    /// The last that passes, along with all before it.
    pub passing: Option<f64>,
    /// The next, which fails or is undecided.
    pub stop: Option<f64>,
}

pub struct Walk<'s, 'a> {
    pub search: LevelSearch<'s, 'a>,
    /// From smooth to rough.
    pub points: Vec<SearchPoint>,
}

impl<'s, 'a> Walk<'s, 'a> {
    /// Has a point for each level, and one for the claim's own end.
    pub fn new(search: LevelSearch<'s, 'a>) -> Self {
        let (space, claim) = (search.space, &search.space.design.claim);
        let mut values: Vec<_> = space.design.values.iter().rev().copied().collect();
        let end = claim.last_value();
        let is_new = values.iter().all(|value| (value - end).abs() > 1e-9 * end.abs());
        if claim.model == search.model.name() && is_new && end > values[0] && (space.accepts)(end) {
            values.insert(values.partition_point(|value| *value < end), end);
        }
        let point = |value| {
            SearchPoint::new(value, &search.first_exponents(value), search.conditions.len())
        };
        Self { points: values.into_iter().map(point).collect(), search }
    }

    /// Takes in each condition, and the level that comes with it if that is new.
    pub fn add_conditions(&mut self, conditions: Vec<(ConditionId, Option<f64>)>) {
        for (condition, level) in conditions {
            if !self.search.conditions.contains(&condition) {
                self.search.conditions.push(condition);
            }
            if let Some(value) =
                level.filter(|&value| self.points.iter().all(|own| own.value != value))
            {
                let point = SearchPoint::new(value, &self.search.first_exponents(value), 0);
                let place = self.points.partition_point(|own| own.value < value);
                self.points.insert(place, SearchPoint { between: true, ..point });
            }
        }
        let probes = self.points.iter_mut().flat_map(|point| &mut point.probes);
        probes.for_each(|probe| probe.errors.resize(self.search.conditions.len(), None));
    }

    /// Whether the results give this point's error even if it lies beyond every threshold.
    pub fn is_shown(&self, point: &SearchPoint) -> bool {
        !point.between && (self.search.space.every_cell || is_claimed(&self.search, point))
    }

    /// One for each of the limits, and for the claim's if it is about this model. Ascending.
    pub async fn crossings(&mut self) -> Vec<Crossing> {
        self.search.turn = 0;
        self.measure_what_is_shown().await;
        let space = self.search.space;
        let mut limits = space.limits.clone();
        limits.extend(claim_limit(&self.search));
        limits.sort_by(f64::total_cmp);
        limits.dedup();
        self.walk_levels(limits[limits.len() - 1]).await;
        // The rest waits until every model has had its levels.
        self.search.turn = usize::MAX;
        let mut crossings = Vec::new();
        for limit in limits {
            crossings.push(self.first_crossing(limit).await);
        }
        crossings
    }

    /// All these levels go together, since one image of a model with no roughness serves them all.
    async fn measure_what_is_shown(&mut self) {
        let shown: Vec<_> = self.points.iter().map(|point| self.is_shown(point)).collect();
        let (search, judge, space) = (&self.search, self.search.judge, self.search.space);
        let limit = claim_limit(search).unwrap_or(0.0);
        let aim = SearchAim { judge, limit, is_shown: true };
        let points = self.points.iter_mut().zip(shown).filter(|(_, is_shown)| *is_shown);
        join_all(points.map(|(point, _)| async move {
            let on_grid =
                |n: Option<f64>| space.every_cell && n.is_none_or(|n| space.design.n.contains(&n));
            let grid = point.probes.iter().filter(|probe| on_grid(probe.n));
            let cells =
                grid.flat_map(|probe| probe.lacking().map(|condition| (probe.n, condition, None)));
            let cells = cells.collect();
            search.measure(point, cells).await;
            search.minimise(point, aim).await;
        }))
        .await;

        let claimed = self.points.iter_mut().filter(|own| !own.between && is_claimed(search, own));
        let claimed: Vec<_> = claimed.collect();
        if !claimed.iter().any(|point| point.fails(judge, limit)) {
            join_all(claimed.into_iter().map(|point| search.decide(point, aim, true))).await;
        }
    }

    /// The levels come first, up to one that does not pass, since there all the models keep in step and
    /// share their references. Half of a path-traced pass is the same for any level, so it takes several.
    async fn walk_levels(&mut self, limit: f64) {
        let (judge, mut first) = (self.search.judge, 0);
        let aim = SearchAim { judge, limit, is_shown: false };
        while first < self.points.len() {
            let count =
                if self.search.space.is_exact() { 1 } else { (first + 1).min(TRACED_LEVELS) };
            let (before, rest) = self.points.split_at_mut(first);
            let count = count.min(rest.len());
            self.search.turn = 2 * (first + 1);
            for point in &mut rest[..count] {
                before.last().into_iter().for_each(|last| point.follow(last, judge));
            }
            join_all(rest[..count].iter_mut().map(|point| self.search.minimise(point, aim))).await;
            if !rest[..count].iter().all(|point| point.passes(judge, limit)) {
                return;
            }
            first += count;
        }
    }

    async fn first_crossing(&mut self, limit: f64) -> Crossing {
        let (judge, mut index) = (self.search.judge, 0);
        let aim = SearchAim { judge, limit, is_shown: false };
        while index < self.points.len() {
            let is_free = claim_limit(&self.search) == Some(limit)
                && is_claimed(&self.search, &self.points[index]);
            let is_refuted = self
                .points
                .iter()
                .any(|own| is_claimed(&self.search, own) && own.fails(judge, limit));
            let (before, rest) = self.points.split_at_mut(index);
            if let Some(last) = before.last() {
                rest[0].follow(last, judge);
            }
            self.search.decide(&mut rest[0], aim, is_free && !is_refuted).await;
            // A threshold itself is measured in every condition.
            let between =
                before.last().and_then(|last| middle(&self.search, last, &rest[0], limit));
            match between {
                Some(middle) => self.points.insert(index, middle),
                None if rest[0].passes(judge, limit) => index += 1,
                None if before.last_mut().is_some_and(SearchPoint::spare_nothing) => index -= 1,
                None => break,
            }
        }
        let value = |index: usize| self.points.get(index).map(|point| point.value);
        Crossing { limit, passing: index.checked_sub(1).and_then(value), stop: value(index) }
    }
}

fn claim_limit(search: &LevelSearch) -> Option<f64> {
    let claim = &search.space.design.claim;
    (claim.model == search.model.name()).then(|| search.judge.limit(claim.limit))
}

fn is_claimed(search: &LevelSearch, point: &SearchPoint) -> bool {
    claim_limit(search).is_some() && search.space.design.claim.covers(point.value)
}

/// A point to measure between one that passes a limit and the next. `None` if they are close enough, or
/// if both pass with room to spare.
fn middle(
    search: &LevelSearch,
    low: &SearchPoint,
    high: &SearchPoint,
    limit: f64,
) -> Option<SearchPoint> {
    let (space, design, judge) = (search.space, search.space.design, search.judge);
    let (value, step) = if design.sweeps_roughness() {
        let [a, b] = [low, high].map(|point| point.value.sqrt());
        let alpha = text::rounded((a * b).sqrt(), 3);
        (text::rounded(alpha * alpha, 14), b / a)
    } else {
        // Toward zero no share is ever reached, so the grid's span sets a floor.
        let span = design.values[0] - design.values[design.values.len() - 1];
        let scale = low.value.abs().min(high.value.abs()).max(span / 100.0);
        (text::rounded(low.value.midpoint(high.value), 4), 1.0 + (high.value - low.value) / scale)
    };
    let [below, above] = [low, high].map(|point| point.best(judge));
    let [own, next] = [below, above].map(|probe| probe.bound(judge));
    let is_within_reach =
        |error: f64| error.max(LEAST_SHARE * limit) * step.powi(STEEPEST_POWER) > limit;
    let is_wanted = if high.passes(judge, limit) {
        is_within_reach(own.value.max(next.value))
            && step > FINEST_STEPS[usize::from(!space.is_exact())]
    } else {
        // Where the two intervals overlap, the noise hides which side a point would be on.
        own.high < next.low
    };
    let is_inside = low.value < value && value < high.value;
    if !(is_wanted && step > 1.0 + PRECISION && is_inside && (space.accepts)(value)) {
        return None;
    }
    let exponents: Vec<_> = match below.n.zip(above.n) {
        Some((a, b)) => {
            exponents::around(space, a.min(b), a.max(b)).into_iter().map(Some).collect()
        }
        None => vec![None],
    };
    // With n on a grid, the error can jump where another n becomes the best.
    let is_smooth = below.n.is_none() || design.search_n;
    let has_room = |condition: usize| {
        let errors = below.errors[condition].zip(above.errors[condition]);
        errors
            .is_some_and(|(a, b)| !is_within_reach(judge.error(&a).high.max(judge.error(&b).high)))
    };
    let worst = [below, above].map(|probe| probe.worst(judge).map(|own| own.0));
    let watched = Vec::from_iter(BTreeSet::from_iter(worst.into_iter().flatten()));
    let is_spared = |condition: &usize| {
        let was_spared = low.spared.contains(condition) || high.spared.contains(condition);
        is_smooth && !watched.contains(condition) && (was_spared || has_room(*condition))
    };
    let spared = (0..search.conditions.len()).filter(is_spared).collect();
    let mut middle = SearchPoint { value, between: true, probes: Vec::new(), watched, spared };
    exponents.into_iter().for_each(|n| _ = middle.probe(n, search.conditions.len()));
    Some(middle)
}
