//! Whether two Monte Carlo renders differ by more than their noise. `docs/noise.md` gives the
//! method and its measured error rates.
//!
//! There are two tests. That of means (`channel`) needs each pixel's variance, and can see a change
//! to one pixel. The robust one (`scores`) needs only the images, and fireflies do not blunt it.
//! `survey` tells what kind of noise a pair has, and [`test`] chooses by that.

mod audit;
mod channel;
mod colour_groups;
mod estimate;
mod findings;
mod light;
mod outliers;
mod pixels;
mod renders;
mod residual;
mod scores;
mod search;
mod searches;
mod seeds;
mod sensitivity;
mod survey;
#[cfg(test)]
mod tests;
mod window;

use std::path::PathBuf;

use serde::Serialize;

use super::pair::is_white;
use crate::base::{Result, work_queue};
use crate::picture::{Rect, Source, Strip};
pub use audit::VarianceAudit;
use estimate::ImageEstimate;
pub use estimate::{RenderSampling, StatedVariance};
use findings::Findings;
pub use findings::Region;
use pixels::TestedPixels;
pub use renders::Renders;
use renders::Sides;
pub use sensitivity::Sensitivity;
pub use survey::{Balance, NoiseKind};

/// The default chance that an unchanged image fails.
pub const FALSE_ALARM: f64 = 0.001;

#[derive(Clone, Debug, Serialize)]
pub struct Significance {
    pub false_alarm: f64,
    /// A bound on the chance that noise alone gives so strong a difference anywhere in the image.
    pub p_value: f64,
    /// Where the images differ, strongest first. There are none if they do not.
    pub regions: Vec<Region>,
    pub kind: NoiseKind,
    pub sensitivity: Sensitivity,
}

/// The result of a test, with what it found out on the way.
pub struct NoiseOutcome {
    /// `None` if there is no noise to test against.
    pub significance: Option<Significance>,
    /// Without noise, the largest relative change in a square of the size that sensitivity is for.
    pub largest_change: f64,
    pub balance: Balance,
    /// Whether the test of means ran, which sees single pixels.
    pub tested_means: bool,
    pub tested_alpha: bool,
    /// `None` if there were only our own variances, or none.
    pub audit: Option<VarianceAudit>,
    pub shared_seeds: usize,
    /// The renders that were left out, each with the one that it repeats.
    pub copies: Vec<[PathBuf; 2]>,
}

fn tested_pixels(
    estimates: &[ImageEstimate; 2],
    area: Rect,
    mask: Option<&Source>,
) -> Result<TestedPixels> {
    let mut strip = Strip::default();
    mask.map(|mask| mask.read(area, &mut strip)).transpose()?;
    // Our pixels are independent. Another renderer's filter may spread a sample over several.
    let neighbour_distance =
        if estimates.iter().all(|estimate| estimate.sampling.is_some()) { 1 } else { 2 };
    Ok(TestedPixels::new((area.width, area.height), neighbour_distance, |x, y| {
        let mut planes = estimates.iter().flat_map(|estimate| &estimate.mean);
        (mask.is_none() || is_white(&strip, x, y)) && planes.all(|plane| plane[y][x].is_finite())
    }))
}

pub fn test(
    mut renders: [Renders; 2],
    area: Rect,
    mask: Option<&Source>,
    false_alarm: f64,
) -> Result<NoiseOutcome> {
    let (mut prints, mut copies) = ([Vec::new(), Vec::new()], Vec::new());
    if renders.iter().any(|side| side.images.len() > 1) {
        for (side, prints) in renders.iter_mut().zip(&mut prints) {
            let (kept, dropped) = side.drop_copies(area)?;
            *prints = kept;
            copies.extend(dropped);
        }
    }
    let (reference, test) =
        work_queue::join(|| renders[0].estimate(area), || renders[1].estimate(area));
    let mut estimates = [reference?, test?];
    let pixels = &tested_pixels(&estimates, area, mask)?;
    let known = estimates.each_ref().map(ImageEstimate::has_variance);
    let (any_known, all_known) = (known.contains(&true), !known.contains(&false));
    let ours = any_known && estimates.iter().all(|estimate| estimate.sampling.is_some());
    let exact = estimates.iter().any(|e| e.sampling.is_some_and(|sampling| sampling.is_exact()));
    let has_alpha = renders.iter().any(|side| side.images[0].has_alpha);
    let unscaled = renders.iter().any(|side| {
        side.images.len() == 1 && matches!(side.variance, Some(StatedVariance::Moments(_)))
    });

    let sides = Sides { renders: &renders, estimates: &estimates, pixels, area };
    let pairing = sides.pairing(&prints)?;
    let kind = match pairing.kind {
        _ if ours && exact => NoiseKind::Deterministic,
        NoiseKind::Denoised | NoiseKind::Deterministic if ours => NoiseKind::Independent,
        kind => kind,
    };
    // Our renders state their samples, from which the test of means knows the balance.
    let balance = if ours { Balance::Even } else { pairing.balance };
    let shared_seeds = pairing.shared_seeds;
    let with_scores =
        if ours { kind == NoiseKind::Paired } else { kind != NoiseKind::Deterministic };
    let mut with_means = match kind {
        _ if ours => true,
        NoiseKind::Independent => all_known || (any_known && pairing.alike),
        NoiseKind::Paired | NoiseKind::Deterministic => any_known && !unscaled,
        NoiseKind::Denoised => false,
    };
    let means_share = match (with_means, with_scores) {
        (false, _) => 0.0,
        (true, false) => 1.0,
        (true, true) if ours => 0.8,
        (true, true) => 0.25,
    };

    let mut findings = Findings::new(false_alarm);
    if with_scores {
        let (pairs, colours, share) = (&pairing.pairs, &pairing.colours, 1.0 - means_share);
        searches::of_scores(
            &mut findings,
            &estimates,
            pairs,
            (kind, balance),
            colours,
            has_alpha,
            share,
        );
    }
    let noiseless = !with_scores && !with_means;
    let largest_change =
        if noiseless { sensitivity::largest_change(&pairing.pairs[0]) } else { 0.0 };
    drop(pairing);

    let audit = (any_known && !ours).then(|| match kind {
        NoiseKind::Independent if with_means => audit::audit(&mut estimates, pixels),
        _ => VarianceAudit::Unchecked,
    });
    with_means &= estimates.iter().any(ImageEstimate::has_variance);
    with_means &= !(unscaled && audit == Some(VarianceAudit::Unchecked));
    let alpha_varies = with_means && has_alpha && estimates.iter().any(|e| e.seeds > 1);
    if with_means {
        let channels = 3 + usize::from(alpha_varies);
        searches::of_means(&mut findings, (&estimates, pixels), channels, balance, means_share);
    }

    let percent = Some(100.0 * findings.smallest_change).filter(|percent| *percent < 100.0);
    let significance = (!noiseless).then(|| Significance {
        false_alarm,
        p_value: findings.p_value,
        sensitivity: Sensitivity { percent, square: sensitivity::square_side(pixels) },
        regions: findings.regions(area),
        kind,
    });
    Ok(NoiseOutcome {
        significance,
        largest_change,
        balance,
        tested_means: with_means,
        tested_alpha: alpha_varies || (has_alpha && with_scores),
        audit,
        shared_seeds,
        copies,
    })
}
