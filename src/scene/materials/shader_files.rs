//! A shader's files as one text: those that its table lists, and those that they `#include`.

use std::path::{Path, PathBuf};

use crate::base::{Error, Node, Result, files, limits, text};
use crate::expr::shader::{SHADER_BYTES, ShaderDefinition, ShaderLanguage};

/// Files in one shader, counting each time that one is included.
const FILES: usize = 1024;

/// `file` is one path or a list. The last names the shader and its language.
pub fn read(file: &Node) -> Result<ShaderDefinition> {
    let paths =
        file.items().iter().map(|item| Ok(item.asset()?.path)).collect::<Result<Vec<_>>>()?;
    let last = paths.last().ok_or_else(|| file.error("`file` cannot be empty"))?;
    let language = ShaderLanguage::of(last).map_err(|cause| file.error(cause))?;
    let is_wgsl = is_script(last) && declares_wgsl_function(&read_text(last)?);
    let language = if is_wgsl { ShaderLanguage::Wgsl } else { language };
    let mut reader = IncludeReader {
        definition: ShaderDefinition::new(last, language, ""),
        open: Vec::new(),
        once: Vec::new(),
        count: 0,
    };
    paths.iter().try_for_each(|path| reader.append(path))?;
    Ok(reader.definition)
}

fn is_script(path: &Path) -> bool {
    path.extension()
        .is_some_and(|extension| ["js", "mjs", "ts"].iter().any(|own| extension == *own))
}

/// Web engines keep a shader between a script's backticks. Every line keeps its number.
fn template_literals(script: &str) -> String {
    let kept = |(index, part): (usize, &str)| match index % 2 {
        0 => "\n".repeat(part.matches('\n').count()),
        _ => part.to_owned(),
    };
    script.split('`').enumerate().map(kept).collect()
}

/// A script's name does not say which language it holds.
fn declares_wgsl_function(source: &str) -> bool {
    let mut lines = source.lines().map(|line| line.split("//").next().unwrap_or_default());
    lines.any(|line| line.split([';', '}']).any(|part| part.trim_start().starts_with("fn ")))
}

fn read_text(path: &Path) -> Result<String> {
    let bytes = files::read(path, SHADER_BYTES)?;
    let source = text::decode_file(path, &bytes)?.replace("\r\n", "\n").replace('\r', "\n");
    Ok(if is_script(path) { template_literals(&source) } else { source })
}

struct IncludeReader {
    definition: ShaderDefinition,
    /// The files that are being read, and those that have said `#pragma once`.
    open: Vec<PathBuf>,
    once: Vec<PathBuf>,
    count: usize,
}

impl IncludeReader {
    /// Files are spliced before the preprocessor runs. An `#include` that names no file stays, and
    /// is an error only if no `#if` leaves it out.
    fn append(&mut self, path: &Path) -> Result<()> {
        let identity = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        if self.open.contains(&identity) || self.once.contains(&identity) {
            return Ok(());
        }
        let source = read_text(path)?;
        self.count += 1;
        if self.count > FILES
            || self.open.len() >= limits::NESTING
            || (self.definition.source.len() + source.len()) as u64 > SHADER_BYTES
        {
            let (size, depth) = (SHADER_BYTES >> 20, limits::NESTING);
            let cause = format!(
                "with this the shader passes the limit of {size} MiB, {FILES} files or {depth} levels of `#include`"
            );
            return Err(Error::in_file(path, cause));
        }
        self.open.push(identity.clone());
        let is_glsl = self.definition.language == ShaderLanguage::Glsl;
        for (number, line) in (1..).zip(source.lines()) {
            let directive = line.trim().strip_prefix('#').filter(|_| is_glsl).unwrap_or_default();
            if directive.split_whitespace().eq(["pragma", "once"]) {
                self.once.push(identity.clone());
            }
            let named = directive
                .trim_start()
                .strip_prefix("include")
                .and_then(|rest| rest.split(['"', '<', '>']).nth(1));
            match named.map(|name| path.with_file_name("").join(name.replace('\\', "/"))) {
                Some(included) if included.is_file() => self.append(&included)?,
                _ => self.definition.push_line(line, path, number),
            }
        }
        self.open.pop();
        Ok(())
    }
}
