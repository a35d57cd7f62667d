//! `glossmeter export`.

use std::path::PathBuf;

use super::select::{Formulas, Parameters, Question, one_of};
use super::{Console, Outcome};
use crate::advice::export::{LANGUAGES, Language, Shader};
use crate::base::{Error, Result, files};
use crate::brdf::{Model, Role};
use crate::scene::material::AUTO;

/// Write a model, or a selection, as shader source
#[derive(clap::Args)]
#[command(
    after_help = "A parameter that is given is folded into the code. The rest become arguments.

Examples:
  glossmeter export cos2-energy --lang glsl
  glossmeter export cubic-norm --n 200 --lang wgsl
  glossmeter export auto --alpha 0.02 --from out/sweep/results.json --lang glsl"
)]
pub struct ExportArgs {
    /// A model's name, or `auto` for what `select` would choose
    model: String,
    /// The language; `brdf` is a file for BRDF Explorer
    #[arg(long, default_value = "glsl", value_parser = one_of(&LANGUAGES))]
    lang: Language,
    /// The file to write [default: standard output]
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    parameters: Parameters,
    #[command(flatten)]
    formulas: Formulas,
    #[command(flatten)]
    question: Question,
}

impl ExportArgs {
    pub fn run(self, console: &Console) -> Result<Outcome> {
        let source = self.shader(console)?.source(self.lang)?;
        match &self.output {
            Some(file) => files::write(file, source.as_bytes())?,
            None => console.print(&source)?,
        }
        Ok(Outcome::Passed)
    }

    fn shader(&self, console: &Console) -> Result<Shader> {
        let (formulas, given) = (self.formulas.read()?, &self.parameters);
        let named =
            |name: &str| Model::named_with(name, Role::Either, &formulas).map_err(Error::new);
        if self.model.eq_ignore_ascii_case(AUTO) {
            let answer = self.question.answer(given, &formulas, console)?;
            let specular = answer.model.map_err(Error::new)?;
            return Ok(Shader {
                name: "material".to_owned(),
                terms: vec![(named(answer.diffuse)?, answer.kd), (specular, answer.ks)],
                f0: Some(answer.f0),
                alpha_g: Some(answer.alpha_g),
                n: answer.n,
                note: Some(answer.reason),
            });
        }
        if self.question.is_asked() {
            return Err(Error::new("the options of a selection go with `export auto` only"));
        }
        let model = named(&self.model)?;
        let (name, terms) = (model.name().to_owned(), vec![(model, [1.0; 3])]);
        Ok(Shader { name, terms, f0: given.f0, alpha_g: given.alpha_g(), n: given.n, note: None })
    }
}
