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
    incomplete: bool,
    unknown: Vec<String>,
}

impl MtlLibrary {
    /// Reads the libraries that the `mtllib` statements of the text `model` name.
    pub fn read(statements: &[String], model: &[u8], context: &mut ImportContext) -> Result<Self> {
        let (mut library, mut seen) = (Self::default(), HashSet::new());
        let (obj, sources) = (context.path, context.sources.len());
        for names in statements.iter().filter(|names| seen.insert(*names)) {
            let paths = locate(names, obj, context);
            if paths.is_empty() {
                context.warn(format!("the material library {} is missing", quoted(names)));
                library.incomplete = true;
            }
            for path in paths.iter().filter(|_| context.options.materials) {
                library.add(path, model)?;
            }
        }
        if !context.options.materials {
            context.sources.truncate(sources);
        }
        Ok(library)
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
    ) -> ImportedMaterial {
        let Some(name) = name else { return ImportedMaterial::default() };
        let entry = (self.entries.get(name))
            .or_else(|| self.entries.get(self.folded.get(&name.to_lowercase())?))
            .or_else(|| self.entries.get(name.split_once(" #")?.0.trim()));
        if entry.is_none() && !["", "(null)", "None"].contains(&name) {
            self.unknown.push(quoted(name));
        }
        entry.map_or_else(ImportedMaterial::default, |entry| entry.material(name, context))
    }

    pub fn warn_of_unknown(&self, context: &ImportContext) {
        if !self.unknown.is_empty() && !self.incomplete {
            let names = self.unknown[..self.unknown.len().min(8)].join(", ");
            context.warn(format!("no library defines {names}; grey plastic stands in"));
        }
    }
}

/// A statement names one file, with spaces perhaps, or several. After a model has been renamed, its
/// library most often has the new name too.
fn locate(names: &str, obj: &Path, context: &mut ImportContext) -> Vec<PathBuf> {
    if let Ok(path) = context.find_companion(obj, names) {
        return vec![path];
    }
    let each = names.split_whitespace().take_while(|name| !name.starts_with('#'));
    let (found, missing): (Vec<_>, Vec<_>) =
        each.map(|name| context.find_companion(obj, name)).partition(|path| path.is_ok());
    if found.is_empty() {
        let own = obj.with_extension("mtl");
        let own =
            context.find_companion(obj, &own.file_name().unwrap_or_default().to_string_lossy());
        if let Ok(own) = &own {
            context.warn(format!("{} is missing, so {} stands in", quoted(names), own.display()));
        }
        return own.into_iter().collect();
    }
    for path in missing.into_iter().filter_map(|path| path.err()) {
        context.warn(format!("the material library {} is missing", path.display()));
    }
    found.into_iter().flatten().collect()
}
