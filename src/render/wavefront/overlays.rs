//! Surfaces in one plane, such as a decal on its wall.
//!
//! A ray that passes a surface starts again a little beyond it, and would miss whatever lies within
//! that step. So those surfaces are listed, and met in turn. Among them a cut-out comes before an opaque
//! one, from either side, as a decal does in a viewer.

use crate::geometry::{Crossing, RayQuery, RaySpan, Rays, World};
use crate::math::lanes::{SetBits, Simd, kernel};
use crate::math::{Lanes, Vec3};
use crate::render::lights::SurfacePatches;

/// The list reaches this many steps each way, so that rounding leaves no gap beyond it.
const REACH: f32 = 1.25;

/// Two surfaces within this share of a step are in one plane.
const SAME_PLANE: f32 = 0.25;

/// The points on cut-outs at which to look for what they lie on.
const PROBES: u32 = 1 << 13;

/// For each part, whether a cut-out was found to lie in its plane.
pub fn overlaid_parts<S: Simd>(world: &World, is_cut_out: &[bool]) -> Vec<bool> {
    let (mut overlaid, mut found) = (vec![false; is_cut_out.len()], Vec::new());
    let patches = SurfacePatches::new(world, is_cut_out);
    for point in (0..PROBES).filter_map(|index| patches.point(index)) {
        let (origin, direction) = (point.position + point.normal * point.margin, -point.normal);
        let rays =
            Rays::<S> { origin: Vec3::splat(origin), direction: Vec3::splat(direction), active: 1 };
        let span = RaySpan { lane: 0, distances: 0.0..2.0 * point.margin };
        found.clear();
        world.crossings_within(&rays, &span, false, &mut found);
        if found.len() > 1 {
            found.iter().for_each(|hit| overlaid[hit.part as usize] = true);
        }
    }
    overlaid
}

/// The hits of a query and those that coincide with them, in the order in which each ray meets them.
pub struct Overlays<S: Simd> {
    /// The first has a hit in each lane that the query has, and each later one in fewer.
    pub hits: Vec<RayQuery<S>>,
    found: Vec<Crossing>,
}

/// A query that has been intersected, and how.
#[derive(Clone, Copy)]
pub struct Traced<'a, S: Simd> {
    pub query: &'a RayQuery<S>,
    pub t_max: Lanes<S>,
    pub from_camera: bool,
}

impl<S: Simd> Overlays<S> {
    pub fn new() -> Self {
        Self { hits: Vec::new(), found: Vec::new() }
    }

    /// Looks for further surfaces in these `lanes` alone. `steps` are the lengths that their rays would skip.
    #[inline(never)]
    pub fn find(
        &mut self,
        world: &World,
        traced: Traced<S>,
        lanes: u32,
        steps: &Lanes<S>,
        is_cut_out: &[bool],
    ) {
        let Traced { query, t_max, from_camera } = traced;
        self.hits.clear();
        self.hits.push(*query);
        kernel!(S, {
            for lane in SetBits(lanes) {
                let (distance, step) = (query.distance.lanes()[lane], steps.lanes()[lane]);
                let end = (distance + REACH * step).min(t_max.lanes()[lane]);
                let span = RaySpan { lane, distances: (distance - REACH * step).max(0.0)..end };
                self.found.clear();
                world.crossings_within(&query.rays, &span, from_camera, &mut self.found);
                let own = world.crossing(query, lane);
                if self.found.iter().all(|hit| hit.part != own.part) {
                    self.found.push(own);
                }
                if self.found.len() > 1 {
                    sort(&mut self.found, step, is_cut_out);
                    for (place, hit) in self.found.iter().enumerate() {
                        if place == self.hits.len() {
                            self.hits.push(RayQuery::new(query.rays, query.distance));
                        }
                        self.hits[place].set_hit(lane, hit);
                    }
                }
            }
        });
    }
}

/// By distance. Within one plane the cut-outs come first, and of those the one that the file gives last.
fn sort(hits: &mut [Crossing], step: f32, is_cut_out: &[bool]) {
    hits.sort_by(|a, b| a.distance.total_cmp(&b.distance));
    for plane in hits.chunk_by_mut(|a, b| b.distance - a.distance <= SAME_PLANE * step) {
        plane.sort_by_key(|hit| is_cut_out[hit.part as usize].then_some(hit.part));
        plane.reverse();
    }
}
