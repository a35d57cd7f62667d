//! What the study's models cost beside its reference.

use serde_json::{Value, json};

use crate::advice::cost::Cost;

/// Timings differ from run to run, so the report and the summary show them, but no data file does.
pub struct Costs {
    pub reference: (String, Cost),
    /// The candidates that have a lobe to evaluate.
    pub models: Vec<(String, Cost)>,
}

impl Costs {
    /// A model's cost over the reference's.
    pub fn ratio(&self, model: &str) -> Option<f64> {
        let (_, cost) = self.models.iter().find(|(name, _)| name == model)?;
        Some(cost.simd_ns / self.reference.1.simd_ns)
    }

    /// Names the substitutes that save no time, if there are any.
    pub fn warning(&self) -> Option<String> {
        let no_cheaper =
            self.models.iter().filter(|(_, cost)| !cost.is_cheaper_than(&self.reference.1));
        let names: Vec<_> = no_cheaper.map(|(name, _)| name.as_str()).collect();
        let sentence =
            format!("No cheaper than {} on this CPU: {}.", self.reference.0, names.join(", "));
        (!names.is_empty()).then_some(sentence)
    }

    pub(super) fn rows(&self) -> Vec<Value> {
        let row = |(name, cost): &(String, Cost)| {
            let ratio = format!("{:.2}", cost.simd_ns / self.reference.1.simd_ns);
            json!({ "name": name, "cost": cost, "ratio": ratio })
        };
        [&self.reference].into_iter().chain(&self.models).map(row).collect()
    }
}
