//! The GGX prefilter: the sky's mean about an axis ω, with the weight D(H) · max(ω·L, 0).

use std::f32::consts::{PI, TAU};

use glam::Vec3;

use super::cube::{CubeGrid, MipChain, Texel};

/// The weight, up to a factor, of light whose direction is this squared chord from the axis.
#[inline]
fn weight(chord2: f32, alpha_g: f32) -> f32 {
    let alpha2 = alpha_g * alpha_g;
    (1.0 - 0.5 * chord2).max(0.0) / (chord2 * (1.0 - alpha2) + 4.0 * alpha2).powi(2)
}

/// A piece of the sky.
#[derive(Clone, Copy)]
pub struct Patch {
    pub radiance: Vec3,
    pub solid_angle: f32,
    /// The direction that its light comes from, on average.
    pub centroid: Vec3,
}

/// The texels of one level.
pub fn patches(sky: &MipChain, level: usize) -> Vec<Patch> {
    let grid = sky.grid(level);
    let patch = |texel| Patch {
        radiance: sky.at(level, texel),
        solid_angle: grid.solid_angle(texel),
        centroid: grid.direction(texel),
    };
    grid.texels().map(patch).collect()
}

/// A weighted mean.
#[derive(Default)]
struct Mean {
    sum: Vec3,
    weights: f32,
}

impl Mean {
    #[inline]
    fn add(&mut self, radiance: Vec3, weight: f32) {
        self.sum += radiance * weight;
        self.weights += weight;
    }

    fn value(&self) -> Vec3 {
        self.sum / self.weights.max(f32::MIN_POSITIVE)
    }
}

/// The prefilter as a plain sum.
pub fn sum_over(patches: &[Patch], axis: Vec3, alpha_g: f32) -> Vec3 {
    let mut mean = Mean::default();
    for own in patches {
        mean.add(
            own.radiance,
            own.solid_angle * weight(own.centroid.distance_squared(axis), alpha_g),
        );
    }
    mean.value()
}

/// A quadtree on each face. Far from the axis the weight varies slowly, so that a large patch can stand
/// for its texels. That has no noise, and keeps a sun in its place.
pub struct PatchTree {
    /// From the coarsest to the finest.
    levels: Vec<Vec<Patch>>,
    root: CubeGrid,
}

impl PatchTree {
    const FINEST: usize = 512;
    const COARSEST: usize = 4;
    /// A patch is at most this share as wide as the span over which the weight changes.
    const OPENING: f32 = 0.22;

    pub fn new(sky: &MipChain) -> Self {
        let finest = sky.level_of(Self::FINEST);
        let (mut levels, mut grid) = (vec![patches(sky, finest)], sky.grid(finest));
        while grid.size > Self::COARSEST {
            let (fine, coarse) = (&levels[0], CubeGrid { size: grid.size / 2 });
            let merge = |texel: Texel| {
                let (mut mean, mut moment) = (Mean::default(), Vec3::ZERO);
                let parts = texel.children().map(|own| fine[grid.index(own)]);
                let peak = parts.iter().map(|own| own.radiance.element_sum()).fold(1e-30, f32::max);
                for own in parts {
                    mean.add(own.radiance, own.solid_angle);
                    moment += own.centroid * (own.radiance.element_sum() / peak * own.solid_angle);
                }
                let centroid = moment.normalize_or(coarse.direction(texel));
                Patch { radiance: mean.value(), solid_angle: mean.weights, centroid }
            };
            let merged = coarse.texels().map(merge).collect();
            levels.insert(0, merged);
            grid = coarse;
        }
        Self { levels, root: grid }
    }

    pub fn prefilter(&self, axis: Vec3, alpha_g: f32) -> Vec3 {
        let (mut mean, alpha4) = (Mean::default(), alpha_g.powi(4));
        let mut open = Vec::from_iter(self.root.texels());
        for (depth, patches) in self.levels.iter().enumerate() {
            let (grid, mut next) = (CubeGrid { size: self.root.size << depth }, Vec::new());
            for texel in open {
                let own = &patches[grid.index(texel)];
                let chord2 = own.centroid.distance_squared(axis);
                let span2 = (chord2 + 4.0 * alpha_g * alpha_g).min(0.5);
                let is_large = own.solid_angle > Self::OPENING * Self::OPENING * span2;
                if is_large && depth + 1 < self.levels.len() {
                    next.extend(texel.children());
                } else {
                    // The last factor keeps the sums of a narrow lobe within range.
                    mean.add(own.radiance, own.solid_angle * weight(chord2, alpha_g) * alpha4);
                }
            }
            open = next;
        }
        mean.value()
    }
}

/// Křivánek and Colbert, "Real-time Shading with Filtered Importance Sampling", 2008, with the
/// settings of three.js: each sample reads a level at which a texel is twice its own solid angle.
pub struct FilteredSamples(Vec<(Vec3, f32)>);

impl FilteredSamples {
    const COUNT: u32 = 256;

    pub fn new(sky: &MipChain, alpha_g: f32) -> Self {
        let (alpha2, texel) = (alpha_g * alpha_g, 2.0 * TAU / sky.grid(0).count() as f32);
        let hammersley = |index: u32| {
            let u = index as f32 / Self::COUNT as f32;
            let spread = alpha2 / (1.0 - u + alpha2 * u);
            let sin2_half = u * spread;
            let density = alpha2 / (4.0 * PI * spread * spread);
            let level = 0.5 * libm::log2f(2.0 / (Self::COUNT as f32 * density * texel));
            let (sin, cos) = libm::sincosf(TAU * index.reverse_bits() as f32 / u32::MAX as f32);
            let radius = 2.0 * (sin2_half * (1.0 - sin2_half)).sqrt();
            (Vec3::new(radius * cos, radius * sin, 1.0 - 2.0 * sin2_half), level)
        };
        Self((0..Self::COUNT).map(hammersley).filter(|own| own.0.z > 0.0).collect())
    }

    pub fn prefilter(&self, sky: &MipChain, axis: Vec3) -> Vec3 {
        let tangent = if axis.z.abs() < 0.999 { Vec3::Z } else { Vec3::X }.cross(axis).normalize();
        let (frame, mut mean) =
            (glam::Mat3::from_cols(tangent, axis.cross(tangent), axis), Mean::default());
        self.0.iter().for_each(|&(local, level)| mean.add(sky.read(frame * local, level), local.z));
        mean.value()
    }
}
