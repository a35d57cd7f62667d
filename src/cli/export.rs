//! `glossmeter export`.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::select::{FormulaArgs, ModelParameterArgs, SelectionArgs};
use super::values::one_of;
use super::{Console, Outcome};
use crate::advice::query::MaterialAdvice;
use crate::base::{Error, Monitor, Result, files, text};
use crate::brdf::{Lobe, Model, Role};
use crate::export::{ExportedShader, LANGUAGES, Language};
use crate::expr::shader::Precision;
use crate::material::AUTO;
use crate::study::results::asset::{AssetResults, MaterialChoice};
use crate::study::results::{Stored, StoredResults};

/// Write a model, or a selection, as shader source
#[derive(clap::Args)]
#[command(
    after_help = "A parameter that is given is folded into the code. The rest become arguments.

Examples:
  glossmeter export cos2-energy --lang glsl
  glossmeter export ggx --precision f16
  glossmeter export cubic-norm --n 200 --lang wgsl
  glossmeter export auto --alpha 0.02 --from out/sweep/results.json --lang glsl
  glossmeter export --from out/helmet -o helmet.glsl"
)]
pub struct ExportArgs {
    /// A model's name, or `auto` for what `select` would choose. The results of `sweep --asset` need neither
    #[arg(required_unless_present = "from")]
    model: Option<String>,
    /// The language; `brdf` is a file for BRDF Explorer
    #[arg(long, default_value = "glsl", value_parser = one_of(&LANGUAGES))]
    lang: Language,
    /// The size of the floats; `f16` also says down to which roughness the code is safe
    #[arg(long, default_value = "f32", value_parser = one_of(&PRECISIONS))]
    precision: Precision,
    /// The file to write. For an asset, a name with no extension is a folder with a file for each material [default: standard output]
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
        let formulas = self.formulas.read()?;
        let name = self.model.as_deref().filter(|name| !name.eq_ignore_ascii_case(AUTO));
        let stored =
            self.selection.from.as_deref().filter(|_| name.is_none()).map(StoredResults::read);
        let shader = match (name, stored.transpose()?) {
            (_, Some(StoredResults::Asset(stored))) => {
                return self.export_asset(&stored, &formulas, console);
            }
            (Some(name), _) => self.named(name, &formulas)?,
            (None, _) => {
                self.selected(self.selection.advise(&self.parameters, &formulas, console)?)?
            }
        };
        self.deliver(&self.source(&shader, console)?, console)
    }

    fn source(&self, shader: &ExportedShader, console: &Console) -> Result<String> {
        if self.precision != Precision::F16 {
            return shader.source(self.lang);
        }
        let (source, verdict) = shader.source_in_halves(self.lang)?;
        if !verdict.is_safe() {
            console.warn(&verdict.to_string());
        }
        Ok(source)
    }

    fn deliver(&self, source: &str, console: &Console) -> Result<Outcome> {
        match &self.output {
            Some(file) => {
                files::claim(file);
                files::write(file, source.as_bytes())?;
            }
            None => console.print(source)?,
        }
        Ok(Outcome::Passed)
    }

    /// For which roughness a model is safe. A diffuse model stands in for nothing.
    fn safety_note(&self, model: &Model) -> Result<String> {
        Ok(match model.info().role {
            Role::Diffuse => {
                "A diffuse model stands in for no other, so it is safe at every roughness."
                    .to_owned()
            }
            _ => self.selection.sweep()?.safety_note(model.name()),
        })
    }

    fn named(&self, name: &str, formulas: &[Model]) -> Result<ExportedShader> {
        if self.selection.any_given() {
            return Err(Error::new("the options of a selection go with `export auto` only"));
        }
        let (model, given) = (
            Model::named_with(name, Role::Either, formulas).map_err(Error::new)?,
            &self.parameters,
        );
        Ok(ExportedShader {
            f0: given.f0,
            alpha_g: given.alpha_g(),
            n: given.n,
            note: Some(self.safety_note(&model)?),
            ..ExportedShader::of_model(model)
        })
    }

    /// A selection's diffuse and specular models, with its parameters folded in.
    fn selected(&self, advice: MaterialAdvice) -> Result<ExportedShader> {
        let (diffuse, specular) =
            (Model::built_in(advice.diffuse), advice.model.map_err(Error::new)?);
        if matches!(specular, Model::Belcour(_))
            && advice.parameters.get("base").is_some_and(|own| own == "matte")
        {
            return Err(Error::new(
                "`belcour` has no shader: it reads tables. `--rule paper` gives `weidlich-wilkie`, which \
                 has one but is much brighter than a real coat",
            ));
        }
        Ok(ExportedShader {
            name: "material".to_owned(),
            note: Some(format!("{}\n{}", advice.reason, self.safety_note(&specular)?)),
            terms: vec![(diffuse, advice.kd), (specular, advice.ks)],
            f0: Some(advice.f0),
            alpha_g: Some(advice.alpha_g),
            n: advice.n,
        })
    }

    /// A function for the specular model of each material.
    fn export_asset(
        &self,
        stored: &Stored<AssetResults>,
        formulas: &[Model],
        console: &Console,
    ) -> Result<Outcome> {
        let given = &self.parameters;
        let has_numbers = given.alpha_g().is_some() || given.n.is_some() || given.f0.is_some();
        if has_numbers
            || self.selection.any_given()
            || self.selection.measured_flag() != Some("from")
        {
            return Err(Error::new(
                "the results of `sweep --asset` name each material's model, so no option may describe or choose one",
            ));
        }
        stored.guesses.iter().for_each(|guess| console.warn(guess));
        let (mut names, mut sources) = (HashSet::new(), Vec::new());
        for material in &stored.results.materials {
            let model = Model::named_with(&material.choice, Role::Specular, formulas);
            match model.ok().filter(|own| {
                !own.is_none() && ExportedShader::of_model(own.clone()).graph(false).is_ok()
            }) {
                Some(model) => {
                    let shader = asset_shader(material, model, &stored.results, &mut names);
                    sources.push((self.source(&shader, console)?, shader.name));
                }
                None if material.choice == Model::NONE.name() => {}
                None => console.warn(&format!(
                    "{:?} keeps `{}`, which has no shader",
                    material.name, material.choice
                )),
            }
        }
        if sources.is_empty() {
            return Err(Error::new("no material of this asset has a specular model with a shader"));
        } else if let Some(folder) =
            self.output.as_ref().filter(|own| own.extension().is_none() || own.is_dir())
        {
            return self.write_each(&sources, folder);
        } else if self.lang == Language::Brdf && sources.len() > 1 {
            return Err(Error::new(
                "BRDF Explorer takes one material in a file; give a folder with `-o`",
            ));
        }
        self.deliver(&self.lang.joined(sources.iter().map(|own| &*own.0)), console)
    }

    /// Each source comes with the stem of its file's name.
    fn write_each(&self, sources: &[(String, String)], folder: &Path) -> Result<Outcome> {
        let names: Vec<_> = sources
            .iter()
            .map(|own| format!("{}.{}", own.1, LANGUAGES[self.lang as usize].0))
            .collect();
        files::check_all_writable(folder, &Vec::from_iter(names.iter().map(String::as_str)))?;
        for (name, (source, _)) in names.iter().zip(sources) {
            files::write(&folder.join(name), source.as_bytes())?;
        }
        Ok(Outcome::Passed)
    }
}

/// f0 and the roughness stay arguments, since a material may have maps. `names` are those that are taken.
fn asset_shader(
    material: &MaterialChoice,
    model: Model,
    results: &AssetResults,
    names: &mut HashSet<String>,
) -> ExportedShader {
    let words =
        material.name.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    let stem: String = ["material"]
        .into_iter()
        .chain(words)
        .collect::<Vec<_>>()
        .join("_")
        .chars()
        .take(64)
        .collect();
    let numbered = (2..).map(|number| format!("{stem}_{number}"));
    // A function's name gains `_pixel` and `_light`, and its structure's loses the underscores.
    let mut is_free = |name: &String| {
        let bare = name.to_lowercase().replace('_', "");
        let all = ["", "pixel", "light"].map(|end| format!("{bare}{end}"));
        let is_free = all.iter().all(|own| !names.contains(own));
        names.extend(all.into_iter().filter(|_| is_free));
        is_free
    };
    let name =
        [stem.clone()].into_iter().chain(numbered).find(|name| is_free(name)).unwrap_or_default();

    let mut note =
        format!("The specular model of the material {:?} of {:?}.\n", material.name, results.asset);
    note += &match material.is_changed() {
        true => format!(
            "Safe in place of {} at this material's roughness, {}, to an NMSE of {:e}.",
            material.own,
            material.roughness_text(),
            results.limit
        ),
        false => "It is the material's own model, and so is safe at every roughness.".to_owned(),
    };
    if let Some(n) = material.n.filter(|_| material.has_roughness_map) {
        let scale = text::number(material.exponent_scale(n));
        note += &format!("\nAt each texel, pass n = {scale} / roughness⁴ − 2.");
    }
    let n = material.n.filter(|_| !material.has_roughness_map);
    ExportedShader { name, n, note: Some(note), ..ExportedShader::of_model(model) }
}
