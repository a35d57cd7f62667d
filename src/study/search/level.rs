//! The search at one level: for the n whose worst condition is the least bad, and for the samples that
//! put its error on one side of a limit.

use std::cell::Cell;

use super::exponents;
use super::lockstep::{Exchange, Request};
use super::point::{ExponentProbe, SearchAim, SearchPoint};
use super::space::SearchSpace;
use crate::brdf::{Lobe, Model};
use crate::study::plan::conditions::ConditionId;
use crate::study::results::{CellErrors, Judge};

/// The first-round images that one model may spend on more samples: for each condition, and besides.
/// The second pair is for a study that wants only what is decisive. What the claim needs comes on top.
const SPARE_IMAGES: [(u32, u32); 2] = [(4, 32), (1, 4)];

/// Path-traced conditions are proved this many at a time, so that a failure spares the rest.
const TRACED_AT_ONCE: usize = 8;

/// An exponent and a condition, and the samples if they are not the first round's.
pub type WantedCell = (Option<f64>, usize, Option<u32>);

pub struct LevelSearch<'s, 'a> {
    pub space: &'s SearchSpace<'s>,
    pub model: &'a Model,
    pub judge: Judge,
    pub conditions: Vec<ConditionId>,
    /// That of its search over n, in the [`Exchange`]. A proof in all the conditions takes the next.
    pub turn: usize,
    exchange: &'s Exchange<'a>,
    spent_images: Cell<u32>,
}

impl<'s, 'a> LevelSearch<'s, 'a> {
    pub fn new(
        space: &'s SearchSpace<'s>,
        model: &'a Model,
        exchange: &'s Exchange<'a>,
        judge: Judge,
        conditions: Vec<ConditionId>,
    ) -> Self {
        Self { space, model, judge, conditions, turn: 0, exchange, spent_images: Cell::new(0) }
    }

    pub fn first_exponents(&self, value: f64) -> Vec<Option<f64>> {
        match self.model.info().takes_exponent {
            true => exponents::first(self.space, value).into_iter().map(Some).collect(),
            false => vec![None],
        }
    }

    /// One cell in conditions that need not be among the search's own.
    pub async fn measure_in(
        &self,
        (value, n): (f64, Option<f64>),
        conditions: &[ConditionId],
    ) -> Vec<CellErrors> {
        let request = |condition: &ConditionId| Request {
            model: self.model,
            value,
            n,
            condition: condition.clone(),
            samples: None,
        };
        self.exchange.measure(self.turn, conditions.iter().map(request).collect()).await
    }

    pub async fn measure(&self, point: &mut SearchPoint, cells: Vec<WantedCell>) {
        self.measure_at(self.turn, point, cells).await;
    }

    async fn measure_at(&self, turn: usize, point: &mut SearchPoint, cells: Vec<WantedCell>) {
        let request = |&(n, condition, samples): &WantedCell| Request {
            model: self.model,
            value: point.value,
            n,
            condition: self.conditions[condition].clone(),
            samples,
        };
        let answers = self.exchange.measure(turn, cells.iter().map(request).collect()).await;
        for ((n, condition, _), errors) in cells.into_iter().zip(answers) {
            point.probe(n, self.conditions.len()).errors[condition] = Some(errors);
        }
    }

    /// Searches n in the watched conditions, proves its winner in all of them, and watches the worst of
    /// those, until the winner stands.
    pub async fn minimise(&self, point: &mut SearchPoint, aim: SearchAim) {
        let (judge, is_exact) = (self.judge, self.space.is_exact());
        loop {
            self.search_exponents(point, aim).await;
            let leader = point.leader(judge);
            let is_refuted = !is_exact && !aim.is_shown && point.fails(judge, aim.limit);
            let is_beaten = point.proven(judge).is_some() && !point.promise(aim)(leader);
            if is_refuted || is_beaten || leader.is_complete() {
                return;
            }
            let (n, at_once) = (leader.n, if is_exact { usize::MAX } else { TRACED_AT_ONCE });
            let cells = leader.lacking().take(at_once).map(|condition| (n, condition, None));
            let cells = cells.collect();
            self.measure_at(self.turn.saturating_add(1), point, cells).await;
            // The search's own exponents crowd around an optimum that a new condition will move.
            if point.watch_worst(judge, n) && is_exact && !point.between {
                let first = self.first_exponents(point.value);
                point.probes.retain(|own| own.is_complete() || first.contains(&own.n));
            }
        }
    }

    async fn search_exponents(&self, point: &mut SearchPoint, aim: SearchAim) {
        let searches = self.space.design.search_n;
        loop {
            let mut cells = point.unmeasured(aim, searches);
            let so_far = point.leader(self.judge).bound(self.judge).high;
            if cells.is_empty()
                && searches
                && aim.is_gain(so_far, point.valley_floor(self.judge).max(0.0))
            {
                for n in exponents::next(self.space, &point.tried(self.judge)) {
                    point.probe(Some(n), self.conditions.len());
                }
                cells = point.unmeasured(aim, false);
            }
            if cells.is_empty() {
                return;
            }
            self.measure(
                point,
                cells.into_iter().map(|(n, condition)| (n, condition, None)).collect(),
            )
            .await;
        }
    }

    /// Goes on until the point surely passes the limit or surely fails it, or has had its samples.
    /// The claim's points may have all that they need.
    pub async fn decide(&self, point: &mut SearchPoint, aim: SearchAim, is_claimed: bool) {
        loop {
            self.minimise(point, aim).await;
            if point.passes(self.judge, aim.limit) || point.fails(self.judge, aim.limit) {
                return;
            }
            let cells = self.sharper_cells(point, aim.limit, is_claimed);
            if cells.is_empty() {
                return;
            }
            self.measure(point, cells).await;
        }
    }

    /// The cells that, with four times the samples, could show what the estimates suggest.
    fn sharper_cells(&self, point: &SearchPoint, limit: f64, is_claimed: bool) -> Vec<WantedCell> {
        let judge = self.judge;
        let sharper = |probe: &ExponentProbe, (condition, errors): (usize, &CellErrors)| {
            let samples = 4 * errors.estimate.samples;
            (samples <= *self.space.samples.end()).then_some((probe.n, condition, Some(samples)))
        };
        let hopeful = || point.probes.iter().filter(|probe| probe.bound(judge).low <= limit);
        let best = hopeful().min_by(|a, b| a.bound(judge).value.total_cmp(&b.bound(judge).value));
        let Some(best) = best.filter(|best| best.bound(judge).value <= limit) else {
            // To show a failure each n needs one condition. Only the claim has a use for that.
            let refuting = hopeful().filter(|_| is_claimed).filter_map(|probe| {
                let worst = probe
                    .measured()
                    .max_by(|a, b| judge.error(a.1).value.total_cmp(&judge.error(b.1).value));
                sharper(probe, worst?)
            });
            return refuting.collect();
        };
        if !best.is_complete() {
            return best.lacking().map(|condition| (best.n, condition, None)).collect();
        }
        let open = best.measured().filter(|(_, errors)| judge.error(errors).high > limit);
        let cells: Vec<_> =
            open.map(|cell| sharper(best, cell)).collect::<Option<_>>().unwrap_or_default();
        let images: u32 =
            cells.iter().filter_map(|cell| Some(cell.2? / self.space.samples.start())).sum();
        let (each, besides) = SPARE_IMAGES[usize::from(!self.space.every_cell)];
        let spent = self.spent_images.get() + if is_claimed { 0 } else { images };
        if !is_claimed && (point.between || spent > each * self.conditions.len() as u32 + besides) {
            return Vec::new();
        }
        self.spent_images.set(spent);
        cells
    }
}
