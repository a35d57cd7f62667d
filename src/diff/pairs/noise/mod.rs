//! The noise-aware test of a pair: what tells the noise of each side, and the verdict in words.

mod wording;

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use crate::base::{Error, Result, limits};
use crate::diff::metrics::Pair;
use crate::diff::noise;
use crate::diff::noise::{
    FALSE_ALARM, RenderSampling, Renders, SENSITIVITY, Significance, StatedVariance,
};
use crate::picture::{Rendering, Source, is_image};

#[derive(Clone, Debug)]
pub struct NoiseOptions {
    /// The chance that an unchanged image fails.
    pub false_alarm: f64,
    /// The chance that any image of an unchanged suite fails, which replaces `false_alarm`.
    pub suite_false_alarm: Option<f64>,
    /// A pair is inconclusive if a change of so many per cent could have passed. `None` stands for
    /// [`SENSITIVITY`], and sets no limit on a pair without noise.
    pub sensitivity: Option<f64>,
}

impl Default for NoiseOptions {
    fn default() -> Self {
        Self { false_alarm: FALSE_ALARM, suite_false_alarm: None, sensitivity: None }
    }
}

impl NoiseOptions {
    /// The options for each of so many pairs that are compared in one run.
    pub fn for_suite(&self, pairs: usize) -> Self {
        let each = self.suite_false_alarm.map(|rate| rate / pairs.max(1) as f64);
        Self { false_alarm: each.unwrap_or(self.false_alarm), ..self.clone() }
    }

    /// The options for each of so many layers of one pair.
    pub fn shared_among(&self, layers: usize) -> Self {
        Self { false_alarm: self.false_alarm / layers as f64, ..self.clone() }
    }
}

/// The files that tell one side's noise, or folders of them.
#[derive(Clone, Default)]
pub struct NoiseInput {
    pub variance: Option<PathBuf>,
    /// More renders of the same image.
    pub seeds: Vec<PathBuf>,
}

impl NoiseInput {
    /// For the side at `image`. A shell pattern for the seeds also matches a README or a log that
    /// lies among them, so those are left out.
    pub fn new(image: &Path, variance: Option<PathBuf>, seeds: &[PathBuf]) -> Self {
        let is_stray = |path: &PathBuf| {
            let like_image = !image.is_dir() && path.extension() == image.extension();
            path.is_file() && !is_image(path) && !like_image
        };
        let mut seeds = seeds.to_vec();
        if !seeds.iter().all(is_stray) {
            seeds.retain(|path| !is_stray(path));
        }
        Self { variance, seeds }
    }

    /// The files of one name in these folders.
    pub fn join(&self, name: &Path) -> Self {
        Self {
            variance: self.variance.as_ref().map(|folder| folder.join(name)),
            seeds: self.seeds.iter().map(|folder| folder.join(name)).collect(),
        }
    }

    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.variance.iter().chain(&self.seeds).map(PathBuf::as_path)
    }
}

/// Another render of a side's image. A file is opened only while its pair is tested.
enum Seed {
    File(PathBuf),
    Opened(Box<Source>),
}

/// What is known of the noise in one layer of the reference or the test.
pub struct NoiseSide {
    variance: Option<StatedVariance>,
    sampling: Option<RenderSampling>,
    seeds: Vec<Seed>,
    is_picture: bool,
}

/// Mitsuba's `moment` integrator writes a layer, and the mean of its squares under `m2_` and its name.
fn moments(file: &Source) -> Option<StatedVariance> {
    file.layer_names().iter().find_map(|name| {
        let first = file.sibling(name.strip_prefix("m2_")?)?;
        Some(StatedVariance::Moments(Box::new([first, file.sibling(name)?])))
    })
}

impl NoiseSide {
    /// A variance file is of the picture, and not of a file's other layers.
    pub fn open(input: &NoiseInput, image: &Source, is_picture: bool) -> Result<Self> {
        let variance = match &input.variance {
            Some(path) if is_picture => {
                let file = Source::open(path, None)?;
                let within =
                    file.variance().map(StatedVariance::of_pixels).or_else(|| moments(&file));
                Some(within.unwrap_or(StatedVariance::of_pixels(file)))
            }
            _ => (image.variance().map(StatedVariance::of_pixels))
                .or_else(|| is_picture.then(|| moments(image))?),
        };
        let sampling =
            image.settings()?.and_then(|settings| RenderSampling::of(|key| settings.get(key)));
        let most = if is_picture { u32::MAX } else { limits::LAYER_SAMPLES };
        let sampling = sampling.map(|own| RenderSampling {
            samples: own.samples.min(most),
            aids: own.aids.filter(|_| is_picture),
            ..own
        });
        // A shell pattern for the seeds is likely to match the first one too.
        let identity = |path: &Path| path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let mut seen = BTreeSet::from([identity(&image.path)]);
        let seeds = input.seeds.iter().filter(|path| seen.insert(identity(path)));
        Ok(Self { variance, sampling, seeds: seeds.cloned().map(Seed::File).collect(), is_picture })
    }

    pub fn in_memory(variance: Option<Source>, seeds: Vec<Source>) -> Self {
        let seeds = seeds.into_iter().map(|seed| Seed::Opened(Box::new(seed))).collect();
        Self {
            variance: variance.map(StatedVariance::of_pixels),
            sampling: None,
            seeds,
            is_picture: true,
        }
    }

    pub fn of_rendering(rendering: &Rendering, label: &Path) -> Self {
        let mut settings: BTreeMap<_, _> = rendering.settings.iter().cloned().collect();
        let error = rendering.error.as_ref();
        settings.extend(error.map(|error| ("replicates".into(), error.replicates.to_string())));
        let variance =
            error.map(|error| Source::of_pixels(&error.variance, rendering.picture.width, label));
        let sampling = RenderSampling::of(|key| settings.get(key));
        Self { sampling, ..Self::in_memory(variance, Vec::new()) }
    }

    fn renders(&self, image: &Source) -> Result<Renders> {
        let stated = match &self.variance {
            Some(StatedVariance::OfPixels(variance)) => std::slice::from_ref(&**variance),
            Some(StatedVariance::Moments(moments)) => &moments[..],
            None => &[],
        };
        for variance in stated {
            variance.check_same_size(image)?;
            if !variance.depth.is_float() {
                return Err(Error::in_file(&variance.path, "a variance image must hold floats"));
            }
        }
        let others = self.seeds.iter().map(|seed| match seed {
            Seed::File(path) => image.open_like(path),
            Seed::Opened(seed) => image.read_like(Source::clone(seed)),
        });
        let images = [Ok(image.clone())].into_iter().chain(others).collect::<Result<_>>()?;
        Ok(Renders { images, variance: self.variance.clone(), sampling: self.sampling })
    }
}

/// Why a pair in which no change was found cannot pass.
pub struct Undecided {
    pub reason: String,
    /// How many times as many samples would let the test tell, if more would.
    pub sample_factor: Option<f64>,
}

#[derive(Default)]
pub struct NoiseVerdict {
    /// Why the pair fails. There are none if it passes, or is inconclusive.
    pub reasons: Vec<String>,
    pub undecided: Option<Undecided>,
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
    /// Whether alpha was tested too. If not, the caller judges it.
    pub covers_alpha: bool,
    /// `None` if there is no noise to test against, which leaves the pair to the default limit.
    pub significance: Option<Significance>,
}

pub fn test(sides: [&NoiseSide; 2], pair: &Pair, options: &NoiseOptions) -> Result<NoiseVerdict> {
    if pair.displayed().is_some() {
        let cause = "noise cannot be compared between a float image and an integer one";
        return Err(Error::in_file(&pair.images[1].path, cause));
    }
    let renders = [sides[0].renders(pair.images[0])?, sides[1].renders(pair.images[1])?];
    let from_moments =
        renders.iter().any(|side| matches!(side.variance, Some(StatedVariance::Moments(_))));
    let outcome = noise::test(renders, pair.area, pair.mask, options.false_alarm)?;
    // Another layer may be black, or nearly, and no change to it could be told in per cent.
    let required = options.sensitivity.filter(|_| sides[0].is_picture);
    let undecided = wording::undecided(&outcome, required.unwrap_or(SENSITIVITY))
        .filter(|_| sides[0].is_picture)
        .map(|(reason, sample_factor)| Undecided { reason, sample_factor });
    Ok(NoiseVerdict {
        reasons: wording::reasons(&outcome, required),
        notes: wording::notes(&outcome, from_moments, undecided.is_some()),
        undecided,
        warnings: wording::warnings(&outcome),
        covers_alpha: outcome.tested_alpha,
        significance: outcome.significance,
    })
}
