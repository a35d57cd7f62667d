//! A stand-in for smooth GGX whose work for each light has one division and no square root.
//!
//! Let l = N·L, v = N·V, and let x be the squared length of the part of L + V that lies in the
//! surface. With c = |L + V|² = x + (l + v)², GGX's D is exactly a² c² / (π (x + a² (l + v)²)²).
//!
//! A smooth surface has the visibility 1/(4 l v) = 1/(c − e), where e = |L − R|². Its series in e/c
//! starts with 1/c, which is the term of Kelemen and Szirmay-Kalos. This lobe keeps the next term
//! too: (c + e)/c² = 2 (x + l² + v²)/c², whose denominator cancels the c² of D.
//!
//! Smith's masking of the view keeps the albedo below 1 at the horizon. It and the Fresnel term are
//! taken at N·V, so they are the same for every light, and the lobe is not reciprocal.

use std::f64::consts::PI;

use super::ggx::Ggx;
use super::microfacet::GgxDistribution;
use super::{Angles, Lobe, LobeParameters, ModelInfo, Role, SamplerGroup, sources};
use crate::math::{Number, Real, Rgb, Vec3};

#[derive(Clone, Default)]
pub struct GgxLean;

impl Lobe for GgxLean {
    fn info(&self) -> ModelInfo<'_> {
        let formula = "F(N·V) G₁(V) D (2 (L·H)² − N·L N·V) / (4 (L·H)⁴)";
        ModelInfo::new("ggx-lean", Role::Specular, formula)
            .with_roughness()
            .with_source(sources::OURS)
    }

    fn sampler_group(&self) -> Option<SamplerGroup> {
        Ggx.sampler_group()
    }

    #[inline(always)]
    fn eval<T: Number>(&self, angles: &Angles<T>, surface: &LobeParameters<T>) -> Rgb<T> {
        let (light, view, alpha_g) = (angles.wi.z, angles.wo.z, surface.alpha_g);
        let half_masking = view / GgxDistribution::isotropic(alpha_g).projected_area(angles.wo);
        let colour = surface.fresnel(view) * (half_masking * alpha_g.square() * (4.0 / PI));

        let off_peak = angles.tangential2();
        let spread = off_peak + (alpha_g * light + alpha_g * view).square();
        // The constant keeps the quotient finite in f32 where both directions graze the surface.
        colour * ((off_peak + light.square() + view.square()) / spread.mul_add(spread, 1e-36))
    }

    #[inline(always)]
    fn pdf<T: Number>(&self, angles: &Angles<T>, surface: &LobeParameters<T>) -> Real<T> {
        Ggx.pdf(angles, surface)
    }

    #[inline(always)]
    fn sample_direction<T: Number>(
        &self,
        wo: Vec3<T>,
        u: [Real<T>; 2],
        surface: &LobeParameters<T>,
    ) -> Vec3<T> {
        Ggx.sample_direction(wo, u, surface)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::brdf::tests::{direction, surface};

    #[test]
    fn it_is_ggx_s_distribution_with_two_terms_of_the_smooth_visibility() {
        for (view, light, turn, a) in [(20.0, 35.0, 0.4, 0.3), (80.0, 70.0, 0.5, 0.01_f64)] {
            let angles = Angles::new(direction(view, 0.0), direction(light, turn));
            let (l, v, h) = (angles.wi.z.0, angles.wo.z.0, angles.half.z.0);
            let d = a * a / (PI * (h * h * (a * a - 1.0) + 1.0).powi(2));
            let c = 4.0 * angles.cos_d.0.powi(2);
            let visibility = (1.0 + (c - 4.0 * l * v) / c) / c;
            let masking = 2.0 / (1.0 + (1.0 + a * a * (1.0 / (v * v) - 1.0)).sqrt());
            let expected = (0.04 + 0.96 * (1.0 - v).powi(5)) * masking * d * visibility;
            let found = GgxLean.eval(&angles, &surface(0.04, a, 1.0)).r.0;
            assert!((found / expected - 1.0).abs() < 1e-9, "{found}, not {expected}");
        }
    }
}
