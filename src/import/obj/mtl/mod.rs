//! MTL material libraries, with the PBR extension. A library is normalised, read by `tobj`, and
//! then interpreted as the program that wrote it means it.

mod dialect;
mod map;
mod material;
mod normalise;

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use crate::base::{Error, Result, files, limits};
use crate::import::context::ImportContext;
use crate::import::material::ImportedMaterial;
use crate::import::tokenizer::{decode, quoted};
use dialect::MtlDialect;
use material::MtlMaterial;

#[derive(Default)]
pub struct MtlLibrary {
    entries: HashMap<String, MtlMaterial>,
    /// The names in lower case.
    folded: HashMap<String, String>,
    is_named: bool,
    /// Why each library that could not be read was not.
    failures: Vec<Error>,
    /// The names that faces use and no library defines.
    unknown: Vec<String>,
}

impl MtlLibrary {
    /// Reads the libraries that the `mtllib` statements of the text `model` name.
    pub fn read(statements: &[String], model: &[u8], context: &mut ImportContext) -> Self {
        let mut library = Self { is_named: !statements.is_empty(), ..Self::default() };
        let mut seen = HashSet::new();
        for names in statements.iter().filter(|names| seen.insert(*names)) {
            for found in locate(names, context) {
                let added = found.and_then(|path| library.add(&path, model));
                library.failures.extend(added.err());
            }
        }
        library
    }

    fn add(&mut self, path: &Path, model: &[u8]) -> Result<()> {
        let bytes = files::read(path, limits::SETTINGS_BYTES)?;
        if bytes.starts_with(crate::import::LFS_POINTER) {
            return Err(Error::in_file(path, crate::import::LFS_ADVICE));
        }
        let text = decode(path, &bytes)?;
        let (normalised, remarks) = normalise::normalise(text.as_bytes(), path)?;
        let (materials, _) = tobj::load_mtl_buf(&mut normalised.as_bytes())
            .map_err(|error| Error::in_file(path, error))?;
        let dialect = MtlDialect::of(text.as_bytes(), model);
        for (statements, remarks) in materials.into_iter().zip(remarks) {
            let name = remarks.name.clone();
            self.folded.insert(name.to_lowercase(), name.clone());
            let library = path.to_owned();
            self.entries.insert(name, MtlMaterial { statements, remarks, dialect, library });
        }
        Ok(())
    }

    pub fn material(
        &mut self,
        name: Option<&str>,
        context: &mut ImportContext,
    ) -> Result<ImportedMaterial> {
        let Some(name) = name else { return Ok(ImportedMaterial::default()) };
        let entry = (self.entries.get(name))
            .or_else(|| self.entries.get(self.folded.get(&name.to_lowercase())?))
            .or_else(|| self.entries.get(name.split_once(" #")?.0.trim()));
        if entry.is_none() && !["", "(null)", "None"].contains(&name) {
            self.unknown.push(quoted(name));
        }
        entry.map_or_else(|| Ok(Default::default()), |entry| entry.material(name, context))
    }

    /// A library is a missing part only if a face wants a material that the others lack.
    pub fn report(&self, context: &ImportContext) {
        if self.unknown.is_empty() {
            return self.failures.iter().for_each(|failure| context.log.flaw("library", failure));
        }
        let names = self.unknown[..self.unknown.len().min(8)].join(", ");
        for failure in &self.failures {
            context.log.missing(format!("{failure}; grey plastic stands in for {names}"));
        }
        let cause = format!("no library defines {names}; grey plastic stands in");
        if !self.is_named {
            // The model was exported without its materials, and is grey in any viewer.
            context.flaw("no library", cause);
        } else if self.failures.is_empty() {
            context.missing(cause);
        }
    }
}

/// A statement names one file, with spaces perhaps, or several. After a model has been renamed, its
/// library most often has the new name too.
fn locate(names: &str, context: &mut ImportContext) -> Vec<Result<PathBuf>> {
    let obj = context.path;
    let mut find = |name: &str| {
        let cause = || format!("the material library {} is missing", quoted(name));
        context.find_companion(obj, name).map_err(|_| Error::in_file(obj, cause()))
    };
    let whole = find(names);
    if whole.is_ok() {
        return vec![whole];
    }
    let each = names.split_whitespace().take_while(|name| !name.starts_with('#'));
    let each: Vec<_> = each.map(&mut find).collect();
    if each.iter().any(Result::is_ok) {
        return each;
    }
    let own = obj.with_extension("mtl");
    let Ok(own) = find(&own.file_name().unwrap_or_default().to_string_lossy()) else {
        return vec![whole];
    };
    let cause = format!("{} is missing, so {} stands in", quoted(names), own.display());
    context.flaw("renamed library", cause);
    vec![Ok(own)]
}
