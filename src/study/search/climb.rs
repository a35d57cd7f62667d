//! Climbing by random moves toward the place within the ranges that crosses a limit at the lowest level.

use std::cell::RefCell;
use std::collections::BTreeSet;

use super::level::LevelSearch;
use super::lockstep::join_all;
use super::space::SearchSpace;
use crate::study::plan::conditions::ConditionId;
use crate::study::plan::ranges::STEPS;
use crate::study::results::CellErrors;

/// The moves that a climb tries at once.
const MOVES_AT_ONCE: usize = 3;

/// A move's length lies between these shares of a range, evenly in its logarithm. The worst places lie
/// on narrow ridges, so short moves and long ones are both needed throughout.
const MOVE_LENGTHS: (f64, f64) = (0.006, 0.6);

/// The worst place tends to lie at the ends of the ranges, so each end gets this share of the random ones.
const END_SHARE: f64 = 0.2;

/// An error goes by about this power of the roughness.
const USUAL_POWER: f64 = 3.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rung {
    pub value: f64,
    pub n: Option<f64>,
    /// How many times lower than the threshold it is.
    pub lead: f64,
}

/// Levels that are held to be within a limit. Another level costs little once a place is traced.
#[derive(Debug)]
pub struct Ladder {
    pub rungs: Vec<Rung>,
    pub limit: f64,
}

/// What a climb goes by.
#[derive(Clone, Copy)]
pub enum Height {
    Error,
    /// Where the material is dark, only a sliver of the places has a frame that is just bright enough to
    /// count, and those are the worst. This leads to their neighbourhood.
    Undiluted,
}

#[derive(Clone)]
pub struct Found {
    pub place: ConditionId,
    /// By each [`Height`]. Above 1, about how many times lower the threshold must be. Below, how near it
    /// comes to the limit.
    scores: [f64; 2],
    /// The lowest level at which it passes the limit.
    pub crossed_at: Option<f64>,
}

impl Found {
    /// Within about half of it, or beyond.
    pub fn is_near_the_limit(&self) -> bool {
        Height::Error.of(self) > 0.8
    }
}

impl Height {
    fn of(self, found: &Found) -> f64 {
        found.scores[self as usize]
    }

    fn highest_first(self, mut all: Vec<Found>) -> Vec<Found> {
        all.sort_by(|a, b| self.of(b).total_cmp(&self.of(a)));
        all
    }
}

impl Ladder {
    /// Those of the places that count, the worst first.
    pub async fn rank(&self, search: &LevelSearch<'_, '_>, places: &[ConditionId]) -> Vec<Found> {
        let errors =
            join_all(self.rungs.iter().map(|rung| search.measure_in((rung.value, rung.n), places)))
                .await;
        let found = |(index, place): (usize, &ConditionId)| {
            let cells = || {
                self.rungs
                    .iter()
                    .zip(&errors)
                    .map(|(rung, own)| (rung, &own[index]))
                    .filter(|own| own.1.counts())
            };
            let error = |own: &CellErrors| search.judge.error(own).high;
            let score = |error: &dyn Fn(&CellErrors) -> f64| {
                let shares = cells().map(|(rung, own)| (rung.lead, error(own) / self.limit));
                shares
                    .map(|(lead, share)| {
                        share.powf(1.0 / USUAL_POWER) * if share > 1.0 { lead } else { 1.0 }
                    })
                    .reduce(f64::max)
            };
            let scores = [score(&error)?, score(&|own| search.judge.limit(own.undiluted))?];
            let crossed_at = cells()
                .filter(|own| error(own.1) > self.limit)
                .map(|own| own.0.value)
                .reduce(f64::min);
            Some(Found { place: place.clone(), scores, crossed_at })
        };
        Height::Error.highest_first(places.iter().enumerate().filter_map(found).collect())
    }
}

/// Numbers from 0 to 1 that depend on their key alone, so that all the models draw the same places.
struct Draws(blake3::OutputReader);

impl Draws {
    fn new(key: impl std::fmt::Debug) -> Self {
        Self(blake3::Hasher::new().update(format!("{key:?}").as_bytes()).finalize_xof())
    }

    fn next(&mut self) -> f64 {
        let mut bytes = [0; 4];
        self.0.fill(&mut bytes);
        f64::from(u32::from_le_bytes(bytes)) / 2_f64.powi(32)
    }
}

fn coordinate(share: f64) -> u16 {
    (share.clamp(0.0, 1.0) * f64::from(STEPS)).round() as u16
}

pub struct Climber {
    /// Those that are listed, each with no place.
    listed: Vec<ConditionId>,
    dimensions: usize,
    seed: u64,
    searched: RefCell<BTreeSet<ConditionId>>,
}

impl Climber {
    pub fn new(listed: Vec<ConditionId>, space: &SearchSpace) -> Self {
        Self {
            listed,
            dimensions: space.dimensions,
            seed: space.seed,
            searched: RefCell::default(),
        }
    }

    pub fn searched(&self) -> usize {
        self.searched.borrow().len()
    }

    pub fn has_searched(&self, place: &ConditionId) -> bool {
        self.searched.borrow().contains(place)
    }

    pub fn note(&self, places: &[ConditionId]) {
        self.searched.borrow_mut().extend(places.iter().map(ConditionId::fine));
    }

    /// So many random places for each dimension, in each listed condition.
    pub fn scatter(&self, draw: u64, count: usize) -> Vec<ConditionId> {
        let (mut draws, mut all) = (Draws::new((self.seed, draw)), BTreeSet::new());
        for _ in 0..count * self.dimensions {
            let stretched = |_| coordinate((draws.next() - END_SHARE) / (1.0 - 2.0 * END_SHARE));
            let place: Vec<_> = (0..self.dimensions).map(stretched).collect();
            all.extend(
                self.listed.iter().map(|own| ConditionId { place: place.clone(), ..own.clone() }),
            );
        }
        Vec::from_iter(all)
    }

    /// A place, and a short step each way. A top in a small image may be just too dark in a large one.
    pub fn around(&self, middle: &ConditionId) -> Vec<ConditionId> {
        let step = |(axis, by): (usize, i16)| {
            let mut own = middle.clone();
            own.place[axis] = own.place[axis].saturating_add_signed(by).min(STEPS);
            own
        };
        let steps = (0..self.dimensions).flat_map(|axis| [(axis, -60), (axis, 60)]).map(step);
        Vec::from_iter(BTreeSet::from_iter(steps.chain([middle.clone()])))
    }

    pub async fn rank(
        &self,
        search: &LevelSearch<'_, '_>,
        ladder: &Ladder,
        places: &[ConditionId],
    ) -> Vec<Found> {
        let places = Vec::from_iter(BTreeSet::from_iter(places.iter().cloned()));
        self.note(&places);
        ladder.rank(search, &places).await
    }

    /// Climbs from so many of the highest starts that lie apart, with so many moves for each dimension.
    /// Gives their tops, the highest first.
    pub async fn ascend(
        &self,
        search: &LevelSearch<'_, '_>,
        (ladder, height): (&Ladder, Height),
        starts: Vec<Found>,
        (climbs, moves): (usize, usize),
    ) -> Vec<Found> {
        let mut chosen: Vec<Found> = Vec::new();
        for own in height.highest_first(starts) {
            if chosen.len() < climbs
                && chosen.iter().all(|other| lie_apart(&other.place, &own.place))
            {
                chosen.push(own);
            }
        }
        let tops = join_all(chosen.into_iter().map(|mut top| async move {
            let (mut draws, mut onward) =
                (Draws::new((self.seed, ladder, moves, &top.place)), None);
            for _ in 0..(moves * self.dimensions).div_ceil(MOVES_AT_ONCE) {
                let random = (0..10 * MOVES_AT_ONCE).map(|_| moved(&top.place, &mut draws));
                let tries = onward.take().into_iter().chain(random).filter(|own| *own != top.place);
                let tries: Vec<_> = tries.take(MOVES_AT_ONCE).collect();
                let best = height
                    .highest_first(self.rank(search, ladder, &tries).await)
                    .into_iter()
                    .next();
                if let Some(best) = best.filter(|best| height.of(best) > height.of(&top)) {
                    onward = Some(continued(&top.place, &best.place));
                    top = best;
                }
            }
            top
        }));
        height.highest_first(tops.await)
    }
}

fn lie_apart(a: &ConditionId, b: &ConditionId) -> bool {
    (a.listed, a.against_replaced) != (b.listed, b.against_replaced)
        || a.place.iter().zip(&b.place).any(|(a, b)| a.abs_diff(*b) > STEPS / 4)
}

/// The same move again, which follows a ridge.
fn continued(from: &ConditionId, to: &ConditionId) -> ConditionId {
    let place = from
        .place
        .iter()
        .zip(&to.place)
        .map(|(from, to)| (2 * to).saturating_sub(*from).min(STEPS));
    ConditionId { place: place.collect(), ..to.clone() }
}

/// A place near another, moved along one coordinate and by chance along others.
fn moved(from: &ConditionId, draws: &mut Draws) -> ConditionId {
    let ((shortest, longest), count) = (MOVE_LENGTHS, from.place.len());
    let sure = (draws.next() * count as f64) as usize;
    let step = |(index, &at): (usize, &u16)| {
        let length = longest * (shortest / longest).powf(draws.next());
        match index == sure || draws.next() < 0.25 {
            true => {
                coordinate(f64::from(at) / f64::from(STEPS) + length * (2.0 * draws.next() - 1.0))
            }
            false => at,
        }
    };
    ConditionId { place: from.place.iter().enumerate().map(step).collect(), ..from.clone() }
}
