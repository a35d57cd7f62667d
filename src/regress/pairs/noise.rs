//! The noise-aware test of a pair: what tells the noise of each side, and the verdict in words.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use crate::base::text::{number, rounded};
use crate::base::{Error, Result, work_queue};
use crate::compare::Pair;
use crate::compare::noise::{self, FALSE_ALARM, ImageEstimate, RenderSampling, Significance};
use crate::picture::{Rect, Rendering, Source};

#[derive(Clone, Debug)]
pub struct NoiseOptions {
    /// The chance that an unchanged image fails.
    pub false_alarm: f64,
}

impl Default for NoiseOptions {
    fn default() -> Self {
        Self { false_alarm: FALSE_ALARM }
    }
}

impl NoiseOptions {
    /// The options for each of so many pairs that are compared in one run.
    pub fn for_suite(&self, _pairs: usize) -> Self {
        self.clone()
    }

    /// The options for each of so many layers of one pair.
    pub fn shared_among(&self, layers: usize) -> Self {
        Self { false_alarm: self.false_alarm / layers as f64 }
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

/// Another render of a side's image. A file is opened only while it is read.
enum Seed {
    File(PathBuf),
    Opened(Box<Source>),
}

/// What is known of the noise in one layer of the reference or the test.
pub struct NoiseSide {
    variance: Option<Source>,
    sampling: Option<RenderSampling>,
    seeds: Vec<Seed>,
}

impl NoiseSide {
    /// A variance file is of the picture, and not of a file's other layers.
    pub fn open(input: &NoiseInput, image: &Source, is_picture: bool) -> Result<Self> {
        let variance = match &input.variance {
            Some(path) if is_picture => Some(Source::open(path, None)?),
            _ => image.variance(),
        };
        let sampling =
            image.settings()?.and_then(|settings| RenderSampling::of(|key| settings.get(key)));
        // A shell pattern for the seeds is likely to match the first one too.
        let identity = |path: &Path| path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let mut seen = BTreeSet::from([identity(&image.path)]);
        let seeds = input.seeds.iter().filter(|path| seen.insert(identity(path)));
        Ok(Self { variance, sampling, seeds: seeds.cloned().map(Seed::File).collect() })
    }

    pub fn in_memory(variance: Option<Source>, seeds: Vec<Source>) -> Self {
        let seeds = seeds.into_iter().map(|seed| Seed::Opened(Box::new(seed))).collect();
        Self { variance, sampling: None, seeds }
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

    fn estimate(&self, image: &Source, area: Rect) -> Result<ImageEstimate> {
        if let Some(variance) = &self.variance {
            variance.check_same_size(image)?;
            if !variance.depth.is_float() {
                return Err(Error::in_file(&variance.path, "a variance image must hold floats"));
            }
        }
        if self.seeds.is_empty() {
            return ImageEstimate::single(image, self.variance.as_ref(), self.sampling, area);
        }
        let others = self.seeds.iter().map(|seed| match seed {
            Seed::File(path) => image.open_like(path),
            Seed::Opened(seed) => image.read_like(Source::clone(seed)),
        });
        ImageEstimate::of_seeds(image, others, area)
    }
}

#[derive(Default)]
pub struct NoiseVerdict {
    /// Why the pair fails. There are none if it passes.
    pub reasons: Vec<String>,
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
    /// Whether alpha was tested too. If not, the caller judges it.
    pub covers_alpha: bool,
    /// `None` if there is no noise to test against, which leaves the pair to the default limit.
    pub significance: Option<Significance>,
}

pub fn test(sides: [&NoiseSide; 2], pair: &Pair, options: &NoiseOptions) -> Result<NoiseVerdict> {
    let refuse = |cause: &str| Err(Error::in_file(&pair.images[1].path, cause));
    if pair.displayed().is_some() {
        return refuse("noise cannot be compared between a float image and an integer one");
    }
    let estimate = |side: usize| sides[side].estimate(pair.images[side], pair.area);
    let (reference, test) = work_queue::join(|| estimate(0), || estimate(1));
    let estimates = [reference?, test?];
    let mut verdict = NoiseVerdict::default();
    match estimates.each_ref().map(ImageEstimate::has_variance) {
        [false, false] => {
            return refuse(
                "neither image has an estimate of its noise: render EXRs with two samples or \
                 more, or give `diff` --reference-variance or --reference-seeds",
            );
        }
        [true, true] => {}
        [reference, _] => verdict.notes.push(format!(
            "the {} has no estimate of its noise, so a change to single pixels may pass",
            if reference { "test" } else { "reference" }
        )),
    }
    verdict.covers_alpha = pair.images.iter().any(|image| image.has_alpha)
        && estimates.iter().any(ImageEstimate::has_alpha_variance);
    let outcome = noise::test(&estimates, pair.mask, verdict.covers_alpha, options.false_alarm)?;
    verdict.reasons.extend(outcome.regions.first().map(|region| {
        format!(
            "the difference is more than noise, most clearly in {}{}, where {} goes from {} to {} ({} sigma)",
            if region.one_colour { "the pixels of one colour within " } else { "" },
            region.area,
            region.channel,
            number(rounded(region.reference, 4)),
            number(rounded(region.test, 4)),
            number(rounded(region.sigmas.abs(), 3)),
        )
    }));
    let (p, rate) = (number(rounded(outcome.p_value, 2)), number(outcome.false_alarm));
    let side = if outcome.regions.is_empty() { "within" } else { "beyond" };
    verdict.notes.push(format!("{side} noise at a false-alarm rate of {rate} (p = {p})"));
    Ok(NoiseVerdict { significance: Some(outcome), ..verdict })
}
