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
use crate::study::measure::trial::CellRequest;
use crate::study::results::{FlipEstimate, ModelResult, Protocol, SceneResult, WorstCase};

/// About the most pairs of pictures that a whole study keeps, beside the worst cases.
const PAIRS: usize = 1500;

/// A path-traced cover picture has this longest side and these samples, at most.
const COVER: (usize, u32) = (384, 64);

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
    pub context: ZoomContext,
    /// The scene as given, by level and then by model.
    pub pairs: BTreeMap<usize, BTreeMap<usize, [usize; 2]>>,
    /// For each model, where it first goes wrong.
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

/// The reference, and then the substitute.
fn render_pair(
    subject: &Subject,
    settings: Settings,
    CellRequest { model, value, n }: CellRequest,
    monitor: &dyn Monitor,
) -> [Displayed; 2] {
    monitor.begin(&format!("{}: pictures", subject.source.name), settings.pixels() as u64);
    let (reference, substitute) = (subject.reference(value), subject.variant(model, value, n));
    let (renderer, groups) = (Renderer::new(&subject.scene), [vec![&reference], vec![&substitute]]);
    let frames = render_frames(subject, (&renderer, settings), &groups, monitor).frames;
    [0, 1].map(|index| frames[index].picture.clone())
}

/// The scene's pictures, and FLIP at the best n of each level of each model.
pub fn draw(
    conditioned: &ConditionedScene,
    results: &[ModelResult],
    monitor: &dyn Monitor,
) -> Result<(Gallery, Vec<FlipEstimate>)> {
    let (subject, study) = (conditioned.given, conditioned.given.study);
    let (values, samples) = (&study.design.values, subject.settings.samples);
    let levels = values.len();
    // The highlight is what the control lacks, at a level where it is small but not lost.
    let value = values[(2 * levels / 3).saturating_sub(1)];
    let control = CellRequest { model: &Model::NONE, value, n: None };
    let settings = frame_settings(subject, samples);
    let context = ZoomContext::new(&render_pair(subject, settings, control, monitor));

    let mut requests = Vec::new();
    for (model, result) in study.models.iter().zip(results) {
        let bests = result.searched_or_grid().best.iter();
        requests.extend(bests.map(|best| CellRequest {
            model,
            value: best.level.value,
            n: best.n,
        }));
    }
    let step = (requests.len() * study.scenes.len()).div_ceil(PAIRS);
    let (mut store, mut pairs) = (ImageStore::default(), BTreeMap::<_, BTreeMap<_, _>>::new());
    let mut keep = |request: usize, reference: &Displayed, substitute: &Displayed| {
        let (model, level) = (request / levels, request % levels);
        if (level + step / 2).is_multiple_of(step) || (step > levels && level == levels / 2) {
            let pair = store.add_crops([reference, substitute], context.window);
            pairs.entry(level).or_default().insert(model, pair);
        }
    };
    let renderer = Renderer::new(&subject.scene);
    let flips = measure_flip(subject, &renderer, (&requests, samples), &mut keep, monitor);

    let mut worst = Vec::new();
    for (model, result) in study.models.iter().zip(results) {
        let picture = |case: &WorstCase| {
            let request = CellRequest { model, value: case.level.value, n: case.n };
            let pictures = conditioned.with(case.condition_index, |own| {
                Ok(render_pair(own, frame_settings(own, own.settings.samples), request, monitor))
            })?;
            let context = ZoomContext::new(&pictures);
            let pair = store.add_crops(pictures.each_ref(), context.window);
            Ok(WorstPicture { case: case.clone(), context, pair })
        };
        let case = first_failure(result, study.judge.limit(Band::Noticeable.limit()));
        worst.push(case.filter(|_| conditioned.conditions.len() > 1).map(picture).transpose()?);
    }
    Ok((Gallery { images: store.images, context, pairs, worst }, flips))
}

/// The smoothest level beyond the limit, or else the one with the largest error.
fn first_failure(model: &ModelResult, limit: f64) -> Option<&WorstCase> {
    let levels = || model.worst.iter().filter(|case| !case.between);
    let largest = || levels().max_by(|a, b| a.error.value.total_cmp(&b.error.value));
    levels().rfind(|case| case.error.value > limit).or_else(largest)
}

impl Cover {
    /// This scene's worst case, if it is worse than the cover so far.
    pub fn if_worse(
        conditioned: &ConditionedScene,
        result: &SceneResult,
        so_far: Option<&Self>,
        monitor: &dyn Monitor,
    ) -> Result<Option<Self>> {
        let study = conditioned.given.study;
        let claimed = study.models.iter().find(|model| model.name() == study.design.claim.model);
        let first = first_failure(&result.models[0], study.judge.limit(Band::Noticeable.limit()));
        let chosen = claimed.zip(result.safe_verdict.worst.as_ref());
        let chosen = chosen.or(first.map(|case| (&study.models[0], case)));
        let is_worse =
            |case: &WorstCase| so_far.is_none_or(|c| case.error.value > c.case.error.value);
        let Some((model, case)) = chosen.filter(|(_, case)| is_worse(case)) else {
            return Ok(None);
        };

        let whole = conditioned.with(case.condition_index, |subject| {
            let own = subject.settings;
            if subject.protocol() == Protocol::Published {
                let request = CellRequest { model, value: case.level.value, n: case.n };
                return Ok(render_pair(subject, frame_settings(subject, 1), request, monitor));
            }
            let samples = COVER.1.min(subject.max_samples() / 4 * 4).max(own.samples.min(COVER.1));
            let side = COVER.0.min(3 * own.width.max(own.height));
            let settings = resized(Settings { samples, ..own }, side);
            let (renderer, value) = (&Renderer::new(&subject.scene), case.level.value);
            Ok([subject.reference(value), subject.variant(model, value, case.n)].map(|material| {
                monitor.begin(&format!("{}: cover picture", result.name), settings.pixels() as u64);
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
