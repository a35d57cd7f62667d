//! The solids that a path is within, which give a boundary its ratio of indices, and absorb by Beer's law.
//!
//! A path carries a stack of them in one word, with the one that it entered last in the lowest bits.
//! That one fills any space where solids overlap, so a drink that is modelled a little into the wall of
//! its glass has one boundary with it.

use std::collections::HashMap;

use glam::Vec3 as Point;

use crate::geometry::{RayQuery, Rays, Traversal};
use crate::material::SurfacePoint;
use crate::math::lanes::{SetBits, Simd, Wide, kernel};
use crate::math::{Lanes, Mask, Rgb, UintLanes, Vec3};
use crate::render::RenderJob;
use crate::render::bounce::batch::ShadingBatch;
use crate::render::queues::{AIR, PathBlock};

#[derive(Clone, Copy)]
struct Medium {
    ior: f32,
    absorption: Point,
}

pub struct Media<'a> {
    job: RenderJob<'a>,
    /// Air, and then each kind of solid.
    media: Vec<Medium>,
    /// For each material, its medium.
    within: Vec<u32>,
    /// Of one entry of a stack. A stack that overflows forgets its outermost solids.
    bits: u32,
    pub absorbs: bool,
}

impl<'a> Media<'a> {
    pub fn new(job: RenderJob<'a>) -> Self {
        let (mut media, mut known) =
            (vec![Medium { ior: 1.0, absorption: Point::ZERO }], HashMap::new());
        let within = Vec::from_iter(job.materials.iter().map(|material| {
            let (ior, absorption) = (material.layers.ior, material.layers.absorption);
            if !material.layers.is_solid() || material.layers.relative_ior {
                return AIR;
            }
            *known.entry(absorption.extend(ior).to_array().map(f32::to_bits)).or_insert_with(|| {
                media.push(Medium { ior, absorption });
                media.len() as u32 - 1
            })
        }));
        let absorbs = media.iter().any(|medium| medium.absorption != Point::ZERO);
        Self { job, bits: media.len().next_power_of_two().ilog2().max(1), media, within, absorbs }
    }

    fn innermost(&self, stack: u32) -> u32 {
        stack & ((1 << self.bits) - 1)
    }

    fn medium(&self, stack: u32) -> &Medium {
        &self.media[self.innermost(stack) as usize]
    }

    /// With whole entries only.
    fn entered(&self, stack: u32, medium: u32) -> u32 {
        (stack << self.bits | medium) & u32::MAX >> (u32::BITS % self.bits)
    }

    /// `None` if the medium is not in the stack.
    fn left(&self, stack: u32, medium: u32) -> Option<u32> {
        match self.innermost(stack) {
            AIR => None,
            own if own == medium => Some(stack >> self.bits),
            own => self.left(stack >> self.bits, medium).map(|rest| rest << self.bits | own),
        }
    }

    fn of_part(&self, part: u32) -> u32 {
        self.job.renderer.scene.parts[part as usize]
            .material
            .map_or(AIR, |index| self.within[index])
    }

    /// The stack at the camera: the solids that a line through it leaves at both ends.
    pub fn around_camera<S: Simd>(&self, traversal: &mut Traversal) -> u32 {
        if self.media.len() == 1 {
            return AIR;
        }
        let scene = self.job.renderer.scene;
        let eye = scene.camera.position + scene.camera.forward * scene.camera.near;
        // This line is along no edge that a modeller is likely to draw.
        let (along, mut direction) =
            (Point::new(0.36, 0.8, 0.48), Vec3::<Wide<S>>::splat(Point::Y));
        direction.set_lane(0, along);
        direction.set_lane(1, -along);
        let rays = Rays { origin: Vec3::splat(eye), direction, active: 0b11 };
        let (mut entered, mut exits) = ([vec![], vec![]], [vec![], vec![]]);
        let line = RayQuery::new(rays, f64::INFINITY.into());
        scene.world.crossings(line, traversal, &mut |lane, part, is_front| {
            let (medium, entered): (_, &mut Vec<u32>) = (self.of_part(part), &mut entered[lane]);
            match entered.iter().position(|own| *own == medium) {
                _ if medium == AIR => {}
                _ if is_front => entered.push(medium),
                Some(place) => drop(entered.remove(place)),
                None => exits[lane].push(medium),
            }
        });
        let around = exits[0].iter().rev().filter(|medium| exits[1].contains(medium));
        around.fold(AIR, |stack, &medium| self.entered(stack, medium))
    }

    /// The lanes in which a material's boundary lies between its own solid and air, as far as they know.
    #[inline(always)]
    pub fn is_lone<S: Simd>(
        &self,
        material: usize,
        front: Mask<Wide<S>>,
        stacks: UintLanes<S>,
    ) -> Mask<Wide<S>> {
        stacks.eq(UintLanes::select(
            front,
            UintLanes::splat(AIR),
            UintLanes::splat(self.within[material]),
        ))
    }

    /// Tells points on a material what surrounds it, and gives the stacks on its far side.
    #[inline(always)]
    pub fn cross<S: Simd>(
        &self,
        material: usize,
        point: &mut SurfacePoint<S>,
        mut stacks: UintLanes<S>,
    ) -> UintLanes<S> {
        let (medium, front) = (self.within[material], point.front.bits());
        if medium == AIR {
            return stacks;
        }
        // Most paths go between air and a lone solid, for which the outer index stays 1.
        let (air, alone) = (UintLanes::splat(AIR), UintLanes::splat(medium));
        let is_lone = self.is_lone(material, point.front, stacks);
        stacks = UintLanes::select(is_lone, UintLanes::select(point.front, alone, air), stacks);
        for lane in SetBits(point.active & !is_lone.bits()) {
            (point.outer_ior.lanes_mut()[lane], stacks[lane]) =
                self.boundary(stacks[lane], medium, front >> lane & 1 != 0);
        }
        stacks
    }

    /// The index outside a medium's boundary, and the stack beyond that.
    #[inline]
    fn boundary(&self, stack: u32, medium: u32, is_front: bool) -> (f32, u32) {
        let own = self.medium(medium).ior;
        // No solid has an index below 1, so such a number is a ratio already.
        let outer = |stack| if own < 1.0 { 1.0 } else { self.medium(stack).ior.max(1.0) };
        match self.left(stack, medium) {
            _ if is_front => (outer(stack), self.entered(stack, medium)),
            Some(rest) if self.innermost(stack) == medium => (outer(rest), rest),
            // Another solid fills both sides.
            Some(rest) => (own, rest),
            None => (outer(stack), stack),
        }
    }

    /// Dims each path by the medium that its ray crossed. One that hit nothing has left an open
    /// mesh at an unknown place, and is not dimmed. One that hit the back of a solid was within it,
    /// whatever it carried, as under an open sheet of water.
    #[inline(never)]
    pub fn absorb_along_rays<S: Simd, const K: usize>(
        &self,
        queries: &[RayQuery<S>],
        paths: &mut [PathBlock<S, K>],
    ) {
        if !self.absorbs {
            return;
        }
        let world = &self.job.renderer.scene.world;
        kernel!(S, {
            for (query, paths) in queries.iter().zip(paths) {
                let (mut stacks, mut unknown) = (paths.state.media, 0);
                for lane in SetBits(query.found) {
                    let medium = self.of_part(world.part(query, lane));
                    if medium != AIR && self.left(stacks[lane], medium).is_none() {
                        (stacks[lane], unknown) =
                            (self.entered(stacks[lane], medium), unknown | 1 << lane);
                    }
                }
                if unknown != 0 {
                    let hits = world.hits(query, unknown).0;
                    let back = hits.front_normal().dot(query.rays.direction).gt(0.0);
                    paths.state.media = UintLanes::select(
                        Mask::from_bits(unknown) & back,
                        stacks,
                        paths.state.media,
                    );
                }
                let left = self.transmittance(paths.state.media, query.distance, query.found);
                for throughput in &mut paths.throughput {
                    *throughput = *throughput * left;
                }
            }
        });
    }

    /// Dims the light samples that an unoccluded shadow ray would reach within a medium.
    #[inline(never)]
    pub fn absorb_light_samples<S: Simd>(&self, batch: &mut ShadingBatch<S>) {
        if !self.absorbs {
            return;
        }
        kernel!(S, {
            for light in &mut batch.lights {
                let stacks = batch.interactions[light.interaction]
                    .media_toward(batch.layered.get(light.interaction), light.direction);
                let lanes = light.untested & light.t_max.lt(f64::INFINITY).bits();
                light.weight = light.weight * self.transmittance(stacks, light.t_max, lanes);
            }
        });
    }

    /// The share of light that is left after a length within a stack's medium.
    pub fn transmittance_of_one(&self, stack: u32, length: f32) -> Point {
        (self.medium(stack).absorption * -length).exp()
    }

    /// It is 1 outside these lanes.
    #[inline(always)]
    fn transmittance<S: Simd>(
        &self,
        stacks: UintLanes<S>,
        length: Lanes<S>,
        lanes: u32,
    ) -> Rgb<Wide<S>> {
        let (lanes, mut absorption) = (lanes & stacks.ne(AIR).bits(), Rgb::all(0.0));
        if lanes == 0 {
            return Rgb::all(1.0);
        }
        for lane in SetBits(lanes) {
            absorption.set_lane(lane, self.medium(stacks[lane]).absorption);
        }
        let depth = absorption * -length.max(0.0).only(Mask::from_bits(lanes));
        Rgb::new(depth.r.exp(), depth.g.exp(), depth.b.exp())
    }
}
