//! The terms that real-time lobes are put together from.

use std::f64::consts::{LN_2, PI};

use super::albedo::{self, AlbedoFit};
use crate::brdf::lobe::schlick_weight;
use crate::brdf::microfacet::GgxDistribution;
use crate::brdf::{Angles, LobeParameters};
use crate::math::{Number, Real, Rgb};

/// How an engine keeps the lobe from getting too narrow.
#[derive(Clone, Copy)]
pub enum RoughnessFloor {
    None,
    /// The least alpha.
    Clamp(f64),
    /// Added to alpha_g.
    Offset(f64),
}

impl RoughnessFloor {
    #[inline(always)]
    pub fn apply<T: Number>(self, alpha_g: Real<T>) -> Real<T> {
        match self {
            Self::None => alpha_g,
            Self::Clamp(alpha) => alpha_g.max(alpha * alpha),
            Self::Offset(offset) => alpha_g + offset,
        }
    }
}

/// D.
#[derive(Clone, Copy)]
pub enum DistributionTerm {
    Ggx,
    /// Filament's, whose peak is cut off to fit a half float.
    Capped,
    /// Unity's, which has 1.00001 for the 1 in the denominator.
    Padded,
}

impl DistributionTerm {
    #[inline(always)]
    pub fn eval<T: Number>(self, angles: &Angles<T>, alpha_g: Real<T>) -> Real<T> {
        let ggx = GgxDistribution::isotropic(alpha_g);
        match self {
            Self::Ggx => ggx.d(angles.half),
            Self::Capped => ggx.d(angles.half).min(453.5 * 453.5 / PI),
            Self::Padded => (alpha_g / (ggx.spread(angles.half) + 1e-5)).square() * (1.0 / PI),
        }
    }
}

/// V, which is G / (4 N·L N·V).
#[derive(Clone, Copy)]
pub enum VisibilityTerm {
    /// Heitz, "Understanding the Masking-Shadowing Function in Microfacet-Based BRDFs", 2014.
    Correlated,
    /// The same with its square roots made linear. Hammon, "PBR Diffuse Lighting for GGX+Smith
    /// Microsurfaces", 2017.
    Hammon,
    /// Kelemen and Szirmay-Kalos's, scaled by the roughness to stand for V and F together.
    Unity,
}

impl VisibilityTerm {
    #[inline(always)]
    pub fn eval<T: Number>(self, angles: &Angles<T>, alpha_g: Real<T>) -> Real<T> {
        let (light, view) = (angles.wi.z, angles.wo.z);
        match self {
            Self::Correlated => {
                let alpha2 = alpha_g.square();
                let stretched_light = (alpha2 + (1.0 - alpha2) * light.square()).sqrt();
                let stretched_view = (alpha2 + (1.0 - alpha2) * view.square()).sqrt();
                0.5 / (light * stretched_view + view * stretched_light)
            }
            // mix(2 l v, l + v, alpha_g), with all that the light has no part in gathered.
            Self::Hammon => {
                0.5 / (light * (2.0 * view * (1.0 - alpha_g) + alpha_g) + view * alpha_g)
            }
            Self::Unity => 1.0 / (angles.cos_d.square().max(0.1) * (4.0 * alpha_g + 2.0)),
        }
    }
}

/// F.
#[derive(Clone, Copy)]
pub enum FresnelTerm {
    Schlick,
    /// Schlick's, whose grazing value fades when f0 is below 0.02, so that f0 can shadow a crevice.
    Occluded,
    /// Schlick's, with a spherical Gaussian for the fifth power.
    SphericalGaussian,
    /// f0 at every angle.
    Constant,
}

impl FresnelTerm {
    #[inline(always)]
    pub fn eval<T: Number>(self, cos: Real<T>, surface: &LobeParameters<T>) -> Rgb<T> {
        let f0 = surface.f0;
        match self {
            Self::Schlick => surface.fresnel(cos),
            Self::Occluded => {
                let f90 = (16.5 * (f0.r + f0.g + f0.b)).min(1.0);
                f0 + (Rgb::all(f90) - f0) * schlick_weight(cos)
            }
            Self::SphericalGaussian => {
                let weight = (cos.mul_add(-5.55473 * LN_2, -6.98316 * LN_2) * cos).exp();
                f0 + (Rgb::all(1.0) - f0) * weight
            }
            Self::Constant => f0,
        }
    }
}

/// K = 1 + f0 (1/E − 1), which gives back the light that one facet sends into another. Turquin,
/// "Practical multiple scattering compensation for microfacet models", 2019. E is the albedo at the
/// view alone, so K is not reciprocal.
#[derive(Clone, Copy)]
pub enum EnergyCompensation {
    None,
    Table(&'static AlbedoFit),
    /// E from Karis's fit, at the roughness before its floor.
    Karis,
}

impl EnergyCompensation {
    #[inline(always)]
    pub fn eval<T: Number>(
        self,
        cos_view: Real<T>,
        alpha_g: Real<T>,
        surface: &LobeParameters<T>,
    ) -> Rgb<T> {
        let inverse_albedo = match self {
            Self::None => return Rgb::all(1.0),
            Self::Table(fit) => albedo::inverse_albedo(fit, cos_view, alpha_g),
            Self::Karis => {
                let [scale, bias] = albedo::karis(cos_view, surface.alpha_g.sqrt());
                1.0 / (scale.max(5e-5) + bias.max(5e-5))
            }
        };
        Rgb::all(1.0) + surface.f0 * (inverse_albedo - 1.0)
    }
}
