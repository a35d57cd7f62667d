//! `glossmeter sweep`.

use super::{Console, Outcome};
use crate::api::{SweepOptions, SweepResult};
use crate::base::{Monitor, Result};

/// Find how smooth a surface must be before a cheap lobe can replace GGX
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  glossmeter sweep\n  glossmeter sweep --mesh helmet.glb -o out/helmet\n  glossmeter sweep --asset helmet.glb\n  glossmeter sweep --model ggx-fast --alpha 0.05 --limit 1e-3 --require-claim\n  glossmeter sweep --shader lighting.glsl --argument roughness=alpha_g --precision f16\n  glossmeter sweep study.toml --require-claim\n  glossmeter sweep scenes/shading/study.toml"
)]
pub struct SweepArgs {
    /// Exit with 1 unless the claim holds in every scene and condition. Of shards, the merge judges it
    #[arg(long)]
    require_claim: bool,
    #[command(flatten)]
    options: SweepOptions,
}

impl SweepArgs {
    pub fn run(self, console: &Console) -> Result<Outcome> {
        let (result, outcome) = self.judge(console)?;
        console.print(&result.summary)?;
        Ok(outcome)
    }

    pub fn judge(&self, monitor: &dyn Monitor) -> Result<(SweepResult, Outcome)> {
        let result = self.options.run(self.require_claim, monitor)?;
        let is_refuted = self.require_claim && self.options.shard.is_none() && !result.holds();
        let has_failed = is_refuted || !result.missing.is_empty();
        Ok((result, if has_failed { Outcome::Failed } else { Outcome::Passed }))
    }
}
