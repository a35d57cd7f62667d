//! A model's smallest error at each level, and the thresholds that follow from it.

use serde::Serialize;

use super::safe::{SafeThreshold, WorstCase};
use crate::diff::metrics::Band;
use crate::study::measure::cell::{Cell, ModelCells};
use crate::study::measure::errors::FlipEstimate;
use crate::study::measure::estimate::NmseEstimate;
use crate::study::measure::subject::Subject;
use crate::study::plan::Level;
use crate::study::search::exponents::SEARCH_DECADES;
use crate::study::search::survey::ModelSurvey;
use crate::study::search::threshold::{PassStatus, Threshold};

/// The name of the model with no highlight.
pub const CONTROL: &str = "none";

#[derive(Clone, Debug, Serialize)]
pub struct ModelResult {
    pub name: String,
    pub grid: Curve,
    /// With n free, if the study searches and the model has an n.
    pub searched: Option<Curve>,
    /// For the bands `none`, `minor` and `noticeable`.
    pub safe: Vec<SafeThreshold>,
    /// From rough to smooth, at the levels where some n was measured in every condition.
    pub worst: Vec<WorstCase>,
    /// conditions.csv holds it.
    #[serde(skip)]
    pub survey: ModelSurvey,
    /// For each level, in order of n. cells.csv holds them.
    #[serde(skip)]
    pub cells: Vec<Vec<Cell>>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Curve {
    /// From rough to smooth.
    pub best: Vec<Best>,
    /// For the bands `none`, `minor` and `noticeable`.
    pub thresholds: Vec<Threshold>,
}

/// A level's smallest NMSE over n. Its interval is that of the minimum, not of one cell.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Best {
    #[serde(flatten)]
    pub level: Level,
    pub n: Option<f64>,
    #[serde(flatten)]
    pub estimate: NmseEstimate,
    pub band: Band,
    /// This n is the first or the last that was tried, so a better one may lie beyond.
    pub on_edge: bool,
    /// The control's whole interval lies below this one.
    pub beaten_by_control: bool,
    /// Measured at the best n with n free, or on the grid if there is no search.
    pub flip: Option<FlipEstimate>,
}

impl ModelResult {
    /// The curve with n free if there is one, and otherwise the curve on the grid.
    pub fn searched_or_grid(&self) -> &Curve {
        self.searched.as_ref().unwrap_or(&self.grid)
    }

    /// Takes a FLIP for each level of [`Self::searched_or_grid`].
    pub fn set_flip(&mut self, flips: &[FlipEstimate]) {
        for (level, &flip) in flips.iter().enumerate() {
            let n = self.searched_or_grid().best[level].n;
            for curve in [&mut self.grid].into_iter().chain(&mut self.searched) {
                curve.best[level].flip = Some(flip).filter(|_| curve.best[level].n == n);
            }
        }
    }
}

impl Curve {
    /// `searched` counts the cells off the grid too. `control` is the curve of the control.
    pub fn new(
        subject: &Subject,
        measured: &ModelCells,
        searched: bool,
        control: Option<&Self>,
    ) -> Self {
        let best_at = |level: usize| {
            let cells: Vec<_> =
                measured.cells[level].iter().filter(|cell| searched || !cell.searched).collect();
            let least = |of: fn(&NmseEstimate) -> f64| {
                cells.iter().map(|cell| of(&cell.estimate)).fold(f64::INFINITY, f64::min)
            };
            let (nmse_low, nmse_high) = (least(|e| e.nmse_low), least(|e| e.nmse_high));
            // The lowest upper bound decides, since a cell with few samples may only seem better.
            let index =
                cells.iter().position(|cell| cell.estimate.nmse_high == nmse_high).unwrap_or(0);
            let Cell { n, estimate, .. } = *cells[index];
            let at_an_end = if searched {
                index == 0 || n >= Some(10_f64.powi(SEARCH_DECADES))
            } else {
                index == 0 || index + 1 == cells.len()
            };
            Best {
                level: subject.level(subject.study.design.values[level]),
                flip: None,
                n,
                estimate: NmseEstimate { nmse_low, ..estimate },
                band: Band::of(estimate.nmse),
                on_edge: n.is_some() && at_an_end,
                beaten_by_control: control
                    .is_some_and(|c| c.best[level].estimate.nmse_high < nmse_low),
            }
        };
        let best: Vec<_> = (0..measured.cells.len()).map(best_at).collect();
        let threshold = |(index, band): (usize, Band)| {
            let status = |best: &Best| {
                (best.level, PassStatus::of([&best.estimate], |nmse| band.admits(nmse)))
            };
            let levels: Vec<_> = best.iter().map(status).collect();
            Threshold::new(
                band,
                &levels,
                control.and_then(|control| control.thresholds[index].up_to),
            )
        };
        Self { thresholds: Band::LIMITED.into_iter().enumerate().map(threshold).collect(), best }
    }
}
