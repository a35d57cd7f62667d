//! The names of the metrics.

use clap::ValueEnum;
use serde::Serialize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, ValueEnum)]
#[serde(rename_all = "snake_case")]
#[value(rename_all = "snake_case")]
pub enum Metric {
    Nmse,
    NmseDisplay,
    Mse,
    Rmse,
    Mae,
    Max,
    Psnr,
    Relmse,
    Ssim,
    Flip,
}

impl Metric {
    /// The metrics that one pass over the pixels gives together.
    pub const PER_PIXEL: [Self; 6] =
        [Self::Mse, Self::Rmse, Self::Mae, Self::Max, Self::Psnr, Self::Relmse];

    pub fn name(self) -> String {
        self.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
    }

    pub fn higher_is_better(self) -> bool {
        matches!(self, Self::Psnr | Self::Ssim)
    }
}
