//! The state of paths in flight, one to a SIMD lane, and the queues of their rays.

pub mod material;

use super::Film;
use super::guide::GuideState;
use crate::geometry::{RayQuery, Rays};
use crate::math::lanes::{Simd, Wide, kernel};
use crate::math::{Lanes, Mask, Rgb, UintLanes, Vec3};
use crate::sampling::Sampler;

/// The [`PathState::media`] of a path that is in no solid.
pub const AIR: u32 = 0;

/// The lanes that are within no solid.
#[inline(always)]
pub fn is_air<S: Simd>(stacks: UintLanes<S>) -> Mask<Wide<S>> {
    stacks.eq(UintLanes::splat(AIR))
}

/// What a path carries from one surface to the next, besides its throughput.
#[derive(Clone, Copy)]
pub struct PathState<S: Simd> {
    /// The film slot that its radiance is added to.
    pub slot: UintLanes<S>,
    pub sampler: Sampler<S>,
    pub bounces: Lanes<S>,
    /// The solids that it is in, as [`super::wavefront::media`] stacks them.
    pub media: UintLanes<S>,
}

impl<S: Simd> PathState<S> {
    /// Two numbers to sample a direction with. At the first bounce they are stratified together with
    /// the place in the pixel, which decides the normal.
    #[inline(always)]
    pub fn direction_sample(&self, dimension: u32) -> [Lanes<S>; 2] {
        self.sampler.following_pair(dimension, self.bounces.le(1.0))
    }
}

/// A colour for each of the `K` variants of the image that one path serves.
pub type VariantColours<S, const K: usize> = [Rgb<Wide<S>>; K];

/// The most variants that share a path.
pub const SHARED_PATH_GROUP: usize = 2;

/// A block of paths in flight.
#[derive(Clone, Copy)]
pub struct PathBlock<S: Simd, const K: usize> {
    pub state: PathState<S>,
    /// The share of any light found from here on that reaches the camera.
    pub throughput: VariantColours<S, K>,
    /// The density with which their directions were sampled. It is infinite if no light sample could
    /// match them.
    pub pdf: Lanes<S>,
    /// The lanes that weight the environment map by the balance heuristic.
    pub balanced: u32,
    /// That of the surface which they left, as the light tree took it.
    pub normal: Vec3<Wide<S>>,
    pub guided: GuideState<S>,
    /// As the last vertex's [`TwoWayPoint`](super::bounce::two_way::TwoWayPoint) gave them, or 0.
    pub area: Lanes<S>,
    pub spread: f32,
}

impl<S: Simd> PathBlock<S, 1> {
    /// Paths that have left no surface yet.
    #[inline(always)]
    pub fn start(state: PathState<S>, throughput: Lanes<S>, direction: Vec3<Wide<S>>) -> Self {
        Self {
            state,
            throughput: [Rgb::all(throughput)],
            pdf: f64::INFINITY.into(),
            balanced: 0,
            normal: direction,
            guided: GuideState::new(),
            area: 0.0.into(),
            spread: 0.0,
        }
    }
}

/// Shadow rays that are not yet traced.
pub struct ShadowRays<S: Simd> {
    pub queries: Vec<RayQuery<S>>,
    /// For each query, whether it goes to a delta light.
    pub to_lamp: Vec<bool>,
}

impl<S: Simd> ShadowRays<S> {
    pub fn new() -> Self {
        Self { queries: vec![], to_lamp: vec![] }
    }

    #[inline(always)]
    pub fn push(&mut self, query: RayQuery<S>, to_lamp: bool) {
        self.queries.push(query);
        self.to_lamp.push(to_lamp);
    }
}

/// The films, and the rays that shading has sent out but that are not yet traced.
pub struct RayQueues<S: Simd, const K: usize> {
    pub films: [Film; K],
    pub rays: Vec<RayQuery<S>>,
    /// One for each block of `rays`.
    pub paths: Vec<PathBlock<S, K>>,
    pub shadow_rays: ShadowRays<S>,
    /// For each block of `shadow_rays`, the film slots and what to add if nothing occludes them.
    pub shadow_contributions: Vec<(UintLanes<S>, VariantColours<S, K>)>,
}

impl<S: Simd, const K: usize> RayQueues<S, K> {
    pub fn new() -> Self {
        Self {
            films: std::array::from_fn(|_| Film::default()),
            rays: vec![],
            paths: vec![],
            shadow_rays: ShadowRays::new(),
            shadow_contributions: vec![],
        }
    }

    #[inline(always)]
    pub fn push_rays(&mut self, rays: Rays<S>, paths: PathBlock<S, K>) {
        self.rays.push(RayQuery::new(rays, f64::INFINITY.into()));
        self.paths.push(paths);
    }

    /// Adds the light of the shadow rays that got through, once they are traced.
    #[inline(never)]
    pub fn add_unoccluded(&mut self) {
        kernel!(S, {
            for index in 0..self.shadow_rays.queries.len() {
                let shadow_ray = &self.shadow_rays.queries[index];
                let (slots, lights) = &self.shadow_contributions[index];
                for (variant, film) in self.films.iter_mut().enumerate() {
                    film.add(*slots, lights[variant], shadow_ray.rays.active & !shadow_ray.found);
                }
            }
        });
        self.shadow_rays.queries.clear();
        self.shadow_rays.to_lamp.clear();
        self.shadow_contributions.clear();
    }
}
