//! The hunt for the worst place within a scene's ranges, and the check of its answer on fresh places.

use super::climb::{Climber, Found, Height, Ladder, Rung};
use super::lockstep::join_all;
use super::point::SearchPoint;
use super::space::SearchSpace;
use super::walk::{Crossing, Walk};
use crate::base::text;
use crate::study::plan::conditions::ConditionId;
use crate::study::results::RangeSearch;

/// How much a hunt spends. All but the climbs are for each number that varies.
#[derive(Clone, Copy)]
struct HuntBudget {
    /// Random places to start from, and to check the answer on.
    starts: usize,
    checks: usize,
    /// In small images, for each [`Height`]: how many climbs go on at each stage, and the moves that each
    /// then tries.
    stages: [&'static [(usize, usize)]; 2],
    /// The moves of a climb at the scene's own size.
    moves: usize,
}

const EXACT: HuntBudget = HuntBudget {
    starts: 96,
    checks: 24,
    stages: [&[(4, 3), (2, 6), (1, 12)], &[(12, 4), (5, 6), (2, 14)]],
    moves: 5,
};
const TRACED: HuntBudget =
    HuntBudget { starts: 12, checks: 4, stages: [&[(2, 3), (1, 6)]; 2], moves: 2 };
const TRIAL: HuntBudget = HuntBudget { starts: 3, checks: 0, stages: [&[]; 2], moves: 0 };

/// A climb measures each place at a threshold and at these fractions of it.
const RUNGS: [f64; 8] = [1.0, 0.95, 0.87, 0.78, 0.66, 0.53, 0.38, 0.22];

/// The whole of the ranges is hunted again once a threshold has fallen to this fraction.
const HUNT_AGAIN: f64 = 0.8;

/// A condition that the walk should know, and any level at which it passes a limit.
pub type Worse = (ConditionId, Option<f64>);

pub struct RangeHunt {
    climber: Climber,
    budget: HuntBudget,
    /// The tops of earlier climbs.
    peaks: Vec<ConditionId>,
    /// Each limit with its threshold when the whole of the ranges was hunted, and when nothing passed it.
    hunted: Vec<(f64, f64)>,
    cleared: Vec<(f64, Rung)>,
    checks: u64,
    checked: usize,
}

/// The points up to a crossing.
fn passing<'p>(walk: &'p Walk, crossing: &Crossing) -> &'p [SearchPoint] {
    &walk.points[..walk.points.partition_point(|point| Some(point.value) <= crossing.passing)]
}

fn rung(walk: &Walk, point: &SearchPoint) -> Rung {
    Rung { value: point.value, n: point.best(walk.search.judge).n, lead: 1.0 }
}

/// Levels from a threshold down, and below them any at which the error is higher still. A model with an
/// exponent has one only at the walk's own points. `None` if nothing passes.
fn ladder(walk: &Walk, crossing: &Crossing) -> Option<Ladder> {
    let (points, judge) = (passing(walk, crossing), walk.search.judge);
    let top = rung(walk, points.last()?);
    let is_free = top.n.is_none() && walk.search.space.design.sweeps_roughness();
    let at = |share: f64| {
        let alpha = text::rounded(top.value.sqrt() * share, 3);
        let value =
            if share < 1.0 { text::rounded(alpha * alpha, 14).min(top.value) } else { top.value };
        let below = points.iter().rfind(|point| point.value <= value).unwrap_or(&points[0]);
        let own = if is_free {
            Rung { value: value.max(points[0].value), ..top }
        } else {
            rung(walk, below)
        };
        Rung { lead: 1.0 / share, ..own }
    };
    let mut rungs: Vec<_> = RUNGS.map(at).into();
    rungs.dedup_by_key(|rung| rung.value);
    let error = |point: &&SearchPoint| point.best(judge).bound(judge).high;
    let highest = points.iter().max_by(|a, b| error(a).total_cmp(&error(b)))?;
    rungs.extend(
        (highest.value < rungs[rungs.len() - 1].value)
            .then(|| Rung { lead: 5.0, ..rung(walk, highest) }),
    );
    Some(Ladder { rungs, limit: crossing.limit })
}

impl RangeHunt {
    pub fn new(listed: Vec<ConditionId>, space: &SearchSpace) -> Self {
        let budget = match (space.is_trial, space.is_exact()) {
            (true, _) => TRIAL,
            (false, true) => EXACT,
            (false, false) => TRACED,
        };
        let (peaks, hunted, cleared) = Default::default();
        Self {
            climber: Climber::new(listed, space),
            budget,
            peaks,
            hunted,
            cleared,
            checks: 0,
            checked: 0,
        }
    }

    pub fn effort(&self) -> RangeSearch {
        RangeSearch { searched: self.climber.searched(), checked: self.checked }
    }

    fn starts(&self) -> Vec<ConditionId> {
        self.climber.scatter(0, self.budget.starts).iter().map(ConditionId::coarse).collect()
    }

    /// The worst of the random places at the smoothest level, and at each that the results show.
    pub async fn first_conditions(&self, walk: &Walk<'_, '_>) -> Vec<Worse> {
        let (search, starts) = (&walk.search, &self.starts());
        let points =
            walk.points.iter().enumerate().filter(|(index, own)| *index == 0 || walk.is_shown(own));
        let worst = join_all(points.map(|(_, point)| async move {
            let peak = (search.space.peak_exponent)(point.value);
            let below = point.probes.iter().rfind(|probe| probe.n <= Some(peak));
            let rung =
                Rung { value: point.value, n: below.unwrap_or(&point.probes[0]).n, lead: 1.0 };
            let ladder = &Ladder { rungs: vec![rung], limit: 1.0 };
            let coarse = self.climber.rank(search, ladder, starts).await;
            let best: Vec<_> = coarse.iter().take(4).map(|own| own.place.fine()).collect();
            self.climber.rank(search, ladder, &best).await.into_iter().next()
        }))
        .await;
        let mut worst: Vec<_> = worst.into_iter().flatten().map(|own| (own.place, None)).collect();
        worst.extend(worst.is_empty().then(|| (starts[0].fine(), None)));
        worst
    }

    /// Climbs at the lowest threshold that has not yet stood a climb, since what is found there brings the
    /// others down too. Gives the top of each climb, and so none once they have all stood.
    pub async fn climb(&mut self, walk: &Walk<'_, '_>, crossings: &[Crossing]) -> Vec<Worse> {
        let ladders =
            crossings.iter().filter(|_| self.budget.moves > 0).filter_map(|own| ladder(walk, own));
        let mut tops = Vec::new();
        for ladder in Vec::from_iter(ladders) {
            let (limit, top) = (ladder.limit, ladder.rungs[0]);
            // What stays within a lower limit stays within a higher one.
            if self.cleared.iter().any(|own| own.0 <= limit && own.1 == top) {
                continue;
            }
            let level = walk.search.space.design.quantity_at(top.value);
            let is_near = |then: f64| (then - level).abs() <= (1.0 - HUNT_AGAIN) * then.abs();
            let mut best = None;
            if self.hunted.iter().any(|own| own.0 == limit && is_near(own.1)) {
                best = self.hunt(walk, &ladder, false).await.filter(Found::is_near_the_limit);
            }
            if best.is_none() {
                self.hunted.push((limit, level));
                best = self.hunt(walk, &ladder, true).await;
            }
            let crossed_at = best.as_ref().and_then(|own| own.crossed_at);
            tops.extend(best.map(|own| (own.place, crossed_at)));
            if crossed_at.is_some() {
                break;
            }
            self.cleared.push((limit, top));
        }
        tops
    }

    /// Many climbs in small images if it `is_wide`, of which the best go on, and then one or two at the
    /// scene's own size. Gives the highest top of those.
    async fn hunt(&mut self, walk: &Walk<'_, '_>, ladder: &Ladder, is_wide: bool) -> Option<Found> {
        let (search, climber, budget) = (&walk.search, &self.climber, self.budget);
        let mut known = [&search.conditions[..], &self.peaks].concat();
        if is_wide {
            let starts: Vec<_> =
                known.iter().map(ConditionId::coarse).chain(self.starts()).collect();
            let ranked = climber.rank(search, ladder, &starts).await;
            // A place that fails at the smoothest level needs no climb.
            let is_settled =
                ranked.first().is_some_and(|top| top.crossed_at == Some(walk.points[0].value));
            // The places that are worst now would crowd out those that can become so, so each kind has a contest.
            let contests = [(Height::Undiluted, ranked.clone()), (Height::Error, ranked)].map(
                |(own, mut tops)| async move {
                    for (stage, &(climbs, moves)) in budget.stages[own as usize].iter().enumerate()
                    {
                        let height = if stage + 1 < budget.stages[own as usize].len() {
                            own
                        } else {
                            Height::Error
                        };
                        tops = climber
                            .ascend(
                                search,
                                (ladder, height),
                                tops,
                                (climbs, if is_settled { 0 } else { moves }),
                            )
                            .await;
                    }
                    tops
                },
            );
            let tops = join_all(contests.into_iter()).await.concat();
            self.peaks.extend(tops.iter().map(|top| top.place.fine()));
            known.extend(tops.iter().flat_map(|top| climber.around(&top.place.fine())));
        }
        let (starts, climbs) =
            (climber.rank(search, ladder, &known).await, if is_wide { 2 } else { 1 });
        let tops =
            climber.ascend(search, (ladder, Height::Error), starts, (climbs, budget.moves)).await;
        self.peaks.extend(tops.iter().map(|top| top.place.clone()));
        tops.into_iter().next()
    }

    /// Measures places that the search has not seen, at each level that is called safe and at each
    /// threshold. Gives the worst of those at which a limit is passed.
    pub async fn check(&mut self, walk: &Walk<'_, '_>, crossings: &[Crossing]) -> Vec<Worse> {
        self.checks += 1;
        let mut fresh = self.climber.scatter(self.checks, self.budget.checks);
        fresh.retain(|place| !self.climber.has_searched(place));
        let mut ladders: Vec<Ladder> = Vec::new();
        for crossing in crossings {
            let points = passing(walk, crossing)
                .iter()
                .filter(|own| !own.between || Some(own.value) == crossing.passing);
            let is_new = |point: &&SearchPoint| {
                ladders.iter().flat_map(|own| &own.rungs).all(|own| own.value < point.value)
            };
            let rungs = points.filter(is_new).map(|point| rung(walk, point)).collect();
            ladders.push(Ladder { rungs, limit: crossing.limit });
        }
        let ranked = join_all(ladders.iter().map(|ladder| ladder.rank(&walk.search, &fresh))).await;
        let crossed =
            ranked.iter().filter_map(|own| own.first().filter(|top| top.crossed_at.is_some()));
        let worse: Vec<_> = crossed.map(|top| (top.place.clone(), top.crossed_at)).collect();
        match worse.is_empty() {
            true => {
                self.checked =
                    ranked.iter().map(Vec::len).filter(|count| *count > 0).min().unwrap_or(0)
            }
            false => self.climber.note(&fresh),
        }
        worse
    }
}
