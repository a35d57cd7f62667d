//! The points that paths have hit, with all that does not depend on their material's models.

use crate::material::{LobeFlags, SurfacePoint};
use crate::math::lanes::{Simd, Wide};
use crate::math::{Frame, Lanes, Mask, UintLanes, Vec3};
use crate::render::RenderJob;
use crate::render::lights::LightSampleContext;
use crate::render::queues::PathState;
use crate::render::queues::material::MaterialWorkItem;

/// The sampler's pairs of dimensions at each bounce.
pub mod dimension {
    pub const DIRECTION: u32 = 0;
    pub const ROULETTE: u32 = 1;
    /// Before the first bounce, where there is no roulette.
    pub const LENS: u32 = ROULETTE;
    pub const AREA_LIGHT: u32 = 2;
    pub const ENVIRONMENT: u32 = 3;
    /// A stochastic model's seed, and the choice between reflection and refraction.
    pub const BSDF_SEED: u32 = 4;
    /// The choice among many lamps of each kind.
    pub const LAMP: u32 = 5;
    /// The photon that guides the search for a lamp behind glass, and the direction about it.
    pub const CAUSTIC_CHOICE: u32 = 6;
    pub const CAUSTIC_DIRECTION: u32 = 7;
    /// A guided path's roulette at the next hit.
    pub const NEXT_HIT: u32 = 8;
    /// This and all above it: one for each partly opaque surface on the way to the next hit.
    pub const OPACITY: u32 = 9;
}

/// Below this cosine to its face, a ray starts from the smooth surface and not from the face. The
/// neighbouring faces would otherwise cut steps into the edge of a shadow.
pub const GRAZING: f64 = 0.05;

/// What a layered material needs besides a [`SurfaceInteraction`].
#[derive(Clone, Copy)]
pub struct LayeredHit<S: Simd> {
    pub point: SurfacePoint<S>,
    /// The media on the far side of the surface.
    pub media_beyond: UintLanes<S>,
}

/// A block of points to shade.
#[derive(Clone, Copy)]
pub struct SurfaceInteraction<S: Simd> {
    pub active: u32,
    pub flags: LobeFlags,
    pub position: Vec3<Wide<S>>,
    /// From the position to where a reflected ray starts.
    offset: Vec3<Wide<S>>,
    /// The length of `offset`, and the height of the smooth surface above a coarse mesh.
    ray_epsilon: Lanes<S>,
    bulge: Lanes<S>,
    pub frame: Frame<Wide<S>>,
    pub wo: Vec3<Wide<S>>,
    /// The length that the normal has for a light tree.
    sidedness: f32,
    /// Only for a material that has textures.
    pub uv: [Lanes<S>; 2],
    pub state: PathState<S>,
    /// The lanes that a further ray could bring light to.
    pub continuing: u32,
    pub bsdf_sample: [Lanes<S>; 2],
    pub path_roulette: Lanes<S>,
    pub shadow_roulette: Lanes<S>,
}

impl<S: Simd> SurfaceInteraction<S> {
    #[inline(always)]
    pub fn new(item: &MaterialWorkItem<S>, active: u32, flags: LobeFlags, job: &RenderJob) -> Self {
        let view = -item.direction;
        let geometric = face_forward(item.hits.front_normal(), view);
        // An interpolated normal can turn from the viewer at a silhouette, or vanish.
        let shading = face_forward(item.hits.shading_normal.normalize(), geometric);
        let usable = shading.dot(view).gt(0.0) & shading.length_squared().lt(1.001);
        let mut frame = Frame::around(Vec3::select(usable, shading, geometric));
        if let (true, Some(uv_tangents)) = (flags.tangent, &item.uv_tangents) {
            frame = align_with_tangent(frame, uv_tangents.tangent);
        }

        let (sampler, bounces) = (item.state.sampler.advance(), item.state.bounces + 1.0);
        let has_next = bounces.lt(f64::from(job.settings.max_bounces)).bits();
        let continuing = if job.renderer.has_extended_lights { active } else { active & has_next };
        let state = PathState { sampler, bounces, ..item.state };
        let [bsdf_sample, [path_roulette, shadow_roulette]] = if continuing == 0 {
            [[0.0.into(); 2]; 2]
        } else {
            [state.direction_sample(dimension::DIRECTION), sampler.pair(dimension::ROULETTE)]
        };
        Self {
            active,
            flags,
            position: item.hits.position,
            offset: geometric * item.hits.ray_epsilon,
            ray_epsilon: item.hits.ray_epsilon,
            bulge: item.hits.bulge,
            frame,
            wo: frame.to_local(view),
            // Maps may tilt a layered material's normals.
            sidedness: match (flags.transmission, item.is_layered) {
                (true, _) => 0.0,
                (false, true) => 0.6,
                (false, false) => 1.0,
            },
            uv: match item.uv_tangents {
                Some(uv_tangents) => uv_tangents.uv,
                None => [0.0.into(); 2],
            },
            state,
            continuing,
            bsdf_sample,
            path_roulette,
            shadow_roulette,
        }
    }

    /// Just above the surface, where most rays start.
    #[inline(always)]
    pub fn origin(&self) -> Vec3<Wide<S>> {
        self.position + self.offset
    }

    /// On the viewer's side.
    #[inline(always)]
    pub fn geometric_normal(&self) -> Vec3<Wide<S>> {
        self.offset / self.ray_epsilon
    }

    #[inline(always)]
    pub fn light_sample_context(&self) -> LightSampleContext<S> {
        let normal = self.frame.normal * Lanes::splat(self.sidedness);
        LightSampleContext { position: self.origin(), normal }
    }

    /// [`Self::origin`], or just under the surface in the lanes that pass through it.
    #[inline(always)]
    pub fn origin_on_side(&self, transmitted: Mask<Wide<S>>) -> Vec3<Wide<S>> {
        self.position + Vec3::select(transmitted, -self.offset, self.offset)
    }

    /// The lanes in which a ray in this direction does not start at [`Self::origin`].
    #[inline(always)]
    pub fn starts_elsewhere(&self, direction: Vec3<Wide<S>>) -> Mask<Wide<S>> {
        match self.flags.transmission {
            true => self.offset.dot(direction).lt(0.0),
            false => self.offset.dot(direction).lt(self.ray_epsilon * GRAZING) & self.bulge.gt(0.0),
        }
    }

    /// [`Self::origin`], or under the surface for a ray that the material lets through, or well above
    /// it for a [`GRAZING`] one.
    #[inline(always)]
    pub fn spawn_origin(&self, direction: Vec3<Wide<S>>) -> Vec3<Wide<S>> {
        let elsewhere = self.starts_elsewhere(direction);
        if elsewhere.bits() & self.active == 0 {
            return self.origin();
        }
        let factor = if self.flags.transmission {
            (-1.0).into()
        } else {
            1.0 + self.bulge / self.ray_epsilon
        };
        self.position + self.offset * elsewhere.select(factor, 1.0)
    }

    /// The media that a ray in this direction is in.
    #[inline(always)]
    pub fn media_toward(
        &self,
        layered: Option<&LayeredHit<S>>,
        direction: Vec3<Wide<S>>,
    ) -> UintLanes<S> {
        match layered {
            Some(hit) => UintLanes::select(
                direction.dot(hit.point.geometric).lt(0.0),
                hit.media_beyond,
                self.state.media,
            ),
            None => self.state.media,
        }
    }
}

/// The frame with its x axis along a tangent. Where there is none it circles the y axis, as the
/// parallels of a sphere do.
#[inline(always)]
fn align_with_tangent<S: Simd>(frame: Frame<Wide<S>>, tangent: Vec3<Wide<S>>) -> Frame<Wide<S>> {
    let normal = frame.normal;
    let size = tangent.abs().max_component();
    let tangent = Vec3::select(size.gt(0.0), tangent / size, Vec3::new(normal.z, 0.0, -normal.x));
    let across = normal.cross(tangent);
    let bitangent =
        Vec3::select(across.length_squared().gt(1e-12), across.normalize(), frame.bitangent);
    Frame { tangent: bitangent.cross(normal), bitangent, normal }
}

#[inline(always)]
pub fn face_forward<S: Simd>(normal: Vec3<Wide<S>>, direction: Vec3<Wide<S>>) -> Vec3<Wide<S>> {
    Vec3::select(normal.dot(direction).lt(0.0), -normal, normal)
}
