//! How linear light is shown.

use super::values::{self, ArgResult, one_of, spelled};
use crate::base::Result;
use crate::picture::{ToneCurve, ToneMapping};

/// How linear light becomes the codes of a PNG.
#[derive(clap::Args, Clone, Copy, Debug, Default)]
#[command(next_help_heading = "From linear light to a PNG")]
#[non_exhaustive]
pub struct ToneOptions {
    /// An engine's tone curve, or the plain gamma of 2.2 that a study uses [default: clip at 1, and encode as sRGB]
    #[arg(long, value_name = "CURVE", ignore_case = true, value_parser = one_of(&ToneCurve::NAMES))]
    pub tone: Option<ToneCurve>,
    /// Brighten by this many stops, each a factor of 2; a negative number darkens
    #[arg(long, value_name = "STOPS", allow_negative_numbers = true, value_parser = stops)]
    pub exposure: Option<f32>,
}

impl ToneOptions {
    pub(crate) fn mapping(&self) -> Result<ToneMapping> {
        values::check::<Self>([spelled("exposure", self.exposure)])?;
        Ok(ToneMapping { curve: self.tone, exposure: self.exposure.unwrap_or(0.0) })
    }
}

fn stops(text: &str) -> ArgResult<f32> {
    let stops = text.parse().ok().filter(|stops| (-64.0..=64.0).contains(stops));
    stops.ok_or("expected a number of stops from -64 to 64".into())
}
