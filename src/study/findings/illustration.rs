//! A scene's comparisons as pictures. Those of the scene as given are also the ones that FLIP judges.

use std::collections::{BTreeMap, HashMap};

use super::zoom;
use crate::base::{Monitor, Result};
use crate::brdf::Model;
use crate::diff::metrics::Band;
use crate::picture::{Displayed, Rect};
use crate::render::{RenderJob, Renderer};
use crate::scene::Settings;
use crate::study::measure::conditioned::ConditionedScene;
use crate::study::measure::flip::measure_flip;
use crate::study::measure::frames::{frame_settings, render_frames, resized};
use crate::study::measure::subject::Subject;
use crate::study::measure::trial::{CellRequest, Trials};
use crate::study::plan::Study;
use crate::study::plan::conditions::ConditionId;
use crate::study::results::{FlipEstimate, ModelResult, Protocol, SceneResult, WorstCase};
use crate::study::search::Measurements;

/// About the most pairs of pictures that a whole study keeps, beside the worst cases.
const PAIRS: usize = 1500;

/// A path-traced cover picture has this longest side and these samples, at most.
const COVER: (usize, u32) = (384, 64);

/// The pairs of worst cases that are held whole at a time.
const PAIRS_AT_ONCE: usize = 16;

type LevelPairs = BTreeMap<usize, BTreeMap<usize, [usize; 2]>>;

/// Where a pair of pictures was cut from.
pub struct ZoomContext {
    pub thumbnail: Displayed,
    /// The size of the whole picture, in whose pixels `window` lies.
    pub size: [usize; 2],
    pub window: Rect,
}

/// Zoomed pictures of one scene. A pair is the reference's index in `images`, then the substitute's.
pub struct Gallery {
    pub images: Vec<Displayed>,
    /// Of `pairs`, which a scene with no grid lacks.
    pub context: Option<ZoomContext>,
    /// The scene as given, by level and then by model.
    pub pairs: LevelPairs,
    /// For each model, where it first fails, or else where it comes nearest.
    pub worst: Vec<Option<WorstPicture>>,
}

pub struct WorstPicture {
    pub case: WorstCase,
    pub context: ZoomContext,
    pub pair: [usize; 2],
}

/// The study's worst case, whole and zoomed.
pub struct Cover {
    pub scene: String,
    pub model: String,
    pub case: WorstCase,
    pub whole: [Displayed; 2],
    pub zoomed: [Displayed; 2],
    pub window: Rect,
}

/// Keeps each distinct image once.
#[derive(Default)]
struct ImageStore {
    images: Vec<Displayed>,
    known: HashMap<blake3::Hash, usize>,
}

impl ImageStore {
    fn add_crops(&mut self, pair: [&Displayed; 2], window: Rect) -> [usize; 2] {
        pair.map(|picture| {
            let image = zoom::crop(picture, window);
            *self.known.entry(blake3::hash(image.pixels.as_flattened())).or_insert_with(|| {
                self.images.push(image);
                self.images.len() - 1
            })
        })
    }
}

impl ZoomContext {
    fn new([reference, other]: &[Displayed; 2]) -> Self {
        Self {
            thumbnail: zoom::thumbnail(reference),
            size: [reference.width, reference.height],
            window: zoom::window(reference, other),
        }
    }
}

/// The reference and then the substitute, for each request. The requests share their references.
fn render_pairs(
    subject: &Subject,
    settings: Settings,
    requests: &[CellRequest],
    monitor: &dyn Monitor,
) -> Vec<[Displayed; 2]> {
    monitor.begin(&format!("{}: pictures", subject.source.name), settings.pixels() as u64);
    let keys = Trials::new(subject, requests).references;
    let references = keys.iter().map(|&key| subject.compared_with(key));
    let materials: Vec<_> = references
        .chain(requests.iter().map(|own| subject.variant(own.model, own.value, own.n)))
        .collect();
    let groups: Vec<_> = materials.iter().map(|material| vec![material]).collect();
    let frames =
        render_frames(subject, (&Renderer::new(&subject.scene), settings), &groups, monitor).frames;
    let pair = |(index, request): (usize, &CellRequest)| {
        let reference = keys.iter().position(|key| *key == request.reference_key()).unwrap_or(0);
        [reference, keys.len() + index].map(|frame| frames[frame].picture.clone())
    };
    requests.iter().enumerate().map(pair).collect()
}

/// The condition of a worst case, and its cell.
fn place_of<'m>(
    model: &'m Model,
    measured: &Measurements,
    case: &WorstCase,
) -> (ConditionId, CellRequest<'m>) {
    let id = &measured.conditions[case.condition_index];
    let cell = CellRequest { model, value: case.level.value, n: case.n, against: id.against() };
    (id.of_scene(), cell)
}

/// The scene's pictures and, if it has a grid, FLIP at the best n of each level of each model.
pub fn draw(
    conditioned: &ConditionedScene,
    (results, measured): (&[ModelResult], &[Measurements]),
    monitor: &dyn Monitor,
) -> Result<(Gallery, Vec<FlipEstimate>)> {
    let (subject, study, mut store) =
        (conditioned.given, conditioned.given.study, ImageStore::default());
    let context = subject.source.has_grid.then(|| {
        // The highlight is what the control lacks, at a level where it is small but not lost.
        let values = &study.design.values;
        let control =
            CellRequest::new(&Model::NONE, values[(2 * values.len() / 3).saturating_sub(1)], None);
        let settings = frame_settings(subject, subject.settings.samples);
        ZoomContext::new(&render_pairs(subject, settings, &[control], monitor)[0])
    });
    let levels = context
        .as_ref()
        .map(|own| draw_levels(subject, results, (&mut store, own.window), monitor));
    let (pairs, flips) = levels.unwrap_or_default();

    let mut places: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for (index, result) in results.iter().enumerate() {
        if let Some(case) = first_failure(result, study) {
            let (id, cell) = place_of(&study.models[index], &measured[index], case);
            places.entry(id).or_default().push((index, case, cell));
        }
    }
    let mut worst = Vec::from_iter(results.iter().map(|_| None));
    for (id, cases) in
        places.iter().flat_map(|(id, all)| all.chunks(PAIRS_AT_ONCE).map(move |own| (id, own)))
    {
        let cells: Vec<_> = cases.iter().map(|own| own.2).collect();
        let pictures = conditioned.with(id, |own| {
            Ok(render_pairs(own, frame_settings(own, own.settings.samples), &cells, monitor))
        })?;
        for (&(index, case, _), pictures) in cases.iter().zip(pictures) {
            let context = ZoomContext::new(&pictures);
            let pair = store.add_crops(pictures.each_ref(), context.window);
            worst[index] = Some(WorstPicture { case: case.clone(), context, pair });
        }
    }
    Ok((Gallery { images: store.images, context, pairs, worst }, flips))
}

fn draw_levels(
    subject: &Subject,
    results: &[ModelResult],
    (store, window): (&mut ImageStore, Rect),
    monitor: &dyn Monitor,
) -> (LevelPairs, Vec<FlipEstimate>) {
    let (study, mut requests) = (subject.study, Vec::new());
    for (model, result) in study.models.iter().zip(results) {
        let bests = result.searched_or_grid().into_iter().flat_map(|curve| &curve.best);
        requests.extend(bests.map(|best| CellRequest::new(model, best.level.value, best.n)));
    }
    let scenes = study.scenes.iter().filter(|scene| scene.has_grid).count();
    let (levels, step) = (study.design.values.len(), (requests.len() * scenes).div_ceil(PAIRS));
    let mut pairs = LevelPairs::new();
    let mut keep = |request: usize, reference: &Displayed, substitute: &Displayed| {
        let (model, level) = (request / levels, request % levels);
        if (level + step / 2).is_multiple_of(step) || (step > levels && level == levels / 2) {
            pairs
                .entry(level)
                .or_default()
                .insert(model, store.add_crops([reference, substitute], window));
        }
    };
    let renderer = Renderer::new(&subject.scene);
    let flips =
        measure_flip(subject, &renderer, (&requests, subject.settings.samples), &mut keep, monitor);
    (pairs, flips)
}

/// The smoothest case with a substantial error, or else the one with the largest.
fn first_failure<'r>(model: &'r ModelResult, study: &Study) -> Option<&'r WorstCase> {
    let limit = study.judge.limit(Band::Noticeable.limit());
    let largest = || model.worst.iter().max_by(|a, b| a.error.value.total_cmp(&b.error.value));
    model.worst.iter().rfind(|case| case.error.value > limit).or_else(largest)
}

impl Cover {
    /// This scene's worst case, if it is worse than the cover so far.
    pub fn if_worse(
        conditioned: &ConditionedScene,
        (result, measured): (&SceneResult, &[Measurements]),
        so_far: Option<&Self>,
        monitor: &dyn Monitor,
    ) -> Result<Option<Self>> {
        let study = conditioned.given.study;
        let claimed =
            study.models.iter().position(|model| model.name() == study.design.claim.model);
        let first = first_failure(&result.models[0], study).map(|case| (0, case));
        let chosen = claimed.zip(result.verdict.worst.as_ref()).or(first);
        let is_worse =
            |case: &WorstCase| so_far.is_none_or(|c| case.error.value > c.case.error.value);
        let Some((index, case)) = chosen.filter(|(_, case)| is_worse(case)) else {
            return Ok(None);
        };

        let model = &study.models[index];
        let (id, cell) = place_of(model, &measured[index], case);
        let whole = conditioned.with(&id, |subject| {
            let own = subject.settings;
            if subject.protocol() == Protocol::Published {
                return Ok(
                    render_pairs(subject, frame_settings(subject, 1), &[cell], monitor).remove(0)
                );
            }
            let samples = COVER.1.min(subject.max_samples() / 4 * 4).max(own.samples.min(COVER.1));
            let side = COVER.0.min(3 * own.width.max(own.height));
            let settings = resized(Settings { samples, ..own }, side);
            let (renderer, value) = (&Renderer::new(&subject.scene), case.level.value);
            Ok([subject.compared_with(cell.reference_key()), subject.variant(model, value, case.n)]
                .map(|material| {
                    monitor.begin(
                        &format!("{}: cover picture", result.name),
                        settings.pixels() as u64,
                    );
                    let materials = &subject.materials(material);
                    RenderJob { renderer, settings, materials }.render(monitor).picture.display()
                }))
        })?;
        let window = zoom::window(&whole[0], &whole[1]);
        Ok(Some(Self {
            scene: result.name.clone(),
            model: model.name().to_owned(),
            case: case.clone(),
            zoomed: whole.each_ref().map(|picture| zoom::crop(picture, window)),
            whole,
            window,
        }))
    }
}
