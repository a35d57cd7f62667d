//! What a surface offers to textures at a hit: its coordinates, its tangents and its colour.

use glam::{Vec2, Vec4};

use crate::math::lanes::{Simd, f32x8};
use crate::math::{Lanes, Rgb, Vec3};

/// The attributes of one hit.
#[derive(Clone, Copy)]
pub struct HitAttributes {
    /// The first and the second set. v = 0 is the top of an image.
    pub uvs: [Vec2; 2],
    /// ∂p/∂u and ∂p/∂v. They are zero where the coordinates do not span the surface.
    pub dpdu: glam::Vec3,
    pub dpdv: glam::Vec3,
    /// The interpolated tangent, with the sign of the bitangent in w. It is zero if there is none.
    pub tangent: Vec4,
    /// Linear RGB and alpha.
    pub colour: Vec4,
}

impl HitAttributes {
    /// For a surface with one set of coordinates and no vertices.
    pub(super) fn parametric(uv: Vec2, dpdu: glam::Vec3, dpdv: glam::Vec3) -> Self {
        Self { uvs: [uv; 2], dpdu, dpdv, tangent: Vec4::ZERO, colour: Vec4::ONE }
    }
}

/// The [`HitAttributes`] that shading needs, for eight hits.
#[derive(Clone, Copy)]
pub struct SurfaceAttributes<S: Simd> {
    pub uvs: [[Lanes<S>; 2]; 2],
    pub dpdu: Vec3<f32x8<S>>,
    pub dpdv: Vec3<f32x8<S>>,
    pub tangent: Vec3<f32x8<S>>,
    pub bitangent_sign: Lanes<S>,
    pub colour: Rgb<f32x8<S>>,
}

impl<S: Simd> SurfaceAttributes<S> {
    /// Those of a white surface with no coordinates.
    #[inline(always)]
    pub fn none() -> Self {
        let (zero, nowhere) = (Lanes::from(0.0), Vec3::all(0.0));
        Self {
            uvs: [[zero; 2]; 2],
            dpdu: nowhere,
            dpdv: nowhere,
            tangent: nowhere,
            bitangent_sign: zero,
            colour: Rgb::all(1.0),
        }
    }

    #[inline(always)]
    pub fn set_lane(&mut self, lane: usize, hit: &HitAttributes) {
        for ([u, v], uv) in self.uvs.iter_mut().zip(hit.uvs) {
            (u.lanes_mut()[lane], v.lanes_mut()[lane]) = uv.into();
        }
        self.dpdu.set_lane(lane, hit.dpdu);
        self.dpdv.set_lane(lane, hit.dpdv);
        self.tangent.set_lane(lane, hit.tangent.truncate());
        self.bitangent_sign.lanes_mut()[lane] = hit.tangent.w;
        self.colour.set_lane(lane, hit.colour.truncate());
    }
}

/// One lane of both sets of texture coordinates.
#[inline(always)]
pub fn uvs_at<S: Simd>([[u0, v0], [u1, v1]]: &[[Lanes<S>; 2]; 2], lane: usize) -> [Vec2; 2] {
    [Vec2::new(u0.lanes()[lane], v0.lanes()[lane]), Vec2::new(u1.lanes()[lane], v1.lanes()[lane])]
}
