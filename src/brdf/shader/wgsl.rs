//! WGSL goes to `naga` as it is, but for the values of the declared constants.

use std::ops::Range;

use super::definition::{ShaderDefinition, ShaderResult, refuse};
use super::source::{self, LineTable, PreparedSource, Token, float_literal};

pub fn prepare(definition: &ShaderDefinition) -> ShaderResult<PreparedSource> {
    let mut text = source::blank_comments(&definition.source, true)?;
    let (words, lines) = (source::split_words(&text), LineTable::of(&text));
    let tokens: Vec<_> = words.iter().map(|&(at, word)| Token::new(word, lines.line(at))).collect();
    if let Some(hash) = tokens.iter().find(|token| token.text == "#") {
        return refuse(hash.line, "WGSL has no preprocessor; give the file that yours writes");
    }
    source::check_nesting(&tokens)?;

    let (mut replacements, mut globals, mut depth) = (Vec::new(), Vec::new(), 0);
    for (index, pair) in words.windows(2).enumerate() {
        depth += tokens[index].nesting();
        let [(_, keyword), (_, name)] = [pair[0], pair[1]];
        if depth == 0 && ["const", "override", ">"].contains(&keyword) {
            globals.push(name);
        }
        let rest = words[index..].iter().take_while(|word| word.1 != ";");
        let mut initialiser = rest.clone().skip_while(|word| word.1 != "=");
        if let Some(value) = definition.constant(name)
            && ["const", "let", "var"].contains(&keyword)
            && let Some(&(equals, _)) = initialiser.next()
            && let Some(&(end, _)) = words.get(index + rest.count())
            && (keyword == "const" || source::is_plain_number(initialiser.map(|word| word.1)))
            && replacements.last().is_none_or(|(last, _): &(Range<usize>, _)| last.end < equals)
        {
            let newlines = "\n".repeat(text[equals..end].matches('\n').count());
            replacements.push((equals + 1..end, float_literal(value) + &newlines));
        }
    }
    let undeclared = definition.constants.iter().filter(|c| !globals.contains(&&*c.name));
    let declarations: String =
        undeclared.map(|c| format!("const {} = {};", c.name, float_literal(c.value))).collect();
    for (range, value) in replacements.into_iter().rev() {
        text.replace_range(range, &value);
    }
    text += &declarations;
    Ok(PreparedSource { lines: LineTable::of(&text), text, ..PreparedSource::default() })
}
