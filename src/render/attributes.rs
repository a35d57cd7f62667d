//! Takes the texture coordinates and other attributes of hits to a material's queue, and from there to
//! its batch. Each step is a function of its own, which a material with no use for it never calls.

use super::batch::ShadingBatch;
use super::interaction::LayeredHit;
use super::material_queue::{MaterialQueue, MaterialWorkItem, UvTangents};
use crate::geometry::{RayQuery, SurfaceAttributes, World};
use crate::math::lanes::{SetBits, Simd, kernel};
use crate::math::{Lanes, Vec3};
use crate::scene::material::SurfacePoint;

#[inline(never)]
pub fn uv_tangents<S: Simd>(world: &World, query: &RayQuery<S>, lanes: u32) -> UvTangents<S> {
    let mut uv_tangents = UvTangents { uv: [Lanes::from(0.0); 2], tangent: Vec3::all(0.0) };
    for lane in SetBits(lanes) {
        let uv_tangent = world.uv_tangent(query, lane);
        (uv_tangents.uv[0].lanes_mut()[lane], uv_tangents.uv[1].lanes_mut()[lane]) =
            uv_tangent.uv.into();
        uv_tangents.tangent.set_lane(lane, uv_tangent.tangent);
    }
    uv_tangents
}

/// `uv_set` is the one that the tangents follow, or `None` if the material reads no attribute.
#[inline(never)]
pub fn enqueue_attributes<S: Simd>(
    queue: &mut MaterialQueue,
    world: &World,
    (query, lanes): (&RayQuery<S>, u32),
    uv_set: Option<usize>,
) {
    kernel!(S, {
        let mut attributes = SurfaceAttributes::<S>::none();
        if let Some(uv_set) = uv_set {
            for lane in SetBits(lanes) {
                attributes.set_lane(lane, &world.attributes(query, lane, uv_set));
            }
        }
        queue.set_attributes(&attributes, lanes);
    });
}

/// For the item that was just taken from `queue`. `solid` is the medium that the material encloses.
#[inline(never)]
pub fn push_layered_hit<S: Simd>(
    batch: &mut ShadingBatch<S>,
    queue: &mut MaterialQueue,
    (item, active): (MaterialWorkItem<S>, u32),
    solid: Option<f32>,
) {
    kernel!(S, {
        let point = SurfacePoint::new(&item.hits, -item.direction, queue.attributes(), active);
        let medium_beyond = match solid {
            Some(medium) => Lanes::splat(medium).only(point.front),
            None => item.state.medium,
        };
        batch.layered.push(LayeredHit { point, medium_beyond });
    });
}
