//! The cost that models are ranked by: the total for a pixel with some number of lights.

use super::Cost;
use super::gpu::ESTIMATE_SOURCE;
use crate::base::text;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum CostDevice {
    /// The same on every run.
    #[default]
    Gpu,
    Cpu,
}

pub const COST_DEVICES: [(&str, CostDevice); 2] =
    [("gpu", CostDevice::Gpu), ("cpu", CostDevice::Cpu)];

pub const LIGHT_COUNTS: std::ops::RangeInclusive<u64> = 1..=1024;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct CostBasis {
    pub device: CostDevice,
    pub lights: u32,
}

impl Default for CostBasis {
    fn default() -> Self {
        Self { device: CostDevice::Gpu, lights: 1 }
    }
}

impl CostBasis {
    pub fn is_gpu(self) -> bool {
        self.device == CostDevice::Gpu
    }

    /// `None` for a model that has no shader to estimate.
    pub fn of(self, cost: &Cost) -> Option<f64> {
        match self.device {
            CostDevice::Gpu => cost.gpu_estimate.map(|gpu| gpu.total(self.lights)),
            CostDevice::Cpu => Some(cost.simd_ns * f64::from(self.lights)),
        }
    }

    /// Whether `own` is clearly the cheaper. `None` if either is unknown.
    pub fn is_cheaper(self, own: &Cost, other: &Cost) -> Option<bool> {
        match self.device {
            CostDevice::Gpu => {
                Some(own.gpu_estimate?.is_cheaper_than(&other.gpu_estimate?, self.lights))
            }
            CostDevice::Cpu => Some(own.is_faster_on_cpu_than(other)),
        }
    }

    pub fn unit(self) -> &'static str {
        if self.is_gpu() { "GPU cycles" } else { "SIMD ns" }
    }

    pub fn place(self) -> &'static str {
        if self.is_gpu() { "on a GPU" } else { "on this CPU" }
    }

    /// Those that a report shows: one light, four, and this number.
    pub fn shown(self) -> Vec<Self> {
        let counts = std::collections::BTreeSet::from([1, 4, self.lights]);
        counts.into_iter().map(|lights| Self { lights, ..self }).collect()
    }

    /// As in `1 light`.
    pub fn light_count(self) -> String {
        format!("{} light{}", self.lights, if self.lights == 1 { "" } else { "s" })
    }

    /// Where the figures come from, as a sentence.
    pub fn source(self) -> String {
        let source = if self.is_gpu() { ESTIMATE_SOURCE } else { "timed on this CPU" };
        format!("Costs are {} for a pixel with {}, {source}.", self.unit(), self.light_count())
    }

    /// To three digits, or a dash.
    pub fn format(self, cost: &Cost) -> String {
        self.of(cost).map_or("-".to_owned(), |figure| text::number(text::rounded(figure, 3)))
    }
}
