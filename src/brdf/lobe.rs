//! What a reflectance model is given, and what it must provide.

use std::any::TypeId;

use super::Angles;
use crate::math::lanes::{Simd, Wide};
use crate::math::{Number, Real, Rgb, Vec3, inlined, keep_scalar};

/// The parameters that most models share. A texture can give each lane its own.
#[derive(Clone, Copy)]
pub struct LobeParameters<T> {
    pub f0: Rgb<T>,
    pub alpha_g: Real<T>,
    pub n: Real<T>,
    /// From 0 to 1. A stochastic model takes its random numbers from this and from the directions,
    /// so a caller that repeats the same directions varies it to make the noise average out.
    pub seed: Real<T>,
}

impl<T: Number> LobeParameters<T> {
    #[inline(always)]
    pub fn new(f0: Rgb<T>, alpha_g: impl Into<Real<T>>, n: impl Into<Real<T>>) -> Self {
        Self { f0, alpha_g: alpha_g.into(), n: n.into(), seed: 0.0.into() }
    }

    /// Schlick's approximation of the Fresnel reflectance.
    #[inline(always)]
    pub fn fresnel(&self, cos: Real<T>) -> Rgb<T> {
        inlined!(T, self.f0 + (Rgb::all(1.0) - self.f0) * schlick_weight(cos))
    }
}

impl LobeParameters<f64> {
    #[inline(always)]
    pub fn cast<T: Number>(&self) -> LobeParameters<T> {
        let f0 = Rgb::new(self.f0.r.0, self.f0.g.0, self.f0.b.0);
        LobeParameters {
            seed: self.seed.0.into(),
            ..LobeParameters::new(f0, self.alpha_g.0, self.n.0)
        }
    }
}

/// (1 − cos)⁵.
#[inline(always)]
pub fn schlick_weight<T: Number>(cos: Real<T>) -> Real<T> {
    inlined!(T, (1.0 - cos).square().square() * (1.0 - cos))
}

/// The key of a material under which a model can stand.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Diffuse,
    Specular,
    Either,
}

/// A model's entry in the catalogue.
#[derive(Clone, Copy)]
pub struct ModelInfo<'a> {
    pub name: &'a str,
    /// Its symbol in Zavalniuk and Romanyuk (2024), which files may use as its name.
    pub symbol: Option<&'a str>,
    pub role: Role,
    pub formula: &'a str,
    /// Where the formula comes from.
    pub source: &'a str,
    pub takes_roughness: bool,
    pub takes_exponent: bool,
    /// Whether it is an approximation of (N·H)ⁿ with no factor, as the papers' error tables have them.
    pub is_bare: bool,
}

impl<'a> ModelInfo<'a> {
    pub const fn new(name: &'a str, role: Role, formula: &'a str) -> Self {
        Self {
            name,
            symbol: None,
            role,
            formula,
            source: "",
            takes_roughness: false,
            takes_exponent: false,
            is_bare: false,
        }
    }

    pub const fn with_roughness(self) -> Self {
        Self { takes_roughness: true, ..self }
    }

    pub const fn with_exponent(self) -> Self {
        Self { takes_exponent: true, ..self }
    }

    pub const fn with_source(self, source: &'a str) -> Self {
        Self { source, ..self }
    }

    pub const fn with_symbol(self, symbol: &'a str) -> Self {
        Self { symbol: Some(symbol), ..self }
    }
}

/// A model's value and density for a given pair of directions.
#[derive(Clone, Copy)]
pub struct BsdfEval<T> {
    /// The BRDF, without N·L.
    pub value: Rgb<T>,
    /// The density over solid angle with which the model would have sampled `wi`.
    pub pdf: Real<T>,
}

impl<T: Number> BsdfEval<T> {
    #[inline(always)]
    pub fn nothing() -> Self {
        Self { value: Rgb::all(0.0), pdf: 0.0.into() }
    }

    /// Nothing, unless both directions are above the surface.
    #[inline(always)]
    pub fn new(angles: &Angles<T>, value: Rgb<T>, pdf: Real<T>) -> Self {
        inlined!(T, Self { value: value.only(angles.above()), pdf: pdf.only(angles.above()) })
    }
}

/// A view, and the point of the unit square that picks a light for it.
#[derive(Clone, Copy)]
pub struct SampleInput<T> {
    pub wo: Vec3<T>,
    pub u: [Real<T>; 2],
}

/// The models of one group sample the same directions with the same density, so a sweep can trace
/// one path for two of them.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct SamplerGroup(TypeId, [usize; 2]);

impl SamplerGroup {
    /// Those whose sampler is `Sampler`'s, with these settings.
    pub fn of<Sampler: 'static>(settings: [usize; 2]) -> Option<Self> {
        Some(Self(TypeId::of::<Sampler>(), settings))
    }
}

/// A direction that a model sampled.
#[derive(Clone, Copy)]
pub struct BsdfSample<T> {
    pub wi: Vec3<T>,
    /// BRDF · N·L / pdf. Black if the direction is of no use.
    pub weight: Rgb<T>,
    /// Infinite for a perfect reflection.
    pub pdf: Real<T>,
}

impl<T: Number> BsdfSample<T> {
    #[inline(always)]
    pub fn nothing() -> Self {
        Self { wi: Vec3::new(0.0, 0.0, 1.0), weight: Rgb::all(0.0), pdf: 1.0.into() }
    }

    #[inline(always)]
    pub fn new(wi: Vec3<T>, BsdfEval { value, pdf }: BsdfEval<T>) -> Self {
        let weight = inlined!(T, (value * (wi.z.abs() / pdf)).only(pdf.gt(1e-30)));
        Self { wi, weight, pdf }
    }
}

/// A reflectance model with its sampler. `eval` and `pdf` may return anything for a light below
/// the surface, since their callers discard it.
pub trait Lobe {
    fn info(&self) -> ModelInfo<'_>;

    fn sampler_group(&self) -> Option<SamplerGroup> {
        None
    }

    /// The BRDF, without N·L.
    fn eval<T: Number>(&self, angles: &Angles<T>, surface: &LobeParameters<T>) -> Rgb<T>;

    /// The density of [`Self::sample_direction`]. It is positive wherever [`Self::eval`] is.
    fn pdf<T: Number>(&self, angles: &Angles<T>, surface: &LobeParameters<T>) -> Real<T>;

    /// Turns a point of the unit square into a direction `wi`.
    fn sample_direction<T: Number>(
        &self,
        wo: Vec3<T>,
        u: [Real<T>; 2],
        surface: &LobeParameters<T>,
    ) -> Vec3<T>;

    #[inline(always)]
    fn eval_pdf<T: Number>(&self, angles: &Angles<T>, surface: &LobeParameters<T>) -> BsdfEval<T> {
        BsdfEval::new(angles, self.eval(angles, surface), self.pdf(angles, surface))
    }

    /// Value and density both come from the rounded direction. For a narrow lobe each is then off
    /// by the same factor, and the weight is still exact.
    #[inline(always)]
    fn sample<T: Number>(
        &self,
        wo: Vec3<T>,
        u: [Real<T>; 2],
        surface: &LobeParameters<T>,
    ) -> BsdfSample<T> {
        let wi = self.sample_direction(wo, u, surface);
        BsdfSample::new(wi, self.eval_pdf(&Angles::new(wo, wi), surface))
    }

    /// [`Self::eval_pdf`] for many blocks of lanes on one surface. A model replaces this to do some
    /// work once for them all, or if it keeps tables and so must see into the lanes.
    #[inline(always)]
    fn eval_pdf_batch<S: Simd>(
        &self,
        batch: &[Angles<Wide<S>>],
        surface: &LobeParameters<Wide<S>>,
        out: &mut [BsdfEval<Wide<S>>],
    ) {
        for (angles, out) in batch.iter().zip(out) {
            *out = self.eval_pdf(angles, surface);
        }
    }

    /// [`Self::sample`], likewise.
    #[inline(always)]
    fn sample_batch<S: Simd>(
        &self,
        batch: &[SampleInput<Wide<S>>],
        surface: &LobeParameters<Wide<S>>,
        out: &mut [BsdfSample<Wide<S>>],
    ) {
        for (input, out) in batch.iter().zip(out) {
            *out = self.sample(input.wo, input.u, surface);
        }
    }

    /// [`Self::eval`] for each `[wo, wi]` on one surface. This is the loop that is timed.
    #[inline(always)]
    fn eval_each<T: Number>(
        &self,
        pairs: &[[Vec3<T>; 2]],
        surface: &LobeParameters<f64>,
        out: &mut [Rgb<T>],
    ) {
        let surface = surface.cast();
        for (&[wo, wi], out) in pairs.iter().zip(out) {
            *out = self.eval(&Angles::new(wo, wi), &surface);
            keep_scalar();
        }
    }
}
