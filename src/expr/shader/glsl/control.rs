//! The control flow that `naga` reads wrongly, written in forms that it reads rightly.
//!
//! It evaluates both sides of `&&` and `||`, and a `continue` in a `do` loop skips the condition.

use std::collections::HashSet;

use crate::expr::shader::definition::{ShaderResult, refuse};
use crate::expr::shader::source::{Token, text_at};

const ASSIGNMENTS: [&str; 11] = ["=", "+=", "-=", "*=", "/=", "%=", "&=", "|=", "^=", "<<=", ">>="];
const SEPARATORS: [&str; 8] = [";", ",", "?", ":", "{", "return", "else", "do"];

/// One token, or a pair of brackets with all that they hold.
type Item = Vec<Token>;

/// `tokens` have balanced brackets, and `functions` are the names of the file's own.
pub fn rewrite(tokens: &[Token], functions: &HashSet<String>) -> ShaderResult<Vec<Token>> {
    let (mut items, mut start, mut depth) = (Vec::new(), 0, 0);
    for (at, token) in tokens.iter().enumerate() {
        depth += token.nesting();
        if depth == 0 {
            let mut item = vec![tokens[start].clone()];
            if at > start {
                item.extend(rewrite(&tokens[start + 1..at], functions)?);
                item.push(token.clone());
            }
            items.push(item);
            start = at + 1;
        }
    }
    let (items, mut out, mut start) = (without_do_loops(items)?, Vec::new(), 0);
    for at in 0..items.len() {
        let word = first(&items, at);
        let is_header =
            ["if", "for", "while", "switch"].contains(&first(&items, at.wrapping_sub(1)));
        if is_header || SEPARATORS.contains(&word) || ASSIGNMENTS.contains(&word) {
            out.extend(short_circuited(&items[start..at], &["||", "^^", "&&"], functions));
            out.extend_from_slice(&items[at]);
            start = at + 1;
        }
    }
    out.extend(short_circuited(&items[start..], &["||", "^^", "&&"], functions));
    Ok(out)
}

fn first(items: &[Item], index: usize) -> &str {
    items.get(index).map_or("", |item| &item[0].text)
}

fn words(text: &str, line: u32) -> Item {
    text.split(' ').map(|word| Token::new(word, line)).collect()
}

/// `do BODY while (CONDITION);` becomes a `for` loop that skips its condition on the first turn.
fn without_do_loops(items: Vec<Item>) -> ShaderResult<Vec<Item>> {
    let (mut out, mut at, mut is_unbraced) = (Vec::new(), 0, false);
    while let Some(item) = items.get(at) {
        let line = item[0].line;
        if [0, 1, 2, 3, 4].map(|ahead| first(&items, at + ahead)) == ["do", "{", "while", "(", ";"]
        {
            let header = [
                words("( bool glossmeter_first = true ; glossmeter_first ? true :", line),
                items[at + 3].clone(),
                words("; glossmeter_first = false )", line),
            ];
            out.extend([words("for", line), header.concat(), items[at + 1].clone()]);
            at += 5;
            continue;
        }
        let word = first(&items, at);
        is_unbraced = word == "do" || is_unbraced && word != "while";
        if let Some(jump) = item.iter().find(|token| is_unbraced && token.text == "continue") {
            return refuse(jump.line, "a `do` loop with `continue` needs braces round its body");
        }
        out.push(item.clone());
        at += 1;
    }
    Ok(out)
}

/// `operators` are those that may still join `items`, the loosest first. `a && b` becomes
/// `(a ? b : false)` only where it matters, so that a plain condition keeps its cost.
fn short_circuited(items: &[Item], operators: &[&str], functions: &HashSet<String>) -> Item {
    let Some((&operator, tighter)) = operators.split_first() else { return items.concat() };
    let mut operands = items
        .split(|item| item[0].text == operator)
        .map(|operand| short_circuited(operand, tighter, functions));
    let mut out = operands.next().unwrap_or_default();
    for operand in operands {
        let line = operand.first().or(out.last()).map_or(0, |token| token.line);
        let (between, end) = match operator {
            "&&" if needs_guard(&operand, functions) => ("?", ": false )"),
            "||" if needs_guard(&operand, functions) => ("? true :", ")"),
            _ => {
                out.extend([words(operator, line), operand].concat());
                continue;
            }
        };
        out = [words("(", line), out, words(between, line), operand, words(end, line)].concat();
    }
    out
}

/// Whether evaluating this may change a variable, or use an index that is out of bounds.
fn needs_guard(tokens: &[Token], functions: &HashSet<String>) -> bool {
    tokens.iter().enumerate().any(|(at, Token { text, .. })| {
        ["[", "++", "--"].contains(&text.as_str())
            || ASSIGNMENTS.contains(&text.as_str())
            || functions.contains(text) && text_at(tokens, at + 1) == "("
    })
}
