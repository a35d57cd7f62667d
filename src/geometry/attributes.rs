//! What a surface offers to textures at a hit: its coordinates, its tangents and its colour.

use crate::math::lanes::{Simd, Wide};
use crate::math::{Lanes, Mask, Rgb, Vec3};

/// The attributes of a block of hits.
#[derive(Clone, Copy)]
pub struct SurfaceAttributes<S: Simd> {
    /// The first and the second set. v = 0 is the top of an image.
    pub uvs: [[Lanes<S>; 2]; 2],
    /// ∂p/∂u and ∂p/∂v. They are zero where the coordinates do not span the surface.
    pub dpdu: Vec3<Wide<S>>,
    pub dpdv: Vec3<Wide<S>>,
    /// The interpolated tangent and the sign of the bitangent. They are zero if there is none.
    pub tangent: Vec3<Wide<S>>,
    pub bitangent_sign: Lanes<S>,
    /// The vertices' linear colour.
    pub colour: Rgb<Wide<S>>,
    pub alpha: Lanes<S>,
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
            alpha: 1.0.into(),
        }
    }

    /// Gives these lanes their texture coordinates and the derivatives by them.
    #[inline(always)]
    pub(super) fn set_mapping(
        &mut self,
        lanes: Mask<Wide<S>>,
        uvs: [[Lanes<S>; 2]; 2],
        [dpdu, dpdv]: [Vec3<Wide<S>>; 2],
    ) {
        let ([[u0, v0], [u1, v1]], [first, second]) = (uvs, self.uvs);
        self.uvs = [
            [lanes.select(u0, first[0]), lanes.select(v0, first[1])],
            [lanes.select(u1, second[0]), lanes.select(v1, second[1])],
        ];
        self.dpdu = Vec3::select(lanes, dpdu, self.dpdu);
        self.dpdv = Vec3::select(lanes, dpdv, self.dpdv);
    }
}
