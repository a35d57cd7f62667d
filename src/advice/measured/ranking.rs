//! The cost that models are ranked by.

use crate::advice::cost::Cost;
use crate::advice::cost::gpu::ESTIMATE_SOURCE;
use crate::base::text;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum CostBasis {
    /// The same on every run.
    #[default]
    Gpu,
    Cpu,
}

pub const COST_BASES: [(&str, CostBasis); 2] = [("gpu", CostBasis::Gpu), ("cpu", CostBasis::Cpu)];

impl CostBasis {
    /// For one light. `None` for a model that has no shader to estimate.
    pub fn of(self, cost: &Cost) -> Option<f64> {
        match self {
            Self::Gpu => cost.gpu_estimate.map(|gpu| gpu.per_light),
            Self::Cpu => Some(cost.simd_ns),
        }
    }

    /// Whether `own` is clearly the cheaper. `None` if either is unknown.
    pub fn is_cheaper(self, own: &Cost, other: &Cost) -> Option<bool> {
        match self {
            Self::Gpu => Some(own.gpu_estimate?.is_cheaper_than(&other.gpu_estimate?)),
            Self::Cpu => Some(own.is_faster_on_cpu_than(other)),
        }
    }

    pub fn unit(self) -> &'static str {
        if self == Self::Gpu { "GPU cycles" } else { "SIMD ns" }
    }

    pub fn place(self) -> &'static str {
        if self == Self::Gpu { "on a GPU" } else { "on this CPU" }
    }

    /// Where the figures come from, as a sentence.
    pub fn source(self) -> String {
        let source = if self == Self::Gpu { ESTIMATE_SOURCE } else { "timed on this CPU" };
        format!("Costs are {} for each light, {source}.", self.unit())
    }

    /// To three digits, or a dash.
    pub fn format(self, cost: &Cost) -> String {
        self.of(cost).map_or("-".to_owned(), |figure| text::number(text::rounded(figure, 3)))
    }
}
