//! What one model's survey measures next. It depends on that model's own measurements alone.

use std::collections::BTreeMap;

use super::bisection::middle;
use super::point::{SearchAim, SurveyPoint};
use crate::brdf::{Lobe, Model};
use crate::diff::metrics::Band;
use crate::study::measure::cell::{Cell, ModelCells};
use crate::study::measure::conditioned::ConditionedScene;
use crate::study::measure::subject::Subject;
use crate::study::plan::Study;
use crate::study::results::{CellErrors, Judge, Protocol};
use crate::study::search::exponents;

/// For each condition, the first-round images that one model may spend on more samples. What the
/// claim needs comes on top.
const SPARE_IMAGES: u32 = 4;

/// FLIP is dear, so a search by it starts from only this many exponents: those with the least NMSE.
const FLIP_EXPONENTS: usize = 5;

/// The search over n stops at a level when it could not bring the error down to this share: where the
/// figure is the claim's or all are wanted, and elsewhere. Near a limit it always goes on.
const WORTHWHILE_SHARES: [f64; 2] = [0.97, 0.7];

/// A cell to measure in one condition.
#[derive(Clone, Copy)]
pub struct SurveyRequest {
    pub point: usize,
    pub n: Option<f64>,
    pub condition: usize,
    /// `None` for those of the first round.
    pub samples: Option<u32>,
}

pub struct ModelSearch<'a> {
    pub model: &'a Model,
    /// From smooth to rough.
    pub points: Vec<SurveyPoint>,
    subject: &'a Subject<'a>,
    judge: Judge,
    conditions: usize,
    /// Those of the bands, and the claim's if it is about this model. Ascending.
    limits: Vec<f64>,
    first_exponents: Vec<Option<f64>>,
    spare_images: u32,
}

/// The first of the points that does not seem to pass.
pub fn stop(points: &[SurveyPoint], judge: Judge, limit: f64) -> Option<usize> {
    points.iter().position(|point| !point.seems_to_pass(judge, limit))
}

impl<'a> ModelSearch<'a> {
    /// `given` holds the model's cells in the scene as its file gives it.
    pub fn new(conditioned: &ConditionedScene<'a>, model: &'a Model, given: &ModelCells) -> Self {
        let (subject, conditions) = (conditioned.given, conditioned.conditions.len());
        let Study { design, judge, .. } = subject.study;
        let first_exponents = exponents::first_exponents(design, model);
        let point = |value: f64, exponents: &[Option<f64>]| {
            let watched = vec![conditioned.unchanged.unwrap_or(0)];
            let mut point = SurveyPoint { value, between: false, probes: Vec::new(), watched };
            exponents.iter().for_each(|&n| _ = point.probe(n, conditions));
            point
        };
        let level = |(&value, cells): (&f64, &Vec<Cell>)| {
            if *judge != Judge::Nmse {
                let mut first: Vec<_> =
                    cells.iter().filter(|c| first_exponents.contains(&c.n)).collect();
                first.sort_by(|a, b| a.estimate.nmse.total_cmp(&b.estimate.nmse));
                return point(
                    value,
                    &Vec::from_iter(first.iter().take(FLIP_EXPONENTS).map(|c| c.n)),
                );
            }
            let mut point = point(value, &first_exponents);
            for (cell, condition) in cells.iter().filter_map(|c| Some((c, conditioned.unchanged?)))
            {
                let errors = CellErrors { estimate: cell.estimate, flip: None };
                point.probe(cell.n, conditions).errors[condition] = Some(errors);
            }
            point
        };
        let mut points: Vec<_> = design.values.iter().zip(&given.cells).rev().map(level).collect();

        let mut limits = Band::LIMITED.map(|band| judge.limit(band.limit())).to_vec();
        if design.claim.model == model.name() {
            limits.push(judge.limit(design.claim.limit));
            // The claim's own end is tested too, where it lies between two levels.
            let end = design.claim.last_value();
            let place = points.partition_point(|point| point.value < end);
            let is_new = |point: &SurveyPoint| (point.value - end).abs() > 1e-9 * end.abs();
            let inside = (1..points.len()).contains(&place);
            if inside && points.iter().all(is_new) && subject.accepts(end) {
                points.insert(place, point(end, &first_exponents));
            }
        }
        limits.sort_by(f64::total_cmp);
        limits.dedup();
        let spare_images = SPARE_IMAGES * conditions as u32;
        Self {
            model,
            points,
            subject,
            judge: *judge,
            conditions,
            limits,
            first_exponents,
            spare_images,
        }
    }

    pub fn record(&mut self, request: SurveyRequest, errors: CellErrors) {
        let probe = self.points[request.point].probe(request.n, self.conditions);
        probe.errors[request.condition] = Some(errors);
    }

    /// The study's whole grid, in every condition.
    pub fn whole_grid(&mut self) -> Vec<SurveyRequest> {
        let design = &self.subject.study.design;
        let mut requests = Vec::new();
        for (point, own) in self.points.iter().enumerate() {
            let on_grid = |n: Option<f64>| n.is_none_or(|n| design.n.contains(&n));
            for probe in own.probes.iter().filter(|probe| on_grid(probe.n)) {
                requests.extend(lacking(point, probe.n, &probe.errors));
            }
        }
        requests
    }

    fn is_claimed(&self, point: &SurveyPoint) -> bool {
        let claim = &self.subject.study.design.claim;
        claim.model == self.model.name()
            && !point.between
            && claim.covers(self.subject.level(point.value))
    }

    /// The exponents that the search tries next at a point.
    fn next_exponents(&self, point: &SurveyPoint) -> Vec<f64> {
        if !self.subject.study.design.search_n {
            return Vec::new();
        }
        let halvings = if self.subject.protocol() == Protocol::Published { 8 } else { 2 };
        let tried = point.tried(self.judge);
        let further = exponents::further_exponent(&tried);
        let closer = exponents::closer_exponents(&tried, halvings);
        closer.into_iter().chain(further).chain(exponents::beyond_plateau(&tried)).collect()
    }

    /// The levels whose best n is wanted: the claim's, and the others up to the first that no band
    /// admits. Most models fail early, so the search over n runs only a little ahead of the proofs.
    fn wanted_levels(&self) -> Vec<usize> {
        let (judge, limit) = (self.judge, self.limits[self.limits.len() - 1]);
        let levels = || self.points.iter().enumerate().filter(|(_, point)| !point.between);
        let has_passed = |point: &SurveyPoint| {
            point.proven(judge).is_some_and(|probe| probe.bound(judge).high <= limit)
        };
        let may_pass = |point: &SurveyPoint| {
            point.leader(judge).bound(judge).high <= limit
                || (point.valley_floor(judge) <= limit && !self.next_exponents(point).is_empty())
        };
        let mut count = 1 + levels().take_while(|level| may_pass(level.1)).count();
        if self.subject.study.every_cell {
            count = usize::MAX;
        } else if self.model.info().takes_exponent {
            count = count.min(1 + 2 * levels().take_while(|level| has_passed(level.1)).count());
        }
        let wanted =
            levels().enumerate().filter(|(rank, own)| *rank < count || self.is_claimed(own.1));
        wanted.map(|(_, (index, _))| index).collect()
    }

    /// Each limit that is passed somewhere, with the point where that first happens.
    fn stops(&self) -> Vec<(f64, usize)> {
        let each = self.limits.iter().map(|&l| Some((l, stop(&self.points, self.judge, l)?)));
        each.flatten().collect()
    }

    /// The wanted levels and the stops between levels, each with what is sought there.
    fn aims(&self) -> BTreeMap<usize, SearchAim> {
        let (judge, mut aims) = (self.judge, BTreeMap::new());
        for index in self.wanted_levels() {
            let is_shown = self.subject.study.every_cell || self.is_claimed(&self.points[index]);
            let share = WORTHWHILE_SHARES[usize::from(!is_shown)];
            aims.insert(index, SearchAim { judge, limits: self.limits.clone(), share });
        }
        for (limit, index) in self.stops().into_iter().filter(|stop| self.points[stop.1].between) {
            let unaimed = SearchAim { judge, limits: Vec::new(), share: 0.0 };
            aims.entry(index).or_insert(unaimed).limits.push(limit);
        }
        aims
    }

    /// Takes in the conditions that the last proofs found to be the worst.
    fn watch(&mut self) {
        let (judge, is_exact) = (self.judge, self.subject.protocol() == Protocol::Published);
        let mut last_worst = None;
        for point in &mut self.points {
            // The search's own exponents crowd around an optimum that the new condition will move.
            if point.watch_worst(judge) && is_exact && !point.between {
                point
                    .probes
                    .retain(|own| own.is_complete() || self.first_exponents.contains(&own.n));
            }
            let is_blank = point.probes.iter().all(|probe| probe.measured().next().is_none());
            if let Some(condition) = last_worst.filter(|_| is_blank && !point.between) {
                point.watched = vec![condition];
            }
            let worst = point.proven(judge).and_then(|probe| probe.worst(judge));
            last_worst = worst.map(|worst| worst.0).or(last_worst);
        }
    }

    /// The next step of the search over n in the watched conditions. With `bisect`, a search that
    /// has ended goes on at a new point, between the last that passes a limit and the next.
    pub fn search(&mut self, bisect: bool) -> Vec<SurveyRequest> {
        self.watch();
        let (judge, searches) = (self.judge, self.subject.study.design.search_n);
        let mut requests = Vec::new();
        for (index, aim) in self.aims() {
            let point = &self.points[index];
            let so_far = point.leader(judge).bound(judge).high;
            let mut cells = point.unmeasured(&aim, searches);
            if cells.is_empty() && aim.is_gain(so_far, point.valley_floor(judge).max(0.0)) {
                for n in self.next_exponents(point) {
                    self.points[index].probe(Some(n), self.conditions);
                }
                cells = self.points[index].unmeasured(&aim, false);
            }
            let request =
                |(n, condition)| SurveyRequest { point: index, n, condition, samples: None };
            requests.extend(cells.into_iter().map(request));
        }
        if requests.is_empty() && bisect && self.bisect() { self.search(false) } else { requests }
    }

    /// Adds a point before each stop that is not yet close enough. Says whether there was one.
    fn bisect(&mut self) -> bool {
        let mut places: Vec<_> = self.stops().into_iter().map(|stop| stop.1).collect();
        places.dedup();
        let before = self.points.len();
        for place in places.into_iter().rev().filter(|&place| place > 0) {
            if let Some(middle) = middle(self.subject, &self.points[place - 1], &self.points[place])
            {
                self.points.insert(place, middle);
            }
        }
        self.points.len() > before
    }

    /// The leading n in every condition: where it may beat the proven one, and before each stop.
    pub fn prove(&mut self) -> Vec<SurveyRequest> {
        let (judge, mut aims) = (self.judge, self.aims());
        for (limit, stop) in self.stops() {
            if let Some(index) = stop.checked_sub(1).filter(|&index| self.points[index].between) {
                let unaimed = SearchAim { judge, limits: Vec::new(), share: 0.0 };
                aims.entry(index).or_insert(unaimed).limits.push(limit);
            }
        }
        let mut requests = Vec::new();
        for (index, aim) in aims {
            let (point, leader) = (&self.points[index], self.points[index].leader(judge));
            if point.proven(judge).is_none() || point.promise(&aim)(leader) {
                requests.extend(lacking(index, leader.n, &leader.errors));
            }
        }
        requests
    }

    /// Four times the samples where the noise leaves the claim, or a level at a stop, undecided.
    pub fn add_samples(&mut self) -> Vec<SurveyRequest> {
        let (judge, first) = (self.judge, self.subject.settings.samples);
        let claim_limit = judge.limit(self.subject.study.design.claim.limit);
        let claimed = (0..self.points.len()).filter(|&index| self.is_claimed(&self.points[index]));
        let refuted = claimed.clone().any(|index| self.points[index].fails(judge, claim_limit));
        let claimed: Vec<_> =
            claimed.filter(|_| !refuted).map(|i| (claim_limit, i, true)).collect();
        let stops = self.stops().into_iter().filter(|stop| !self.points[stop.1].between);
        let stops: Vec<_> = stops.map(|(limit, index)| (limit, index, false)).collect();

        let mut requests: Vec<SurveyRequest> = Vec::new();
        for (limit, point, is_claim) in claimed.into_iter().chain(stops) {
            let probe = self.points[point].leader(judge);
            let open = probe.measured().filter(|(_, errors)| judge.error(errors).high > limit);
            let more = |(condition, errors): (usize, &CellErrors)| {
                let samples = 4 * errors.estimate.samples;
                let helps =
                    judge.error(errors).low <= limit && samples <= self.subject.max_samples();
                helps.then_some(SurveyRequest {
                    point,
                    n: probe.n,
                    condition,
                    samples: Some(samples),
                })
            };
            let Some(more) = open.map(more).collect::<Option<Vec<_>>>() else { continue };
            let images: u32 = more.iter().filter_map(|r| Some(r.samples? / first)).sum();
            let cost = if is_claim { 0 } else { images };
            if cost <= self.spare_images && requests.iter().all(|request| request.point != point) {
                self.spare_images -= cost;
                requests.extend(more);
            }
        }
        requests
    }
}

fn lacking(
    point: usize,
    n: Option<f64>,
    errors: &[Option<CellErrors>],
) -> impl Iterator<Item = SurveyRequest> {
    let conditions = (0..errors.len()).filter(|&condition| errors[condition].is_none());
    conditions.map(move |condition| SurveyRequest { point, n, condition, samples: None })
}
