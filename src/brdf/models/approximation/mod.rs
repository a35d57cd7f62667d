//! The approximations of cosⁿ: each curve about either axis, bare or scaled to conserve energy.

mod curve;
mod fit;
mod polynomial;
mod quadratic_fixed;
mod quadrature;
#[cfg(test)]
mod tests;

use std::f64::consts::{FRAC_1_SQRT_2, TAU};
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::marker::PhantomData;

pub use curve::{Cos, Exact, Gauss, Log, Schlick, SchlickModified};
use fit::CurveFit;
pub use polynomial::{Combined, Cubic, Quadratic, exact_slope};
pub use quadratic_fixed::QuadraticFixed;

use crate::brdf::profile::LobeAxis;
use crate::brdf::{
    Angles, BsdfEval, BsdfSample, Lobe, LobeParameters, ModelInfo, Role, SampleInput, SamplerGroup,
};
use crate::math::lanes::{Simd, Wide};
use crate::math::{Lanes, Number, Real, Rgb, Vec3, keep_scalar};

/// One way to find a curve's coefficients.
pub struct FitMethod {
    pub name: &'static str,
    /// In terms of the cosine c.
    pub formula: &'static str,
    pub source: &'static str,
}

impl FitMethod {
    const fn new(name: &'static str, formula: &'static str, source: &'static str) -> Self {
        Self { name, formula, source }
    }
}

/// A stand-in for cosⁿ as a function of the versine v = 1 − cos, from 0 to 1.
pub trait CosPowerCurve: Clone + 'static {
    const METHODS: &[FitMethod];
    /// The quadrature nodes that make [`Self::integral`] exact, or as good as exact in f32.
    const NODES: usize;

    /// Everything that depends on n alone, by the recipe with this index.
    fn fit<T: Number>(method: usize, n: Real<T>) -> CurveFit<T>;

    fn value<T: Number>(versine: Real<T>, fit: &CurveFit<T>) -> Real<T>;

    /// The density of [`Self::sample_versine`] over v.
    #[inline(always)]
    fn density<T: Number>(versine: Real<T>, fit: &CurveFit<T>) -> Real<T> {
        fit.tapered_density(versine)
    }

    /// Turns a uniform `u` into a versine.
    #[inline(always)]
    fn sample_versine<T: Number>(u: Real<T>, fit: &CurveFit<T>) -> Real<T> {
        fit.sample_tapered(u)
    }

    /// The integral over v, from 0 to `end`, of the curve times a cubic `weight`.
    fn integral<T: Number>(
        fit: &CurveFit<T>,
        end: Real<T>,
        weight: impl Fn(Real<T>) -> Real<T>,
    ) -> Real<T> {
        let span = [0.0.into(), end.min(fit.support)];
        quadrature::integrate(Self::NODES, span, |v| Self::value(v, fit) * weight(v))
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Normalisation {
    /// The curve peaks at 1, as in the papers.
    Bare,
    /// The albedo is 1 at normal incidence.
    Exact,
    /// The factor that Romanyuk et al. (2023) fitted to the logarithm model.
    FittedToLog,
}

/// The factor of `log-energy`.
fn fitted_log_factor<T: Number>(n: Real<T>) -> Real<T> {
    0.197 * (n + 1.24) + 0.068 / (0.64 + n)
}

/// The variants of a curve are values of one type, so that they share their SIMD kernels.
#[derive(Clone)]
pub struct Approximation<C> {
    curve: PhantomData<C>,
    method: usize,
    axis: LobeAxis,
    scale: Normalisation,
    name: String,
    formula: String,
    /// Tells this variant's fits from the others'.
    key: u64,
}

impl<C: CosPowerCurve> Approximation<C> {
    pub fn variants() -> impl Iterator<Item = Self> {
        C::METHODS.iter().enumerate().flat_map(|(index, method)| {
            let fitted = (method.name == "log").then_some(Normalisation::FittedToLog);
            [Normalisation::Bare, Normalisation::Exact].into_iter().chain(fitted).flat_map(
                move |scale| {
                    [LobeAxis::Half, LobeAxis::Reflection].map(|axis| Self::new(index, axis, scale))
                },
            )
        })
    }

    fn new(method: usize, axis: LobeAxis, scale: Normalisation) -> Self {
        let FitMethod { name, formula, .. } = C::METHODS[method];
        let (mark, cosine) = if axis == LobeAxis::Half { ("", "N·H") } else { ("-r", "R·V") };
        let (name, factor) = match scale {
            Normalisation::Bare => (format!("{name}{mark}"), ""),
            Normalisation::Exact => (format!("{name}{mark}-norm"), " K(n)"),
            Normalisation::FittedToLog => {
                (format!("{name}-energy{mark}"), " (0.197 (n + 1.24) + 0.068/(0.64 + n))")
            }
        };
        let name = name.replace("blinn-r", "phong");
        let formula = format!("f0{factor} · {formula}; c = {cosine}");
        let key = BuildHasherDefault::<DefaultHasher>::default().hash_one(&name);
        Self { curve: PhantomData, method, axis, scale, name, formula, key }
    }

    fn fit<T: Number>(&self, n: Real<T>) -> CurveFit<T> {
        let mut fit = C::fit(self.method, n);
        // At normal incidence N·L is c about R. About H it is 2c² − 1, and dL = 4c dH.
        let albedo = || match self.axis {
            LobeAxis::Reflection => TAU * C::integral(&fit, 1.0.into(), |v| 1.0 - v),
            LobeAxis::Half => {
                let horizon = Real::from(1.0 - FRAC_1_SQRT_2);
                4.0 * TAU * C::integral(&fit, horizon, |v| v.polynomial([1.0, -5.0, 6.0, -2.0]))
            }
        };
        fit.scale = match self.scale {
            Normalisation::Bare => 1.0.into(),
            Normalisation::Exact => 1.0 / albedo(),
            Normalisation::FittedToLog => fitted_log_factor(n),
        };
        fit
    }

    #[inline(always)]
    fn fit_lanes<S: Simd>(&self, n: Lanes<S>) -> CurveFit<Wide<S>> {
        CurveFit::cached(self.key, n, &|n| self.fit(n))
    }

    #[inline(always)]
    fn pdf_fitted<T: Number>(&self, angles: &Angles<T>, fit: &CurveFit<T>) -> Real<T> {
        let versine = self.axis.versine(angles);
        self.axis.over_solid_angle(angles, self.axis.in_front(versine, C::density(versine, fit)))
    }

    #[inline(always)]
    fn eval_pdf_fitted<T: Number>(
        &self,
        angles: &Angles<T>,
        f0: Rgb<T>,
        fit: &CurveFit<T>,
    ) -> BsdfEval<T> {
        BsdfEval::new(
            angles,
            eval_fitted::<C, T>(self.axis, angles, f0, fit),
            self.pdf_fitted(angles, fit),
        )
    }
}

impl<C: CosPowerCurve> Lobe for Approximation<C> {
    fn info(&self) -> ModelInfo<'_> {
        let source = C::METHODS[self.method].source;
        let info = ModelInfo::new(&self.name, Role::Specular, &self.formula);
        let is_bare = self.scale == Normalisation::Bare && self.axis == LobeAxis::Half;
        ModelInfo { is_bare, ..info.with_exponent().with_source(source) }
    }

    fn sampler_group(&self) -> Option<SamplerGroup> {
        SamplerGroup::of::<C>([self.axis as usize, self.method])
    }

    fn eval<T: Number>(&self, angles: &Angles<T>, surface: &LobeParameters<T>) -> Rgb<T> {
        eval_fitted::<C, T>(self.axis, angles, surface.f0, &self.fit(surface.n))
    }

    fn pdf<T: Number>(&self, angles: &Angles<T>, surface: &LobeParameters<T>) -> Real<T> {
        self.pdf_fitted(angles, &C::fit(self.method, surface.n))
    }

    fn sample_direction<T: Number>(
        &self,
        wo: Vec3<T>,
        u: [Real<T>; 2],
        surface: &LobeParameters<T>,
    ) -> Vec3<T> {
        self.axis.direction(wo, C::sample_versine(u[0], &C::fit(self.method, surface.n)), u[1])
    }

    #[inline(always)]
    fn eval_pdf_batch<S: Simd>(
        &self,
        batch: &[Angles<Wide<S>>],
        surface: &LobeParameters<Wide<S>>,
        out: &mut [BsdfEval<Wide<S>>],
    ) {
        let fit = self.fit_lanes(surface.n);
        for (angles, out) in batch.iter().zip(out) {
            *out = self.eval_pdf_fitted(angles, surface.f0, &fit);
        }
    }

    #[inline(always)]
    fn sample_batch<S: Simd>(
        &self,
        batch: &[SampleInput<Wide<S>>],
        surface: &LobeParameters<Wide<S>>,
        out: &mut [BsdfSample<Wide<S>>],
    ) {
        let fit = self.fit_lanes(surface.n);
        for (&SampleInput { wo, u }, out) in batch.iter().zip(out) {
            let wi = self.axis.direction(wo, C::sample_versine(u[0], &fit), u[1]);
            *out =
                BsdfSample::new(wi, self.eval_pdf_fitted(&Angles::new(wo, wi), surface.f0, &fit));
        }
    }

    #[inline(always)]
    fn eval_each<T: Number>(
        &self,
        pairs: &[[Vec3<T>; 2]],
        material: &LobeParameters<f64>,
        out: &mut [Rgb<T>],
    ) {
        let (fit, f0) = (self.fit(material.n).cast(), material.cast().f0);
        // A shader has one axis, so each gets a loop of its own.
        match self.axis {
            LobeAxis::Half => eval_about::<C, T>(LobeAxis::Half, pairs, f0, &fit, out),
            LobeAxis::Reflection => eval_about::<C, T>(LobeAxis::Reflection, pairs, f0, &fit, out),
        }
    }
}

#[inline(always)]
fn eval_fitted<C: CosPowerCurve, T: Number>(
    axis: LobeAxis,
    angles: &Angles<T>,
    f0: Rgb<T>,
    fit: &CurveFit<T>,
) -> Rgb<T> {
    let versine = axis.versine(angles);
    f0 * axis.in_front(versine, fit.scale * C::value(versine, fit))
}

#[inline(always)]
fn eval_about<C: CosPowerCurve, T: Number>(
    axis: LobeAxis,
    pairs: &[[Vec3<T>; 2]],
    f0: Rgb<T>,
    fit: &CurveFit<T>,
    out: &mut [Rgb<T>],
) {
    for (&[wo, wi], out) in pairs.iter().zip(out) {
        *out = eval_fitted::<C, T>(axis, &Angles::new(wo, wi), f0, fit);
        keep_scalar();
    }
}
