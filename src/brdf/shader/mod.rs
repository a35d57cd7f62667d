//! A function from the user's own GLSL, WGSL or `.brdf` file, run as its author wrote it.
//! `docs/shaders.md` is the manual.
//!
//! `parse` has `naga` read the file. `bind` gives the function its arguments, and `entry` walks it with a
//! `Lowering` into a list of scalar operations, which `run` interprets in SIMD lanes.

mod bind;
mod builder;
mod builtins;
mod code;
mod definition;
mod dependencies;
mod entry;
mod explorer;
mod expression;
mod glsl;
mod lowering;
mod parse;
mod run;
mod safety;
mod source;
mod statement;
#[cfg(test)]
mod tests;
mod value;
mod variable;
mod wgsl;

use std::sync::OnceLock;

pub use code::ShaderInputs;
pub use definition::{
    ArgumentValue, Precision, SHADER_BYTES, ShaderDefinition, ShaderLanguage, VectorSpace,
};
pub use safety::{Safety, SafetyReport};

use super::{Alpha, AlphaG, Angles, BsdfEval, Defaults, LobeParameters};
use crate::base::{Error, Result};
use crate::math::lanes::{Simd, Wide};
use crate::math::{Number, Rgb, Vec3};
use code::{ShaderCode, slot};
use definition::{ShaderResult, file_name};
use parse::ParsedShader;

/// `naga` and the lowering recurse as deep as the limits on a shader let them. Only the part of a
/// stack that is used takes memory.
const STACK_BYTES: usize = 256 << 20;

pub struct Shader {
    definition: ShaderDefinition,
    function: String,
    code: ShaderCode,
    defaults: Option<Defaults>,
    safety: OnceLock<Safety>,
    grazing_safety: OnceLock<Safety>,
}

impl Shader {
    pub fn new(definition: ShaderDefinition) -> Result<Self> {
        let compile = || -> ShaderResult<_> {
            let parsed = ParsedShader::new(&definition)?;
            let code = entry::compile(&parsed, &definition)?;
            Ok((parsed.function_name().to_owned(), code, explorer_defaults(&parsed)))
        };
        let failed = |cause: String| Error::in_file(&definition.file, cause);
        let compiled = std::thread::scope(|scope| {
            let thread =
                std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, compile);
            let thread =
                thread.map_err(|error| failed(format!("cannot start the parser: {error}")))?;
            thread.join().map_err(|_| failed("the parser failed on this file".into()))
        })?;
        let (function, code, defaults) = compiled.map_err(|refusal| definition.error(refusal))?;
        let (safety, grazing_safety) = Default::default();
        Ok(Self { definition, function, code, defaults, safety, grazing_safety })
    }

    pub fn definition(&self) -> &ShaderDefinition {
        &self.definition
    }

    pub fn precision(&self) -> Precision {
        self.definition.precision
    }

    /// Whether any operation is rounded to a half.
    pub fn has_halves(&self) -> bool {
        self.code.operations.iter().any(|operation| operation.is_half)
    }

    pub fn takes_roughness(&self) -> bool {
        self.code.reads(slot::ALPHA_G..slot::ALPHA_G + 1)
    }

    pub fn takes_exponent(&self) -> bool {
        self.code.reads(slot::EXPONENT..slot::EXPONENT + 1)
    }

    pub fn needs_tangent(&self) -> bool {
        self.code.reads(slot::X..slot::F0)
    }

    /// What a `.brdf` file gives the parameters that a material may leave out.
    pub fn defaults(&self) -> Option<Defaults> {
        self.defaults
    }

    /// A hash of all that its values depend on.
    pub fn digest(&self) -> String {
        let ShaderCode { operations, result, flush_subnormals, space, .. } = &self.code;
        let text = format!("{:?}", (operations, result, flush_subnormals, space));
        blake3::hash(text.as_bytes()).to_hex()[..12].to_owned()
    }

    /// Whether the result changes with this constant. A local variable may hide it.
    pub fn depends_on(&self, constant: usize) -> bool {
        let mut changed = self.definition.clone();
        let value = &mut changed.constants[constant].value;
        *value += 0.37 * value.abs().max(1.0);
        !Self::new(changed).is_ok_and(|other| other.digest() == self.digest())
    }

    /// One line, which differs between any two shaders whose values do.
    pub fn describe(&self) -> String {
        let inputs = [
            ("N, V, L", true),
            ("X, Y", self.needs_tangent()),
            ("f0", self.code.reads(slot::F0..slot::ALPHA_G)),
            ("alpha_g", self.takes_roughness()),
            ("n", self.takes_exponent()),
        ];
        let inputs: Vec<_> = inputs.iter().filter(|input| input.1).map(|input| input.0).collect();
        let (inputs, precision) = (inputs.join(", "), self.precision().name());
        format!(
            "{}({inputs}) of {}, in {precision}; code {}",
            self.function,
            file_name(&self.definition.file),
            self.digest()
        )
    }

    /// The shader's own operations in `T`'s arithmetic, with no rounding to halves. Over symbols
    /// this gives its graph, with branches as selects and loops unrolled.
    #[inline(always)]
    pub fn record<T: Number>(&self, inputs: &ShaderInputs<T>) -> Rgb<T> {
        let (values, [r, g, b]) = (self.code.trace(inputs), self.code.result);
        Rgb::new(values[r], values[g], values[b])
    }

    /// Sets each `value` to the result as written, which may be negative or not finite.
    #[inline(always)]
    pub fn eval_batch<S: Simd>(
        &self,
        batch: &[Angles<Wide<S>>],
        surface: &LobeParameters<Wide<S>>,
        out: &mut [BsdfEval<Wide<S>>],
    ) {
        self.code.run(batch, surface, out);
    }

    /// [`Self::eval_batch`] for one pair of directions.
    pub fn eval(&self, wo: Vec3<f64>, wi: Vec3<f64>, surface: &LobeParameters<f64>) -> Rgb<f64> {
        let pair = [wo, wi].map(|w| glam::dvec3(w.x.0, w.y.0, w.z.0).as_vec3());
        Rgb::splat(self.code.run_pairs(&[pair], surface)[0])
    }

    /// For views and lights up to 80° from the normal.
    pub fn safety(&self) -> &Safety {
        self.safety.get_or_init(|| Safety::find(&self.code, &self.definition, &safety::ORDINARY))
    }

    /// Up to 89°.
    pub fn grazing_safety(&self) -> &Safety {
        self.grazing_safety
            .get_or_init(|| Safety::find(&self.code, &self.definition, &safety::GRAZING))
    }

    pub fn safety_report(&self, name: &str) -> SafetyReport {
        SafetyReport {
            name: name.to_owned(),
            file: file_name(&self.definition.file),
            function: self.function.clone(),
            precision: self.precision(),
            flush_subnormals: self.definition.flush_subnormals,
            space: self.definition.space,
            safety: self.safety().clone(),
            grazing: self.grazing_safety().clone(),
        }
    }

    /// Whether a result that is not finite may be a mistake, and not a finding. In halves it never
    /// is, and BRDF Explorer draws it black.
    pub fn may_be_mistaken(&self) -> bool {
        self.definition.language != ShaderLanguage::Explorer
            && self.precision() == Precision::F32
            && !self.has_halves()
    }

    /// The place and the cause, if the result is not finite even in 64 bits, at a roughness that
    /// [`Self::grazing_safety`] does not already warn of.
    pub fn mistake(
        &self,
        wo: Vec3<f64>,
        wi: Vec3<f64>,
        surface: &LobeParameters<f64>,
    ) -> Option<String> {
        let lowest = self.grazing_safety().lowest_safe_alpha.unwrap_or(0.0);
        if Alpha::from(AlphaG(surface.alpha_g.0)).0 < lowest {
            return None;
        }
        let values = self.code.trace(&ShaderInputs::local(wo.normalize(), wi.normalize(), surface));
        let (line, cause) = self.code.blame(&Vec::from_iter(values.iter().map(|value| value.0)))?;
        let (file, number) = self.definition.locate(line);
        Some(format!("{}:{number} {cause}: `{}`", file.display(), self.definition.quote(line)))
    }
}

fn explorer_defaults(parsed: &ParsedShader) -> Option<Defaults> {
    let default = |wanted| {
        let mut parameters = parsed.parameters.iter();
        parameters.find(|(name, _)| variable::named(name, 1) == Some(wanted)).map(|found| found.1)
    };
    let alpha_g = default("alpha_g").map(|x| x[0]).or(default("alpha").map(|x| x[0] * x[0]));
    let n = default("n").map(|x| x[0]);
    let alpha_g =
        alpha_g.map(AlphaG).or(n.map(|n| AlphaG::of_exponent(n.max(0.0)))).unwrap_or(AlphaG(0.1));
    (parsed.language == ShaderLanguage::Explorer).then(|| Defaults {
        f0: default("f0").map_or(glam::Vec3::ONE, |f0| glam::DVec3::from(f0).as_vec3()),
        alpha_g,
        n: n.unwrap_or(alpha_g.natural_exponent().max(1.0)),
    })
}
