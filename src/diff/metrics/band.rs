//! How visible a difference of some NMSE is, on the scale of Zavalniuk and Romanyuk (2024).

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Band {
    None,
    Minor,
    Noticeable,
    Substantial,
}

impl Band {
    /// The bands that have an upper limit.
    pub const LIMITED: [Self; 3] = [Self::None, Self::Minor, Self::Noticeable];

    /// NaN is substantial.
    pub fn of(nmse: f64) -> Self {
        Self::LIMITED.into_iter().find(|band| band.admits(nmse)).unwrap_or(Self::Substantial)
    }

    /// Whether an NMSE lies in this band or a better one. Only `noticeable` includes its limit.
    pub fn admits(self, nmse: f64) -> bool {
        nmse < self.limit() || (self >= Self::Noticeable && nmse == self.limit())
    }

    pub fn limit(self) -> f64 {
        match self {
            Self::None => 1e-4,
            Self::Minor => 2.5e-4,
            Self::Noticeable => 1e-3,
            Self::Substantial => f64::INFINITY,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::None => "none",
            Self::Minor => "minor",
            Self::Noticeable => "noticeable",
            Self::Substantial => "substantial",
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_limit_falls_on_the_published_side() {
        let bands = [9.9e-5, 1e-4, 2.5e-4, 1e-3, 1.01e-3, f64::NAN].map(|x| Band::of(x).name());
        assert_eq!(
            bands,
            ["none", "minor", "noticeable", "noticeable", "substantial", "substantial"]
        );
    }
}
