//! The flags of `sweep --shader`, which stand for a `[[shaders]]` table.

use std::path::{Path, PathBuf};

use toml::{Table, Value};

use super::values::one_of;
use crate::base::{Error, Node, Origin, Result, files};
use crate::brdf::{Model, Role};
use crate::expr::shader::{Precision, VectorSpace};
use crate::material::AUTO;
use crate::picture::is_image;
use crate::scene::parse_formulas;

/// The table is left in the output folder, for the `--formulas` of other commands.
const TABLE_FILE: &str = "shader.toml";

/// A shader of your own for a study to measure, as the flags from `--shader` on give it.
#[derive(clap::Args, Clone, Default)]
#[non_exhaustive]
#[command(next_help_heading = "Your own shader")]
pub struct ShaderOptions {
    /// Measure a function in this GLSL, HLSL, WGSL, .gdshader or .brdf file, in the built-in scenes. Repeat it to join files
    #[arg(long, value_name = "FILE", conflicts_with_all = ["study", "asset", "model"])]
    pub shader: Vec<PathBuf>,
    /// The function [default: the one that no other calls]
    #[arg(long, value_name = "NAME", requires = "shader")]
    pub function: Option<String>,
    /// The value of an argument or a uniform, as in roughness=alpha_g, gain=1.5 or lut=dfg.exr
    #[arg(long, value_name = "NAME=VALUE", requires = "shader", value_parser = assignment)]
    pub argument: Vec<(String, String)>,
    /// A macro of GLSL or HLSL, or a flag for WGSL's #ifdef and @if
    #[arg(long, value_name = "NAME[=VALUE]", requires = "shader")]
    pub define: Vec<String>,
    /// The `out` argument or the member that holds the result
    #[arg(long, value_name = "NAME", requires = "shader")]
    pub shader_output: Option<String>,
    /// The function has already multiplied its result by N·L
    #[arg(long, requires = "shader")]
    pub includes_cosine: bool,
    /// Round every float to a half, or with `mixed` those that are mediump [default: mixed if any is, else f32]
    #[arg(long, requires = "shader", value_parser = one_of(&Precision::NAMES))]
    pub precision: Option<Precision>,
    /// Take subnormal halves as zero, as some GPUs do
    #[arg(long, requires = "shader")]
    pub flush_subnormals: bool,
    /// The space of N, V and L, which decides how they round [default: tangent]
    #[arg(long, requires = "shader", value_parser = one_of(&VectorSpace::NAMES))]
    pub space: Option<VectorSpace>,
    /// Compare the catalogue's models with the shader, and not the shader with GGX
    #[arg(long, requires = "shader")]
    pub as_reference: bool,
}

fn assignment(typed: &str) -> std::result::Result<(String, String), &'static str> {
    let (name, value) = typed.split_once('=').ok_or("expected NAME=VALUE")?;
    Ok((name.trim().to_owned(), value.trim().to_owned()))
}

impl ShaderOptions {
    /// The shader, if one was given.
    pub(super) fn load(&self) -> Result<Option<Model>> {
        let Some(last) = self.shader.last() else { return Ok(None) };
        for file in &self.shader {
            std::fs::metadata(file)
                .map_err(|error| Error::in_file(file, format!("cannot read: {error}")))?;
        }
        let table = self.table(last, |file| file.to_string_lossy().into_owned());
        let file = Table::from_iter([("shaders".to_owned(), table.into())]);
        Ok(parse_formulas(&Node::new("", file, &Origin::named("--shader")))?.pop())
    }

    /// Finds out before the sweep whether [`Self::save`] could write.
    pub(super) fn check_output(&self, folder: &Path) -> Result<()> {
        if !self.shader.is_empty() {
            files::check_writable(&folder.join(TABLE_FILE))?;
            // The results that vouch for an earlier release's table are replaced before it is.
            files::claim(&folder.join(TABLE_FILE));
        }
        Ok(())
    }

    /// Writes the table in `folder`.
    pub(super) fn save(&self, folder: &Path) -> Result<()> {
        let Some(last) = self.shader.last() else { return Ok(()) };
        let absolute = |file: &Path| {
            std::path::absolute(file).unwrap_or(file.to_owned()).to_string_lossy().into_owned()
        };
        let path = folder.join(TABLE_FILE);
        let table = self.table(last, absolute);
        let lines: String = table.iter().map(|(key, value)| format!("{key} = {value}\n")).collect();
        let mark = files::SWEEP_TOML_MARK;
        files::write(&path, format!("{mark}\nversion = 1\n\n[[shaders]]\n{lines}").as_bytes())
    }

    /// `file` is the last of the shader's files, and `spell` gives a path as the table has it.
    fn table(&self, file: &Path, spell: impl Fn(&Path) -> String) -> Table {
        let paths: Vec<_> = self.shader.iter().map(|file| spell(file)).collect();
        // A number, a list or a truth is itself, and anything else is an image or an expression.
        let value = |typed: &str| {
            if is_image(Path::new(typed)) {
                return spell(Path::new(typed)).into();
            }
            typed.parse::<Value>().ok().filter(|value| !value.is_datetime()).unwrap_or(typed.into())
        };
        let arguments: Table =
            self.argument.iter().map(|(name, typed)| (name.clone(), value(typed))).collect();
        let defines = self
            .define
            .iter()
            .map(|typed| assignment(typed).unwrap_or((typed.clone(), "1".into())));
        let defines: Table = defines.map(|(name, text)| (name, text.into())).collect();
        let flag = |is_set: bool| is_set.then_some(Value::from(true));
        let entries = [
            ("name", Some(model_name(file).into())),
            (
                "file",
                Some(if let [only] = &paths[..] { only.as_str().into() } else { paths.into() }),
            ),
            ("function", self.function.clone().map(Value::from)),
            ("output", self.shader_output.clone().map(Value::from)),
            ("arguments", (!arguments.is_empty()).then_some(arguments.into())),
            ("defines", (!defines.is_empty()).then_some(defines.into())),
            ("includes_cosine", flag(self.includes_cosine)),
            ("precision", self.precision.map(|precision| precision.name().into())),
            ("flush_subnormals", flag(self.flush_subnormals)),
            ("space", self.space.map(|space| VectorSpace::NAMES[space as usize].0.into())),
        ];
        let given = |(key, value): (&str, Option<Value>)| Some((key.to_owned(), value?));
        entries.into_iter().filter_map(given).collect()
    }
}

/// The file's stem, as far as a model's name can hold it.
fn model_name(file: &Path) -> String {
    let stem = file.file_stem().unwrap_or_default().to_string_lossy();
    let plain = |c: char| if c.is_ascii_alphanumeric() || "_.".contains(c) { c } else { '-' };
    let name: String = stem.chars().map(plain).take(48).collect();
    let is_taken = name.eq_ignore_ascii_case(AUTO) || Model::named(&name, Role::Either).is_ok();
    if is_taken || !name.starts_with(char::is_alphabetic) { format!("my-{name}") } else { name }
}
