//! Learns a render's [`Guidance`] from passes over a small image of the scene, each guided by those before it.
//!
//! The passes are the same for any number of samples, which decides only how many are taken.

mod cell;
mod fit;
mod gain;
mod light_trial;
mod moments;
mod openings;
mod photons;
mod sketch;

use std::ops::Range;

use glam::Vec3 as Point;
use rayon::prelude::*;

use super::film::PixelSums;
use super::guide::mixture::Mixture;
use super::guide::tree::{CellTree, KeyGrid};
use super::guide::{CellRates, Guidance, Guide, PixelWeights};
use super::light_paths::LightPaths;
use super::light_paths::unreached::UnreachedPixels;
use super::lights::{Portals, SurfacePatches};
use super::wavefront::integrator::PathIntegrator;
use super::wavefront::recorder::PathVertex;
use super::{REPLICATES, RenderJob, WAVE};
use crate::base::work_queue;
use crate::math::lanes::{Simd, dispatch};
use crate::scene::{FilterShape, PixelFilter, Settings};
use cell::{Cell, PassTotals};
use fit::LightArrival;
use gain::GainEstimate;
use light_trial::LightShare;
use photons::PhotonTracer;
use sketch::Sketch;

const SKETCH_PIXELS: f64 = 2048.0;

/// The fewest and the most samples of a pass. Between them it adds a quarter to those so far.
const SHORTEST_PASS: u32 = REPLICATES as u32;
const LONGEST_PASS: u32 = 32;

/// An image of fewer paths learns nothing. Any other takes the first pass, and tries light paths and portals.
const FEWEST_TO_SURVEY: f64 = 5e5;

/// And from so many, it takes the passes up to the first guided one.
const FEWEST_PATHS: f64 = 1e6;
const FEWEST_SAMPLES: u32 = 3 * SHORTEST_PASS;

/// While the guide does not pay, the passes have so many times the root of the image's paths. Each of
/// theirs takes about three times as long as one of the image's.
const TRIAL_FACTOR: f64 = 22.0;

/// Once it pays, they have this share of the image's paths.
const LEARNING_SHARE: f64 = 1.0 / 16.0;

/// Light paths need the sums of all the pixels at once, which take 800 MB for so many.
const MOST_PIXELS: usize = 1 << 23;

/// This bounds the passes' time, and the number of cells.
const MOST_PATHS: f64 = 4e6;

/// And this bounds a pass's memory.
const MOST_BOUNCES: u32 = 32;

/// The waves of photons for each wave of paths.
const PHOTON_WAVES: usize = 2;

/// A cell holds so many times the root of all the vertices so far. Smaller cells forget the rare,
/// narrow lobes that matter most.
const CAPACITY_FACTOR: f32 = 8.0;

/// What a pass finds in a run of pixels.
type RecordedRun = (Vec<PixelSums>, Vec<PathVertex>);

pub struct Learner<'a> {
    /// That of the sketch.
    job: RenderJob<'a>,
    /// Those of the image that it learns for.
    pixels: usize,
    /// The image's own, if it can have light paths.
    image: Option<RenderJob<'a>>,
    sketch: Sketch,
    portals: Option<Portals>,
    light_share: Option<LightShare>,
    pub unreached: Option<UnreachedPixels>,
    /// The surfaces that photons are shot at, and the waves of them so far.
    targets: Option<SurfacePatches>,
    waves: usize,
    /// The vertices so far.
    visits: usize,
    /// It is taken into the guide only if that is used again.
    last_pass: Vec<RecordedRun>,
    cells: Vec<Cell>,
    guide: Guide,
    gain: GainEstimate,
}

impl<'a> Learner<'a> {
    pub fn new(job: RenderJob<'a>) -> Self {
        let Settings { width, height, seed, .. } = job.settings;
        let shrink = (job.settings.pixels() as f64 / SKETCH_PIXELS).sqrt().max(1.0);
        let [width, height] = [width, height].map(|side| (side as f64 / shrink).ceil() as usize);
        let settings = Settings {
            width,
            height,
            seed: !seed,
            max_bounces: job.settings.max_bounces.min(MOST_BOUNCES),
            pixel: PixelFilter::Box,
            filter_shape: FilterShape::PIXEL,
            ..job.settings
        };
        let cell = Cell::new();
        let guide = Guide {
            tree: CellTree::new(KeyGrid { corner: Point::ZERO, side: 1.0 }),
            rates: vec![CellRates::UNLEARNED.rows()],
            mixtures: vec![Mixture::new(&cell.lobes)],
            pixel_weights: PixelWeights { width, height, weights: vec![1.0; width * height] },
        };
        Self {
            job: RenderJob { settings, ..job },
            pixels: if job.is_exact() { 0 } else { job.settings.pixels() },
            image: Some(job).filter(|job| {
                job.settings.pixels() <= MOST_PIXELS && LightPaths::are_possible(job)
            }),
            sketch: Sketch::new(width * height),
            portals: None,
            light_share: None,
            unreached: None,
            targets: None,
            waves: 0,
            visits: 0,
            last_pass: Vec::new(),
            cells: vec![cell],
            guide,
            gain: GainEstimate::new(0.0, LightShare::NONE),
        }
    }

    /// Takes the further passes that an image of so many samples has time for.
    pub fn learn_for(&mut self, samples: u32) {
        let paths = self.pixels as f64 * f64::from(samples);
        if paths >= FEWEST_TO_SURVEY && self.sketch.samples == 0 {
            self.survey();
        }
        if paths < FEWEST_PATHS {
            return;
        }
        if self.sketch.samples == SHORTEST_PASS {
            self.targets = photons::targets(&self.job);
        }
        loop {
            let done = self.sketch.samples;
            let end = done
                + (done / 4).clamp(SHORTEST_PASS, LONGEST_PASS) / SHORTEST_PASS * SHORTEST_PASS;
            let allowed =
                if self.gain.pays() { paths * LEARNING_SHARE } else { paths.sqrt() * TRIAL_FACTOR };
            let spent = f64::from(end) * self.job.settings.pixels() as f64;
            if end > FEWEST_SAMPLES && spent > allowed.min(MOST_PATHS) {
                break;
            }
            self.improve_guide();
            let unit = self.sketch.unit;
            self.last_pass = self.take_pass(done..end);
            if end >= FEWEST_SAMPLES {
                let paths = self.job.settings.pixels() * (end - done) as usize;
                self.gain.add_pass(self.last_pass.iter().flat_map(|run| &run.1), paths, unit);
            }
        }
        if self.gain.pays() {
            self.improve_guide();
        }
    }

    fn improve_guide(&mut self) {
        let runs = std::mem::take(&mut self.last_pass);
        if !runs.is_empty() {
            self.refine_cells(&runs);
            self.update_guide();
        }
    }

    pub fn guidance(&self) -> Guidance<'_> {
        Guidance {
            portals: self.portals.as_ref(),
            guide: self.gain.pays().then_some(&self.guide),
            light_paths: self.light_paths().map(|paths| paths.count),
        }
    }

    pub fn light_paths(&self) -> Option<LightPaths> {
        self.light_share.map(|share| share.paths(self.pixels))
    }

    #[cfg(test)]
    pub fn insist_on_light_paths(&mut self, ratio: f64, factor: u32) {
        self.adopt(LightShare { ratio, factor, ..LightShare::NONE });
    }

    /// Whether the guide has paid after any pass so far.
    pub fn has_guided(&self) -> bool {
        self.gain.has_paid
    }

    /// Traces these samples, and adds them to the sketch.
    fn take_pass(&mut self, samples: Range<u32>) -> Vec<RecordedRun> {
        let pixels = self.job.settings.pixels();
        let light_paths = self.light_share.map(|share| share.paths(pixels));
        let runs = self.trace_pass(samples.clone(), light_paths);
        let mut splatted = vec![PixelSums::default(); pixels];
        if let Some(paths) = light_paths {
            paths.add_to(self.job, &samples, 0..paths.waves(&samples), &mut splatted);
        }
        let sums = runs.iter().flat_map(|run| &run.0).zip(&splatted);
        self.sketch.add_pass(sums, samples.len() as u32, &mut self.guide.pixel_weights);
        runs
    }

    fn trace_pass(&self, samples: Range<u32>, light_paths: Option<LightPaths>) -> Vec<RecordedRun> {
        let (pixels, length) = (self.job.settings.pixels(), WAVE / samples.len());
        let runs = (0..pixels).step_by(length).map(|first| first..pixels.min(first + length));
        let light_paths = light_paths.map(|paths| paths.count);
        let guidance = Guidance { guide: Some(&self.guide), light_paths, ..self.guidance() };
        dispatch!(simd => self.record(simd, guidance, &Vec::from_iter(runs), samples))
    }

    fn record<S: Simd>(
        &self,
        _: S,
        guidance: Guidance,
        runs: &[Range<usize>],
        samples: Range<u32>,
    ) -> Vec<RecordedRun> {
        work_queue::map(runs.len(), |own: &mut Option<_>, run| {
            let integrator = own.get_or_insert_with(|| {
                Box::new(PathIntegrator::<S, 1>::guided(self.job, guidance))
            });
            integrator.record(runs[run].clone(), samples.clone())
        })
    }

    /// Takes the first pass, and finds the part of the scene that matters, which may be far less than its bounds.
    fn survey(&mut self) {
        let runs = self.take_pass(0..SHORTEST_PASS);
        let vertices = Vec::from_iter(runs.iter().flat_map(|run| &run.1));
        let Some(last) = vertices.len().checked_sub(1) else { return };
        let mut positions = Vec::from_iter(vertices.iter().map(|own| own.position));
        let [low, high] = [last / 100, last - last / 100].map(|rank| {
            Point::from_array([0, 1, 2].map(|axis| {
                positions.select_nth_unstable_by(rank, |a, b| a[axis].total_cmp(&b[axis])).1[axis]
            }))
        });
        let side = (1.1 * (high - low).max_element()).max(1e-6);
        self.guide.tree = CellTree::new(KeyGrid { corner: low - 0.05 * side, side });
        self.portals =
            dispatch!(simd => openings::find_portals(simd, self.job, &vertices, [low, high]));

        let paths = self.job.settings.pixels() * SHORTEST_PASS as usize;
        let length = vertices.len() as f64 / paths as f64;
        if let Some(share) = self.image.and_then(|_| self.try_light_paths(length)) {
            self.adopt(share);
        }
        self.gain = GainEstimate::new(length, self.light_share.unwrap_or(LightShare::NONE));
    }

    fn try_light_paths(&self, length: f64) -> Option<LightShare> {
        let (unit, paths) = (self.sketch.unit, self.job.settings.pixels() * SHORTEST_PASS as usize);
        let weights = self.guide.pixel_weights.weights.iter().map(|own| f64::from(own * unit));
        light_trial::try_light_paths(self.job, &Vec::from_iter(weights), length, |light_paths| {
            let runs = self.trace_pass(0..SHORTEST_PASS, Some(light_paths));
            light_trial::variance(runs.iter().flat_map(|run| &run.1), paths, unit)
        })
    }

    fn adopt(&mut self, share: LightShare) {
        self.light_share = Some(share);
        let image = self.image.filter(|_| share.factor > 1);
        self.unreached = image.map(|image| UnreachedPixels::new(image, share.factor));
    }

    /// For each cell, the photons of so many further waves.
    fn shoot_photons<S: Simd>(&self, _: S, waves: usize) -> Vec<Vec<LightArrival>> {
        let mut photons = vec![Vec::new(); self.cells.len()];
        if let Some(targets) = &self.targets {
            let found = work_queue::map(waves, |own: &mut Option<_>, wave| {
                let tracer = own.get_or_insert_with(|| {
                    Box::new(PhotonTracer::<S>::new(self.job, targets, &self.guide.tree))
                });
                tracer.shoot(self.waves + wave)
            });
            found.into_iter().flatten().for_each(|(cell, own)| photons[cell as usize].push(own));
        }
        photons
    }

    fn refine_cells(&mut self, runs: &[RecordedRun]) {
        let waves = runs.len() * PHOTON_WAVES;
        let photons = dispatch!(simd => self.shoot_photons(simd, waves));
        self.waves += waves;

        let vertices = || runs.iter().flat_map(|run| &run.1);
        let mut counts = vec![0; self.cells.len()];
        vertices().for_each(|own| counts[own.cell as usize] += 1);
        let mut by_cell = Vec::from_iter(counts.iter().map(|&count| Vec::with_capacity(count)));
        vertices().for_each(|own| by_cell[own.cell as usize].push(own));
        self.visits += counts.iter().sum::<usize>();

        let capacity = CAPACITY_FACTOR * (self.visits as f32).sqrt();
        let pass = PassTotals { grid: self.guide.tree.grid, capacity, waves: self.waves };
        let cells = std::mem::take(&mut self.cells).into_par_iter().zip(by_cell).zip(photons);
        let subtrees =
            cells.map(|((cell, mut own), photons)| cell.learn(&mut own, &photons, &pass));
        self.cells = self.guide.tree.refine(subtrees.collect());
    }

    fn update_guide(&mut self) {
        let scale = moments::rate_scale(self.cells.iter().map(|cell| &cell.moments));
        self.guide.rates = Vec::from_iter(
            self.cells.iter().map(|cell| cell.moments.rates(cell.share(), scale).rows()),
        );
        self.guide.mixtures =
            Vec::from_iter(self.cells.iter().map(|cell| Mixture::new(&cell.lobes)));
    }
}
