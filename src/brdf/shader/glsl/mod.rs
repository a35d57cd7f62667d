//! GLSL of any version, cut down to what one function needs.
//!
//! `naga` reads only Vulkan's dialect. Leaving out `main` and all else that the function does not
//! reach lets a whole fragment shader through unchanged, with its samplers and its varyings.

mod declaration;
mod macros;
mod tokens;

use std::collections::{HashMap, HashSet};

use super::definition::{ShaderDefinition, ShaderResult, refuse};
use super::source::{PreparedSource, Token, float_literal, is_plain_number, text_at};
use crate::base::limits;
use crate::brdf::Constant;
use declaration::{Declaration, DeclarationKind};
use tokens::CONVERSIONS;

/// Tokens in the function and in all that it needs.
const NEEDED_TOKENS: usize = 50_000;

pub const TEXTURES: &str = "a texture cannot be read; pass its value in as an argument";

/// The source, and the name of the function to run.
pub fn prepare(
    glsl: &str,
    definition: &ShaderDefinition,
) -> ShaderResult<(PreparedSource, String)> {
    let declarations =
        declaration::split(set_constants(tokens::read(glsl, definition)?, definition));
    let function = choose_function(&declarations, definition)?;
    let mut search = DependencySearch::new(&declarations);
    for index in search.named(&function, true) {
        search.visit(index)?;
    }
    let (mut needed, mut source) = (search.order, PreparedSource::default());
    // The sort is stable, so each function stays after those that it calls.
    needed.sort_by_key(|&index| if declarations[index].is_function() { usize::MAX } else { index });
    let needed: Vec<_> = needed.into_iter().map(|index| &declarations[index]).collect();

    source.text += "#version 460\n";
    for Constant { name, value, .. } in &definition.constants {
        if !needed.iter().any(|declaration| declaration.names.contains(name)) {
            source.text += &format!("const float {name} = {};\n", float_literal(*value));
        }
    }
    let all_tokens = || needed.iter().flat_map(|declaration| &declaration.tokens);
    if let Some(token) = all_tokens().nth(NEEDED_TOKENS) {
        let cause = format!("`{function}` needs more than the limit of {NEEDED_TOKENS} tokens");
        return refuse(token.line, cause);
    }
    for name in CONVERSIONS.into_iter().filter(|name| all_tokens().any(|token| token.text == *name))
    {
        for kind in ["float", "vec2", "vec3", "vec4"] {
            source.text += &format!("{kind} {name}({kind} x) {{ return x; }}\n");
        }
    }
    source.halves.insert((CONVERSIONS[0].to_owned(), CONVERSIONS[0].to_owned()));
    for declaration in &needed {
        source.halves.extend(declaration.halves());
        if declaration.kind == DeclarationKind::Uniform {
            source.uniforms.extend(declaration.names.iter().cloned());
        }
    }
    for token in all_tokens() {
        source.lines.push(source.text.len(), token.line);
        source.text += &token.text;
        source.text.push(' ');
    }
    if function != "main" {
        source.text += "\nvoid main() {}\n";
    }
    Ok((source, function))
}

/// Gives the definition's constants to the `const`s and the globals of their names, and to the locals
/// that are declared as a plain number.
fn set_constants(tokens: Vec<Token>, definition: &ShaderDefinition) -> Vec<Token> {
    let (mut out, mut depth) = (Vec::new(), 0);
    let (mut is_constant, mut replaced_at) = (false, None);
    for (index, token) in tokens.iter().enumerate() {
        let word = token.text.as_str();
        if replaced_at == Some(depth) && [",", ";"].contains(&word) {
            replaced_at = None;
        }
        depth += token.nesting();
        is_constant = word == "const" || is_constant && ![";", "{"].contains(&word);
        if replaced_at.is_none() {
            out.push(token.clone());
            let value = definition.constant(text_at(&tokens, index.wrapping_sub(1)));
            let is_number = || {
                let rest = tokens[index + 1..].iter().map(|token| token.text.as_str());
                text_at(&tokens, index.wrapping_sub(2)) == "float" && is_plain_number(rest)
            };
            if let Some(value) =
                value.filter(|_| word == "=" && (is_constant || depth == 0 || is_number()))
            {
                out.push(Token::new(float_literal(value), token.line));
                replaced_at = Some(depth);
            }
        }
    }
    out
}

fn choose_function(
    declarations: &[Declaration],
    definition: &ShaderDefinition,
) -> ShaderResult<String> {
    let functions = || declarations.iter().filter(|declaration| declaration.is_function());
    let with_result = || functions().filter(|function| function.tokens[0].text != "void");
    let called: HashSet<_> = with_result()
        .flat_map(|function| {
            function.references().filter(|(word, called)| *called && word.text != function.names[0])
        })
        .map(|(word, _)| word.text.as_str())
        .collect();
    let all: Vec<_> = functions().map(|function| function.names[0].as_str()).collect();
    let mut outermost: Vec<_> = with_result().map(|function| function.names[0].as_str()).collect();
    outermost.retain(|name| !called.contains(name));
    outermost.dedup();
    definition.choose_function(&all, &outermost)
}

/// Finds what a function needs, and puts each declaration after those that it uses.
struct DependencySearch<'a> {
    declarations: &'a [Declaration],
    by_name: HashMap<&'a str, Vec<usize>>,
    seen: Vec<bool>,
    open: Vec<usize>,
    order: Vec<usize>,
}

impl<'a> DependencySearch<'a> {
    fn new(declarations: &'a [Declaration]) -> Self {
        let mut by_name: HashMap<_, Vec<_>> = HashMap::new();
        for (index, declaration) in declarations.iter().enumerate() {
            for name in &declaration.names {
                by_name.entry(name.as_str()).or_default().push(index);
            }
        }
        let seen = vec![false; declarations.len()];
        Self { declarations, by_name, seen, open: Vec::new(), order: Vec::new() }
    }

    fn named(&self, name: &str, is_called: bool) -> Vec<usize> {
        let all = self.by_name.get(name).into_iter().flatten().copied();
        all.filter(|&index| is_called || !self.declarations[index].is_function()).collect()
    }

    fn visit(&mut self, index: usize) -> ShaderResult<()> {
        if std::mem::replace(&mut self.seen[index], true) {
            return Ok(());
        }
        let declaration = &self.declarations[index];
        self.open.push(index);
        for (word, is_called) in declaration.references() {
            let (name, used) = (word.text.as_str(), self.named(&word.text, is_called));
            let reads = is_called && (name.starts_with("texture") || name.starts_with("texel"));
            if used.is_empty() && reads {
                return refuse(word.line, TEXTURES);
            }
            if self.open.len() > limits::NESTING {
                let limit = limits::NESTING;
                return refuse(
                    word.line,
                    format!("calls are nested deeper than the limit of {limit}"),
                );
            }
            // Overloads share a name, so only a call of a function that has none is surely a circle.
            if let [only] = used[..]
                && self.declarations[only].is_function()
                && self.open[..self.open.len() - 1].contains(&only)
            {
                return refuse(word.line, format!("`{name}` calls itself, which GLSL forbids"));
            }
            if !declaration.names.contains(&word.text) {
                used.into_iter().try_for_each(|other| self.visit(other))?;
            }
        }
        self.open.pop();
        self.order.push(index);
        Ok(())
    }
}
