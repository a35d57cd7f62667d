//! The cheapest specular model for each material of an asset, which keeps all else that it has.

mod candidates;
mod combined;
mod lighting;
mod results;

use std::path::Path;

use candidates::{CandidateTrial, measure_candidates};
use combined::measure_together;
use lighting::AssetLighting;
pub use results::{AssetResults, MaterialChoice};
use results::{CandidateErrors, ErrorOverConditions};

use super::RENDERER;
use super::measure::frames::{render_frames, resized};
use super::measure::subject::Subject;
use super::plan::Study;
use super::plan::conditions::Vary;
use super::plan::keys::{StudyScene, stem};
use crate::advice::automatic;
use crate::base::{Asset, Error, Monitor, Result, text};
use crate::brdf::{Alpha, Model};
use crate::material::Material;
use crate::picture::Displayed;
use crate::render::{RenderJob, Renderer};
use crate::scene::SceneDescription;
use crate::scene::{PixelFilter, Scene, Settings};
use crate::study::results::{ClaimOutcome, NmseEstimate};

/// The samples of the first round, at most, and the side at which a bare model is measured.
const SAMPLES: u32 = 16;
const BARE_SIDE: usize = 160;

/// The longest side of the report's pictures, and their samples, at most.
const PICTURES: (usize, u32) = (400, 32);

/// A material that fills fewer pixels of the measured frame is left as it is.
const FEWEST_PIXELS: f64 = 4.0;

/// A model's cost for one light, if it is known.
pub type CostOf<'a> = &'a dyn Fn(&Model) -> Option<f64>;

pub struct AssetSweep {
    pub results: AssetResults,
    /// The asset as it is, and with every choice made.
    pub pictures: [Displayed; 2],
    /// For each of their pixels, the index among `results.materials` of the one that it shows.
    pub shown: Vec<Option<usize>>,
}

impl Study {
    /// Readies it for [`Self::run_asset`], with these candidates or else its own lobes.
    pub fn prepare_for_asset(&mut self, candidates: Vec<Model>) {
        self.models.retain(|model| !matches!(model, Model::Mirror(_)));
        if !candidates.is_empty() {
            self.models = candidates;
        }
        self.tidy_models();
        // One level, which stands for each material's own roughness. The search adds exponents.
        (self.design.values, self.design.n) = (vec![1.0], vec![10.0, 100.0, 1e3, 1e4, 1e5]);
    }

    pub fn run_asset(
        &self,
        file: &Path,
        cost: CostOf,
        monitor: &dyn Monitor,
    ) -> Result<AssetSweep> {
        let description = SceneDescription::open(&Asset::on_disk(file))?;
        let mut scene = Scene::new(&description, automatic::select, monitor)?;
        let source = StudyScene { name: stem(file), description, vary: Vary::default() };
        let used = |index: &usize| scene.parts.iter().any(|part| part.material == Some(*index));
        let used: Vec<_> = (0..scene.materials.len()).filter(used).collect();
        let &[first, ..] = &used[..] else {
            return Err(Error::in_file(file, "there is no material"));
        };
        let whole = scene.settings;
        scene.settings.samples = whole.samples.min(SAMPLES);
        if crate::import::is_mesh_file(file) {
            scene.settings = resized(scene.settings, BARE_SIDE);
        }
        let mut subject = Subject::of_own_material(self, &source, scene, first)?;
        let pictured = picture_settings(&subject, whole);

        let mut lightings = AssetLighting::all(&subject.scene);
        drop_dark_lightings(&mut subject, &mut lightings, monitor)?;
        let conditions: Vec<_> = lightings.iter().map(|lighting| lighting.label.clone()).collect();
        let (mut chosen, mut materials) = (subject.scene.materials.clone(), Vec::new());
        let mut shown = vec![None; pictured.pixels()];
        for (place, &index) in used.iter().enumerate() {
            subject.swap_own_material(index)?;
            let pixels = pixels_of(&subject, pictured, monitor);
            pixels.iter().for_each(|&pixel| shown[pixel] = Some(place));
            let share = pixels.len() as f64 / pictured.pixels() as f64;
            let mut choice = MaterialChoice::kept(subject.own(), share, cost);
            if !subject.own().has_specular() {
                choice.reason = "It has no specular model to replace.".to_owned();
            } else if share * (subject.settings.pixels() as f64) < FEWEST_PIXELS {
                choice.reason = "Too little of it is in view to measure.".to_owned();
            } else {
                let trials = measure_candidates(&mut subject, (&lightings, share), monitor)?;
                if let Some(trial) = choice.choose(&subject, &trials, &conditions, cost) {
                    chosen[index] = subject.variant(trial.model, self.design.values[0], trial.n);
                }
            }
            materials.push(choice);
        }

        let together = measure_choices(&mut subject, &lightings, &chosen, monitor)?;
        lightings[0].apply(&mut subject.scene);
        let renderer = &Renderer::new(&subject.scene);
        let pictures = [&subject.scene.materials, &chosen].map(|materials| {
            monitor.begin("pictures", pictured.pixels() as u64);
            RenderJob { renderer, settings: pictured, materials }.render(monitor).picture.display()
        });
        let (settings, limit) = (subject.settings, self.design.claim.limit);
        let results = AssetResults {
            version: 1,
            kind: "asset",
            renderer: RENDERER,
            asset: source.name.clone(),
            size: [settings.width, settings.height],
            samples: settings.samples,
            limit,
            combined: ErrorOverConditions::new(&together, &conditions, limit),
            cost_saved: cost_saved(&materials),
            conditions,
            materials,
        };
        Ok(AssetSweep { results, pictures, shown })
    }
}

/// `whole` is what the asset's own file asks for.
fn picture_settings(subject: &Subject, whole: Settings) -> Settings {
    let own = subject.study.settings(whole);
    let samples = own.samples.min(PICTURES.1);
    resized(Settings { samples, ..own }, own.width.max(own.height).min(PICTURES.0))
}

/// The pixels whose centres show the swapped material.
fn pixels_of(subject: &Subject, settings: Settings, monitor: &dyn Monitor) -> Vec<usize> {
    let settings = Settings { samples: 1, max_bounces: 1, pixel: PixelFilter::Center, ..settings };
    monitor.begin("finding the material", settings.pixels() as u64);
    let mask =
        render_frames(subject, (&Renderer::new(&subject.scene), settings), &[], monitor).subject;
    (0..mask.len()).filter(|&pixel| mask[pixel]).collect()
}

/// A black image has no NMSE, and a flat asset on black gives one when the lamp is behind it.
fn drop_dark_lightings(
    subject: &mut Subject,
    lightings: &mut Vec<AssetLighting>,
    monitor: &dyn Monitor,
) -> Result<()> {
    let mut is_lit = |lighting: &AssetLighting| {
        lighting.apply(&mut subject.scene);
        let settings = Settings { samples: 1, ..subject.settings };
        measure_together(subject, &subject.scene.materials, settings, monitor).is_some()
    };
    let is_lit_as_given = is_lit(&lightings[0]);
    lightings.retain(is_lit);
    if is_lit_as_given {
        Ok(())
    } else {
        Err(subject.error("the image is black, so it has no NMSE"))
    }
}

/// The error of all the choices together in each condition, with more samples where it is open.
fn measure_choices(
    subject: &mut Subject,
    lightings: &[AssetLighting],
    chosen: &[Material],
    monitor: &dyn Monitor,
) -> Result<Vec<NmseEstimate>> {
    let measure = |lighting: &AssetLighting| {
        lighting.apply(&mut subject.scene);
        let mut settings = subject.settings;
        loop {
            let estimate = measure_together(subject, chosen, settings, monitor)
                .ok_or_else(|| subject.error("the image is black, so it has no NMSE"))?;
            let outcome = results::outcome(&estimate, subject.study.design.claim.limit);
            settings.samples *= 4;
            if outcome != ClaimOutcome::Inconclusive || settings.samples > subject.max_samples() {
                return Ok(estimate);
            }
        }
    };
    lightings.iter().map(measure).collect()
}

fn cost_saved(materials: &[MaterialChoice]) -> Option<f64> {
    let total = |cost: fn(&MaterialChoice) -> Option<f64>| -> f64 {
        materials.iter().filter_map(|own| Some(own.share * own.own_cost.and(cost(own))?)).sum()
    };
    let (before, after) = (total(|own| own.own_cost), total(|own| own.cost));
    (before > 0.0).then(|| 1.0 - after / before)
}

impl MaterialChoice {
    fn kept(material: &Material, share: f64, cost: CostOf) -> Self {
        let own_cost = material.has_specular().then(|| cost(&material.specular.model)).flatten();
        Self {
            name: material.name.clone(),
            own: material.specular_name().to_owned(),
            alpha: Alpha(text::rounded(Alpha::from(material.alpha_g).0, 6)),
            has_roughness_map: material.textures.has_roughness_map(),
            share,
            choice: material.specular_name().to_owned(),
            n: None,
            reason: String::new(),
            own_cost,
            cost: own_cost,
            models: Vec::new(),
        }
    }

    /// Records the trials, of which the last is the control's, and gives the one that it takes.
    fn choose<'t, 'a>(
        &mut self,
        subject: &Subject,
        trials: &'t [CandidateTrial<'a>],
        conditions: &[String],
        cost: CostOf,
    ) -> Option<&'t CandidateTrial<'a>> {
        let limit = subject.study.design.claim.limit;
        let errors = |trial: &CandidateTrial| CandidateErrors {
            name: trial.model.name().to_owned(),
            n: trial.n.map(|n| subject.exponent(n)),
            errors: ErrorOverConditions::new(&trial.estimates, conditions, limit),
            cost: cost(trial.model),
        };
        self.models = trials.iter().map(errors).collect();
        let passes = |model: &CandidateErrors| model.errors.outcome == ClaimOutcome::Holds;
        let control_passes = self.models.pop().as_ref().is_some_and(passes);

        let dearest = |cost: Option<f64>| cost.unwrap_or(f64::INFINITY);
        let passing = self.models.iter().zip(trials).filter(|(model, _)| passes(model));
        let cheapest = passing.min_by(|(a, _), (b, _)| {
            let by_error = a.errors.worst_nmse.total_cmp(&b.errors.worst_nmse);
            dearest(a.cost).total_cmp(&dearest(b.cost)).then(by_error)
        });
        let taken = cheapest.filter(|(model, _)| dearest(model.cost) < dearest(self.own_cost));
        self.reason = match (cheapest, taken) {
            (None, _) => "No candidate passes in every condition.",
            (_, None) => "No candidate that passes is cheaper.",
            _ => "It is the cheapest that passes in every condition.",
        }
        .to_owned();
        if control_passes {
            self.reason += " Drawing no highlight passes too: the frame shows little of this one.";
        }
        let (model, trial) = taken?;
        (self.choice, self.n, self.cost) = (model.name.clone(), model.n, model.cost);
        Some(trial)
    }
}
