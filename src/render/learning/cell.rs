//! What is known of the light in one cell, and when the cell is split.

use std::f32::consts::PI;

use super::fit::{self, LightArrival};
use super::moments::CellMoments;
use crate::math::lanes::dispatch;
use crate::render::guide::mixture::{GuideLobe, LOBES};
use crate::render::guide::tree::{KEY_BITS, KeyGrid, Subtree};
use crate::render::wavefront::recorder::PathVertex;

/// The limits of the guide's share. Light that its lobes have missed is left to the rest.
const LEAST_SHARE: f32 = 0.15;
const MOST_SHARE: f32 = 0.5;

/// What each pass leaves of the weight of those before it, which were guided less well.
const ARRIVAL_FADING: f32 = 0.8;
const MOMENT_FADING: f64 = 0.7;

/// A photon counts as so many vertices, so that a caustic gets small cells.
const PHOTON_VISITS: f32 = 4.0;

/// The lobes are fitted again when the visits have grown by this factor.
const REFIT_GROWTH: f32 = 1.3;

/// The most that a cell keeps of each kind, and the fewest that lobes are fitted to.
const ARRIVALS: usize = 256;
const PHOTONS: usize = 128;
const FEWEST_ARRIVALS: usize = 8;

/// What all the cells need to know of a pass.
pub struct PassTotals {
    pub grid: KeyGrid,
    /// The visits beyond which a cell is split.
    pub capacity: f32,
    /// The waves of photons so far.
    pub waves: usize,
}

#[derive(Clone)]
pub struct Cell {
    pub lobes: [GuideLobe; LOBES],
    pub moments: CellMoments,
    /// Those of paths from the camera, and the number of paths that they are a sum over.
    arrivals: Vec<LightArrival>,
    paths: f32,
    photons: Vec<LightArrival>,
    /// The lowest bits of the key, which can still split it.
    bits: u32,
    /// The vertices and photons that have fallen in it, and how many had when its lobes were fitted.
    visits: f32,
    fitted_visits: f32,
}

impl Cell {
    pub fn new() -> Self {
        Self {
            lobes: [GuideLobe::UNUSED; LOBES],
            moments: CellMoments::default(),
            arrivals: Vec::new(),
            paths: 0.0,
            photons: Vec::new(),
            bits: KEY_BITS,
            visits: 0.0,
            fitted_visits: 0.0,
        }
    }

    /// The chance that its lobes sample a diffuse direction.
    pub fn share(&self) -> f32 {
        let weight = self.lobes.iter().map(|lobe| lobe.weight).sum::<f32>();
        if weight < LEAST_SHARE { 0.0 } else { weight.min(MOST_SHARE) }
    }

    /// Takes in the vertices and the photons of one pass.
    pub fn learn(
        mut self,
        vertices: &mut [&PathVertex],
        photons: &[LightArrival],
        pass: &PassTotals,
    ) -> Subtree<Self> {
        self.moments.fade(MOMENT_FADING);
        self.arrivals.iter_mut().for_each(|own| own.weight *= ARRIVAL_FADING);
        self.arrivals.extend(vertices.iter().filter_map(|own| arrival(own)));
        self.paths = self.paths * ARRIVAL_FADING + vertices.len() as f32;
        self.photons.extend_from_slice(photons);
        self.visits +=
            vertices.len() as f32 + PHOTON_VISITS * photons.len().min(vertices.len()) as f32;
        self.settle(vertices, pass)
    }

    fn settle(mut self, vertices: &mut [&PathVertex], pass: &PassTotals) -> Subtree<Self> {
        let u = (self.visits * 0.618_034).fract();
        let bit = self.splitting_bit(vertices, pass);
        if self.visits > REFIT_GROWTH * self.fitted_visits {
            self.fit(pass, u);
        }
        let Some(bit) = bit else {
            self.arrivals = thinned(&self.arrivals, ARRIVALS, u);
            self.photons = thinned(&self.photons, PHOTONS, u);
            vertices.iter().for_each(|own| self.moments.add(own));
            return Subtree::Cell(self);
        };

        let (count, mut lows) = (vertices.len(), 0);
        for index in 0..count {
            let is_low = vertices[index].key >> bit & 1 == 0;
            vertices.swap(lows, index);
            lows += usize::from(is_low);
        }
        let (low, high) = vertices.split_at_mut(lows);
        let half = |vertices: &mut [&PathVertex], side: u32| {
            let share = vertices.len() as f32 / count as f32;
            let own = |all: &[LightArrival]| {
                all.iter().filter(|own| own.key >> bit & 1 == side).copied().collect()
            };
            let mut moments = self.moments;
            moments.fade(f64::from(share) / 2.0);
            let half = Self {
                lobes: self.lobes,
                moments,
                arrivals: own(&self.arrivals),
                paths: self.paths * share,
                photons: own(&self.photons),
                bits: bit,
                visits: self.visits * share,
                fitted_visits: 0.0,
            };
            half.settle(vertices, pass)
        };
        let halves = match count > 4096 {
            true => rayon::join(|| half(low, 0), || half(high, 1)).into(),
            false => [half(low, 0), half(high, 1)],
        };
        Subtree::Split(bit, Box::new(halves))
    }

    /// If it is full, the highest bit in which its keys differ.
    fn splitting_bit(&self, vertices: &[&PathVertex], pass: &PassTotals) -> Option<u32> {
        let first = vertices.first().filter(|_| self.visits > pass.capacity)?.key;
        let keys =
            vertices.iter().map(|own| own.key).chain(self.arrivals.iter().map(|own| own.key));
        (keys.fold(0, |bits, key| bits | key ^ first) & ((1 << self.bits) - 1)).checked_ilog2()
    }

    fn fit(&mut self, pass: &PassTotals, u: f32) {
        let mut all = thinned(&self.arrivals, ARRIVALS, u);
        let total = |own: &[LightArrival]| own.iter().map(|own| own.weight).sum::<f32>();
        if let Some(first) = self.photons.first() {
            // What the cell's paths would have found of the photons' light, on a grey surface.
            let irradiance =
                total(&self.photons) / pass.waves as f32 / pass.grid.area(first.key, self.bits);
            let (caustic, rest) = (self.paths * irradiance * 0.5 / PI, total(&all));
            // A faint caustic can still be most of the noise.
            let share = (caustic / (caustic + rest)).sqrt().min(0.9);
            let scale =
                if rest > 0.0 { rest * share / (1.0 - share) } else { 1.0 } / total(&self.photons);
            if scale.is_normal() {
                let photons = thinned(&self.photons, PHOTONS, u);
                all.extend(
                    photons.iter().map(|own| LightArrival { weight: own.weight * scale, ..*own }),
                );
            }
        }
        if all.len() >= FEWEST_ARRIVALS {
            dispatch!(simd => fit::fit(simd, &mut self.lobes, &all, u));
        }
        self.fitted_visits = self.visits;
    }
}

#[inline]
fn arrival(vertex: &PathVertex) -> Option<LightArrival> {
    let weight = vertex.indirect / vertex.throughput;
    (vertex.cosine > 0.0 && weight > 1e-20 && weight < 1e20).then(|| LightArrival {
        key: vertex.key,
        position: vertex.position,
        direction: vertex.direction,
        cosine: vertex.cosine,
        nearness: vertex.nearness.min(1e3),
        weight,
    })
}

/// At most so many, by systematic resampling. Those that are heavy enough stay as they are.
fn thinned(arrivals: &[LightArrival], most: usize, u: f32) -> Vec<LightArrival> {
    if arrivals.len() <= most {
        return arrivals.to_vec();
    }
    let mut step = f32::INFINITY;
    for _ in 0..2 {
        step = arrivals.iter().map(|own| own.weight.min(step * 4.0)).sum::<f32>() / most as f32;
    }
    let (mut kept, mut sum) = (Vec::with_capacity(most + 1), u * step);
    for own in arrivals {
        sum += own.weight.min(step);
        if sum >= step {
            sum -= step;
            kept.push(LightArrival { weight: own.weight.max(step), ..*own });
        }
    }
    kept
}
