//! Rays through the surfaces that do not stop them: cut-outs, partly opaque surfaces, the backs of
//! one-sided shapes and, on the way to a lamp, window panes.
//!
//! The BVH knows nothing of opacity. A ray that passes its hit is traced again from just beyond it.
//! A path passes or not at random, and a shadow ray multiplies what each surface lets through.

use crate::geometry::{RayQuery, Rays, Sides, Traversal};
use crate::material::{LayeredBsdf, SurfacePoint};
use crate::math::lanes::{SetBits, Simd, Wide, groups, kernel};
use crate::math::{Lanes, Mask, Rgb, UintLanes};
use crate::render::RenderJob;
use crate::render::bounce::interaction::dimension;
use crate::render::queues::{PathBlock, ShadowRays};
use crate::sampling::Sampler;

/// A ray passes at most this many surfaces on one straight line. The next one stops it.
const MAX_LAYERS: u32 = 1024;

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
    /// The rays that are being traced again, and the index of each one's first query.
    onward: Vec<RayQuery<S>>,
    owners: Vec<usize>,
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
        let bsdf = LayeredBsdf::new();
        Self { job, passages, passes_light, onward: Vec::new(), owners: Vec::new(), bsdf }
    }

    /// Finds the first hit that stops each path. Either all come from the camera, or none.
    pub fn intersect<const K: usize>(
        &mut self,
        queries: &mut [RayQuery<S>],
        paths: &[PathBlock<S, K>],
        traversal: &mut Traversal,
    ) {
        let world = &self.job.renderer.scene.world;
        let from_camera = paths.first().is_some_and(|paths| paths.state.bounces.lanes()[0] == 0.0);
        world.intersect(queries, from_camera, traversal);
        if self.passages.is_empty() {
            return;
        }
        for layer in 0..MAX_LAYERS {
            let (traced, owners) =
                (std::mem::take(&mut self.onward), std::mem::take(&mut self.owners));
            for index in 0..if layer == 0 { queries.len() } else { traced.len() } {
                let (query, owner) = if layer == 0 {
                    (&queries[index], index)
                } else {
                    (&traced[index], owners[index])
                };
                let sampler = &paths[owner].state.sampler;
                if let Some(rays) = self.pass_at_random(query, from_camera, (sampler, layer)) {
                    self.onward.push(RayQuery::new(rays, f64::INFINITY.into()));
                    self.owners.push(owner);
                }
            }
            if self.onward.is_empty() {
                return;
            }
            world.intersect(&mut self.onward, from_camera, traversal);
            kernel!(S, {
                for (onward, &owner) in self.onward.iter().zip(&self.owners) {
                    let skipped = distance_along(&queries[owner].rays, &onward.rays);
                    queries[owner].continue_with(onward, skipped);
                }
            });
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
        let mut traced: Vec<_> =
            queries.iter().map(|q| RayQuery::new(q.rays, q.distance)).collect();
        let mut owners: Vec<_> = (0..queries.len()).collect();
        for layer in 0..=MAX_LAYERS {
            world.intersect(&mut traced, false, traversal);
            let mut kept = 0;
            for index in 0..traced.len() {
                let (owner, mut stopped) = (owners[index], traced[index].found);
                let passing = self.pass_light(&traced[index], to_lamp[owner]);
                if let Some((rays, share)) = passing.filter(|_| layer < MAX_LAYERS) {
                    dim(owner, &share);
                    stopped &= !rays.active;
                    let first = &queries[owner];
                    let t_max =
                        kernel!(S, (first.distance - distance_along(&first.rays, &rays)).max(0.0));
                    (traced[kept], owners[kept]) = (RayQuery::new(rays, t_max), owner);
                    kept += 1;
                }
                queries[owner].found |= stopped;
            }
            traced.truncate(kept);
            if traced.is_empty() {
                return;
            }
        }
    }

    /// The rays that go on from the hits of a query, if any do.
    #[inline(never)]
    fn pass_at_random(
        &self,
        query: &RayQuery<S>,
        from_camera: bool,
        (sampler, layer): (&Sampler<S>, u32),
    ) -> Option<Rays<S>> {
        let world = &self.job.renderer.scene.world;
        kernel!(S, {
            let (opacity, mut culled) = (self.opacity(query), 0);
            for lane in SetBits(if from_camera { query.found } else { 0 }) {
                culled |= u32::from(self.passages[world.part(query, lane) as usize].culled) << lane;
            }
            if culled == 0 && !opacity.lt(1.0).any() {
                return None;
            }
            let lanes = opacity.le(sampler.pair(dimension::OPACITY + layer)[0]).bits();
            if lanes | culled == 0 {
                return None;
            }
            let hits = world.hits(query, lanes | culled).0;
            let backs = hits.front_normal().dot(query.rays.direction).gt(0.0).bits();
            let lanes = lanes | (culled & backs);
            if lanes == 0 { None } else { Some(hits.rays_beyond(query.rays.direction, lanes)) }
        })
    }

    /// The shadow rays that go on from the hits of a query, and the share that each lane keeps.
    ///
    /// No reflected ray can find a point, spot or directional light, so for these `to_lamp` a smooth
    /// pane counts as partly clear. The light of the others comes through it by those rays.
    #[inline(never)]
    fn pass_light(
        &mut self,
        query: &RayQuery<S>,
        to_lamp: bool,
    ) -> Option<(Rays<S>, Rgb<Wide<S>>)> {
        let world = &self.job.renderer.scene.world;
        kernel!(S, {
            let (opacity, mut panes, mut on_panes) =
                (self.opacity(query), UintLanes::<S>::splat(0), 0);
            for lane in SetBits(if to_lamp { query.found } else { 0 }) {
                if let Some(material) = self.passages[world.part(query, lane) as usize].pane {
                    (panes[lane], on_panes) = (material as u32, on_panes | 1 << lane);
                }
            }
            let lanes = opacity.lt(1.0).bits() | on_panes;
            if lanes == 0 {
                return None;
            }
            let hits = world.hits(query, lanes).0;
            let mut share = Rgb::all(1.0 - opacity);
            for (material, lanes) in groups(panes, on_panes) {
                let material = &self.job.materials[material as usize];
                let second_set = if material.textures.tangent_set() == 0 { 0 } else { lanes };
                let attributes = world.attributes(query, lanes, second_set);
                let point = SurfacePoint::new(&hits, -query.rays.direction, attributes, lanes);
                self.bsdf.build(material, &point, 0.0.into());
                for lobe in &self.bsdf.lobes {
                    let through = lobe.straight_through(&point) * opacity;
                    share = share + through.only(Mask::from_bits(lanes));
                }
            }
            let passing = share.max_component().gt(0.0);
            let rays = hits.rays_beyond(query.rays.direction, passing.bits());
            if passing.any() {
                Some((rays, Rgb::select(passing, share, Rgb::all(1.0))))
            } else {
                None
            }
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

/// How far along the `first` rays the `later` ones start.
#[inline(always)]
fn distance_along<S: Simd>(first: &Rays<S>, later: &Rays<S>) -> Lanes<S> {
    (later.origin - first.origin).dot(first.direction)
}
