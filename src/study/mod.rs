//! Sweeps, thresholds and verdicts. `docs/study.md` describes the method.

pub mod asset;
mod findings;
mod fingerprint;
mod fit;
mod measure;
pub mod plan;
pub mod report;
pub mod results;
mod scene_search;
mod search;
mod shards;
#[cfg(test)]
mod tests;

pub use findings::illustration::{Cover, Gallery, WorstPicture, ZoomContext};
pub use findings::threshold::PassStatus;
pub use fit::{FitErrors, FitResult};
pub use plan::Study;
pub use plan::question::Question;
pub use search::Measurements;
pub use shards::MergeResult;

use std::collections::{BTreeMap, BTreeSet};

use crate::base::{Monitor, Result};
use findings::illustration;
use measure::conditioned;
use measure::conditioned::{ConditionedScene, WarnOnce};
use measure::subject::Subject;
use plan::conditions::ConditionId;
use results::{ConditionValues, Results, SceneResult};

/// The `renderer` field of results.json.
pub const RENDERER: &str = concat!("glossmeter ", env!("CARGO_PKG_VERSION"));

/// All that a sweep produces.
pub struct Sweep {
    pub results: Results,
    /// For each of `results.scenes`, and each of its models.
    pub measurements: Vec<Vec<Measurements>>,
    /// For each scene, the values of the conditions that were measured in.
    pub conditions: Vec<BTreeMap<ConditionId, ConditionValues>>,
    /// The pictures of each scene, in the order of `results.scenes`.
    pub galleries: Vec<Gallery>,
    pub cover: Option<Cover>,
}

/// A [`Sweep`] that is made a scene at a time, while that scene is loaded.
#[derive(Default)]
struct SweepBuilder {
    scenes: Vec<SceneResult>,
    measurements: Vec<Vec<Measurements>>,
    conditions: Vec<BTreeMap<ConditionId, ConditionValues>>,
    galleries: Vec<Gallery>,
    cover: Option<Cover>,
}

impl Study {
    pub fn run(&self, monitor: &dyn Monitor) -> Result<Sweep> {
        let (models, monitor) = (Vec::from_iter(&self.models), &WarnOnce::new(monitor));
        conditioned::check_conditions(self, monitor)?;
        let mut sweep = SweepBuilder::default();
        for subject in Subject::all(self, monitor)? {
            let subject = subject?;
            let conditioned = ConditionedScene::new(&subject);
            sweep.add(
                &conditioned,
                scene_search::search_scene(&conditioned, &models, monitor)?,
                monitor,
            )?;
        }
        Ok(sweep.finish(self))
    }
}

impl SweepBuilder {
    /// Judges a scene's measurements, which are in the order of the models, and renders its pictures.
    fn add(
        &mut self,
        conditioned: &ConditionedScene,
        measured: Vec<Measurements>,
        monitor: &dyn Monitor,
    ) -> Result<()> {
        let mut result = SceneResult::new(conditioned, &measured)?;
        let (gallery, flips) =
            illustration::draw(conditioned, (&result.models, &measured), monitor)?;
        result.add_second_opinion(conditioned.given.study, &flips);
        let cover =
            Cover::if_worse(conditioned, (&result, &measured), self.cover.as_ref(), monitor)?;
        self.cover = cover.or(self.cover.take());
        self.scenes.push(result);
        let ids: BTreeSet<_> = measured.iter().flat_map(|own| &own.conditions).collect();
        self.conditions.push(
            ids.into_iter().map(|id| (id.clone(), conditioned.condition(id).values())).collect(),
        );
        self.measurements.push(measured);
        self.galleries.push(gallery);
        Ok(())
    }

    fn finish(self, study: &Study) -> Sweep {
        let Self { scenes, measurements, conditions, galleries, cover } = self;
        Sweep {
            results: Results::new(study, scenes, &measurements),
            measurements,
            conditions,
            galleries,
            cover,
        }
    }
}
