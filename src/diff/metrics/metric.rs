//! The names of the metrics.

use std::fmt::{self, Display};
use std::str::FromStr;

use crate::base::text;

/// A measure of how two images differ. It prints and parses as the command line spells it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Metric {
    /// The squared error over the reference's energy.
    Nmse,
    /// For a float pair, the NMSE of what a display would show.
    NmseDisplay,
    /// For depth and other data, the NMSE once each pixel is scaled by its own size.
    NmseRelative,
    /// The mean squared error.
    Mse,
    /// The root of the mean squared error.
    Rmse,
    /// The mean absolute error.
    Mae,
    /// The largest absolute error.
    Max,
    /// The peak signal-to-noise ratio in decibels, for a peak of 1. Higher is better.
    Psnr,
    /// The mean of the squared error over the reference's square plus 0.01.
    Relmse,
    /// The number of pixels that differ at all.
    DifferingPixels,
    /// The structural similarity. Higher is better.
    Ssim,
    /// The mean FLIP error, from 0 to 1.
    Flip,
    /// A percentile of the pixels' FLIP errors.
    FlipPercentile(Percentile),
    /// A percentile of the largest absolute error among each pixel's colours.
    ErrorPercentile(Percentile),
}

/// The least value that this share of the pixels do not exceed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Percentile {
    /// In millionths of a per cent.
    share: u32,
}

impl Percentile {
    /// The 99th percentile.
    pub const P99: Self = Self { share: 99_000_000 };
    /// The largest value.
    pub const MAX: Self = Self { share: 100_000_000 };

    /// `None` unless `percent` is from 0 to 100.
    pub fn new(percent: f64) -> Option<Self> {
        (0.0..=100.0).contains(&percent).then(|| Self { share: (percent * 1e6).round() as u32 })
    }

    /// Reorders `values`, which must not be empty.
    pub(crate) fn of(self, values: &mut [f32]) -> f64 {
        let rank = (values.len() as u64 * u64::from(self.share)).div_ceil(Self::MAX.share.into());
        (*values.select_nth_unstable_by(rank.max(1) as usize - 1, f32::total_cmp).1).into()
    }
}

impl Metric {
    /// The metrics that one pass over the pixels gives together.
    pub(crate) const PER_PIXEL: [Self; 7] = [
        Self::Mse,
        Self::Rmse,
        Self::Mae,
        Self::Max,
        Self::Psnr,
        Self::Relmse,
        Self::DifferingPixels,
    ];

    /// All but the percentiles.
    pub(crate) const NAMED: [(&str, Self); 12] = [
        ("nmse", Self::Nmse),
        ("nmse_display", Self::NmseDisplay),
        ("nmse_relative", Self::NmseRelative),
        ("mse", Self::Mse),
        ("rmse", Self::Rmse),
        ("mae", Self::Mae),
        ("max", Self::Max),
        ("psnr", Self::Psnr),
        ("relmse", Self::Relmse),
        ("differing_pixels", Self::DifferingPixels),
        ("ssim", Self::Ssim),
        ("flip", Self::Flip),
    ];

    /// Whether a limit on it is a minimum, as for PSNR and SSIM.
    pub fn higher_is_better(self) -> bool {
        matches!(self, Self::Psnr | Self::Ssim)
    }

    /// Whether it means something only for values that are looked at, from 0 to 1.
    pub(crate) fn is_perceptual(self) -> bool {
        matches!(
            self,
            Self::NmseDisplay | Self::Psnr | Self::Ssim | Self::Flip | Self::FlipPercentile(_)
        )
    }

    /// Whether it is the error of the worst pixel.
    pub(crate) fn is_peak(self) -> bool {
        matches!(
            self,
            Self::Max
                | Self::FlipPercentile(Percentile::MAX)
                | Self::ErrorPercentile(Percentile::MAX)
        )
    }
}

impl Display for Metric {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (map, percentile) = match *self {
            Self::FlipPercentile(percentile) => ("flip", percentile),
            Self::ErrorPercentile(percentile) => ("error", percentile),
            _ => return f.write_str(Self::NAMED.iter().find(|n| n.1 == *self).map_or("", |n| n.0)),
        };
        match percentile {
            Percentile::MAX => write!(f, "{map}.max"),
            Percentile { share } => write!(f, "{map}.p{}", f64::from(share) / 1e6),
        }
    }
}

impl FromStr for Metric {
    type Err = String;

    fn from_str(typed: &str) -> Result<Self, String> {
        let name = typed.trim().to_lowercase();
        let (map, statistic) = name.split_once('.').unwrap_or((&name, ""));
        let percentile = match statistic {
            "max" => Some(Percentile::MAX),
            "median" => Percentile::new(50.0),
            _ => statistic.strip_prefix('p').and_then(|p| p.parse().ok()).and_then(Percentile::new),
        };
        match (map, percentile) {
            ("flip", Some(percentile)) => Ok(Self::FlipPercentile(percentile)),
            ("error", Some(percentile)) => Ok(Self::ErrorPercentile(percentile)),
            ("flip", None) if statistic == "mean" => Ok(Self::Flip),
            _ if name.contains('.') => Err(format!(
                "unknown metric `{typed}`; `flip` and `error` take `.max`, or a percentile from \
                 `.p0` to `.p100`"
            )),
            _ => Self::NAMED.iter().find(|named| named.0 == name).map(|named| named.1).ok_or_else(
                || {
                    let known =
                        Self::NAMED.iter().map(|named| named.0).chain(["flip.p99", "error.p99"]);
                    format!("unknown metric `{typed}`; {}", text::suggest(typed, known))
                },
            ),
        }
    }
}
