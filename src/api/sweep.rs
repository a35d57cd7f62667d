//! Running a study of any kind, and writing its results.

use std::path::Path;

use super::control::Control;
use super::sweep_options::SweepOptions;
use super::sweep_result::SweepResult;
use super::values::CHECKPOINT;
use crate::base::files::{self, Ledger};
use crate::base::{Asset, Error, Monitor, Node, Result};
use crate::brdf::{Alpha, Model};
use crate::papers;
use crate::papers::shading::ShadingStudy;
use crate::study::asset::AssetRequest;
use crate::study::report::{self, Costs};
use crate::study::{MergeResult, Question, Study};

/// Runs a study, and writes its tables and its report in [`SweepOptions::output`].
pub fn sweep(options: &SweepOptions, control: Control) -> Result<SweepResult> {
    control.run(&Ledger::default(), |monitor| options.run(false, monitor))
}

impl SweepOptions {
    /// With `needs_claim`, a kind of study that has no claim is refused before it runs.
    pub(crate) fn run(&self, needs_claim: bool, monitor: &dyn Monitor) -> Result<SweepResult> {
        self.check()?;
        if let Some(file) = &self.asset {
            return self.run_asset(file, monitor);
        }
        if let Some(file) = self.study.as_ref().filter(|file| crate::import::is_mesh_file(file)) {
            return Err(Error::in_file(
                file,
                "this is a model and not a study; give it with --mesh or --asset",
            ));
        }
        if let Some(file) =
            self.study.as_ref().filter(|file| crate::import::SceneFormat::of(file).is_some())
        {
            return Err(Error::in_file(
                file,
                "this is a scene and not a study; give it with --asset",
            ));
        }
        let root = self.study.as_ref().map(|file| Node::read(&Asset::on_disk(file))).transpose()?;
        if let Some(root) = root.as_ref().filter(|root| root.get("shading").is_some()) {
            return self.run_shading(root, needs_claim, monitor);
        }
        let study = self.study(root.as_ref())?;
        study.warn_of_fixed_shaders(monitor);
        if let Some(shard) = self.shard {
            let file = study.run_shard(
                shard,
                self.folder(),
                self.checkpoint.unwrap_or(CHECKPOINT),
                monitor,
            )?;
            let summary = format!("Shard {shard} is in {}", file.display());
            return Ok(SweepResult { summary, ..SweepResult::default() });
        }

        files::check_all_writable(self.folder(), &report::FILES)?;
        self.own.check_output(self.folder())?;
        let sweep = match self.merge.then(|| study.merge(self.folder(), monitor)).transpose()? {
            None => study.run(monitor)?,
            Some(MergeResult::Complete(sweep)) => *sweep,
            Some(MergeResult::Missing(missing)) => {
                let summary =
                    format!("Missing, or made from other inputs:\n  {}", missing.join("\n  "));
                return Ok(SweepResult { summary, missing, ..SweepResult::default() });
            }
        };
        let costs = Costs::new(&study, self.cost.basis());
        report::write(&sweep, &costs, self.folder())?;
        self.own.save(self.folder())?;
        let summary = report::summary(&sweep.results, &costs, self.verbose);
        Ok(SweepResult::reported(&summary, self.folder()).with_findings(&sweep.results))
    }

    fn models(&self, study: &Study) -> Result<Vec<Model>> {
        self.model.iter().map(|name| study.model_named(name)).collect()
    }

    fn run_asset(&self, file: &Path, monitor: &dyn Monitor) -> Result<SweepResult> {
        let mut study = Study::built_in()?;
        study.ask(&Question { limit: self.limit, ..Question::default() })?;
        study.seed = self.seed;
        if self.quick {
            study.make_quick();
        }
        study.prepare_for_asset(self.models(&study)?);
        files::check_all_writable(self.folder(), &report::asset::FILES)?;
        let (basis, folder) = (self.cost.basis(), self.folder());
        let sweep = study.run_asset(
            &AssetRequest { file, environment: self.env.as_deref(), basis, folder },
            monitor,
        )?;
        report::asset::write(&sweep, basis, folder)?;
        let summary = report::asset::summary(&sweep.results, basis, self.verbose);
        let scene = folder.join(report::asset::SCENE);
        let summary = format!("{summary}\nScene with the choices: {}", scene.display());
        let outcome = Some(sweep.results.combined.outcome);
        Ok(SweepResult { outcome, ..SweepResult::reported(&summary, folder) })
    }

    fn run_shading(
        &self,
        root: &Node,
        needs_claim: bool,
        monitor: &dyn Monitor,
    ) -> Result<SweepResult> {
        let flags = [
            ("require-claim", needs_claim),
            ("model", !self.model.is_empty()),
            ("cost", self.cost.cost.is_some()),
            ("light-count", self.cost.light_count.is_some()),
            ("alpha", self.alpha.is_some()),
            ("limit", self.limit.is_some()),
            ("judge", self.judge.is_some()),
            ("seed", self.seed.is_some()),
            ("shard", self.shard.is_some()),
            ("merge", self.merge),
        ];
        if let Some((flag, _)) = flags.iter().find(|(_, given)| *given) {
            return Err(Error::new(format!("`--{flag}` does not apply to a shading study")));
        }
        let mut study = ShadingStudy::from_node(root)?;
        if self.quick {
            study.size = Some((64, 64));
        }
        files::check_all_writable(self.folder(), &papers::shading::report::FILES)?;
        let results = study.run(monitor)?;
        papers::shading::report::write(&results, self.folder())?;
        let summary = papers::shading::report::summary(&results);
        Ok(SweepResult::reported(&(summary + "\n"), self.folder()))
    }

    fn study(&self, root: Option<&Node>) -> Result<Study> {
        let mut study = match (root, &self.mesh) {
            (Some(root), _) => Study::from_node(root)?,
            (None, Some(mesh)) => Study::of_mesh(mesh)?,
            (None, None) => Study::built_in()?,
        };
        if let Some(shader) = self.own.load()? {
            study.try_shader(shader, self.own.as_reference);
        }
        study.seed = self.seed;
        study.judge = self.judge.unwrap_or(study.judge);
        let models = self.models(&study)?;
        let model = models.first().cloned();
        study.ask(&Question { model, alpha: self.alpha.map(Alpha), limit: self.limit })?;
        study.models.extend(models);
        study.tidy_models();
        if self.quick {
            study.make_quick();
        }
        Ok(study)
    }
}
