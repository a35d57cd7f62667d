//! A model's smallest error at each level in the scene as given, and the thresholds that follow from it.

use super::threshold::PassStatus;
use crate::diff::metrics::Band;
use crate::study::measure::subject::Subject;
use crate::study::results::{Best, Curve, FlipEstimate, ModelResult, NmseEstimate, Threshold};
use crate::study::search::exponents::SEARCHED;
use crate::study::search::point::SearchPoint;

impl ModelResult {
    /// Takes a FLIP for each level of [`Self::searched_or_grid`].
    pub fn set_flip(&mut self, flips: &[FlipEstimate]) {
        for (level, &flip) in flips.iter().enumerate() {
            let n = self.searched_or_grid().and_then(|curve| curve.best[level].n);
            for curve in self.grid.iter_mut().chain(&mut self.searched) {
                curve.best[level].flip = Some(flip).filter(|_| curve.best[level].n == n);
            }
        }
    }
}

impl Curve {
    /// `given` runs from smooth to rough. `searched` counts the cells off the grid too. `control` is the curve of the control.
    pub fn new(
        subject: &Subject,
        given: &[SearchPoint],
        searched: bool,
        control: Option<&Self>,
    ) -> Self {
        let grid = &subject.study.design.n;
        let best_at = |(level, point): (usize, &SearchPoint)| {
            let probes = point
                .probes
                .iter()
                .filter(|own| searched || own.n.is_none_or(|n| grid.contains(&n)));
            let cells: Vec<_> =
                probes.filter_map(|own| Some((own.n, own.errors[0]?.estimate))).collect();
            let least = |of: fn(&NmseEstimate) -> f64| {
                cells.iter().map(|cell| of(&cell.1)).fold(f64::INFINITY, f64::min)
            };
            let (nmse_low, nmse_high) = (least(|e| e.nmse_low), least(|e| e.nmse_high));
            // The lowest upper bound decides, since a cell with few samples may only seem better.
            let index = cells.iter().position(|cell| cell.1.nmse_high == nmse_high).unwrap_or(0);
            let (n, estimate) = cells[index];
            let at_an_end = if searched {
                index == 0 || n >= Some(*SEARCHED.end())
            } else {
                index == 0 || index + 1 == cells.len()
            };
            Best {
                level: subject.level(point.value),
                flip: None,
                n,
                estimate: NmseEstimate { nmse_low, ..estimate },
                band: Band::of(estimate.nmse),
                on_edge: n.is_some() && at_an_end,
                beaten_by_control: control
                    .is_some_and(|c| c.best[level].estimate.nmse_high < nmse_low),
            }
        };
        let best: Vec<_> = given.iter().rev().enumerate().map(best_at).collect();
        let threshold = |band: Band| {
            let status = |best: &Best| {
                (best.level, PassStatus::of([&best.estimate], |nmse| band.admits(nmse)))
            };
            let levels: Vec<_> = best.iter().map(status).collect();
            Threshold::new(
                band,
                &levels,
                control.and_then(|control| control.thresholds[band as usize].up_to),
            )
        };
        Self { thresholds: Band::LIMITED.map(threshold), best }
    }
}
