//! Finds the constants at which the largest of many errors is least.
//!
//! The largest error has a crease wherever two errors cross, and that is where its least value lies.
//! So each error is a constraint of its own for COBYLA (Powell, "A Direct Search Optimization Method
//! That Models the Objective and Constraint Functions by Linear Interpolation", 1994). To save
//! renders it sees only the worst few, and each round adds those that have become the worst.

use std::cell::RefCell;

use cobyla::{RhoBeg, StopTols};

use crate::base::text;
use crate::brdf::Constant;

const ROUNDS: usize = 12;
/// A round must lower the worst error by this share to count as a gain.
const GAIN: f64 = 0.005;
/// The first steps of a round and the last, as shares of each constant.
const FIRST_STEP: f64 = 0.25;
const LAST_STEP: f64 = 2e-4;
/// What the optimiser is told of an error that is far worse than the start, or not a number at all.
const CEILING: f64 = 10.0;

/// The errors of the cells with these indices, at these constants. `None` if the model breaks.
pub type CellErrors<'a> = &'a dyn Fn(&[f64], &[usize]) -> Option<Vec<f64>>;

#[derive(Clone)]
pub struct FitPoint {
    pub values: Vec<f64>,
    pub errors: Vec<f64>,
}

impl FitPoint {
    pub fn worst(&self) -> f64 {
        self.errors.iter().copied().fold(0.0, f64::max)
    }

    fn worst_cells(&self, count: usize) -> Vec<usize> {
        let mut cells: Vec<_> = (0..self.errors.len()).collect();
        cells.sort_by(|&a, &b| self.errors[b].total_cmp(&self.errors[a]));
        cells.truncate(count);
        cells
    }
}

pub struct MinimaxResult {
    /// With the error of every cell. It is never worse than the start.
    pub best: FitPoint,
    pub evaluations: usize,
    /// False if the evaluations or the rounds ran out first.
    pub converged: bool,
}

pub fn minimise_worst(
    constants: &[Constant],
    start: FitPoint,
    errors: CellErrors,
    budget: usize,
) -> MinimaxResult {
    let all: Vec<_> = (0..start.errors.len()).collect();
    let mut active = start.worst_cells(2 * constants.len() + 4);
    let (mut best, mut evaluations, mut step) = (start, 0, FIRST_STEP);
    for round in 0..ROUNDS {
        if best.worst() == 0.0 {
            return MinimaxResult { best, evaluations, converged: true };
        } else if evaluations >= budget {
            break;
        }
        let most = (budget - evaluations).min(40 * (constants.len() + 1));
        let tried = descend(constants, &best, &|values| errors(values, &active), step, most);
        evaluations += tried.len();
        let is_cut_short = tried.len() >= most && evaluations >= budget;
        let least = tried.into_iter().min_by(|a, b| a.worst().total_cmp(&b.worst()));
        let found = least.and_then(|FitPoint { values, errors: own }| {
            let bound = own.into_iter().fold(0.0, f64::max);
            Some((FitPoint { errors: errors(&values, &all)?, values }, bound))
        });
        let mut goes_on = is_cut_short;
        if let Some((found, bound)) = found {
            let mut overlooked = found.worst_cells(constants.len() + 2);
            overlooked.retain(|cell| found.errors[*cell] > bound && !active.contains(cell));
            goes_on |= !overlooked.is_empty() || found.worst() < (1.0 - GAIN) * best.worst();
            active.extend(overlooked);
            if found.worst() < best.worst() {
                best = found;
            }
        }
        // A start where the image is saturated has no slope, so it gets one more try from afar.
        step = if round == 0 && !goes_on { 8.0 * FIRST_STEP } else { FIRST_STEP };
        if round > 0 && !goes_on {
            return MinimaxResult { best, evaluations, converged: true };
        }
    }
    MinimaxResult { best, evaluations, converged: false }
}

/// One run of COBYLA, which lowers a bound that every error must stay under. Gives all that it tried.
fn descend(
    constants: &[Constant],
    from: &FitPoint,
    errors: &dyn Fn(&[f64]) -> Option<Vec<f64>>,
    step: f64,
    most: usize,
) -> Vec<FitPoint> {
    let Some(first) = errors(&from.values) else { return Vec::new() };
    let (count, worst) = (first.len(), from.worst());
    let tried = RefCell::new(vec![FitPoint { values: from.values.clone(), errors: first }]);
    // Its variables are the bound, and then each free constant's move as a share of its size.
    let size = |i: usize| {
        [from.values[i], constants[i].value, 1.0]
            .into_iter()
            .find(|x| x.abs() > 1e-3 * constants[i].value.abs())
            .unwrap_or(1.0)
            .abs()
    };
    let free: Vec<_> = (0..constants.len())
        .filter(|&i| constants[i].range.start() < constants[i].range.end())
        .collect();
    let error = |x: &[f64], cell: usize| {
        let mut values = from.values.clone();
        for (&i, moved) in free.iter().zip(&x[1..]) {
            // What is printed is then exactly what was measured.
            let value = text::rounded(values[i] + moved * size(i), 6);
            values[i] = value.clamp(*constants[i].range.start(), *constants[i].range.end());
        }
        let mut tried = tried.borrow_mut();
        let index = tried.iter().rposition(|point| point.values == values).unwrap_or_else(|| {
            let errors = errors(&values).unwrap_or(vec![f64::INFINITY; count]);
            tried.push(FitPoint { values, errors });
            tried.len() - 1
        });
        // The root of a squared error is nearly linear in the constants, as COBYLA's model is.
        (tried[index].errors[cell].max(0.0) / worst).sqrt().min(CEILING)
    };
    let constraints: Vec<_> =
        (0..count).map(|cell| move |x: &[f64], _: &mut ()| x[0] - error(x, cell)).collect();
    let reach = |i: usize, end: f64| ((end - from.values[i]) / size(i)).clamp(-100.0, 100.0);
    let ranges = free
        .iter()
        .map(|&i| (reach(i, *constants[i].range.start()), reach(i, *constants[i].range.end())));
    let bounds: Vec<_> = [(0.0, 2.0 * CEILING)].into_iter().chain(ranges).collect();
    let mut origin = vec![0.0; bounds.len()];
    origin[0] = 1.0;
    let steps =
        RhoBeg::Set(bounds.iter().map(|(low, high)| step.min((high - low) / 2.0)).collect());
    let stop = StopTols { xtol_abs: vec![LAST_STEP; bounds.len()], ..StopTols::default() };
    // However it ends, the best point that it tried is the answer.
    let _ = cobyla::minimize(
        |x: &[f64], _: &mut ()| x[0],
        &origin,
        &bounds,
        &constraints,
        (),
        most,
        steps,
        Some(stop),
    );
    drop(constraints);
    tried.into_inner()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn solve(
        constants: &[Constant],
        cells: usize,
        error: impl Fn(&[f64], usize) -> Option<f64>,
    ) -> MinimaxResult {
        let errors = |values: &[f64], cells: &[usize]| {
            cells.iter().map(|&cell| error(values, cell)).collect::<Option<Vec<_>>>()
        };
        let values: Vec<_> = constants.iter().map(|constant| constant.value).collect();
        let start =
            FitPoint { errors: errors(&values, &Vec::from_iter(0..cells)).unwrap(), values };
        minimise_worst(constants, start, &errors, 1000)
    }

    fn constant(value: f64, range: std::ops::RangeInclusive<f64>) -> Constant {
        Constant { name: String::new(), value, range }
    }

    /// By Chebyshev's theorem the line nearest to x² on 0..1 is x − 1/8. Least squares gives x − 1/6.
    #[test]
    fn it_finds_the_minimax_line_through_a_parabola() {
        let result =
            solve(&[constant(3.0, -9.0..=9.0), constant(0.0, -9.0..=9.0)], 101, |k, cell| {
                let x = cell as f64 / 100.0;
                Some((k[0] * x + k[1] - x * x).powi(2))
            });
        let [slope, offset] = result.best.values[..] else { unreachable!() };
        assert!((slope - 1.0).abs() < 5e-3 && (offset + 0.125).abs() < 5e-3, "{slope}, {offset}");
        assert!(result.converged && (result.best.worst() * 64.0 - 1.0).abs() < 0.02);
    }

    #[test]
    fn it_keeps_to_the_ranges_and_away_from_where_the_model_breaks() {
        let error = |k: &[f64], _| (k[0] < 4.0).then(|| (k[0] + k[1] - 9.0).powi(2));
        let bounded = solve(&[constant(1.0, 0.0..=2.0), constant(0.5, 0.5..=0.5)], 1, error);
        assert_eq!(bounded.best.values, [2.0, 0.5]);
        let free = solve(&[constant(1.0, 0.0..=99.0), constant(0.5, 0.5..=0.5)], 1, error);
        assert!((3.8..4.0).contains(&free.best.values[0]), "{:?}", free.best.values);
    }
}
