//! The flags that say how linear light is shown.

use clap::builder::PossibleValuesParser;

use super::values::named;
use crate::picture::{ToneCurve, ToneMapping};

#[derive(clap::Args)]
#[command(next_help_heading = "From linear light to a PNG")]
pub struct ToneArgs {
    /// An engine's tone curve, or the plain gamma of 2.2 that a study uses [default: clip at 1, and encode as sRGB]
    #[arg(long, value_name = "CURVE", ignore_case = true, value_parser = PossibleValuesParser::new(ToneCurve::NAMES.map(|choice| choice.0)))]
    tone: Option<String>,
    /// Brighten by this many stops, each a factor of 2; a negative number darkens
    #[arg(long, value_name = "STOPS", allow_negative_numbers = true, value_parser = stops)]
    exposure: Option<f32>,
}

impl ToneArgs {
    pub fn mapping(&self) -> ToneMapping {
        let curve = named(&ToneCurve::NAMES, self.tone.as_deref());
        ToneMapping { curve, exposure: self.exposure.unwrap_or(0.0) }
    }
}

fn stops(text: &str) -> std::result::Result<f32, &'static str> {
    let stops = text.parse().ok().filter(|stops| (-64.0..=64.0).contains(stops));
    stops.ok_or("expected a number of stops from -64 to 64")
}
