//! The exponents that a study tries: its grid, and the steps of the search beyond it.

use crate::base::text;
use crate::brdf::{Lobe, Model};
use crate::study::results::Design;

/// The search covers n from 1 to 10 to this power.
pub const SEARCH_DECADES: i32 = 8;

/// Where both neighbours of the best n are within this factor of its error, the search stops.
const FLAT: f64 = 1.02;

/// No step of the error is sought between two exponents within this factor of each other.
const NARROW_GAP: f64 = 1.1;

/// An exponent that was tried, and its error.
pub type TriedExponent = (f64, f64);

/// The grid, and for a search each half decade that has no exponent of the grid near it. Ascending.
pub fn first_exponents(design: &Design, model: &Model) -> Vec<Option<f64>> {
    if !model.info().takes_exponent {
        return vec![None];
    }
    let seeds = (0..=2 * SEARCH_DECADES).map(|step| exponent_at(f64::from(step) / 2.0));
    let uncovered =
        |seed: &f64| design.search_n && design.n.iter().all(|n| (n / seed).ln().abs() > 0.4);
    let mut exponents: Vec<_> = design.n.iter().copied().chain(seeds.filter(uncovered)).collect();
    exponents.sort_by(f64::total_cmp);
    exponents.into_iter().map(Some).collect()
}

fn exponent_at(decades: f64) -> f64 {
    text::rounded(10_f64.powf(decades), 3)
}

/// The nearest exponent of three digits that the search covers.
pub fn searchable(n: f64) -> f64 {
    exponent_at(n.log10().clamp(0.0, SEARCH_DECADES.into()))
}

/// The best of the ascending `tried` with its neighbours, and its error. `None` where they are flat.
pub fn valley(tried: &[TriedExponent]) -> Option<(&[TriedExponent], f64)> {
    let best = (0..tried.len()).min_by(|&a, &b| tried[a].1.total_cmp(&tried[b].1))?;
    let (around, least) =
        (&tried[best.saturating_sub(1)..tried.len().min(best + 2)], tried[best].1);
    around.iter().any(|(_, error)| *error > FLAT * least).then_some((around, least))
}

/// An exponent on each side of the best. They are taken from a lattice in log n whose step of a
/// decade halves as it needs to, so that levels with similar optima share their images.
pub fn closer_exponents(tried: &[TriedExponent], most_halvings: u32) -> Vec<f64> {
    let between = |low: f64, high: f64| {
        (0..=most_halvings).map(|halvings| f64::from(1 << halvings)).find_map(|steps| {
            let n = exponent_at(((low * high).log10() / 2.0 * steps).round() / steps);
            (n > low * 1.01 && n < high / 1.01).then_some(n)
        })
    };
    let around = valley(tried).map_or(&[][..], |(around, _)| around);
    around.windows(2).filter_map(|pair| between(pair[0].0, pair[1].0)).collect()
}

/// If the error still falls toward an end of `tried`, an exponent twice that step further on.
pub fn further_exponent(tried: &[TriedExponent]) -> Option<f64> {
    let (&[a, b], _) = valley(tried)? else { return None };
    let (end, inner) = if a.1 <= b.1 { (a.0, b.0) } else { (b.0, a.0) };
    let further = searchable(end * (end / inner).powi(2));
    (tried[0].0 > further * 1.01 || tried[tried.len() - 1].0 < further / 1.01).then_some(further)
}

/// Where a highlight covers few pixels, the error is a staircase in n. If the least error is a tread
/// of it, no slope says what lies beyond, so this gives an exponent in the gap at each of its ends.
pub fn beyond_plateau(tried: &[TriedExponent]) -> Vec<f64> {
    let least = tried.iter().map(|own| own.1).fold(f64::INFINITY, f64::min);
    if tried.iter().filter(|own| own.1 == least).count() < 2 {
        return Vec::new();
    }
    let ends = tried.windows(2).filter(|pair| (pair[0].1 == least) != (pair[1].1 == least));
    let gaps = ends.filter(|pair| pair[1].0 > NARROW_GAP * pair[0].0);
    gaps.map(|pair| searchable((pair[0].0 * pair[1].0).sqrt())).collect()
}
