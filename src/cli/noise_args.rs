//! The flags of a noise-aware comparison.

use std::path::{Path, PathBuf};

use super::values::within;
use crate::base::Result;
use crate::compare::noise::FALSE_ALARM;
use crate::regress::pairs::noise::{NoiseInput, NoiseOptions};

#[derive(clap::Args)]
#[command(next_help_heading = "Monte Carlo renders")]
pub struct NoiseArgs {
    /// Fail only if the images differ by more than their noise
    #[arg(long)]
    noise_aware: bool,
    /// The chance that an unchanged image fails
    #[arg(long, value_name = "RATE", requires = "noise_aware", default_value_t = FALSE_ALARM, value_parser = |text: &str| within(text, 1e-12, 0.1))]
    false_alarm: f64,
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
        Ok(self.noise_aware.then_some(NoiseOptions { false_alarm: self.false_alarm }))
    }

    /// For the reference and the test, which are at `_images`.
    pub fn inputs(&self, _images: [&Path; 2]) -> [NoiseInput; 2] {
        [(&self.reference_variance, &self.reference_seeds), (&self.test_variance, &self.test_seeds)]
            .map(|(variance, seeds)| NoiseInput {
                variance: variance.clone(),
                seeds: seeds.clone(),
            })
    }
}
