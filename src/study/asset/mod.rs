//! The cheapest specular model for each material of an asset, which keeps all else that it has.

mod back_off;
mod candidates;
mod combined;
mod conditions;
mod scene_file;
mod views;

use std::path::Path;

use back_off::{Options, back_off, chosen};
use candidates::{CandidateTrial, search_candidates};
use combined::measure_together;
use conditions::AssetCondition;
use views::Sightings;

use super::RENDERER;
use super::measure::frames::{render_frames, resized};
use super::measure::subject::Subject;
use super::plan::Study;
use super::plan::keys::{StudyScene, stem};
use super::results::asset::{AssetResults, CandidateErrors, MaterialChoice};
use super::results::{ClaimOutcome, Protocol, Results};
use crate::advice::automatic;
use crate::advice::cost::{self, CostBasis};
use crate::base::{Asset, Error, Monitor, Node, Origin, Result, text};
use crate::brdf::{Alpha, Model};
use crate::material::Material;
use crate::picture::Displayed;
use crate::render::{RenderJob, Renderer};
use crate::scene::{PixelFilter, Scene, SceneDescription, Settings};

/// The samples of the first round, at most, and the side at which a bare model is measured.
const SAMPLES: u32 = 16;
const BARE_SIDE: usize = 160;

/// The longest side of the report's pictures, and their samples, at most.
const PICTURES: (usize, u32) = (400, 32);

/// The lowest roughness that a scene file and the command line both take.
const LEAST_ALPHA: f64 = 0.00032;

pub struct AssetRequest<'a> {
    /// A model or a scene.
    pub file: &'a Path,
    pub environment: Option<&'a Path>,
    pub basis: CostBasis,
    /// Where the scene file with the choices is to lie.
    pub folder: &'a Path,
}

pub struct AssetSweep {
    pub results: AssetResults,
    /// The text of a scene file that has the choices.
    pub scene: String,
    /// For each of `results.materials` and each number of lights that a report shows, the cost of its
    /// own model and of the choice.
    pub costs: Vec<Vec<[Option<f64>; 2]>>,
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
        self.models.retain(|model| !model.is_none());
        // One level, which stands for each material's own roughness. The limit is for every model.
        let design = &mut self.design;
        (design.values, design.n, design.search_n) = (vec![1.0], Vec::new(), true);
        design.claim.model.clear();
    }

    pub fn run_asset(&self, request: &AssetRequest, monitor: &dyn Monitor) -> Result<AssetSweep> {
        let AssetRequest { file, environment, basis, folder } = *request;
        let base = SceneDescription::open(&Asset::on_disk(file))?;
        let with_sky = |map: Option<&Path>| {
            map.map(|map| scene_file::with_environment(&base, map)).unwrap_or_default()
        };
        let changes = Node::new("", with_sky(environment), &Origin::named("--env"));
        let source = StudyScene::new(stem(file), base.clone().extended(&changes)?);
        let mut scene = Scene::new(&source.description, automatic::select, monitor)?;
        let mut used: Vec<_> = scene.parts.iter().filter_map(|part| part.material).collect();
        used.sort();
        used.dedup();
        let &[first, ..] = &used[..] else {
            return Err(Error::in_file(file, "there is no material"));
        };
        let whole = scene.settings;
        scene.settings.samples = whole.samples.min(SAMPLES);
        if crate::import::is_mesh_file(file) {
            scene.settings = resized(scene.settings, BARE_SIDE);
        }
        let mut subject = Subject::of_own_material(self, &source, scene, first)?;
        let (settings, pictured) = (subject.settings, picture_settings(&subject, whole));
        if measure_together(
            &subject,
            &subject.scene.materials,
            Settings { samples: 1, ..settings },
            monitor,
        )
        .is_none()
        {
            return Err(subject.error("the image is black, so it has no NMSE"));
        }

        let (given, sightings) =
            (AssetCondition::as_given(&subject), Sightings::new(&subject.scene));
        let frames = given.of_frames(&subject.scene.asset_cameras);
        let (mut together, mut shown) = (frames.clone(), vec![None; pictured.pixels()]);
        let (mut materials, mut options, mut offers) = (Vec::new(), Vec::new(), Vec::new());
        for (place, &index) in used.iter().enumerate() {
            given.apply(&mut subject);
            subject.swap_own_material(index)?;
            let pixels = pixels_of(&subject, pictured, monitor);
            pixels.iter().for_each(|&pixel| shown[pixel] = Some(place));
            let mut choice = MaterialChoice::kept(
                subject.own(),
                pixels.len() as f64 / pictured.pixels() as f64,
                basis,
            );

            let cameras = sightings.close_ups(&subject.scene, index).into_iter().enumerate();
            let is_exact = subject.protocol() == Protocol::Published;
            let close_ups: Vec<_> =
                cameras.map(|own| given.close_up(own, &choice.name, is_exact)).collect();
            let mut offered = Vec::new();
            if !subject.own().has_specular() {
                choice.reason = "It has no specular model to replace.".to_owned();
            } else if close_ups.is_empty() {
                choice.reason = "No view shows it, so it was not measured.".to_owned();
            } else {
                let conditions: Vec<_> = close_ups
                    .iter()
                    .flat_map(AssetCondition::in_each_light)
                    .chain(frames.clone())
                    .collect();
                let trials = search_candidates(&mut subject, (&given, &conditions), monitor)?;
                offered = choice.record(&subject, trials, basis);
            }
            together.extend(close_ups.into_iter().take(usize::from(!offered.is_empty())));
            let variants =
                offered.iter().map(|own| subject.variant(own.model, self.design.values[0], own.n));
            options.push(Options { index, variants: variants.collect(), taken: 0 });
            offers.push(offered);
            materials.push(choice);
        }

        let combined = back_off(&mut subject, &mut options, &together, monitor);
        let mut substitutes = Vec::new();
        for ((choice, own), offered) in materials.iter_mut().zip(&options).zip(&offers) {
            choice.take(offered.get(own.taken).map(|trial| trial.model.name()), own.taken > 0);
            if own.taken < offered.len() {
                let namesakes = |all: &[Material]| {
                    all.iter().filter(|other| text::is_same_name(&other.name, &choice.name)).count()
                };
                let all = &subject.scene.materials;
                substitutes
                    .push((&*choice, (namesakes(all) > 1).then(|| namesakes(&all[..own.index]))));
            }
        }
        let map = environment.map(|map| scene_file::relative(map, folder));
        let scene = scene_file::text(
            &scene_file::relative(file, folder),
            with_sky(map.as_deref()),
            &substitutes,
        );

        given.apply(&mut subject);
        let both = [&subject.scene.materials, &chosen(&subject, &options)];
        let costs = |&index: &usize| {
            let at = |basis| both.map(|all| specular_cost(&all[index], basis));
            Vec::from_iter(basis.shown().into_iter().map(at))
        };
        let costs = used.iter().map(costs).collect();
        let renderer = &Renderer::new(&subject.scene);
        let pictures = both.map(|materials| {
            monitor.begin("pictures", pictured.pixels() as u64);
            RenderJob { renderer, settings: pictured, materials }.render(monitor).picture.display()
        });
        let results = AssetResults {
            version: Results::VERSION,
            kind: "asset".to_owned(),
            renderer: RENDERER.to_owned(),
            asset: source.name.clone(),
            trial: self.is_trial,
            size: [settings.width, settings.height],
            samples: settings.samples,
            limit: self.design.claim.limit,
            light_count: basis.lights,
            conditions: together.into_iter().map(|own| own.label).collect(),
            combined,
            cost_saved: cost_saved(&materials),
            materials,
        };
        Ok(AssetSweep { results, scene, costs, pictures, shown })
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

fn cost_of(model: &Model, basis: CostBasis) -> Option<f64> {
    match model {
        // It evaluates nothing for a light.
        Model::Mirror(_) => Some(0.0),
        _ => basis.of(&cost::on(basis, model)),
    }
}

fn specular_cost(material: &Material, basis: CostBasis) -> Option<f64> {
    material.has_specular().then(|| cost_of(&material.specular.model, basis)).flatten()
}

fn cost_saved(materials: &[MaterialChoice]) -> Option<f64> {
    let total = |cost: fn(&MaterialChoice) -> Option<f64>| -> f64 {
        materials.iter().filter_map(|own| Some(own.share * own.own_cost.and(cost(own))?)).sum()
    };
    let (before, after) = (total(|own| own.own_cost), total(|own| own.cost));
    (before > 0.0).then(|| 1.0 - after / before)
}

impl MaterialChoice {
    fn kept(material: &Material, share: f64, basis: CostBasis) -> Self {
        let own_cost = specular_cost(material, basis);
        Self {
            name: material.name.clone(),
            own: material.specular_name().to_owned(),
            alpha: Alpha(text::rounded(Alpha::from(material.alpha_g).0, 6).max(LEAST_ALPHA)),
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

    /// Records the trials. Gives those that pass and are cheaper
    /// than the material's own model, from the cheapest up.
    fn record<'a>(
        &mut self,
        subject: &Subject,
        trials: Vec<CandidateTrial<'a>>,
        basis: CostBasis,
    ) -> Vec<CandidateTrial<'a>> {
        let errors = |trial: &CandidateTrial| CandidateErrors {
            name: trial.model.name().to_owned(),
            n: trial.n.map(|n| subject.exponent(n)),
            errors: trial.errors.clone(),
            cost: cost_of(trial.model, basis),
        };
        self.models = trials.iter().map(errors).collect();
        let dearest = |cost: Option<f64>| cost.unwrap_or(f64::INFINITY);
        let costed = self.models.iter().map(|own| dearest(own.cost)).zip(trials);
        let mut passing: Vec<_> =
            costed.filter(|own| own.1.errors.outcome == ClaimOutcome::Holds).collect();
        passing.sort_by(|a, b| {
            a.0.total_cmp(&b.0).then(a.1.errors.worst_nmse.total_cmp(&b.1.errors.worst_nmse))
        });
        self.reason = match passing.first() {
            None => "No candidate passes in every view and light.",
            Some(best) if best.0 >= dearest(self.own_cost) => {
                "No candidate that passes is cheaper."
            }
            Some(_) => "It is the cheapest that passes in every view and light.",
        }
        .to_owned();
        passing.into_iter().filter(|own| own.0 < dearest(self.own_cost)).map(|own| own.1).collect()
    }

    /// With no `model` it keeps its own.
    fn take(&mut self, model: Option<&str>, has_backed_off: bool) {
        if let Some(own) = self.models.iter().find(|own| Some(&*own.name) == model) {
            (self.choice, self.n, self.cost) = (own.name.clone(), own.n, own.cost);
        }
        if has_backed_off {
            self.reason =
                "A cheaper one passes alone, but not together with the other choices.".to_owned();
        }
    }
}
