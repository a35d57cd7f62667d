//! What a render has learned about its scene: where to send paths, and which of them deserve more work.
//!
//! A guide is fixed before the samples that use it are taken, and they share no random number with those
//! that it was learned from. It thus changes their noise alone, and leaves the pixels independent.

pub mod mixture;
pub mod tree;

use crate::math::gather::{Gathered, Row};
use crate::math::lanes::{Simd, Wide, kernel};
use crate::math::{Lanes, Mask, UintLanes, Vec3};
use crate::render::lights::Portals;
use crate::sampling::warp;
use mixture::{Mixture, Mixtures};
use tree::CellTree;

/// The most paths that one becomes at a hit, and that a camera ray becomes in all.
const MOST_COPIES: f64 = 16.0;
const MOST_BRANCHES: f64 = 64.0;

/// A light sample is taken at least so often, in case the guide has missed what it can find.
const LEAST_LIGHT_SURVIVAL: f64 = 0.1;

/// The first bounce's light samples are so well stratified that they are kept so many times as often.
const FIRST_LIGHT_FACTOR: f64 = 4.0;

/// What becomes of the paths in one cell. Each rate, times a path's throughput, gives a number of samples.
#[derive(Clone, Copy)]
pub struct CellRates {
    /// The chance that the mixture samples a diffuse lobe's direction.
    pub share: f32,
    /// Above 1, the copies of a hit.
    pub splitting: f32,
    /// Below 1, the chances of the hit, and then of its light samples and of its next ray.
    pub hit: f32,
    pub light: f32,
    pub ray: f32,
}

impl CellRates {
    /// These play the roulettes much as an unguided path does.
    pub const UNLEARNED: Self =
        Self { share: 0.0, splitting: 0.0, hit: 10.0, light: 1e9, ray: 5.0 };

    pub fn rows(&self) -> [Row; 2] {
        [[self.splitting, self.hit, 0.0, 0.0], [self.share, self.light, self.ray, 0.0]]
    }
}

/// A coarse image of how much an error counts in each pixel. A path starts with this as its throughput.
#[derive(Clone)]
pub struct PixelWeights {
    pub width: usize,
    pub height: usize,
    pub weights: Vec<f32>,
}

impl PixelWeights {
    /// For a pixel of an image of this size.
    #[inline]
    pub fn at(&self, [column, row]: [usize; 2], [width, height]: [usize; 2]) -> f32 {
        let column = (2 * column + 1) * self.width / (2 * width);
        self.weights[(2 * row + 1) * self.height / (2 * height) * self.width + column]
    }
}

/// All that a render has learned, and found worth using.
#[derive(Clone, Copy, Default)]
pub struct Guidance<'a> {
    pub portals: Option<&'a Portals>,
    pub guide: Option<&'a Guide>,
    /// Those that go with each sample of all the pixels.
    pub light_paths: Option<u64>,
}

#[derive(Clone)]
pub struct Guide {
    pub tree: CellTree,
    /// For each cell, its [`CellRates::rows`] and its mixture.
    pub rates: Vec<[Row; 2]>,
    pub mixtures: Vec<Mixture>,
    pub pixel_weights: PixelWeights,
}

/// What a guided path carries.
#[derive(Clone, Copy)]
pub struct GuideState<S: Simd> {
    /// How much likelier the guide made its last diffuse bounce. Above 1, the path has little throughput
    /// because it is bound for much light, so the roulettes take it as this much stronger.
    pub boost: Lanes<S>,
    /// The product of the copies made of it.
    pub branches: Lanes<S>,
}

impl<S: Simd> GuideState<S> {
    #[inline(always)]
    pub fn new() -> Self {
        Self { boost: 1.0.into(), branches: 1.0.into() }
    }
}

impl Guide {
    /// How many paths go on from each hit, on average: a whole number, or else a chance. This is the
    /// rule of Rath et al., "EARS: Efficiency-Aware Russian Roulette and Splitting", 2022.
    #[inline(always)]
    pub fn copies<S: Simd>(
        &self,
        cells: UintLanes<S>,
        throughput: Lanes<S>,
        state: &GuideState<S>,
    ) -> Lanes<S> {
        let rates = Gathered::new(&self.rates, cells).row(0).0;
        let allowed = (MOST_BRANCHES / state.branches).floor().min(MOST_COPIES);
        let copies = (throughput * rates.x).round().min(allowed);
        copies.gt(1.0).select(copies, (throughput * state.boost.max(1.0) * rates.y).min(1.0))
    }
}

/// A block of interactions as the guide has them.
#[derive(Clone, Copy)]
pub struct GuidedPoint<S: Simd> {
    pub cells: UintLanes<S>,
    pub state: GuideState<S>,
    position: Vec3<Wide<S>>,
    share: Lanes<S>,
    /// Those with a share.
    pub lanes: u32,
    pub light_survival: Lanes<S>,
    pub ray_survival: Lanes<S>,
}

/// Where the guide sends some of the paths that chose a diffuse lobe.
#[derive(Clone, Copy)]
pub struct GuidedSample<S: Simd> {
    pub lanes: Mask<Wide<S>>,
    pub direction: Vec3<Wide<S>>,
}

impl<S: Simd> GuidedPoint<S> {
    /// The guide samples directions for the lanes that are `steered`. Those at their first bounce play no roulette.
    #[inline(never)]
    pub fn new(
        guide: &Guide,
        &(cells, state): &(UintLanes<S>, GuideState<S>),
        &position: &Vec3<Wide<S>>,
        &[throughput, bounces]: &[Lanes<S>; 2],
        steered: u32,
    ) -> Self {
        kernel!(S, {
            let rates = Gathered::new(&guide.rates, cells).row(1).0;
            let (share, strength) =
                (rates.x.only(Mask::from_bits(steered)), throughput * state.boost.max(1.0));
            let is_first = bounces.le(1.0);
            Self {
                cells,
                state,
                position,
                share,
                lanes: share.gt(0.0).bits(),
                light_survival: (strength * rates.y * is_first.select(FIRST_LIGHT_FACTOR, 1.0))
                    .clamp(LEAST_LIGHT_SURVIVAL, 1.0),
                ray_survival: is_first.select(1.0, (strength * rates.z).min(1.0)),
            }
        })
    }

    #[inline(always)]
    fn mixtures<'a>(&'a self, guide: &'a Guide) -> Mixtures<'a, S> {
        Mixtures { all: &guide.mixtures, cells: &self.cells, position: &self.position }
    }

    /// Decides which of the `diffuse` lanes the guide samples, and leaves `u` uniform for the lobe in the others.
    #[inline(always)]
    pub fn sample(
        &self,
        guide: &Guide,
        u: &mut [Lanes<S>; 2],
        diffuse: Mask<Wide<S>>,
    ) -> GuidedSample<S> {
        let (lanes, stretched) = warp::choose(u[0], self.share.only(diffuse));
        u[0] = stretched;
        GuidedSample { lanes, direction: self.mixtures(guide).sample(u, lanes.bits()) }
    }

    /// The guide's own part of the density of a direction, in these lanes.
    #[inline(always)]
    pub fn pdf(&self, guide: &Guide, direction: &Vec3<Wide<S>>, lanes: u32) -> Lanes<S> {
        match lanes & self.lanes {
            0 => 0.0.into(),
            lanes => self.share * self.mixtures(guide).pdf(direction, lanes),
        }
    }

    /// The density with which a diffuse lobe and the guide together sample a direction.
    #[inline(always)]
    pub fn mixed_pdf(&self, lobe_pdf: Lanes<S>, guide_pdf: Lanes<S>) -> Lanes<S> {
        (1.0 - self.share).mul_add(lobe_pdf, guide_pdf)
    }
}
