//! The result for one pair of images.

use std::collections::BTreeMap;
use std::path::Path;

use serde::Serialize;

use crate::base::Error;
use crate::compare::noise::Significance;
use crate::compare::{Band, Metric, Preview};

/// From the best to the worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    Pass,
    Fail,
    /// One of the two files is not there.
    Missing,
    Error,
}

pub struct Comparison {
    /// The path within the folders, or else the test file's.
    pub name: String,
    pub reference: String,
    pub test: String,
    pub status: Status,
    /// Why the pair did not pass.
    pub reasons: Vec<String>,
    /// What may be wrong, though it fails nothing.
    pub warnings: Vec<String>,
    /// What was converted, assumed or left out.
    pub notes: Vec<String>,
    /// Empty if the pixels could not be compared.
    pub metrics: BTreeMap<Metric, f64>,
    pub noise: Option<Significance>,
    pub preview: Option<Preview>,
}

impl Comparison {
    /// A pair of a reference and a test, which passes until a check fails.
    pub fn new(name: &str, paths: [&Path; 2]) -> Self {
        let [reference, test] = paths.map(|path| path.display().to_string());
        Self {
            name: name.to_owned(),
            reference,
            test,
            status: Status::Pass,
            reasons: Vec::new(),
            warnings: Vec::new(),
            notes: Vec::new(),
            metrics: BTreeMap::new(),
            noise: None,
            preview: None,
        }
    }

    pub fn error(self, error: &Error) -> Self {
        Self { status: Status::Error, reasons: vec![error.to_string()], ..self }
    }

    /// Side 0 is the reference, and side 1 the test.
    pub fn absent(self, side: usize) -> Self {
        let reason = match side {
            0 => format!("an extra image: there is no reference {}", self.reference),
            _ => format!("a missing image: there is no {}", self.test),
        };
        Self { status: Status::Missing, reasons: vec![reason], ..self }
    }

    pub(super) fn fail(&mut self, reason: String) {
        self.status = Status::Fail;
        self.reasons.push(reason);
    }

    /// The NMSE of what a viewer would see, which gives the band.
    pub fn visible_nmse(&self) -> Option<f64> {
        self.metrics.get(&Metric::NmseDisplay).or(self.metrics.get(&Metric::Nmse)).copied()
    }

    pub fn band(&self) -> Option<Band> {
        self.visible_nmse().map(Band::of)
    }
}

/// The indices of `comparisons` by status, then by NMSE.
pub fn worst_first(comparisons: &[Comparison]) -> Vec<usize> {
    let mut order: Vec<_> = (0..comparisons.len()).collect();
    order.sort_by(|a, b| {
        let (a, b) = (&comparisons[*a], &comparisons[*b]);
        let nmse = |pair: &Comparison| pair.visible_nmse().unwrap_or(f64::INFINITY);
        b.status.cmp(&a.status).then(nmse(b).total_cmp(&nmse(a)))
    });
    order
}
