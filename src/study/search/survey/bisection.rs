//! The step that narrows a threshold down between two levels.

use super::point::SurveyPoint;
use crate::base::text;
use crate::study::measure::subject::Subject;
use crate::study::search::exponents::searchable;

/// A bisection stops when its two ends are within this share of each other.
pub const PRECISION: f64 = 0.02;

/// A point between one that passes a limit and one that does not, with exponents around theirs.
/// `None` if they are close enough.
pub fn middle(subject: &Subject, low: &SurveyPoint, high: &SurveyPoint) -> Option<SurveyPoint> {
    let (design, judge) = (&subject.study.design, subject.study.judge);
    let [passing, failing] = [low, high].map(|point| point.leader(judge));
    // Where the two errors' intervals overlap, the noise hides which side a point would be on.
    if passing.bound(judge).high >= failing.bound(judge).low {
        return None;
    }
    let value = if design.sweeps_roughness() {
        let [a, b] = [low, high].map(|point| point.value.sqrt());
        let alpha = text::rounded((a * b).sqrt(), 3);
        (b > a * (1.0 + PRECISION)).then(|| text::rounded(alpha * alpha, 14))?
    } else {
        // Toward zero no share is ever reached, so the grid's span sets a floor.
        let span = design.values[0] - design.values[design.values.len() - 1];
        let scale = low.value.abs().min(high.value.abs()).max(span / 100.0);
        let is_wide = high.value - low.value > PRECISION * scale;
        is_wide.then(|| text::rounded(low.value.midpoint(high.value), 4))?
    };

    let mut watched = [&low.watched[..], &high.watched].concat();
    watched.sort();
    watched.dedup();
    let mut middle = SurveyPoint { value, between: true, probes: Vec::new(), watched };
    let exponents: Vec<_> = match passing.n.zip(failing.n).map(|(a, b)| (a.min(b), a.max(b))) {
        None => vec![None],
        Some((a, b)) if design.search_n => {
            [a / 1.05, (a * b).sqrt(), b * 1.05].map(|n| Some(searchable(n))).into()
        }
        Some((a, b)) => {
            let [first, last] = [a, b].map(|end| design.n.partition_point(|n| *n < end));
            design.n.iter().take(last + 2).skip(first.saturating_sub(1)).map(|n| Some(*n)).collect()
        }
    };
    exponents.into_iter().for_each(|n| _ = middle.probe(n, passing.errors.len()));
    (low.value < value && value < high.value && subject.accepts(value)).then_some(middle)
}
