//! The named numbers of a user's formula or shader.

use std::ops::RangeInclusive;

#[derive(Clone)]
pub struct Constant {
    pub name: String,
    pub value: f64,
    /// The values that `fit` may try.
    pub range: RangeInclusive<f64>,
}
