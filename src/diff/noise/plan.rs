//! Which of the two tests hold for a pair, and how they share the false-alarm rate.

use super::balance::Balance;
use super::estimate::{ImageEstimate, StatedVariance};
use super::renders::{Pairing, Renders};
use super::survey::NoiseKind;

#[derive(Clone, Copy)]
pub struct TestPlan {
    pub kind: NoiseKind,
    pub balance: Balance,
    pub with_scores: bool,
    pub with_means: bool,
    /// Both are our own renders, whose variances and samples are known to be right.
    pub ours: bool,
    /// The variances are to be held to the differences before they are used.
    pub audits: bool,
    /// A variance is that of one sample, and of no use until it has been rescaled.
    pub unscaled: bool,
}

impl TestPlan {
    pub fn new(renders: &[Renders; 2], estimates: &[ImageEstimate; 2], pairing: &Pairing) -> Self {
        let known = estimates.iter().filter(|estimate| estimate.has_variance()).count();
        let samplings = estimates.each_ref().map(|estimate| estimate.sampling);
        if known > 0 && samplings.iter().all(Option::is_some) {
            let kind = match pairing.kind {
                _ if samplings.iter().flatten().any(|s| s.is_exact()) => NoiseKind::Deterministic,
                NoiseKind::Paired => NoiseKind::Paired,
                _ => NoiseKind::Independent,
            };
            return Self {
                kind,
                // The test of means knows the balance from the samples.
                balance: Balance::Even,
                with_scores: kind == NoiseKind::Paired,
                with_means: true,
                ours: true,
                audits: false,
                unscaled: false,
            };
        }

        let Pairing { kind, balance, alike, .. } = *pairing;
        let unscaled = renders.iter().any(|side| {
            side.images.len() == 1 && matches!(side.variance, Some(StatedVariance::Moments(_)))
        });
        let with_means = match kind {
            // One side's variance stands for the other's only at equal samples.
            NoiseKind::Independent => known == 2 || (known == 1 && alike),
            // A few seeds tell too little of a blotch, whose pixels all move together.
            NoiseKind::Denoised if estimates.iter().any(|estimate| estimate.seeds > 1) => false,
            _ => known > 0 && !unscaled,
        };
        let with_scores = kind != NoiseKind::Deterministic;
        let audits = with_means && kind == NoiseKind::Independent;
        Self { kind, balance, with_scores, with_means, ours: false, audits, unscaled }
    }

    /// The robust test has the rest.
    pub fn means_share(&self) -> f64 {
        match (self.with_means, self.with_scores) {
            (false, _) => 0.0,
            (true, false) => 1.0,
            (true, true) if self.ours => 0.8,
            (true, true) => 0.25,
        }
    }
}
