//! The flags of a noise-aware comparison.

use std::path::{Path, PathBuf};

use super::values::{ArgResult, within};
use crate::base::Result;
use crate::diff::noise::FALSE_ALARM;
use crate::diff::pairs::noise::{NoiseInput, NoiseOptions};

fn rate(typed: &str) -> ArgResult<f64> {
    within(typed, 1e-12, 0.1)
}

fn percent(typed: &str) -> ArgResult<f64> {
    within(typed.trim().trim_end_matches('%'), 0.01, 100.0)
}

/// How sure the test must be, which `diff` and `check` share.
#[derive(clap::Args)]
#[command(next_help_heading = "Monte Carlo renders")]
pub struct ConfidenceArgs {
    /// The chance that an unchanged image fails [default: 0.001]
    #[arg(long, value_name = "RATE", value_parser = rate)]
    false_alarm: Option<f64>,
    /// The chance that any of the images fails when none has changed
    #[arg(long, value_name = "RATE", value_parser = rate, conflicts_with = "false_alarm")]
    suite_false_alarm: Option<f64>,
    /// An image that is too noisy to show a change of this many per cent is inconclusive [default: 25]
    #[arg(long, value_name = "PERCENT", value_parser = percent)]
    sensitivity: Option<f64>,
}

impl ConfidenceArgs {
    pub fn options(&self) -> NoiseOptions {
        let Self { false_alarm, suite_false_alarm, sensitivity } = *self;
        NoiseOptions {
            false_alarm: false_alarm.unwrap_or(FALSE_ALARM),
            suite_false_alarm,
            sensitivity,
        }
    }
}

#[derive(clap::Args)]
#[command(mut_group("ConfidenceArgs", |group| group.requires("noise_aware")))]
#[command(next_help_heading = "Monte Carlo renders")]
pub struct NoiseArgs {
    /// Fail only if the images differ by more than their noise
    #[arg(long)]
    noise_aware: bool,
    #[command(flatten)]
    confidence: ConfidenceArgs,
    /// The variance of each of the reference's pixels: an image, or a folder of them
    #[arg(long, value_name = "PATH", requires = "noise_aware", conflicts_with = "reference_seeds")]
    reference_variance: Option<PathBuf>,
    /// The same for the test
    #[arg(long, value_name = "PATH", requires = "noise_aware", conflicts_with = "test_seeds")]
    test_variance: Option<PathBuf>,
    /// The reference rendered with other seeds: images, or folders of them
    #[arg(long, value_name = "PATH", requires = "noise_aware", num_args = 1..)]
    reference_seeds: Vec<PathBuf>,
    /// The same for the test
    #[arg(long, value_name = "PATH", requires = "noise_aware", num_args = 1..)]
    test_seeds: Vec<PathBuf>,
}

impl NoiseArgs {
    /// `None` unless the comparison is noise-aware.
    pub fn options(&self) -> Result<Option<NoiseOptions>> {
        Ok(self.noise_aware.then(|| self.confidence.options()))
    }

    /// For the reference and the test, which are at `images`.
    pub fn inputs(&self, images: [&Path; 2]) -> [NoiseInput; 2] {
        [
            NoiseInput::new(images[0], self.reference_variance.clone(), &self.reference_seeds),
            NoiseInput::new(images[1], self.test_variance.clone(), &self.test_seeds),
        ]
    }
}
