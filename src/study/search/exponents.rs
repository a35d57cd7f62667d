//! The exponents that a study tries: its grid, and the steps of the search beyond it.

use std::ops::RangeInclusive;

use super::space::SearchSpace;
use crate::base::text;

/// The most that a search covers.
pub const SEARCHED: RangeInclusive<f64> = 1.0..=1e8;

/// Where both neighbours of the best n are within this factor of its error, the search stops.
const FLAT: f64 = 1.02;

/// No step of the error is sought between two exponents within this factor of each other.
const NARROW_GAP: f64 = 1.1;

/// An exponent that was tried, and its error.
pub type TriedExponent = (f64, f64);

/// The grid, and for a search each half decade that has no exponent of the grid near it. Where images
/// are dear and no grid is wanted, the three decades below the reference's peak. Ascending.
pub fn first(space: &SearchSpace, value: f64) -> Vec<f64> {
    let grid = &space.design.n;
    if !space.design.search_n {
        return grid.clone();
    }
    let mut exponents: Vec<_> = if space.is_exact() || space.has_grid || space.every_cell {
        let seeds = (0..=16).map(|step| searchable(space, exponent_at(f64::from(step) / 2.0)));
        let uncovered = |seed: &f64| grid.iter().all(|n| (n / seed).ln().abs() > 0.4);
        grid.iter().copied().chain(seeds.filter(uncovered)).collect()
    } else {
        let peak = searchable(space, (space.peak_exponent)(value)).log10().round();
        [0.0, 1.0, 2.0].map(|below| searchable(space, exponent_at(peak - below))).into()
    };
    exponents.sort_by(f64::total_cmp);
    exponents.dedup();
    exponents
}

/// Those that the search tries after the ascending `tried`.
pub fn next(space: &SearchSpace, tried: &[TriedExponent]) -> Vec<f64> {
    let closer = closer_exponents(tried, if space.is_exact() { 8 } else { 2 });
    closer.into_iter().chain(further_exponent(space, tried)).chain(beyond_plateau(tried)).collect()
}

/// Those to start from between two levels whose best are `low` and `high`.
pub fn around(space: &SearchSpace, low: f64, high: f64) -> Vec<f64> {
    let grid = &space.design.n;
    if space.design.search_n {
        return [low / 1.05, (low * high).sqrt(), high * 1.05].map(|n| searchable(space, n)).into();
    }
    let [first, last] = [low, high].map(|end| grid.partition_point(|n| *n < end));
    grid.iter().take(last + 2).skip(first.saturating_sub(1)).copied().collect()
}

fn exponent_at(decades: f64) -> f64 {
    text::rounded(10_f64.powf(decades), 3)
}

/// The nearest exponent of three digits that the search covers.
fn searchable(space: &SearchSpace, n: f64) -> f64 {
    text::rounded(n.clamp(*space.exponents.start(), *space.exponents.end()), 3)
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
fn closer_exponents(tried: &[TriedExponent], most_halvings: u32) -> Vec<f64> {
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
fn further_exponent(space: &SearchSpace, tried: &[TriedExponent]) -> Option<f64> {
    let (&[a, b], _) = valley(tried)? else { return None };
    let (end, inner) = if a.1 <= b.1 { (a.0, b.0) } else { (b.0, a.0) };
    let further = searchable(space, end * (end / inner).powi(2));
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
    gaps.map(|pair| text::rounded((pair[0].0 * pair[1].0).sqrt(), 3)).collect()
}
