//! The results for a pair of images, for each of its layers, and for a whole run.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::Serialize;

use super::materials::MaterialError;
use crate::base::Error;
use crate::diff::metrics::{Band, LocalChange, Metric, Preview};
use crate::diff::noise::Significance;
use crate::picture::LayerKind;

/// What messages call the two images. Every array of two here is in this order.
pub const SIDES: [&str; 2] = ["reference", "test"];

/// From the best to the worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    Pass,
    /// No change was found, but the noise could have hidden one.
    Inconclusive,
    Fail,
    /// One of the two files is not there.
    Missing,
    Error,
}

/// What became of a layer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum LayerStatus {
    /// It was compared, and is within the limits.
    #[default]
    Pass,
    /// It was compared, and is not.
    Fail,
    /// Only one of the images has it.
    Missing,
    /// It was ignored, or it is no picture but an error estimate or a render time.
    Skipped,
    /// No change was found, but its noise could have hidden one.
    Inconclusive,
}

#[derive(Clone, Default)]
pub struct LayerComparison {
    pub name: String,
    pub kind: LayerKind,
    pub status: LayerStatus,
    pub reasons: Vec<String>,
    pub warnings: Vec<String>,
    pub notes: Vec<String>,
    pub metrics: BTreeMap<Metric, f64>,
    pub noise: Option<Significance>,
    /// See [`Comparison::sample_factor`].
    pub sample_factor: Option<f64>,
    /// The strongest small changes.
    pub local_changes: Vec<LocalChange>,
}

impl LayerComparison {
    pub(super) fn new(name: &str, kind: LayerKind) -> Self {
        Self { name: name.to_owned(), kind, ..Self::default() }
    }

    pub(super) fn fail(&mut self, reason: String) {
        self.status = LayerStatus::Fail;
        self.reasons.push(reason);
    }
}

pub struct Comparison {
    /// The path within the folders, or else the test file's.
    pub name: String,
    pub reference: String,
    pub test: String,
    pub status: Status,
    /// The side whose file is not there.
    pub absent: Option<usize>,
    /// The sizes of the two pictures, if those differ.
    pub resized: Option<[(usize, usize); 2]>,
    /// Why the pair did not pass.
    pub reasons: Vec<String>,
    /// What may be wrong, though it fails nothing.
    pub warnings: Vec<String>,
    /// What was converted, assumed or left out.
    pub notes: Vec<String>,
    /// The picture's. Empty if its pixels could not be compared.
    pub metrics: BTreeMap<Metric, f64>,
    pub noise: Option<Significance>,
    /// For an inconclusive pair, how many times as many samples on both sides would let the test
    /// tell. `None` if more samples would not help.
    pub sample_factor: Option<f64>,
    /// Every layer of either image, with the picture first.
    pub layers: Vec<LayerComparison>,
    /// The picture's error in each material. Empty unless an image has the layer `material`.
    pub materials: Vec<MaterialError>,
    pub preview: Option<Preview>,
    /// Where the difference was written as an image.
    pub difference: Option<PathBuf>,
    pub seconds: f64,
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
            absent: None,
            resized: None,
            reasons: Vec::new(),
            warnings: Vec::new(),
            notes: Vec::new(),
            metrics: BTreeMap::new(),
            noise: None,
            sample_factor: None,
            layers: Vec::new(),
            materials: Vec::new(),
            preview: None,
            difference: None,
            seconds: 0.0,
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
        Self { status: Status::Missing, absent: Some(side), reasons: vec![reason], ..self }
    }

    /// The NMSE of what a viewer would see, which gives the band.
    pub fn visible_nmse(&self) -> Option<f64> {
        let kinds = [Metric::NmseRelative, Metric::NmseDisplay, Metric::Nmse];
        kinds.iter().find_map(|metric| self.metrics.get(metric)).copied()
    }

    pub fn band(&self) -> Option<Band> {
        self.visible_nmse().map(Band::of)
    }
}

/// A file in a folder that was not compared.
#[derive(Serialize)]
pub struct SkippedFile {
    pub path: String,
    pub reason: &'static str,
}

/// The results of one run.
#[derive(Default)]
pub struct SuiteResults {
    pub pairs: Vec<Comparison>,
    pub skipped: Vec<SkippedFile>,
}

/// The indices of `comparisons` by status, then those with a warning, then by NMSE.
pub fn worst_first(comparisons: &[Comparison]) -> Vec<usize> {
    let mut order: Vec<_> = (0..comparisons.len()).collect();
    order.sort_by(|a, b| {
        let (a, b) = (&comparisons[*a], &comparisons[*b]);
        let doubt = |pair: &Comparison| {
            (pair.status, pair.status == Status::Pass && !pair.warnings.is_empty())
        };
        let nmse = |pair: &Comparison| pair.visible_nmse().unwrap_or(f64::INFINITY);
        doubt(b).cmp(&doubt(a)).then(nmse(b).total_cmp(&nmse(a)))
    });
    order
}
