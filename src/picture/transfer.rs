//! Transfer curves, which take linear light to the codes of an integer image.

use std::fmt::{self, Display};
use std::str::FromStr;

use super::srgb_to_linear;
use crate::base::text;
use crate::math::{Number, Real};

/// The curve that takes linear light to the codes of an integer image.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Transfer {
    /// IEC 61966-2-1.
    Srgb,
    /// The light raised to one over this number. A gamma of 1 is linear.
    Gamma(f64),
    /// The camera curve of ITU-R BT.709.
    Bt709,
    /// SMPTE ST 2084, with 1 at the 203 cd/m² of ITU-R BT.2408.
    Pq,
    /// The hybrid log-gamma of ITU-R BT.2100, with 1 at 75 % of the signal.
    Hlg,
}

impl Transfer {
    /// What an image with no tag is likely to have: sRGB, or the power that stands in for it.
    pub(crate) const USUAL: [Self; 2] = [Self::Srgb, Self::Gamma(2.2)];
    pub(crate) const LINEAR: Self = Self::Gamma(1.0);

    /// From a transfer characteristic of ITU-T H.273, as in a PNG's `cICP` chunk.
    pub(crate) fn of_code_point(code: u8) -> Option<Self> {
        Some(match code {
            1 | 6 | 14 | 15 => Self::Bt709,
            4 => Self::Gamma(2.2),
            5 => Self::Gamma(2.8),
            8 => Self::Gamma(1.0),
            13 => Self::Srgb,
            16 => Self::Pq,
            18 => Self::Hlg,
            _ => return None,
        })
    }

    pub(crate) fn is_usual(self) -> bool {
        Self::USUAL.contains(&self)
    }

    /// The code from 0 to 1, before it is rounded. NaN gives 0.
    #[inline(always)]
    pub(crate) fn encode<T: Number>(self, light: Real<T>) -> Real<T> {
        let clamped = light.min(1.0);
        let code = match self {
            Self::Srgb => {
                light.le(0.003_130_8).select(light * 12.92, clamped.pow(1.0 / 2.4) * 1.055 - 0.055)
            }
            Self::Gamma(gamma) => clamped.pow(1.0 / gamma),
            Self::Bt709 => light.lt(0.018).select(light * 4.5, clamped.pow(0.45) * 1.099 - 0.099),
            Self::Pq => {
                let power = (light * 0.0203).min(1.0).pow(2610.0 / 16384.0);
                ((power * 18.851_562_5 + 0.835_937_5) / (power * 18.6875 + 1.0)).pow(78.843_75)
            }
            Self::Hlg => {
                let scene = (light * 0.264_962_56).min(1.0);
                let upper = (scene * 12.0 - 0.284_668_92).max(0.5).ln() * 0.178_832_77;
                scene.le(1.0 / 12.0).select((scene * 3.0).safe_sqrt(), upper + 0.559_910_73)
            }
        };
        code.only(light.gt(0.0))
    }

    /// The light of a code. Floats may hold codes above 1, and below 0, where the curve is mirrored.
    pub(crate) fn decode(self, code: f64) -> f64 {
        let size = code.abs();
        let light = match self {
            Self::Srgb => srgb_to_linear(Real(size)).0,
            Self::Gamma(gamma) => libm::pow(size, gamma),
            Self::Bt709 if size < 0.081 => size / 4.5,
            Self::Bt709 => libm::pow((size + 0.099) / 1.099, 1.0 / 0.45),
            Self::Pq => {
                let power = libm::pow(size.min(1.0), 1.0 / 78.843_75);
                let ratio = (power - 0.835_937_5).max(0.0) / (18.851_562_5 - 18.6875 * power);
                libm::pow(ratio, 16384.0 / 2610.0) / 0.0203
            }
            Self::Hlg if size <= 0.5 => size * size / 3.0 / 0.264_962_56,
            Self::Hlg => {
                let scene = libm::exp((size - 0.559_910_73) / 0.178_832_77) + 0.284_668_92;
                scene / 12.0 / 0.264_962_56
            }
        };
        if code.is_nan() { code } else { light.copysign(code) }
    }
}

/// As `--transfer` takes it.
impl Display for Transfer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Srgb => f.write_str("sRGB"),
            Self::Gamma(1.0) => f.write_str("linear"),
            Self::Gamma(gamma) => write!(f, "gamma {gamma}"),
            Self::Bt709 => f.write_str("BT.709"),
            Self::Pq => f.write_str("PQ"),
            Self::Hlg => f.write_str("HLG"),
        }
    }
}

impl FromStr for Transfer {
    type Err = String;

    fn from_str(typed: &str) -> Result<Self, String> {
        let name = typed.trim().to_lowercase();
        let gamma = name.trim_start_matches("gamma").trim_start_matches([' ', '-', '=', ':', '_']);
        Ok(match (name.as_str(), gamma.parse()) {
            ("srgb", _) => Self::Srgb,
            ("linear", _) => Self::Gamma(1.0),
            ("gamma" | "gamma22", _) => Self::Gamma(2.2),
            ("bt709" | "bt.709" | "rec709", _) => Self::Bt709,
            ("pq", _) => Self::Pq,
            ("hlg", _) => Self::Hlg,
            (_, Ok(gamma @ 0.1..=10.0)) => Self::Gamma(gamma),
            (_, Ok(_)) => return Err("a gamma must be from 0.1 to 10".into()),
            _ => {
                let known = ["srgb", "gamma2.2", "linear", "bt709", "pq", "hlg"];
                return Err(format!("unknown curve `{typed}`; {}", text::suggest(typed, known)));
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Middle grey and reference white, as the standards and ITU-R BT.2408 give them.
    #[test]
    fn curves_pass_through_their_published_points() {
        for (name, light, code) in [
            ("sRGB", 0.18_f64, 0.4614),
            ("gamma2.2", 0.18, 0.4587),
            ("linear", 0.18, 0.18),
            ("bt709", 0.18, 0.409),
            ("pq", 1.0, 0.5807),
            ("pq", 100.0 / 203.0, 0.5081),
            ("hlg", 1.0, 0.75),
            ("hlg", 9.0, 1.0),
        ] {
            let curve: Transfer = name.parse().unwrap();
            assert!((curve.encode(Real(light)).0 - code).abs() < 1e-4, "{name}");
            assert!(code == 1.0 || (curve.decode(code) / light - 1.0).abs() < 1e-3, "{name}");
            assert_eq!(curve.to_string().parse(), Ok(curve));
        }
    }
}
