//! The maps that engines make of a sky. Each is made when it is first asked for, and each of its
//! texels when that is first read, so an image pays only for what it shows.

mod convolution;
mod cube;
mod harmonics;
#[cfg(test)]
mod tests;

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use glam::Vec3;

use crate::base::stop;
use crate::brdf::models::real_time::{MapFilter, MapLayout};
use convolution::{FilteredSamples, Patch, PatchTree};
use cube::{CubeGrid, MipChain, Texel, between_levels};
pub use harmonics::Harmonics;

/// A sky to make maps of.
#[derive(Clone, Copy)]
pub struct Panorama<'a> {
    /// Its texels around the horizon.
    pub width: usize,
    pub radiance: &'a dyn Fn(Vec3) -> Vec3,
}

/// The maps that have been made of one sky. Nothing here starts parallel work, since a thread that waited
/// for that could take up another job which needs the same lock.
#[derive(Default)]
pub struct MapCache {
    sources: Mutex<Vec<(usize, Arc<SourceCube>)>>,
    maps: Mutex<Vec<(MapLayout, Arc<PrefilteredMap>)>>,
    harmonics: OnceLock<Harmonics>,
}

fn cached<K: PartialEq, T>(all: &Mutex<Vec<(K, Arc<T>)>>, key: K, make: impl Fn() -> T) -> Arc<T> {
    // A stop unwinds out of `make`, which leaves the list as it was.
    let mut all = all.lock().unwrap_or_else(PoisonError::into_inner);
    let place = all.iter().position(|own| own.0 == key).unwrap_or_else(|| {
        all.push((key, Arc::new(make())));
        all.len() - 1
    });
    all[place].1.clone()
}

impl MapCache {
    fn source(&self, sky: Panorama, size: usize) -> Arc<SourceCube> {
        cached(&self.sources, size, || {
            // No texel of the sky may fall between the points, since it could be the sun.
            let steps = sky.width.div_ceil(3 * size).max(2);
            SourceCube { chain: MipChain::new(size, steps, sky.radiance), tree: OnceLock::new() }
        })
    }

    pub fn map(&self, sky: Panorama, layout: MapLayout) -> Arc<PrefilteredMap> {
        cached(&self.maps, layout, || {
            let fitting = 1 << (sky.width / 4).clamp(256, MapLayout::LARGEST).ilog2();
            PrefilteredMap::new(self.source(sky, layout.size.unwrap_or(fitting)), layout)
        })
    }

    pub fn harmonics(&self, sky: Panorama) -> &Harmonics {
        let patches = || convolution::patches(&self.source(sky, 32).chain, 0);
        self.harmonics.get_or_init(|| Harmonics::new(&patches()))
    }
}

struct SourceCube {
    chain: MipChain,
    tree: OnceLock<PatchTree>,
}

enum LevelFilter {
    Tree,
    Samples(FilteredSamples),
    Sum(Vec<Patch>),
}

struct FilteredLevel {
    grid: CubeGrid,
    alpha_g: f32,
    filter: LevelFilter,
    texels: Vec<OnceLock<Vec3>>,
}

pub struct PrefilteredMap {
    source: Arc<SourceCube>,
    layout: MapLayout,
    /// From the second on. The first is the source.
    levels: Vec<OnceLock<FilteredLevel>>,
}

impl PrefilteredMap {
    fn new(source: Arc<SourceCube>, layout: MapLayout) -> Self {
        let halvings = source.chain.level_of(layout.least_size).max(1);
        let filtered = layout.levels.map_or(halvings, |levels| levels - 1);
        Self { source, layout, levels: (0..filtered).map(|_| OnceLock::new()).collect() }
    }

    fn size(&self) -> usize {
        self.source.chain.grid(0).size
    }

    fn level(&self, index: usize) -> FilteredLevel {
        let (MapLayout { least_size, spacing, filter, .. }, size) = (self.layout, self.size());
        let (last, chain) = (self.levels.len(), &self.source.chain);
        let alpha_g = spacing.roughness(index as f32, size, last as f32).powi(2);
        let filter = match filter {
            MapFilter::Exact => LevelFilter::Tree,
            MapFilter::Sampled if index + 3 > last => {
                LevelFilter::Sum(convolution::patches(chain, chain.level_of(16)))
            }
            MapFilter::Sampled => LevelFilter::Samples(FilteredSamples::new(chain, alpha_g)),
        };
        let grid = CubeGrid { size: (size >> index).max(least_size).min(size) };
        FilteredLevel { grid, alpha_g, filter, texels: vec![OnceLock::new(); grid.count()] }
    }

    fn filtered(&self, level: &FilteredLevel, texel: Texel) -> Vec3 {
        // The first tile of an image can filter most of a map.
        stop::check();
        let (SourceCube { chain, tree }, axis) = (&*self.source, level.grid.direction(texel));
        match &level.filter {
            LevelFilter::Tree => {
                tree.get_or_init(|| PatchTree::new(chain)).prefilter(axis, level.alpha_g)
            }
            LevelFilter::Samples(samples) => samples.prefilter(chain, axis),
            LevelFilter::Sum(patches) => convolution::sum_over(patches, axis, level.alpha_g),
        }
    }

    pub fn look_up(&self, direction: Vec3, roughness: f32) -> Vec3 {
        let level = self.layout.spacing.level(roughness, self.size(), self.levels.len() as f32);
        between_levels(level, |index| {
            if index == 0 {
                return self.source.chain.read(direction, 0.0);
            }
            let level = self.levels[index - 1].get_or_init(|| self.level(index));
            level.grid.interpolate(direction, |texel| {
                *level.texels[level.grid.index(texel)].get_or_init(|| self.filtered(level, texel))
            })
        })
    }
}
