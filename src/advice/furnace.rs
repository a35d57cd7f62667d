//! The white furnace test: a white metal in an even light should reflect all of it.

use std::fmt::{self, Display};

use serde::Serialize;

use super::physics::albedo_of;
use crate::brdf::{Alpha, AlphaG, Lobe, LobeParameters, Model, Role};
use crate::math::Rgb;

const ALPHAS: [f64; 7] = [0.03, 0.1, 0.2, 0.3, 0.5, 0.7, 1.0];

/// Degrees from the normal.
const VIEWS: [f64; 7] = [0.0, 30.0, 45.0, 60.0, 70.0, 80.0, 85.0];

/// An albedo this near 1 keeps all the light.
const TOLERANCE: f64 = 0.01;

#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
enum FurnaceVerdict {
    Keeps,
    Loses,
    Gains,
    LosesAndGains,
}

#[derive(Serialize)]
struct AlbedoRange {
    lowest: f64,
    highest: f64,
    verdict: FurnaceVerdict,
}

impl AlbedoRange {
    fn of(albedos: impl Iterator<Item = f64>) -> Self {
        let (lowest, highest) =
            albedos.fold((f64::INFINITY, 0.0), |(low, high), x| (x.min(low), x.max(high)));
        let verdict = match (lowest < 1.0 - TOLERANCE, highest > 1.0 + TOLERANCE) {
            (false, false) => FurnaceVerdict::Keeps,
            (true, false) => FurnaceVerdict::Loses,
            (false, true) => FurnaceVerdict::Gains,
            (true, true) => FurnaceVerdict::LosesAndGains,
        };
        Self { lowest, highest, verdict }
    }
}

#[derive(Serialize)]
struct FurnaceLevel {
    alpha: f64,
    #[serde(flatten)]
    albedos: AlbedoRange,
}

#[derive(Serialize)]
pub struct Furnace {
    pub model: String,
    #[serde(flatten)]
    albedos: AlbedoRange,
    levels: Vec<FurnaceLevel>,
}

impl Furnace {
    /// `None` unless the model is a specular lobe that is set by its roughness alone.
    pub fn of(model: &Model) -> Option<Self> {
        let info = model.info();
        if info.role != Role::Specular
            || !info.takes_roughness
            || info.takes_exponent
            || model.is_tunable()
        {
            return None;
        }
        let levels = ALPHAS.map(|alpha| {
            let surface = LobeParameters::new(Rgb::all(1.0), AlphaG::from(Alpha(alpha)).0, 1.0);
            let albedos = VIEWS.into_iter().map(|degrees| albedo_of(model, &surface, degrees));
            FurnaceLevel { alpha, albedos: AlbedoRange::of(albedos) }
        });
        let extremes =
            levels.iter().flat_map(|level| [level.albedos.lowest, level.albedos.highest]);
        let albedos = AlbedoRange::of(extremes);
        Some(Self { model: info.name.to_owned(), albedos, levels: levels.into() })
    }

    pub fn keeps_all(&self) -> bool {
        self.albedos.verdict == FurnaceVerdict::Keeps
    }
}

impl Display for Furnace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let AlbedoRange { lowest, highest, verdict } = self.albedos;
        let words = match verdict {
            FurnaceVerdict::Keeps => "keeps all the light",
            FurnaceVerdict::Loses => "loses light",
            FurnaceVerdict::Gains => "gains light",
            FurnaceVerdict::LosesAndGains => "both loses and gains light",
        };
        write!(f, "{words}: a white metal reflects {lowest:.2} to {highest:.2} at alpha 0.03 to 1")
    }
}
