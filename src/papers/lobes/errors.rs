//! Tables 2 and 3 of Zavalniuk and Romanyuk (2024), computed again and extended to every curve.

use rayon::prelude::*;
use serde::Serialize;

use crate::brdf::Model;
use crate::papers::accuracy::Errors;

pub const EXPONENTS: [f64; 10] = [2.0, 5.0, 10.0, 20.0, 50.0, 100.0, 200.0, 500.0, 700.0, 1000.0];

/// The paper rounds its figures coarsely, so only a larger gap than this counts as a difference.
pub const TOLERANCE: Errors = Errors { max_relative_percent: 0.7, max_absolute: 0.011 };

/// For each exponent, the relative error in per cent and the absolute error.
const PUBLISHED: [(&str, [f64; 10], [f64; 10]); 7] = [
    (
        "cos2",
        [0.0, 5.0, 6.5, 7.0, 7.0, 7.0, 7.0, 7.0, 7.0, 7.0],
        [0.0, 0.11, 0.14, 0.15, 0.16, 0.16, 0.16, 0.16, 0.16, 0.16],
    ),
    (
        "cos4",
        [6.0, 1.0, 2.0, 3.0, 3.0, 3.0, 3.0, 3.0, 3.0, 3.0],
        [0.09, 0.02, 0.05, 0.06, 0.07, 0.07, 0.07, 0.07, 0.07, 0.07],
    ),
    (
        "cos8",
        [9.0, 1.0, 0.5, 1.0, 1.5, 1.5, 1.5, 1.5, 1.5, 1.5],
        [0.13, 0.02, 0.01, 0.02, 0.03, 0.03, 0.03, 0.03, 0.03, 0.03],
    ),
    (
        "cos16",
        [10.0, 2.0, 0.5, 0.25, 0.5, 0.5, 0.75, 0.75, 0.75, 0.75],
        [0.15, 0.04, 0.01, 0.003, 0.01, 0.02, 0.02, 0.02, 0.02, 0.02],
    ),
    (
        "schlick",
        [9.0, 10.0, 10.0, 10.0, 10.0, 10.0, 10.0, 10.0, 10.0, 10.0],
        [0.09, 0.16, 0.18, 0.19, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2],
    ),
    (
        "quadratic",
        [23.0, 8.0, 4.0, 2.0, 3.0, 3.0, 3.0, 3.0, 3.0, 3.0],
        [0.15, 0.23, 0.25, 0.27, 0.27, 0.27, 0.27, 0.27, 0.27, 0.27],
    ),
    (
        "cubic",
        [0.0, 1.0, 2.0, 2.0, 2.5, 3.0, 3.0, 3.0, 3.0, 3.0],
        [0.0, 0.02, 0.05, 0.07, 0.09, 0.1, 0.1, 0.1, 0.11, 0.11],
    ),
];

#[derive(Serialize)]
pub struct ErrorRow {
    pub model: String,
    pub cells: Vec<ErrorCell>,
}

#[derive(Serialize)]
pub struct ErrorCell {
    pub n: f64,
    pub computed: Errors,
    pub published: Option<Errors>,
    pub relative_differs: bool,
    pub absolute_differs: bool,
}

pub fn table(curves: &[Model]) -> Vec<ErrorRow> {
    let row = |model: &Model| {
        let printed = PUBLISHED.iter().find(|row| row.0 == model.name());
        let cell = |(i, n): (usize, f64)| {
            let computed = Errors::of(model, n);
            let published = printed
                .map(|row| Errors { max_relative_percent: row.1[i], max_absolute: row.2[i] });
            let differs = |error: fn(Errors) -> f64| {
                published.is_some_and(|published| {
                    (error(published) - error(computed)).abs() > error(TOLERANCE)
                })
            };
            ErrorCell {
                n,
                computed,
                published,
                relative_differs: differs(|errors| errors.max_relative_percent),
                absolute_differs: differs(|errors| errors.max_absolute),
            }
        };
        ErrorRow {
            model: model.name().to_owned(),
            cells: EXPONENTS.into_iter().enumerate().map(cell).collect(),
        }
    };
    curves.par_iter().map(row).collect::<Vec<_>>()
}
