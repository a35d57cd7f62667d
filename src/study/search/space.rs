//! What a search may vary in one scene, and what it is to decide.

use std::ops::RangeInclusive;

use crate::study::plan::conditions::ConditionId;
use crate::study::results::{Design, Judge};

pub struct SearchSpace<'a> {
    pub design: &'a Design,
    pub judge: Judge,
    /// Each model gets a threshold for each of these, by the judge's measure.
    pub limits: Vec<f64>,
    /// With ranges, each of these stands for all the places within them.
    pub conditions: Vec<ConditionId>,
    /// The numbers that a place within the ranges has.
    pub dimensions: usize,
    /// The condition that is the scene as its file gives it.
    pub unchanged: Option<ConditionId>,
    /// The whole grid is measured in the scene as given.
    pub has_grid: bool,
    /// And in every listed condition.
    pub every_cell: bool,
    /// A trial samples its ranges, and does not climb in them.
    pub is_trial: bool,
    /// Of the first round, which is 1 if the scene is exact, and the most that a cell may get.
    pub samples: RangeInclusive<u32>,
    pub seed: u64,
    /// What a search over n covers.
    pub exponents: RangeInclusive<f64>,
    /// The exponent whose lobe has the reference's peak, at a value of the swept parameter.
    pub peak_exponent: Box<dyn Fn(f64) -> f64 + 'a>,
    /// Whether the reference takes a value, as one that counts something may not.
    pub accepts: Box<dyn Fn(f64) -> bool + 'a>,
}

impl SearchSpace<'_> {
    pub fn is_exact(&self) -> bool {
        *self.samples.start() == 1
    }
}
