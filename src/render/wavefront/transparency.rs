//! Rays through the surfaces that do not stop them: cut-outs, partly opaque surfaces, the backs of
//! one-sided shapes and, on the way to a lamp, window panes.
//!
//! The BVH knows nothing of opacity. A ray that passes its hit meets any [`Overlays`] there, and is
//! traced again from just beyond them.
//! A path passes or not at random, and a shadow ray multiplies what each surface lets through.

use super::overlays::{self, Overlays, Traced};
use crate::geometry::{RayQuery, Rays, Sides, Traversal, World};
use crate::material::{LayeredBsdf, SurfacePoint};
use crate::math::lanes::{SetBits, Simd, Wide, groups, kernel};
use crate::math::{Lanes, Mask, Rgb, UintLanes};
use crate::render::RenderJob;
use crate::render::bounce::interaction::dimension;
use crate::render::queues::{PathBlock, ShadowRays};
use crate::sampling::Sampler;

/// A ray passes at most this many surfaces on one straight line. The next one stops it.
const MAX_LAYERS: u32 = 1024;

/// A hit's distance is known to this share of itself, since its last bits hold the primitive's slot.
const DISTANCE_ERROR: f64 = 16.0 * f32::EPSILON as f64;

/// The ways in which one part can let a ray through.
#[derive(Clone, Copy, Default, PartialEq)]
struct Passage {
    /// Its material, if that is not fully opaque.
    cut_out: Option<usize>,
    /// Its material, if that is thin glass.
    pane: Option<usize>,
    /// It is a one-sided sphere or quad. The BVH sees to triangles.
    culled: bool,
}

/// Decides what stops the rays of a scene.
pub struct Transparency<'a, S: Simd> {
    job: RenderJob<'a>,
    /// For each part, or empty if every surface stops every ray.
    passages: Vec<Passage>,
    /// Whether a shadow ray can pass any surface.
    passes_light: bool,
    /// For each part, whether it is a cut-out, and whether one lies in its plane.
    is_cut_out: Vec<bool>,
    is_overlaid: &'a [bool],
    overlays: Overlays<S>,
    bsdf: LayeredBsdf<S>,
}

impl<'a, S: Simd> Transparency<'a, S> {
    pub fn new(job: RenderJob<'a>) -> Self {
        let scene = job.renderer.scene;
        let has_lamps = scene.delta_lights.iter().any(|light| light.shadows);
        let passage = |material: Option<usize>| Passage {
            cut_out: material.filter(|&i| job.materials[i].uniform_opacity() != Some(1.0)),
            pane: material.filter(|&i| {
                has_lamps && job.materials[i].layers.has_glass() && job.materials[i].layers.thin
            }),
            culled: false,
        };
        let mut passages: Vec<_> = scene.parts.iter().map(|part| passage(part.material)).collect();
        let passes_light = passages.iter().any(|passage| *passage != Passage::default());
        for &(_, part) in &scene.world.shapes {
            passages[part as usize].culled = scene.parts[part as usize].sides == Sides::Front;
        }
        if passages.iter().all(|passage| *passage == Passage::default()) {
            passages.clear();
        }
        let is_cut_out = Vec::from_iter(passages.iter().map(|passage| passage.cut_out.is_some()));
        let is_overlaid = match passages.is_empty() {
            true => &[][..],
            false => job
                .renderer
                .overlaid_parts
                .get_or_init(|| overlays::overlaid_parts::<S>(&scene.world, &is_cut_out)),
        };
        let (overlays, bsdf) = (Overlays::new(), LayeredBsdf::new());
        Self { job, passages, passes_light, is_cut_out, is_overlaid, overlays, bsdf }
    }

    /// Finds the first hit that stops each path.
    pub fn intersect<const K: usize>(
        &mut self,
        queries: &mut [RayQuery<S>],
        paths: &[PathBlock<S, K>],
        from_camera: bool,
        traversal: &mut Traversal,
    ) {
        let world = &self.job.renderer.scene.world;
        if self.passages.is_empty() {
            return world.intersect(queries, from_camera, traversal);
        }
        let mut onward = OnwardRays::new(queries);
        for layer in 0..=MAX_LAYERS {
            onward.step(world, from_camera, traversal, |traced, owner| {
                let numbers = (layer < MAX_LAYERS).then_some((&paths[owner].state.sampler, layer));
                self.pass_at_random(traced, numbers, &mut queries[owner])
            });
            if onward.queries.is_empty() {
                return;
            }
        }
    }

    /// Finds which shadow rays are stopped. `dim` gets the index of a query and the share of its light
    /// that passes a surface.
    pub fn occlude(
        &mut self,
        ShadowRays { queries, to_lamp }: &mut ShadowRays<S>,
        traversal: &mut Traversal,
        dim: &mut dyn FnMut(usize, &Rgb<Wide<S>>),
    ) {
        let world = &self.job.renderer.scene.world;
        if !self.passes_light {
            return world.intersect_any(queries, traversal);
        }
        let mut onward = OnwardRays::new(queries);
        for layer in 0..=MAX_LAYERS {
            onward.step(world, false, traversal, |traced, owner| {
                let passing =
                    self.pass_light(traced, to_lamp[owner]).filter(|_| layer < MAX_LAYERS);
                queries[owner].found |=
                    traced.query.found & !passing.map_or(0, |(rays, _)| rays.active);
                passing.map(|(rays, share)| {
                    dim(owner, &share);
                    rays
                })
            });
            if onward.queries.is_empty() {
                return;
            }
        }
    }

    /// Lists the `overlays` of the hits that are `clear` or have a cut-out in their plane, and gives the
    /// rays beyond them. `None` if there is no such hit.
    #[inline(never)]
    fn find_overlays(&mut self, traced: Traced<S>, mut clear: u32) -> Option<Rays<S>> {
        let (world, query) = (&self.job.renderer.scene.world, traced.query);
        kernel!(S, {
            for lane in SetBits(query.found) {
                clear |= u32::from(self.is_overlaid[world.part(query, lane) as usize]) << lane;
            }
            if clear == 0 {
                return None;
            }
            let (hits, direction) = (world.hits(query, clear).0, query.rays.direction);
            let steps = hits.step_beyond(direction) + query.distance * DISTANCE_ERROR;
            self.overlays.find(world, traced, clear, &steps, &self.is_cut_out);
            Some(Rays { origin: hits.position + direction * steps, direction, active: clear })
        })
    }

    /// Gives `first` the hits that stop these later rays of its own, and returns the rays that go on.
    /// `numbers` are the paths' sampler and the count of the surfaces so far. Without them none goes on.
    #[inline(never)]
    fn pass_at_random(
        &mut self,
        traced: Traced<S>,
        numbers: Option<(&Sampler<S>, u32)>,
        first: &mut RayQuery<S>,
    ) -> Option<Rays<S>> {
        let Traced { query, from_camera, .. } = traced;
        kernel!(S, {
            let skipped = distance_along(&first.rays, &query.rays);
            first.continue_with(query, query.rays.active, skipped);
            let (sampler, layer) = numbers?;
            let (mut opacity, mut culled) = (self.opacity(query), self.culled(query, from_camera));
            let mut rays = self.find_overlays(traced, opacity.lt(1.0).bits() | culled)?;
            let is_alone = self.overlays.hits.len() == 1;
            for (place, hits) in (0..).zip(&self.overlays.hits) {
                if !is_alone {
                    (opacity, culled) = (self.opacity(hits), self.culled(hits, from_camera));
                }
                let u = sampler.pair(dimension::OPACITY + layer + place * MAX_LAYERS)[0];
                let stopped = hits.found & rays.active & !(opacity.le(u).bits() | culled);
                first.continue_with(hits, stopped, skipped);
                rays.active &= !stopped;
            }
            (rays.active != 0).then_some(rays)
        })
    }

    /// The lanes in which a camera ray has hit the back of a one-sided sphere or quad.
    #[inline(never)]
    fn culled(&self, query: &RayQuery<S>, from_camera: bool) -> u32 {
        let (world, mut lanes) = (&self.job.renderer.scene.world, 0);
        kernel!(S, {
            for lane in SetBits(if from_camera { query.found } else { 0 }) {
                lanes |= u32::from(self.passages[world.part(query, lane) as usize].culled) << lane;
            }
            if lanes == 0 {
                return 0;
            }
            lanes
                & world.hits(query, lanes).0.front_normal().dot(query.rays.direction).gt(0.0).bits()
        })
    }

    /// The shadow rays that go on from the hits of a query, and the share that each lane keeps.
    #[inline(never)]
    fn pass_light(&mut self, traced: Traced<S>, to_lamp: bool) -> Option<(Rays<S>, Rgb<Wide<S>>)> {
        kernel!(S, {
            let mut share = self.share(traced.query, to_lamp);
            let clear = share.max_component().gt(0.0).bits() & traced.query.found;
            if clear == 0 {
                return None;
            }
            let mut rays = self.find_overlays(traced, clear)?;
            if self.overlays.hits.len() > 1 {
                share = Rgb::all(1.0);
                for place in 0..self.overlays.hits.len() {
                    let hits = self.overlays.hits[place];
                    share = Rgb::select(
                        Mask::from_bits(hits.found),
                        share * self.share(&hits, to_lamp),
                        share,
                    );
                }
            }
            rays.active &= share.max_component().gt(0.0).bits();
            (rays.active != 0)
                .then_some((rays, Rgb::select(Mask::from_bits(rays.active), share, Rgb::all(1.0))))
        })
    }

    /// What each hit lets through of a shadow ray's light.
    ///
    /// No reflected ray can find a point, spot or directional light, so for these `to_lamp` a smooth
    /// pane counts as partly clear. The light of the others comes through it by those rays.
    #[inline(never)]
    fn share(&mut self, query: &RayQuery<S>, to_lamp: bool) -> Rgb<Wide<S>> {
        let world = &self.job.renderer.scene.world;
        kernel!(S, {
            let (opacity, mut panes, mut on_panes) =
                (self.opacity(query), UintLanes::<S>::splat(0), 0);
            for lane in SetBits(if to_lamp { query.found } else { 0 }) {
                if let Some(material) = self.passages[world.part(query, lane) as usize].pane {
                    (panes[lane], on_panes) = (material as u32, on_panes | 1 << lane);
                }
            }
            let mut share = Rgb::all(1.0 - opacity);
            for (material, lanes) in groups(panes, on_panes) {
                let material = &self.job.materials[material as usize];
                let second_set = if material.textures.tangent_set() == 0 { 0 } else { lanes };
                let (hits, attributes) =
                    (world.hits(query, lanes).0, world.attributes(query, lanes, second_set));
                let point = SurfacePoint::new(&hits, -query.rays.direction, attributes, lanes);
                self.bsdf.build(material, &point, 0.0.into());
                for lobe in &self.bsdf.lobes {
                    let through = lobe.straight_through(&point) * opacity;
                    share = share + through.only(Mask::from_bits(lanes));
                }
            }
            share
        })
    }

    /// That of each hit, and 1 where there is none.
    #[inline(never)]
    fn opacity(&self, query: &RayQuery<S>) -> Lanes<S> {
        let world = &self.job.renderer.scene.world;
        kernel!(S, {
            let (mut opacity, mut materials, mut cut_out) =
                (Lanes::from(1.0), UintLanes::<S>::splat(0), 0);
            for lane in SetBits(query.found) {
                if let Some(material) = self.passages[world.part(query, lane) as usize].cut_out {
                    (materials[lane], cut_out) = (material as u32, cut_out | 1 << lane);
                }
            }
            for (material, lanes) in groups(materials, cut_out) {
                let material = &self.job.materials[material as usize];
                let own = match material.uniform_opacity() {
                    Some(opacity) => Lanes::splat(opacity),
                    None => material.opacity_at(&world.attributes(query, lanes, 0)),
                };
                opacity = Mask::from_bits(lanes).select(own, opacity);
            }
            opacity
        })
    }
}

/// Rays that are traced again and again, each time from beyond their last hit.
struct OnwardRays<S: Simd> {
    queries: Vec<RayQuery<S>>,
    /// For each, the index of its first query, and the length that is left of it.
    owners: Vec<(usize, Lanes<S>)>,
}

impl<S: Simd> OnwardRays<S> {
    fn new(first: &[RayQuery<S>]) -> Self {
        let queries = first.iter().map(|query| RayQuery::new(query.rays, query.distance)).collect();
        Self { queries, owners: first.iter().map(|query| query.distance).enumerate().collect() }
    }

    /// Traces them, and keeps the rays that `pass` gives for each query and its owner.
    fn step(
        &mut self,
        world: &World,
        from_camera: bool,
        traversal: &mut Traversal,
        mut pass: impl FnMut(Traced<S>, usize) -> Option<Rays<S>>,
    ) {
        world.intersect(&mut self.queries, from_camera, traversal);
        let mut kept = 0;
        for index in 0..self.queries.len() {
            let (query, (owner, t_max)) = (&self.queries[index], self.owners[index]);
            if let Some(rays) = pass(Traced { query, t_max, from_camera }, owner) {
                let t_max = kernel!(S, (t_max - distance_along(&query.rays, &rays)).max(0.0));
                (self.queries[kept], self.owners[kept]) =
                    (RayQuery::new(rays, t_max), (owner, t_max));
                kept += 1;
            }
        }
        self.queries.truncate(kept);
    }
}

/// How far along the `first` rays the `later` ones start.
#[inline(always)]
fn distance_along<S: Simd>(first: &Rays<S>, later: &Rays<S>) -> Lanes<S> {
    (later.origin - first.origin).dot(first.direction)
}
