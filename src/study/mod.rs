//! Sweeps, thresholds and verdicts. `docs/study.md` describes the method.

mod built_in;
mod cell;
mod curve;
mod estimate;
mod illustration;
mod keys;
mod measure;
mod plan;
pub mod published;
mod recommendation;
mod refinement;
mod results;
pub mod shading;
mod shards;
mod subject;
#[cfg(test)]
mod tests;
mod threshold;
mod verdict;

pub use cell::Cell;
pub use curve::{Best, Curve, ModelResult};
pub use illustration::Illustration;
pub use keys::Compare;
pub use plan::{Design, Study};
pub use results::{Results, SceneResult};
pub use shards::MergeResult;
pub use subject::Protocol;
pub use threshold::Threshold;
pub use verdict::ClaimOutcome;

use crate::base::{Monitor, Result};
use cell::ModelCells;
use subject::Subject;

/// The `renderer` field of results.json.
const RENDERER: &str = concat!("glossmeter ", env!("CARGO_PKG_VERSION"));

/// All that a sweep produces.
pub struct Sweep {
    pub results: Results,
    /// The pictures of each scene, in the order of `results.scenes`.
    pub illustrations: Vec<Vec<Illustration>>,
}

/// One scene's part of a [`Sweep`].
struct SceneSweep {
    result: SceneResult,
    illustrations: Vec<Illustration>,
}

impl Study {
    pub fn run(&self, monitor: &dyn Monitor) -> Result<Sweep> {
        let models: Vec<_> = self.models.iter().collect();
        let mut scenes = Vec::new();
        for subject in Subject::all(self, monitor)? {
            let subject = subject?;
            let cells = refinement::measure_models(&subject, &models, monitor)?;
            scenes.push(SceneSweep::new(&subject, cells, monitor));
        }
        Ok(Sweep::new(&self.design, scenes))
    }
}

impl SceneSweep {
    /// Judges a scene's cells, which are in the order of the models, and renders its pictures.
    fn new(subject: &Subject, cells: Vec<ModelCells>, monitor: &dyn Monitor) -> Self {
        let result = SceneResult::new(subject, cells);
        Self { illustrations: illustration::draw(subject, &result, monitor), result }
    }
}

impl Sweep {
    fn new(design: &Design, scenes: Vec<SceneSweep>) -> Self {
        let (scenes, illustrations) =
            scenes.into_iter().map(|scene| (scene.result, scene.illustrations)).unzip();
        Self { results: Results::new(design.clone(), scenes), illustrations }
    }
}
