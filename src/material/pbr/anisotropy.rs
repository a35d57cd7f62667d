//! glTF's anisotropy, which a texture can vary from lane to lane. Anisotropic GGX is the isotropic
//! lobe in stretched coordinates, so the isotropic code evaluates it.

use crate::brdf::Angles;
use crate::brdf::microfacet::GgxDistribution;
use crate::math::{Number, Real, Vec3};

#[derive(Clone, Copy)]
pub struct Anisotropy<T> {
    /// The geometric mean of the two widths.
    pub alpha_g: Real<T>,
    /// The square root of alpha_y / alpha_x.
    aspect: Real<T>,
}

impl<T: Number> Anisotropy<T> {
    /// The width along the tangent goes from `alpha_g` to 1 with the square of `strength`.
    #[inline(always)]
    pub fn new(alpha_g: Real<T>, strength: Real<T>) -> Self {
        let along = alpha_g + (1.0 - alpha_g) * strength.square();
        Self { alpha_g: (alpha_g * along).sqrt(), aspect: (alpha_g / along).sqrt() }
    }

    #[inline(always)]
    fn stretch(&self, w: Vec3<T>) -> Vec3<T> {
        Vec3::new(w.x / self.aspect, w.y * self.aspect, w.z)
    }

    /// The angles at which GGX of the mean width has this lobe's value and density.
    #[inline(always)]
    pub fn isotropic_angles(&self, Angles { wo, wi, half, cos_d }: Angles<T>) -> Angles<T> {
        let half = Vec3::new(half.x * self.aspect, half.y / self.aspect, half.z);
        Angles { wo: self.stretch(wo), wi: self.stretch(wi), half, cos_d }
    }

    #[inline(always)]
    pub fn sample_direction(&self, wo: Vec3<T>, u: [Real<T>; 2]) -> Vec3<T> {
        let facets = GgxDistribution::isotropic(self.alpha_g);
        wo.reflect(self.stretch(facets.sample_visible_normal(self.stretch(wo), u)).normalize())
    }
}
