//! Cheap highlights: a profile about an axis, times a factor that stands in for the microfacets.
//!
//! All but `blinn-microfacet` are the candidates in Table 5 of Zavalniuk and Romanyuk (2024).

use std::f64::consts::{LN_2, PI, TAU};

use crate::brdf::profile::{Binomial, LobeAxis, Power, Profile};
use crate::brdf::{Angles, Lobe, LobeParameters, ModelInfo, Role, SamplerGroup, sources};
use crate::math::{Number, Real, Rgb, Vec3};

pub trait EmpiricalFormula {
    const INFO: ModelInfo<'static>;
    const AXIS: LobeAxis;
    type Profile: Profile + 'static;

    /// The part of the factor that depends on n alone.
    fn normalisation<T: Number>(n: Real<T>) -> Real<T>;

    /// The rest of the factor.
    #[inline(always)]
    fn tint<T: Number>(_: &Angles<T>, surface: &LobeParameters<T>) -> Rgb<T> {
        surface.f0
    }
}

/// A highlight, sampled in proportion to its profile.
#[derive(Clone, Default)]
pub struct Empirical<H>(H);

impl<H: EmpiricalFormula> Lobe for Empirical<H> {
    fn info(&self) -> ModelInfo<'_> {
        H::INFO.with_exponent()
    }

    fn sampler_group(&self) -> Option<SamplerGroup> {
        SamplerGroup::of::<H::Profile>([H::AXIS as usize, 0])
    }

    #[inline(always)]
    fn eval<T: Number>(&self, angles: &Angles<T>, surface: &LobeParameters<T>) -> Rgb<T> {
        let profile = H::AXIS.value::<H::Profile, T>(angles, surface.n);
        H::tint(angles, surface) * (H::normalisation(surface.n) * profile)
    }

    #[inline(always)]
    fn pdf<T: Number>(&self, angles: &Angles<T>, surface: &LobeParameters<T>) -> Real<T> {
        H::AXIS.pdf::<H::Profile, T>(angles, surface.n)
    }

    #[inline(always)]
    fn sample_direction<T: Number>(
        &self,
        wo: Vec3<T>,
        u: [Real<T>; 2],
        surface: &LobeParameters<T>,
    ) -> Vec3<T> {
        H::AXIS.sample::<H::Profile, T>(wo, u, surface.n)
    }
}

/// Declares a [`EmpiricalFormula`] from its entry, its shape and the two parts of its factor.
macro_rules! highlight {
    (
        $Name:ident: $info:expr, $Profile:ty, $axis:ident, |$n:ident| $normalisation:expr
        $(, |$angles:ident, $surface:ident| $tint:expr)?
    ) => {
        #[derive(Clone, Default)]
        pub struct $Name;

        impl EmpiricalFormula for $Name {
            const INFO: ModelInfo<'static> = $info;
            const AXIS: LobeAxis = LobeAxis::$axis;
            type Profile = $Profile;

            #[inline(always)]
            fn normalisation<T: Number>($n: Real<T>) -> Real<T> {
                $normalisation
            }
            $(
                #[inline(always)]
                fn tint<T: Number>($angles: &Angles<T>, $surface: &LobeParameters<T>) -> Rgb<T> {
                    $tint
                }
            )?
        }
    };
}

const fn candidate(
    name: &'static str,
    symbol: &'static str,
    formula: &'static str,
) -> ModelInfo<'static> {
    ModelInfo::new(name, Role::Specular, formula)
        .with_symbol(symbol)
        .with_source(sources::SELECTION)
}

/// 2^(−n/2).
#[inline(always)]
fn halving<T: Number>(n: Real<T>) -> Real<T> {
    (n * (-0.5 * LN_2)).exp()
}

/// Cook and Torrance's F / (4 N·L N·V). With no shadowing term it gains energy at the horizon, and
/// the floor only keeps it finite there.
#[inline(always)]
fn cook_torrance<T: Number>(angles: &Angles<T>, surface: &LobeParameters<T>) -> Rgb<T> {
    surface.fresnel(angles.cos_d) / (4.0 * angles.wi.z * angles.wo.z).max(1e-20)
}

highlight!(PhongEnergy: candidate("phong-energy", "f_PHE", "f0 (n + 2)/(2π) · (R·V)ⁿ"),
    Power, Reflection,
    |n| (n + 2.0) * (1.0 / TAU)
);

highlight!(BlinnEnergy:
    candidate("blinn-energy", "f_BE", "f0 (n + 2)(n + 4) / (8π (2^(−n/2) + n)) · (N·H)ⁿ"),
    Power, Half,
    |n| (n + 2.0) * (n + 4.0) / (8.0 * PI * (halving(n) + n))
);

highlight!(Cos2Energy:
    candidate("cos2-energy", "f_2E", "f0 (0.111/n + 0.238 (0.481 + n)) · max(0, 1 + n (R·V − 1)/2)²"),
    Binomial<2>, Reflection,
    |n| 0.111 / n + 0.238 * (0.481 + n)
);

// Table 5 prints this lobe with N·H. Only with R·V is its albedo 1 at normal incidence.
highlight!(Cos16Energy:
    candidate("cos16-energy", "f_16E", "f0 (1.063 n + 1)/(2π) · max(0, 1 + n (R·V − 1)/16)¹⁶"),
    Binomial<16>, Reflection,
    |n| (1.063 * n + 1.0) * (1.0 / TAU)
);

highlight!(Gotanda:
    candidate("gotanda", "f_GE", "(n + 2) / (4π (2 − 2^(−n/2))) · F (N·H)ⁿ / max(N·L, N·V)"),
    Power, Half,
    |n| (n + 2.0) / (4.0 * PI * (2.0 - halving(n))),
    |angles, surface| surface.fresnel(angles.cos_d) / angles.wi.z.max(angles.wo.z)
);

highlight!(CtPhong: candidate("ct-phong", "f_CTPHE", "phong-energy/f0 · F / (4 N·L N·V)"),
    Power, Reflection,
    |n| PhongEnergy::normalisation(n),
    |angles, surface| cook_torrance(angles, surface)
);

highlight!(CtCos2: candidate("ct-cos2", "f_CT2E", "cos2-energy/f0 · F / (4 N·L N·V)"),
    Binomial<2>, Reflection,
    |n| Cos2Energy::normalisation(n),
    |angles, surface| cook_torrance(angles, surface)
);

highlight!(CtCos16: candidate("ct-cos16", "f_CT16E", "cos16-energy/f0 · F / (4 N·L N·V)"),
    Binomial<16>, Reflection,
    |n| Cos16Energy::normalisation(n),
    |angles, surface| cook_torrance(angles, surface)
);

highlight!(BlinnMicrofacet:
    ModelInfo::new("blinn-microfacet", Role::Specular, "F (n + 2)/(2π) · (N·H)ⁿ / (4 (L·H)²)")
        .with_source(sources::OURS),
    Power, Half,
    |n| (n + 2.0) * (1.0 / TAU),
    |angles, surface| surface.fresnel(angles.cos_d) / (4.0 * angles.cos_d.square())
);
