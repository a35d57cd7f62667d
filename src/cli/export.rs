//! `glossmeter export`.

use std::path::PathBuf;

use super::select::{FormulaArgs, ModelParameterArgs, SelectionArgs, one_of};
use super::{Console, Outcome};
use crate::advice::query::MaterialAdvice;
use crate::base::{Error, Monitor, Result, files};
use crate::brdf::{Model, Role};
use crate::export::{ExportedShader, LANGUAGES, Language};
use crate::expr::shader::Precision;
use crate::material::AUTO;

/// Write a model, or a selection, as shader source
#[derive(clap::Args)]
#[command(
    after_help = "A parameter that is given is folded into the code. The rest become arguments.

Examples:
  glossmeter export cos2-energy --lang glsl
  glossmeter export ggx --precision f16
  glossmeter export cubic-norm --n 200 --lang wgsl
  glossmeter export auto --alpha 0.02 --from out/sweep/results.json --lang glsl"
)]
pub struct ExportArgs {
    /// A model's name, or `auto` for what `select` would choose
    model: String,
    /// The language; `brdf` is a file for BRDF Explorer
    #[arg(long, default_value = "glsl", value_parser = one_of(&LANGUAGES))]
    lang: Language,
    /// The size of the floats; `f16` also says down to which roughness the code is safe
    #[arg(long, default_value = "f32", value_parser = one_of(&PRECISIONS))]
    precision: Precision,
    /// The file to write [default: standard output]
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    parameters: ModelParameterArgs,
    #[command(flatten)]
    formulas: FormulaArgs,
    #[command(flatten)]
    selection: SelectionArgs,
}

const PRECISIONS: [(&str, Precision); 2] = [("f32", Precision::F32), ("f16", Precision::F16)];

impl ExportArgs {
    pub fn run(self, console: &Console) -> Result<Outcome> {
        let shader = self.shader(console)?;
        let source = if self.precision == Precision::F16 {
            let (source, verdict) = shader.source_in_halves(self.lang)?;
            if !verdict.is_safe() {
                console.warn(&verdict.to_string());
            }
            source
        } else {
            shader.source(self.lang)?
        };
        match &self.output {
            Some(file) => {
                files::claim(file);
                files::write(file, source.as_bytes())?;
            }
            None => console.print(&source)?,
        }
        Ok(Outcome::Passed)
    }

    fn shader(&self, console: &Console) -> Result<ExportedShader> {
        let (formulas, given) = (self.formulas.read()?, &self.parameters);
        if self.model.eq_ignore_ascii_case(AUTO) {
            return material(self.selection.advise(given, &formulas, console)?);
        }
        if self.selection.any_given() {
            return Err(Error::new("the options of a selection go with `export auto` only"));
        }
        let model = Model::named_with(&self.model, Role::Either, &formulas).map_err(Error::new)?;
        Ok(ExportedShader {
            f0: given.f0,
            alpha_g: given.alpha_g(),
            n: given.n,
            ..ExportedShader::of_model(model)
        })
    }
}

/// A selection's diffuse and specular models, with its parameters folded in.
fn material(advice: MaterialAdvice) -> Result<ExportedShader> {
    let (diffuse, specular) = (Model::built_in(advice.diffuse), advice.model.map_err(Error::new)?);
    Ok(ExportedShader {
        name: "material".to_owned(),
        terms: vec![(diffuse, advice.kd), (specular, advice.ks)],
        f0: Some(advice.f0),
        alpha_g: Some(advice.alpha_g),
        n: advice.n,
        note: Some(advice.reason),
    })
}
