//! Holding a stated variance to the differences that are seen.

use super::estimate::ImageEstimate;
use super::pixels::{TestedPixels, median};

/// A variance that is right to within this factor is left as it is.
const TOLERANCE: f64 = 1.5;
/// Seeds that differ this much less than the images do are not independent.
const SEED_TOLERANCE: f64 = 8.0;
/// The most that the factor may vary between the dark and the bright parts of the image.
const MAX_SPREAD: f64 = 8.0;
/// The median of the square of a standard normal value.
const CHI_SQUARE_MEDIAN: f64 = 0.455;
const MIN_PIXELS: usize = 64;

/// What became of the variances that the caller gave.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum VarianceAudit {
    Agrees,
    /// They were multiplied by this.
    Rescaled(f64),
    /// No one factor fits, so they were set aside.
    Disproportionate,
    /// The seeds' spread was set aside: the variance seen is this many times as large.
    SeedsTooAlike(f64),
    /// There was no independent noise to hold them to.
    Unchecked,
}

/// The variance seen over that stated, in four bands of brightness. `factor` turns the sum of the
/// variances that are known into that of the difference.
fn ratios(estimates: &[ImageEstimate; 2], pixels: &TestedPixels, factor: f32) -> Option<[f64; 4]> {
    let stated = |c: usize, x: usize, y: usize| {
        factor * estimates.iter().filter_map(|e| Some(e.variance.get(c)?[y][x])).sum::<f32>()
    };
    let mut samples = Vec::new();
    for (x, y) in pixels.sample(1 << 16).filter(|(x, y)| pixels.contains(x + 2, *y)) {
        for c in 0..3 {
            // An even change cancels between two pixels, which are too far apart to share samples.
            let [here, there] = [x, x + 2].map(|u| estimates.each_ref().map(|e| e.mean[c][y][u]));
            let seen = ((here[1] - here[0]) - (there[1] - there[0])).powi(2);
            let mut level = 0.0;
            pixels
                .for_each_neighbour(x + 1, y, 3, |u, v| level += estimates[0].mean[c][v][u].abs());
            let ratio = seen / (stated(c, x, y) + stated(c, x + 2, y));
            samples.extend((seen > 0.0 && !ratio.is_nan()).then_some((level, ratio)));
        }
    }
    if samples.len() < 4 * MIN_PIXELS {
        return None;
    }
    samples.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    Some(std::array::from_fn(|band| {
        let band = &samples[band * samples.len() / 4..(band + 1) * samples.len() / 4];
        f64::from(median(band.iter().map(|sample| sample.1))) / CHI_SQUARE_MEDIAN
    }))
}

/// Rescales the variances of a pair with independent noise, or drops them. If only one side has a
/// variance, the other must have as many samples in each render.
pub fn audit(estimates: &mut [ImageEstimate; 2], pixels: &TestedPixels) -> VarianceAudit {
    let factor = match estimates.each_ref().map(ImageEstimate::has_variance) {
        [true, true] => 1.0,
        _ => (estimates[0].seeds + estimates[1].seeds) as f32,
    };
    let Some(ratios) = ratios(estimates, pixels, factor) else { return VarianceAudit::Unchecked };
    let [least, most] = [f64::min, f64::max].map(|pick| ratios.into_iter().fold(ratios[0], pick));
    let only_seeds = estimates.iter().all(|e| e.seeds > 1 || !e.has_variance());
    // Too large a variance only hides changes that the robust test finds, so the largest ratio rules.
    let outcome = match () {
        () if only_seeds && least > SEED_TOLERANCE => VarianceAudit::SeedsTooAlike(least),
        () if only_seeds => VarianceAudit::Agrees,
        () if !most.is_normal() || most > MAX_SPREAD * least => VarianceAudit::Disproportionate,
        () if (1.0 / TOLERANCE..TOLERANCE).contains(&most) => VarianceAudit::Agrees,
        () => VarianceAudit::Rescaled(most),
    };
    for estimate in estimates {
        match outcome {
            VarianceAudit::Rescaled(factor) if estimate.seeds == 1 => {
                let values = estimate.variance.iter_mut().flat_map(|plane| plane.values_mut());
                values.for_each(|variance| *variance *= factor as f32);
            }
            VarianceAudit::Disproportionate | VarianceAudit::SeedsTooAlike(_) => {
                estimate.variance.clear();
            }
            _ => {}
        }
    }
    outcome
}
