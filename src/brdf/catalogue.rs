//! Every model by name.

use super::kernels::Kernels;
use super::models::approximation::Approximation;
use super::models::diffuse::Diffuse;
use super::models::empirical::Empirical;
use super::models::ggx::lean;
use super::models::real_time::{ComposedGgx, SplitSum};
use super::models::{
    approximation as curve, classic, cloth, diffuse, empirical, ggx, hair, layered, mirror,
    principled,
};
use super::{
    Angles, AnisotropicGgx, BsdfEval, BsdfSample, Defaults, Formula, Lobe, LobeParameters,
    ModelInfo, ParameterSlot, Role, SampleInput, SamplerGroup, Tunable,
};
use crate::base::text;
use crate::math::lanes::{Simd, Wide};
use crate::math::{Lanes, Number, Real, Rgb, Vec3};

/// A plain line is a type, and after `=` its members if they are not just its default. A tunable
/// model has parameters of its own.
macro_rules! catalogue {
    (@members $Lobe:ty) => { [<$Lobe>::default()] };
    (@members $Lobe:ty = $members:expr) => { $members };
    (plain { $($plain:tt)* } tunable { $($Tunable:ident: $Type:ty,)* }) => {
        catalogue!(@model $($plain)* $($Tunable: $Type,)*);

        impl Model {
            /// Whether it is a material in its own right, and not a candidate to replace GGX.
            pub fn is_tunable(&self) -> bool {
                matches!(self, $(Self::$Tunable(_))|*)
            }
        }

        impl Tunable for Model {
            fn slots(&mut self) -> Vec<ParameterSlot<'_>> {
                match self { $(Self::$Tunable(lobe) => lobe.slots(),)* Self::Composed(own) => own.slots(), _ => Vec::new() }
            }

            fn defaults(&self) -> Option<Defaults> {
                match self { $(Self::$Tunable(lobe) => lobe.defaults(),)* Self::Formula(own) => own.defaults(), _ => None }
            }

            fn transmits(&self) -> bool {
                match self { $(Self::$Tunable(lobe) => lobe.transmits(),)* _ => false }
            }

            fn needs_tangent(&self) -> bool {
                match self { $(Self::$Tunable(lobe) => lobe.needs_tangent(),)* Self::Formula(own) => own.needs_tangent(), _ => false }
            }

            fn is_stochastic(&self) -> bool {
                match self { $(Self::$Tunable(lobe) => lobe.is_stochastic(),)* _ => false }
            }
        }
    };
    (@model $($Variant:ident: $Lobe:ty $(= $members:expr)?,)*) => {
        #[derive(Clone)]
        pub enum Model {
            $($Variant($Lobe),)*
        }

        impl Model {
            pub fn all() -> Vec<Self> {
                let mut all = Vec::new();
                $(all.extend(catalogue!(@members $Lobe $(= $members)?).into_iter().map(Self::$Variant));)*
                all
            }

            /// [`Lobe::eval_each`] in lanes.
            pub fn eval_each_wide<S: Simd>(
                &self,
                pairs: &[[Vec3<Wide<S>>; 2]],
                surface: &LobeParameters<f64>,
                out: &mut [Rgb<Wide<S>>],
            ) {
                match self {
                    $(Self::$Variant(lobe) => lobe.timed_wide_kernel(pairs, surface, out),)*
                }
            }
        }

        impl Lobe for Model {
            fn info(&self) -> ModelInfo<'_> {
                match self { $(Self::$Variant(lobe) => lobe.info(),)* }
            }

            fn sampler_group(&self) -> Option<SamplerGroup> {
                match self { $(Self::$Variant(lobe) => lobe.sampler_group(),)* }
            }

            #[inline(never)]
            fn eval_pdf_batch<S: Simd>(
                &self,
                batch: &[Angles<Wide<S>>],
                surface: &LobeParameters<Wide<S>>,
                out: &mut [BsdfEval<Wide<S>>],
            ) {
                match self {
                    $(Self::$Variant(lobe) => lobe.eval_pdf_kernel(batch, surface, out),)*
                }
            }

            #[inline(never)]
            fn sample_batch<S: Simd>(
                &self,
                batch: &[SampleInput<Wide<S>>],
                surface: &LobeParameters<Wide<S>>,
                out: &mut [BsdfSample<Wide<S>>],
            ) {
                match self {
                    $(Self::$Variant(lobe) => lobe.sample_kernel(batch, surface, out),)*
                }
            }

            fn eval<T: Number>(&self, angles: &Angles<T>, surface: &LobeParameters<T>) -> Rgb<T> {
                match self { $(Self::$Variant(lobe) => lobe.eval_outlined(angles, surface),)* }
            }

            fn pdf<T: Number>(&self, angles: &Angles<T>, surface: &LobeParameters<T>) -> Real<T> {
                match self { $(Self::$Variant(lobe) => lobe.pdf(angles, surface),)* }
            }

            fn sample_direction<T: Number>(&self, wo: Vec3<T>, u: [Real<T>; 2], surface: &LobeParameters<T>) -> Vec3<T> {
                match self { $(Self::$Variant(lobe) => lobe.sample_direction(wo, u, surface),)* }
            }

            fn eval_pdf<T: Number>(&self, angles: &Angles<T>, surface: &LobeParameters<T>) -> BsdfEval<T> {
                match self { $(Self::$Variant(lobe) => lobe.eval_pdf_outlined(angles, surface),)* }
            }

            fn sample<T: Number>(&self, wo: Vec3<T>, u: [Real<T>; 2], surface: &LobeParameters<T>) -> BsdfSample<T> {
                match self { $(Self::$Variant(lobe) => lobe.sample_outlined(wo, u, surface),)* }
            }

            fn eval_each<T: Number>(&self, pairs: &[[Vec3<T>; 2]], surface: &LobeParameters<f64>, out: &mut [Rgb<T>]) {
                match self { $(Self::$Variant(lobe) => lobe.timed_kernel(pairs, surface, out),)* }
            }
        }
    };
}

catalogue! {
    plain {
        None: mirror::Absent,
        Lambert: Diffuse<diffuse::Lambert>,
        LambertFresnel: Diffuse<diffuse::LambertFresnel>,
        Disney: Diffuse<diffuse::Disney>,
        Ggx: ggx::Ggx,
        PhongEnergy: Empirical<empirical::PhongEnergy>,
        BlinnEnergy: Empirical<empirical::BlinnEnergy>,
        Cos2Energy: Empirical<empirical::Cos2Energy>,
        Cos16Energy: Empirical<empirical::Cos16Energy>,
        Gotanda: Empirical<empirical::Gotanda>,
        CtPhong: Empirical<empirical::CtPhong>,
        CtCos2: Empirical<empirical::CtCos2>,
        CtCos16: Empirical<empirical::CtCos16>,
        Mirror: mirror::Mirror,
        BlinnMicrofacet: Empirical<empirical::BlinnMicrofacet>,
        GgxFast: ggx::GgxFast,
        GgxLean: lean::GgxLean,
        GgxLeanFresnel: lean::GgxLeanFresnel,
        Composed: ComposedGgx = ComposedGgx::variants(),
        Blinn: Approximation<curve::Exact> = Approximation::variants(),
        Cos2: Approximation<curve::Cos<2>> = Approximation::variants(),
        Cos4: Approximation<curve::Cos<4>> = Approximation::variants(),
        Cos8: Approximation<curve::Cos<8>> = Approximation::variants(),
        Cos16: Approximation<curve::Cos<16>> = Approximation::variants(),
        Schlick: Approximation<curve::Schlick> = Approximation::variants(),
        SchlickModified: Approximation<curve::SchlickModified> = Approximation::variants(),
        Quadratic: Approximation<curve::Quadratic> = Approximation::variants(),
        Cubic: Approximation<curve::Cubic> = Approximation::variants(),
        Combined: Approximation<curve::Combined> = Approximation::variants(),
        Log: Approximation<curve::Log> = Approximation::variants(),
        Gauss: Approximation<curve::Gauss> = Approximation::variants(),
        Formula: Formula = [],
    }
    tunable {
        Principled: principled::Principled,
        AnisotropicGgx: AnisotropicGgx,
        Beckmann: classic::Beckmann,
        CookTorrance: classic::CookTorrance,
        TorranceSparrow: classic::TorranceSparrow,
        Ward: classic::Ward,
        Low: classic::Low,
        OrenNayar: classic::OrenNayar,
        Cloth: cloth::Cloth,
        KajiyaKay: cloth::KajiyaKay,
        Hair: hair::Hair,
        WeidlichWilkie: layered::WeidlichWilkie,
        Belcour: layered::Belcour,
        LayerWalk: layered::LayerWalk,
        QuadraticFixed: curve::QuadraticFixed,
    }
}

impl Model {
    pub const NONE: Self = Self::None(mirror::DeltaLobe);
    pub const GGX: Self = Self::Ggx(ggx::Ggx);

    /// [`Lobe::eval_pdf_batch`] for one block.
    #[inline(always)]
    pub fn eval_pdf_wide<S: Simd>(
        &self,
        angles: &Angles<Wide<S>>,
        surface: &LobeParameters<Wide<S>>,
    ) -> BsdfEval<Wide<S>> {
        let mut out = [BsdfEval::nothing()];
        self.eval_pdf_batch(std::slice::from_ref(angles), surface, &mut out);
        out[0]
    }

    /// [`Lobe::sample_batch`] for one block.
    pub fn sample_wide<S: Simd>(
        &self,
        &wo: &Vec3<Wide<S>>,
        &u: &[Lanes<S>; 2],
        surface: &LobeParameters<Wide<S>>,
    ) -> BsdfSample<Wide<S>> {
        let mut out = [BsdfSample::nothing()];
        self.sample_batch(&[SampleInput { wo, u }], surface, &mut out);
        out[0]
    }

    pub fn name(&self) -> &str {
        self.info().name
    }

    pub fn is_none(&self) -> bool {
        matches!(self, Self::None(_))
    }

    /// Whether it stops getting narrower below some roughness, as an engine's lobe does.
    pub fn has_roughness_floor(&self) -> bool {
        matches!(self, Self::Composed(lobe) if lobe.has_floor())
    }

    pub fn looks_up_sky(&self) -> bool {
        matches!(self, Self::Composed(lobe) if lobe.looks_up_sky())
    }

    /// How it takes the light of a sky, unless its lobe is integrated over that.
    pub fn split_sum(&self) -> Option<SplitSum> {
        if let Self::Composed(lobe) = self { lobe.split_sum() } else { None }
    }

    /// Another model, with those of this one's parameters that it shares by name.
    pub fn succeeded_by(&self, other: &Self) -> Self {
        let mut tuned = other.clone();
        for parameter in self.parameters() {
            // The only error is a parameter or a value that the other does not take.
            let _ = tuned.set(&parameter.name, &parameter.value);
        }
        tuned
    }

    /// A model that this program names.
    pub fn built_in(name: &str) -> Self {
        Self::named(name, Role::Either).expect("the name is in the catalogue")
    }

    /// A message for the user, with the inputs, if this model or a clone of it has come to a NaN or
    /// an infinity while rendering. Only a typed formula can. The renderer was given black there.
    pub fn fault(&self) -> Option<String> {
        if let Self::Formula(formula) = self { formula.fault() } else { None }
    }

    /// Finds a model by its name or its symbol, in any letter case. The error is for the user.
    pub fn named(name: &str, role: Role) -> Result<Self, String> {
        Self::named_with(name, role, &[])
    }

    /// [`Self::all`], made once.
    pub fn catalogue() -> &'static [Self] {
        static CATALOGUE: std::sync::LazyLock<Vec<Model>> = std::sync::LazyLock::new(Model::all);
        &CATALOGUE
    }

    /// [`Self::named`], which also looks among a file's own `formulas`.
    pub fn named_with(name: &str, role: Role, formulas: &[Self]) -> Result<Self, String> {
        let fits = |model: &&Self| {
            role == Role::Either || [role, Role::Either].contains(&model.info().role)
        };
        let is_named = |model: &&Self| {
            let ModelInfo { name: own, symbol, .. } = model.info();
            [Some(own), symbol].iter().flatten().any(|known| known.eq_ignore_ascii_case(name))
        };
        let all = formulas.iter().chain(Self::catalogue());
        let mapped = || ComposedGgx::with_named_map(name).map(|own| own.map(Self::Composed));
        let found = all.clone().find(is_named).cloned().map(Ok).or_else(mapped).transpose()?;
        match found.as_ref() {
            Some(model) if fits(&model) => Ok(model.clone()),
            Some(_) if role == Role::Diffuse => Err(format!("`{name}` is a specular model")),
            Some(_) => Err(format!("`{name}` is a diffuse model")),
            None => {
                let known = all.filter(fits).map(Self::name);
                Err(format!("unknown model `{name}`; {}", text::suggest(name, known)))
            }
        }
    }
}
