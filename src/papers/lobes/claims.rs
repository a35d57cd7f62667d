//! The figures that the three papers of 2023 state, each beside what we compute for it.

use std::ops::RangeInclusive;

use rayon::prelude::*;
use serde::Serialize;

use crate::advice::physics::albedo;
use crate::brdf::models::approximation::{Combined, exact_slope};
use crate::brdf::{Model, sources};
use crate::math::Real;
use crate::papers::accuracy::{Errors, deviations, inflection, profile};

#[derive(Serialize)]
pub struct PaperClaim {
    pub paper: &'static str,
    pub figure: String,
    /// As printed. It may start with `≤ ` or `≥ `.
    pub published: &'static str,
    pub computed: f64,
    /// Whether ours, rounded to as many decimals, is the published figure or within its bound.
    pub agrees: bool,
}

/// What the figure is, its published value and ours.
type ComputedFigure = (String, &'static str, f64);

fn agrees(published: &str, computed: f64) -> bool {
    let (bound, digits) = published.split_once(' ').unwrap_or(("", published));
    let decimals = digits.split_once('.').map_or(0, |(_, decimals)| decimals.len());
    let excess = computed - digits.parse().unwrap_or(f64::NAN);
    let rounding = 0.5 * 0.1_f64.powi(decimals as i32);
    (bound == "≥" || excess <= rounding) && (bound == "≤" || excess >= -rounding)
}

pub fn check() -> Vec<PaperClaim> {
    let papers = [
        (sources::LOGARITHM, logarithm()),
        (sources::COMBINED, combined()),
        (sources::POLYNOMIAL, polynomial()),
    ];
    let claims = papers.into_iter().flat_map(|(paper, figures)| {
        figures.into_iter().map(move |(figure, published, computed)| PaperClaim {
            paper,
            figure,
            published,
            computed,
            agrees: agrees(published, computed),
        })
    });
    claims.collect()
}

/// The maximum over every whole n up to 40, then every tenth, and the last.
fn largest(range: RangeInclusive<u32>, figure: &(dyn Fn(f64) -> f64 + Sync)) -> f64 {
    let last = *range.end();
    let exponents = Vec::from_iter(range.filter(|&n| n <= 40 || n % 10 == 0 || n == last));
    let figures = exponents.par_iter().map(|&exponent| figure(exponent.into())).collect::<Vec<_>>();
    figures.into_iter().fold(0.0, f64::max)
}

fn relative(name: &str, range: RangeInclusive<u32>) -> f64 {
    let model = Model::built_in(name);
    largest(range, &|n| Errors::of(&model, n).max_relative_percent)
}

fn absolute(name: &str, range: RangeInclusive<u32>) -> f64 {
    let model = Model::built_in(name);
    largest(range, &|n| Errors::of(&model, n).max_absolute)
}

fn logarithm() -> Vec<ComputedFigure> {
    let [exact, fitted] = ["log-r-norm", "log-energy-r"].map(Model::built_in);
    let table = (1..).zip(["0.483", "0.665", "0.855", "1.048", "1.243", "1.438", "1.634"]);
    let factor = |(n, printed): (u32, _)| {
        (format!("Normalising factor at n = {n}"), printed, profile(&exact, n.into(), 0.0))
    };
    let fitted_albedo = |n| profile(&fitted, n, 0.0) / profile(&exact, n, 0.0);
    let figures = [
        (
            "Highest albedo with the fitted factor, about R·V, n 1–1000",
            "≤ 1.00",
            largest(1..=1000, &fitted_albedo),
        ),
        (
            "Lowest albedo at normal incidence with it",
            "1.00",
            1.0 / largest(1..=1000, &|n| 1.0 / fitted_albedo(n)),
        ),
        (
            "Albedo with it about N·H, as in the paper's shader, n = 100",
            "≤ 1.00",
            albedo(&Model::built_in("log-energy"), 100.0, 0.0),
        ),
        ("Epicentre error in %, n = 1000", "0.3", relative("log", 1000..=1000)),
        ("Epicentre error in %, n 2–1000", "≤ 0.3", relative("log", 2..=1000)),
        ("Absolute error, n 1–1000", "0.12", absolute("log", 1..=1000)),
        ("Absolute error of `schlick`, n 1–1000", "0.2", absolute("schlick", 1..=1000)),
    ];
    table.map(factor).chain(figures.map(owned)).collect()
}

fn owned((figure, published, computed): (&str, &'static str, f64)) -> ComputedFigure {
    (figure.to_owned(), published, computed)
}

/// The quadratic's share of the curve from its peak to its end, by angle and by length of arc.
fn quadratic_share(model: &Model, n: f64) -> [f64; 2] {
    const STEPS: u32 = 400;
    let [join, end] = Combined::joints(false, n);
    let arc = |to: f64| {
        let step = to * (1.0 - 1e-9) / f64::from(STEPS);
        let heights: Vec<_> = (0..=STEPS).map(|i| profile(model, n, f64::from(i) * step)).collect();
        heights.windows(2).map(|pair| step.hypot(pair[1] - pair[0])).sum::<f64>()
    };
    [join / end, arc(join) / arc(end)]
}

fn combined() -> Vec<ComputedFigure> {
    let model = Model::built_in("combined");
    let shares: Vec<_> = (5..=256).map(|n| quadratic_share(&model, n.into())).collect();
    let share = |by: usize| 100.0 * shares.iter().map(|s| s[by]).sum::<f64>() / shares.len() as f64;
    let join_level = |n: f64| Combined::joints(true, n)[0].cos().powf(n);
    // The paper's closed form for the cosine at which the two polynomials cross, for n ≥ 32.
    let n = Real(100.0_f64);
    let root =
        n.polynomial([31_208_448e6, -16_664_864_256e3, 8_453_383_423_744.0, -564_728e3, 15_625.0]);
    let crossing = (n.polynomial([-5_360e3, 5_522_912.0, 1_304_125.0]) - root.sqrt())
        / (2.0 * n.polynomial([92e3, 1_632e3, 652_125.0]));
    let figures = [
        ("Absolute error, n 5–256", "≤ 0.06", absolute("combined", 5..=256)),
        ("The same with the power-of-two coefficients", "0.06", absolute("combined-pow2", 5..=256)),
        ("Absolute error of `cubic`, n 5–256", "0.1", absolute("cubic", 5..=256)),
        ("Absolute error of `quadratic`, n 5–256", "0.28", absolute("quadratic", 5..=256)),
        (
            "Epicentre error in %, in the middle of that range",
            "3.04",
            relative("combined", 130..=130),
        ),
        ("cosⁿ at the joining point by the precise formula, n = 100", "0.6", crossing.0.powf(n.0)),
        (
            "cosⁿ at the simplified joining point, lowest for n 5–256",
            "0.6",
            1.0 / largest(5..=256, &|n| 1.0 / join_level(n)),
        ),
        ("cosⁿ at the simplified joining point, highest", "0.6", largest(5..=256, &join_level)),
        ("The quadratic's mean share of the curve in %, by angle, n 5–256", "40.2", share(0)),
        ("The same by length of arc, with the angle in radians", "40.2", share(1)),
    ];
    figures.map(owned).into()
}

fn polynomial() -> Vec<ComputedFigure> {
    let quadratic = Model::built_in("quadratic-exact");
    let in_epicentre =
        |n| deviations(&quadratic, n, inflection(n)).map(|d| d.1).fold(0.0, f64::max);
    let rounding = |n: f64| 100.0 * (0.786 * n / exact_slope(Real(n)).0 - 1.0).abs();
    let tangent = relative("cubic-tangent", 2..=256);
    let figures = [
        (
            "The quadratic's largest coefficient a, n 2–1000",
            "786.4",
            largest(2..=1000, &|n| exact_slope(Real(n)).0),
        ),
        ("Its epicentre error in %, n 2–1000", "≤ 3.14", relative("quadratic-exact", 2..=1000)),
        (
            "Its absolute error in the epicentre, n 2–1000",
            "≤ 0.025",
            largest(2..=1000, &in_epicentre),
        ),
        ("Error of a = 0.786 n in %, n 21–1000", "≤ 0.3", largest(21..=1000, &rounding)),
        ("Error of a = 0.786 n in %, n 2–20", "≤ 4", largest(2..=20, &rounding)),
        ("Epicentre error of the tangent cubic in %, n 2–256", "≤ 0.67", tangent),
        (
            "Epicentre error of `schlick` over the tangent cubic's",
            "≥ 17",
            relative("schlick", 2..=256) / tangent,
        ),
    ];
    figures.map(owned).into()
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_figure_agrees_to_its_printed_decimals() {
        let verdicts = |published, values: [f64; 3]| values.map(|x| super::agrees(published, x));
        assert_eq!(verdicts("0.30", [0.29, 0.304, 0.31]), [false, true, false]);
        assert_eq!(verdicts("≤ 4", [0.1, 4.4, 4.6]), [true, true, false]);
        assert_eq!(verdicts("≥ 17", [16.4, 30.0, f64::NAN]), [false, true, false]);
    }
}
