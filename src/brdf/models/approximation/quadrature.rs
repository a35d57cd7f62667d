//! Gauss-Legendre quadrature. With k nodes it is exact for polynomials of degree below 2k.

use std::f64::consts::PI;
use std::sync::OnceLock;

use crate::math::{Number, Real};

const MOST_NODES: usize = 32;

/// The roots of a Legendre polynomial by Newton's method, with their weights, moved to 0..1.
fn rule(count: usize) -> Vec<(f64, f64)> {
    let order = count as f64;
    let node = |index: usize| {
        let (mut x, mut slope) = ((PI * (index as f64 + 0.75) / (order + 0.5)).cos(), 1.0);
        for _ in 0..8 {
            let (value, lower) = (1..=count)
                .map(|k| k as f64)
                .fold((1.0, 0.0), |(p, q), k| (((2.0 * k - 1.0) * x * p - (k - 1.0) * q) / k, p));
            slope = order * (x * value - lower) / (x * x - 1.0);
            x -= value / slope;
        }
        ((1.0 - x) / 2.0, 1.0 / ((1.0 - x * x) * slope * slope))
    };
    (0..count).map(node).collect()
}

pub fn integrate<T: Number>(
    nodes: usize,
    [from, to]: [Real<T>; 2],
    integrand: impl Fn(Real<T>) -> Real<T>,
) -> Real<T> {
    static RULES: [OnceLock<Vec<(f64, f64)>>; MOST_NODES] = [const { OnceLock::new() }; MOST_NODES];
    let terms = RULES[nodes - 1].get_or_init(|| rule(nodes)).iter();
    let terms = terms.map(|&(x, weight)| weight * integrand(from + x * (to - from)));
    (to - from) * terms.fold(Real::from(0.0), |sum, term| sum + term)
}
