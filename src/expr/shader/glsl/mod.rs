//! GLSL of any version, cut down to what one function needs.
//!
//! `naga` reads only Vulkan's dialect. Leaving out `main` and all else that the function does not
//! reach lets a whole fragment shader through unchanged, with its samplers and its varyings.

mod control;
mod declaration;
mod macros;
mod precision;
mod tokens;

use super::definition::{Precision, ShaderDefinition, ShaderResult, refuse};
use super::dependencies::{self, Declaration, DeclarationKind};
use super::source::{Owner, PreparedSource, Token, float_literal, is_plain_number, text_at};
use crate::expr::Constant;
use precision::CONVERSIONS;
use tokens::STRAY;

/// The source, and the name of the function to run.
pub fn prepare(
    glsl: &str,
    definition: &ShaderDefinition,
) -> ShaderResult<(PreparedSource, String)> {
    let declarations =
        declaration::split(set_constants(tokens::read(glsl, definition)?, definition));
    let functions = declarations.iter().filter(|declaration| declaration.is_function());
    let functions = functions.map(|function| function.names[0].clone()).collect();
    let (function, needed) = dependencies::find(&declarations, definition)?;

    let mut source = PreparedSource::default();
    source.text += "#version 460\n";
    for Constant { name, value, .. } in &definition.constants {
        if !needed.iter().any(|declaration| declaration.names.contains(name)) {
            source.text += &format!("const float {name} = {};\n", float_literal(*value));
        }
    }
    let all_tokens = || needed.iter().flat_map(|declaration| &declaration.tokens);
    if let Some(stray) = all_tokens().find(|token| token.text == STRAY) {
        return refuse(stray.line, "this has `##`, or a character that GLSL lacks");
    }
    for name in CONVERSIONS.into_iter().filter(|name| all_tokens().any(|token| token.text == *name))
    {
        for kind in ["float", "vec2", "vec3", "vec4"] {
            source.functions.push(source.text.len());
            if name == CONVERSIONS[0] {
                source.halves.insert((Owner::Function(source.text.len()), name.to_owned()));
            }
            source.text += &format!("{kind} {name}({kind} x) {{ return x; }}\n");
        }
    }
    for declaration in needed {
        let tokens = match declaration.is_function() {
            true => control::rewrite(&declaration.tokens, &functions)?,
            false => declaration.tokens.clone(),
        };
        let (kind, names) = (declaration.kind, declaration.names.clone());
        append(&mut source, &Declaration { kind, names, tokens });
    }
    if function != "main" {
        source.text += "\nvoid main() {}\n";
    }
    Ok((source, function))
}

/// Whether the function, or something that it needs, is declared `mediump` or `lowp`.
pub fn asks_for_halves(definition: &ShaderDefinition) -> bool {
    let halves = |precision| {
        let definition = ShaderDefinition { precision, ..definition.clone() };
        prepare(&definition.source, &definition).map_or(0, |(source, _)| source.halves.len())
    };
    halves(Precision::Mixed) > halves(Precision::F32)
}

fn append(source: &mut PreparedSource, declaration: &Declaration) {
    let (start, mut offsets) = (source.text.len(), Vec::new());
    for token in &declaration.tokens {
        offsets.push(source.text.len());
        source.lines.push(source.text.len(), token.line);
        source.text += &token.text;
        source.text.push(' ');
    }
    source.functions.extend(declaration.is_function().then_some(start));
    if declaration.kind == DeclarationKind::Uniform {
        source.uniforms.extend(declaration.names.iter().cloned());
    }
    let body = declaration.tokens.iter().position(|token| token.text == "{").unwrap_or(0);
    for at in declaration.halves() {
        let owners = match declaration.kind {
            // `naga` copies a parameter into a local.
            DeclarationKind::Function { .. } if at < body => {
                vec![Owner::Function(start), Owner::Local(offsets[at])]
            }
            DeclarationKind::Function { .. } => vec![Owner::Local(offsets[at])],
            DeclarationKind::Structure => {
                Vec::from_iter(declaration.names.first().cloned().map(Owner::Structure))
            }
            DeclarationKind::Uniform | DeclarationKind::Global => vec![Owner::File],
        };
        let name = &declaration.tokens[at].text;
        source.halves.extend(owners.into_iter().map(|owner| (owner, name.clone())));
    }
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
