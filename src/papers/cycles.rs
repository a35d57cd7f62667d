//! The cost of an approximation as Zavalniuk and Romanyuk (2024) count it, for AMD's Zen 4.

use serde::Serialize;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Operations {
    pub add: u32,
    pub mul: u32,
    pub div: u32,
}

/// Table 4 of the paper.
pub const PUBLISHED: [(&str, Operations); 7] = [
    ("cos2", Operations { add: 2, mul: 2, div: 0 }),
    ("cos4", Operations { add: 2, mul: 3, div: 0 }),
    ("cos8", Operations { add: 2, mul: 4, div: 0 }),
    ("cos16", Operations { add: 2, mul: 5, div: 0 }),
    ("cubic", Operations { add: 2, mul: 5, div: 0 }),
    ("quadratic", Operations { add: 2, mul: 4, div: 0 }),
    ("schlick", Operations { add: 2, mul: 1, div: 1 }),
];

impl Operations {
    pub fn published(model: &str) -> Option<Self> {
        PUBLISHED.iter().find(|row| row.0 == model).map(|row| row.1)
    }

    pub fn cycles(self) -> u32 {
        self.add + 3 * self.mul + 10 * self.div
    }
}
