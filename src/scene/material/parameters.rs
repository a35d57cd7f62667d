//! A material's numbers at eight points, as the path tracer and the rasteriser both look them up.

use super::Material;
use crate::brdf::LobeParameters;
use crate::geometry::uvs_at;
use crate::math::lanes::{SetBits, Simd, f32x8};
use crate::math::{Lanes, Rgb};

pub struct MaterialParameters<S: Simd> {
    pub kd: Rgb<f32x8<S>>,
    pub ks: Rgb<f32x8<S>>,
    pub lobe: LobeParameters<f32x8<S>>,
}

impl<S: Simd> MaterialParameters<S> {
    /// `uvs` holds both sets of coordinates. Textures are read in the `active` lanes alone.
    #[inline(always)]
    pub fn at(material: &Material, uvs: &[[Lanes<S>; 2]; 2], active: u32) -> Self {
        let mut parameters = Self {
            kd: Rgb::splat(material.diffuse.weight),
            ks: Rgb::splat(material.specular.weight),
            lobe: LobeParameters::new(Rgb::splat(material.f0), material.alpha_g.0, material.n),
        };
        if !material.textures.is_empty() {
            parameters.apply_textures(material, uvs, active);
        }
        parameters
    }

    #[inline(never)]
    fn apply_textures(&mut self, material: &Material, uvs: &[[Lanes<S>; 2]; 2], active: u32) {
        for lane in SetBits(active) {
            let values = material.textured_at(uvs_at(uvs, lane));
            self.kd.set_lane(lane, values.kd);
            self.ks.set_lane(lane, values.ks);
            self.lobe.f0.set_lane(lane, values.f0);
            self.lobe.alpha_g.lanes_mut()[lane] = values.alpha_g;
            self.lobe.n.lanes_mut()[lane] = values.n;
        }
    }
}
