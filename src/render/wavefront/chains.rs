//! Rays that follow smooth glass and mirrors, and end at any other surface.

use super::media::Media;
use super::transparency::Transparency;
use crate::geometry::{RayQuery, Rays, SurfaceAttributes, Traversal};
use crate::material::{LayeredBsdf, SurfacePoint};
use crate::math::lanes::{SetBits, Simd, Wide, groups, kernel};
use crate::math::{Lanes, Mask, Rgb, UintLanes, Vec3};
use crate::render::RenderJob;
use crate::render::bounce::interaction::dimension;
use crate::render::queues::{PathBlock, PathState};

/// After this many surfaces a chain plays Russian roulette, which it survives so often.
const FREE_LINKS: u32 = 8;
const SURVIVAL: f64 = 0.85;

/// What takes a ray to the next surface that stops it.
pub struct RayTracer<'a, S: Simd> {
    pub traversal: Box<Traversal>,
    pub transparency: Transparency<'a, S>,
    pub media: Media<'a>,
}

/// A block of chains between two surfaces.
pub struct Link<'a, S: Simd> {
    /// The number that [`SpecularChains::start`] was given.
    pub owner: usize,
    pub query: &'a RayQuery<S>,
    /// As it was at the start of the link.
    pub path: &'a PathBlock<S, 1>,
    /// The lanes that have left their first straight line. A thin pane does not bend a ray.
    pub bent: u32,
    pub media: &'a Media<'a>,
}

pub struct SpecularChains<'a, S: Simd> {
    job: RenderJob<'a>,
    /// For each part, its material if chains go on there.
    pub specular: Vec<Option<usize>>,
    bsdf: LayeredBsdf<S>,
    queries: Vec<RayQuery<S>>,
    paths: Vec<PathBlock<S, 1>>,
    /// For each block, its owner and the lanes that are bent.
    tags: Vec<(usize, u32)>,
}

impl<'a, S: Simd> SpecularChains<'a, S> {
    /// Chains end at the `swapped` material, which is not smooth in all of a sweep's variants.
    pub fn new(job: RenderJob<'a>, swapped: Option<usize>) -> Self {
        let is_specular =
            |index: &usize| job.materials[*index].has_delta_lobe() && Some(*index) != swapped;
        let parts = job.renderer.scene.parts.iter();
        let specular = parts.map(|part| part.material.filter(is_specular)).collect();
        Self {
            job,
            specular,
            bsdf: LayeredBsdf::new(),
            queries: vec![],
            paths: vec![],
            tags: vec![],
        }
    }

    #[inline(always)]
    pub fn start(&mut self, owner: usize, rays: Rays<S>, state: PathState<S>) {
        self.queries.push(RayQuery::new(rays, f64::INFINITY.into()));
        self.paths.push(PathBlock::start(state, 1.0.into(), rays.direction));
        self.tags.push((owner, 0));
    }

    /// Follows all that were started to their ends. Each surface on the way is a bounce.
    pub fn follow(&mut self, tracer: &mut RayTracer<S>, visit: &mut dyn FnMut(Link<S>)) {
        let RayTracer { traversal, transparency, media } = tracer;
        for length in 0.. {
            if self.queries.is_empty() {
                return;
            }
            transparency.intersect(&mut self.queries, &self.paths, false, traversal);
            for ((query, path), &(owner, bent)) in
                self.queries.iter().zip(&self.paths).zip(&self.tags)
            {
                visit(Link { owner, query, path, bent, media });
            }
            media.absorb_along_rays(&self.queries, &mut self.paths);
            for block in (0..self.queries.len()).rev() {
                if !self.scatter(block, media, if length < FREE_LINKS { 1.0 } else { SURVIVAL }) {
                    self.queries.swap_remove(block);
                    self.paths.swap_remove(block);
                    self.tags.swap_remove(block);
                }
            }
        }
    }

    /// Turns a block's rays at their hits. False if none goes on.
    #[inline(never)]
    fn scatter(&mut self, block: usize, media: &Media, survival: f64) -> bool {
        let (query, path) = (&mut self.queries[block], &mut self.paths[block]);
        let (job, bent) = (&self.job, &mut self.tags[block].1);
        let world = &job.renderer.scene.world;
        kernel!(S, {
            let may_bounce = path.state.bounces.lt(f64::from(job.settings.max_bounces)).bits();
            let (mut materials, mut lanes) = (UintLanes::<S>::splat(0), 0);
            for lane in SetBits(query.found & may_bounce) {
                if let Some(material) = self.specular[world.part(query, lane) as usize] {
                    (materials[lane], lanes) = (material as u32, lanes | 1 << lane);
                }
            }
            if lanes == 0 {
                return false;
            }
            let (hits, sampler) = (world.hits(query, lanes).0, path.state.sampler.advance());
            let ([roulette, lobe_choice], u) =
                (sampler.pair(dimension::ROULETTE), sampler.pair(dimension::DIRECTION));
            let numbers = (u, sampler.pair(dimension::BSDF_SEED)[1]);
            let (mut next, mut weight) = (Rays { active: 0, ..query.rays }, Rgb::all(0.0));
            for (index, lanes) in groups(materials, lanes & roulette.lt(survival).bits()) {
                let material = &job.materials[index as usize];
                let second_set = if material.textures.tangent_set() == 0 { 0 } else { lanes };
                let attributes = match material.reads_attributes() {
                    true => world.attributes(query, lanes, second_set),
                    false => SurfaceAttributes::none(),
                };
                let mut point = SurfacePoint::new(&hits, -query.rays.direction, attributes, lanes);
                let beyond = media.cross(index as usize, &mut point, path.state.media);
                self.bsdf.build(material, &point, 0.0.into());
                self.bsdf.lobes.retain(|lobe| lobe.may_be_delta(material));
                let count = self.bsdf.lobes.len() as f64;
                for (place, lobe) in self.bsdf.lobes.iter().enumerate() {
                    let own = lobe.sample(material, &point, &numbers);
                    let chosen = lobe_choice * count - place as f64;
                    let lanes = Mask::<Wide<S>>::from_bits(lanes)
                        & chosen.ge(0.0)
                        & chosen.lt(1.0)
                        & own.sample.pdf.ge(f64::INFINITY)
                        & own.sample.weight.max_component().gt(0.0);
                    let side = own.transmitted.select(-hits.ray_epsilon, hits.ray_epsilon);
                    next.origin =
                        Vec3::select(lanes, hits.position + point.geometric * side, next.origin);
                    next.direction = Vec3::select(lanes, own.sample.wi, next.direction);
                    next.active |= lanes.bits();
                    weight = Rgb::select(
                        lanes,
                        own.sample.weight * Lanes::from(count / survival),
                        weight,
                    );
                    path.state.media =
                        UintLanes::select(lanes & own.transmitted, beyond, path.state.media);
                    *bent |= lanes.bits()
                        & if material.layers.thin { !own.transmitted.bits() } else { !0 };
                }
            }
            (path.state.sampler, path.state.bounces) = (sampler, path.state.bounces + 1.0);
            path.throughput[0] = path.throughput[0] * weight;
            *query = RayQuery::new(next, f64::INFINITY.into());
            next.active != 0
        })
    }
}
