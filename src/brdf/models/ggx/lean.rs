//! A stand-in for smooth GGX whose work for each light has one division and no square root.
//!
//! Let l = N·L, v = N·V, and let x be the squared length of the part of L + V that lies in the
//! surface. With c = |L + V|² = x + (l + v)², GGX's D is exactly a² c² / (π (x + a² (l + v)²)²).
//!
//! A smooth surface has the visibility 1/(4 l v) = 1/(c − e), where e = |L − R|². Its series in e/c
//! starts with 1/c, which is the term of Kelemen and Szirmay-Kalos. This lobe keeps the next term
//! too: (c + e)/c² = 2 (x + l² + v²)/c², whose denominator cancels the c² of D.
//!
//! Two changes of the order of a² then save two instructions: (l + v)² becomes 4 l v, so that D's
//! denominator is the square of q = x + 4 a² l v, and q takes the place of x in the numerator.
//!
//! Smith's masking of the view keeps the albedo below 1 at the horizon. It and the Fresnel term are
//! taken at N·V, so they are the same for every light, and the lobe is not reciprocal.

use std::f64::consts::PI;

use super::Ggx;
use crate::brdf::microfacet::GgxDistribution;
use crate::brdf::{Angles, Lobe, LobeParameters, ModelInfo, Role, SamplerGroup, sources};
use crate::math::{Number, Real, Rgb, Vec3};

#[derive(Clone, Default)]
pub struct GgxLean;

impl Lobe for GgxLean {
    fn info(&self) -> ModelInfo<'_> {
        let formula = "F(N·V) G₁(V) 2 alpha_g² (q + (N·L)² + (N·V)²) / (π q²), \
            q = |cross(N, L + V)|² + 4 alpha_g² N·L N·V";
        ModelInfo::new("ggx-lean", Role::Specular, formula)
            .with_roughness()
            .with_source(sources::OURS)
    }

    fn sampler_group(&self) -> Option<SamplerGroup> {
        Ggx.sampler_group()
    }

    #[inline(always)]
    fn eval<T: Number>(&self, angles: &Angles<T>, surface: &LobeParameters<T>) -> Rgb<T> {
        let (view, alpha_g) = (angles.wo.z, surface.alpha_g);
        let half_masking = view / GgxDistribution::isotropic(alpha_g).projected_area(angles.wo);
        let colour = surface.fresnel(view) * (half_masking * alpha_g.square() * (4.0 / PI));
        colour * shape(angles, alpha_g)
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

/// On a floor the error of [`GgxLean`] is mostly that of its Fresnel term. Near the highlight L·H is
/// (l + v)/2 to the second order, which needs no half vector either, so this lobe takes the term there.
/// It leaves out the masking of the view, which is most of the other's work for each pixel.
#[derive(Clone, Default)]
pub struct GgxLeanFresnel;

impl Lobe for GgxLeanFresnel {
    fn info(&self) -> ModelInfo<'_> {
        let formula = "F((N·L + N·V)/2) 2 alpha_g² (q + (N·L)² + (N·V)²) / (π q²), \
            q = |cross(N, L + V)|² + 4 alpha_g² N·L N·V";
        ModelInfo::new("ggx-lean-fresnel", Role::Specular, formula)
            .with_roughness()
            .with_source(sources::OURS)
    }

    fn sampler_group(&self) -> Option<SamplerGroup> {
        Ggx.sampler_group()
    }

    #[inline(always)]
    fn eval<T: Number>(&self, angles: &Angles<T>, surface: &LobeParameters<T>) -> Rgb<T> {
        let scale = surface.alpha_g.square() * (2.0 / PI);
        surface.fresnel(0.5 * angles.wi.z + 0.5 * angles.wo.z)
            * (scale * shape(angles, surface.alpha_g))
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

/// (q + l² + v²) / q².
#[inline(always)]
fn shape<T: Number>(angles: &Angles<T>, alpha_g: Real<T>) -> Real<T> {
    let (light, view) = (angles.wi.z, angles.wo.z);
    let inverse_q = 1.0 / (angles.tangential2() + light * (4.0 * alpha_g.square() * view));
    inverse_q * (1.0 + inverse_q * (light.square() + view.square()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::brdf::models::ggx::GgxFast;
    use crate::brdf::tests::{direction, surface};

    /// At the peak the two agree to the order of a², and beside it to the order of (e/c)².
    #[test]
    fn it_follows_smooth_ggx_further_from_the_peak_than_kelemen_s_term() {
        let surface = surface(1.0, 1e-3, 1.0);
        for (view, light, turn, limit) in
            [(40.0, 40.0, 0.5, 1e-5), (40.0, 50.0, 0.48, 1e-3), (75.0, 70.0, 0.49, 3e-3)]
        {
            let angles = Angles::new(direction(view, 0.0), direction(light, turn));
            let error = |value: Rgb<f64>| (value.r.0 / Ggx.eval(&angles, &surface).r.0 - 1.0).abs();
            let lean = error(GgxLean.eval(&angles, &surface));
            assert!(lean < limit, "{view}°, {light}°: {lean}");
            assert!(view == light || lean < 0.1 * error(GgxFast.eval(&angles, &surface)));
        }
    }
}
