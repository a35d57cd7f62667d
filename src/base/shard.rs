//! One machine's share of a job.

use std::fmt::{self, Display};
use std::str::FromStr;

/// Share `index` of `count`, counting from 0. Written `I/N`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Shard {
    /// From 0, and below `count`.
    pub index: usize,
    /// The number of shares.
    pub count: usize,
}

impl Shard {
    pub(crate) const WHOLE: Self = Self { index: 0, count: 1 };
    const MAX_COUNT: usize = 100_000;

    /// Jobs are assigned round-robin, so that neighbours of similar cost go to different shards.
    pub(crate) fn owns(self, position: usize) -> bool {
        position % self.count == self.index
    }
}

impl FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.split_once('/').map(|(index, count)| (index.parse(), count.parse())) {
            Some((Ok(index), Ok(count))) if index < count && count <= Self::MAX_COUNT => {
                Ok(Self { index, count })
            }
            _ => Err(format!(
                "expected I/N, with I from 0 to N − 1 and N at most {}",
                Self::MAX_COUNT
            )),
        }
    }
}

impl Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}
