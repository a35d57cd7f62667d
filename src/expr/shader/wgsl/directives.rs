//! The lines that start with `#`, as Bevy's `naga_oil` and Babylon.js add them to WGSL.

use super::flags::ShaderFlags;
use crate::expr::shader::definition::{ShaderResult, refuse};
use crate::expr::shader::source::{Token, split_words};

/// An `#if` that has not ended.
struct OpenCondition {
    line: u32,
    holds: bool,
    has_held: bool,
}

/// The tokens that the directives keep, with each `#import` as WESL's `import`, and all the flags.
/// Those that are `given` take the place of the file's own.
pub fn read(text: &str, given: &[(String, String)]) -> ShaderResult<(Vec<Token>, ShaderFlags)> {
    let mut flags = ShaderFlags(given.iter().cloned().collect());
    let (mut tokens, mut open, mut import_depth) = (Vec::new(), Vec::<OpenCondition>::new(), None);
    for (line, text) in (1..).zip(text.lines()) {
        let words: Vec<_> = split_words(text).into_iter().map(|word| word.1).collect();
        let is_kept = |open: &[OpenCondition]| open.iter().all(|condition| condition.holds);
        match words[..] {
            ["#", "if" | "ifdef" | "ifndef", ..] => {
                let holds = is_kept(&open) && branch_holds(&words[1..], &flags, line)?;
                open.push(OpenCondition { line, holds, has_held: holds });
            }
            ["#", word @ ("elif" | "else" | "endif"), ..] => {
                let Some(last) = open.pop() else { return refuse(line, "this follows no `#if`") };
                if word != "endif" {
                    let holds = !last.has_held
                        && is_kept(&open)
                        && branch_holds(&words[1..], &flags, line)?;
                    open.push(OpenCondition { holds, has_held: holds || last.has_held, ..last });
                }
            }
            _ if !is_kept(&open) => {}
            ["#", "define_import_path", ..] => {}
            ["#", "define", name, ref value @ ..] => {
                let value = if value.is_empty() { "true".to_owned() } else { value.concat() };
                flags.0.entry(name.to_owned()).or_insert(value);
            }
            ["#", word, ..] if word != "import" && word.starts_with(char::is_lowercase) => {
                return refuse(
                    line,
                    format!("`#{word}` is no directive of WGSL; list the files to join"),
                );
            }
            _ => {
                let starts_import = words.starts_with(&["#", "import"]);
                let own = line_tokens(text, line, &flags).split_off(starts_import.into());
                import_depth = import_depth.or(starts_import.then_some(0));
                import_depth
                    .iter_mut()
                    .for_each(|depth| *depth += own.iter().map(Token::nesting).sum::<isize>());
                tokens.extend(own);
                if import_depth.take_if(|depth| *depth <= 0).is_some() {
                    tokens.push(Token::new(";", line));
                }
            }
        }
    }
    match open.last() {
        Some(condition) => refuse(condition.line, "there is no `#endif`"),
        None => Ok((tokens, flags)),
    }
}

/// A `const` for each flag, unless its value could not stand in one.
pub fn as_constants(flags: &ShaderFlags) -> Vec<Token> {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "_.+-*/ ".contains(c);
    let mut plain: Vec<_> = flags.0.iter().filter(|flag| flag.1.chars().all(is_plain)).collect();
    plain.sort();
    let declare = |(name, value)| line_tokens(&format!("const {name} = {value};"), 0, flags);
    plain.into_iter().flat_map(declare).collect()
}

/// A flag's value takes the place of `#NAME` and `#{NAME}`. One with no value is an error only if
/// the function needs it.
fn line_tokens(text: &str, line: u32, flags: &ShaderFlags) -> Vec<Token> {
    let (words, mut tokens) = (split_words(text), Vec::new());
    let mut rest = &words[..];
    while let Some(&(at, word)) = rest.first() {
        let is_joined = text[..at].ends_with(|c: char| !c.is_whitespace());
        let value = |name: &str| flags.0.get(name).map(String::as_str);
        let (word, length) = match *rest {
            [(_, "#"), (_, "{"), (_, name), (_, "}"), ..] => (value(name).unwrap_or(name), 4),
            [(_, "#"), (_, name), ..] if name != "import" => (value(name).unwrap_or(name), 2),
            _ => (word, 1),
        };
        tokens.push(Token { is_joined, ..Token::new(word, line) });
        rest = &rest[length..];
    }
    tokens
}

/// Whether the branch holds that these words start. Bevy writes `#else ifdef` where C has `#elif`.
fn branch_holds(words: &[&str], flags: &ShaderFlags, line: u32) -> ShaderResult<bool> {
    match *words {
        ["else"] => Ok(true),
        ["else", ref rest @ ..] if rest[0] != "else" => branch_holds(rest, flags, line),
        [word @ ("ifdef" | "ifndef"), name, ..] => {
            Ok(flags.0.contains_key(name) == (word == "ifdef"))
        }
        ["if" | "elif", ref condition @ ..] => flags.test(condition, line),
        _ => refuse(line, "this needs the name of a flag"),
    }
}
