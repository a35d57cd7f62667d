//! Which study to run, and what to ask of it.

use std::path::{Path, PathBuf};
use std::time::Duration;

use super::shader_options::ShaderOptions;
use super::values::{self, count, number, one_of, spelled};
use crate::advice::cost::{COST_DEVICES, CostBasis, CostDevice, LIGHT_COUNTS};
use crate::base::{Result, Shard};
use crate::study::results::{JUDGES, Judge};

/// The options of `glossmeter sweep`. With none, it is the built-in study.
#[derive(clap::Args, Clone, Default)]
#[non_exhaustive]
pub struct SweepOptions {
    /// A study file [default: the built-in study]
    pub study: Option<PathBuf>,
    /// Run the built-in study on this mesh
    #[arg(long, value_name = "FILE", conflicts_with = "study")]
    pub mesh: Option<PathBuf>,
    /// Choose a model for each material of this model or scene file, keeping its maps
    #[arg(long, value_name = "FILE", conflicts_with_all = ["study", "mesh", "alpha", "judge", "shard", "merge"])]
    pub asset: Option<PathBuf>,
    /// With --asset: an environment map to light it by
    #[arg(long, value_name = "FILE", requires = "asset")]
    pub env: Option<PathBuf>,
    /// The only candidates. The claim is about the first
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    pub model: Vec<String>,
    /// Ask for every roughness up to this [default: 0.03]
    #[arg(long, value_parser = number(0.000_32..=1.0))]
    pub alpha: Option<f64>,
    /// The largest error to accept [default: an NMSE of 1e-3]
    #[arg(long, value_name = "ERROR", value_parser = number(1e-12..=1.0))]
    pub limit: Option<f64>,
    /// What the safe thresholds and --limit go by [default: nmse]
    #[arg(long, value_name = "MEASURE", value_parser = one_of(&JUDGES))]
    pub judge: Option<Judge>,
    /// What a model costs
    #[command(flatten)]
    pub cost: CostOptions,
    /// The folder for cells.csv, conditions.csv, results.json and report.html [default: out/sweep]
    #[arg(long, short, value_name = "DIR")]
    pub output: Option<PathBuf>,
    /// A trial in seconds, at 64×64 pixels and 4 samples. It shows that the study runs, and decides nothing
    #[arg(long)]
    pub quick: bool,
    /// Also print each scene's verdict, and every model's figures
    #[arg(long, short)]
    pub verbose: bool,
    /// Seed of the random numbers [default: each scene's]
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
    /// Do share I of N, counting from 0, and leave it in DIR/shards. Run again, it goes on where it stopped
    #[arg(long, value_name = "I/N")]
    pub shard: Option<Shard>,
    /// Make the results from the shards in DIR, or name what is missing and exit with 1
    #[arg(long, conflicts_with = "shard")]
    pub merge: bool,
    /// How often a shard saves unfinished work, for the same command to resume if it is killed [default: 5]
    #[arg(long, value_name = "SECONDS", value_parser = values::seconds)]
    pub checkpoint: Option<Duration>,
    /// A shader to measure
    #[command(flatten)]
    pub own: ShaderOptions,
}

/// How the costs of models are reckoned.
#[derive(clap::Args, Clone, Default)]
#[non_exhaustive]
pub struct CostOptions {
    /// What costs go by: an estimate for a GPU, or a timing of this CPU [default: gpu]
    #[arg(long, value_parser = one_of(&COST_DEVICES))]
    pub cost: Option<CostDevice>,
    /// A cost is the total for a pixel with so many lights [default: 1]
    #[arg(long, value_name = "N", value_parser = count(LIGHT_COUNTS))]
    pub light_count: Option<u32>,
}

impl CostOptions {
    pub(crate) fn basis(&self) -> CostBasis {
        let default = CostBasis::default();
        CostBasis {
            device: self.cost.unwrap_or(default.device),
            lights: self.light_count.unwrap_or(default.lights),
        }
    }
}

impl SweepOptions {
    pub(super) fn folder(&self) -> &Path {
        self.output.as_deref().unwrap_or(Path::new("out/sweep"))
    }

    /// Only the presence of a file or a name matters here, so any word stands for it.
    pub(super) fn check(&self) -> Result<()> {
        let given = |flag, is_given: bool| spelled(flag, is_given.then_some("given"));
        values::check::<Self>([
            self.study.as_ref().map(|_| "given".to_owned()),
            given("mesh", self.mesh.is_some()),
            given("asset", self.asset.is_some()),
            given("env", self.env.is_some()),
            given("model", !self.model.is_empty()),
            given("shader", !self.own.shader.is_empty()),
            spelled("alpha", self.alpha),
            spelled("limit", self.limit),
            spelled("judge", self.judge.map(Judge::key)),
            spelled("light-count", self.cost.light_count),
            spelled("shard", self.shard),
            self.merge.then(|| "--merge".to_owned()),
            self.own.as_reference.then(|| "--as-reference".to_owned()),
        ])
    }
}
