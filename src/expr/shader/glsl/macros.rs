//! A bound on the growth of macros. The preprocessor expands a macro's arguments whole, so a few
//! nested calls could fill the memory before it gave a token to count.

use std::collections::HashMap;

use crate::base::limits;
use crate::expr::shader::definition::{ShaderResult, refuse};
use crate::expr::shader::source::split_words;

struct Macro<'a> {
    parameters: Vec<&'a str>,
    body: Vec<&'a str>,
}

/// At most how many tokens some text becomes, and how often it repeats a macro's arguments.
#[derive(Clone, Copy, Default)]
struct Growth {
    tokens: f64,
    copies: f64,
}

#[derive(Default)]
struct MacroTable<'a> {
    macros: HashMap<&'a str, Vec<Macro<'a>>>,
    known: HashMap<&'a str, Growth>,
}

impl<'a> MacroTable<'a> {
    fn of_word(&mut self, word: &'a str, depth: usize) -> Growth {
        // A macro is taken out while it is measured, as it is not expanded within itself.
        let Some(definitions) = self.macros.remove(word) else {
            return self.known.get(word).copied().unwrap_or(Growth { tokens: 1.0, copies: 1.0 });
        };
        let mut most = Growth { tokens: 1.0, copies: 1.0 };
        for Macro { parameters, body } in definitions {
            let growth = self.of_text(&body, &parameters, depth + 1);
            most = Growth {
                tokens: most.tokens.max(growth.tokens),
                copies: most.copies.max(growth.copies),
            };
        }
        self.known.insert(word, most);
        most
    }

    fn of_text(&mut self, words: &[&'a str], parameters: &[&str], depth: usize) -> Growth {
        if depth > limits::NESTING {
            return Growth { tokens: f64::INFINITY, copies: 1.0 };
        }
        let (mut tokens, mut uses) = (0.0, vec![0.0; parameters.len()]);
        let (mut repeats, mut outer, mut last) = (1.0, Vec::new(), 1.0);
        for &word in words {
            match word {
                "(" => {
                    outer.push(repeats);
                    repeats *= last;
                }
                ")" => repeats = outer.pop().unwrap_or(repeats),
                _ => {}
            }
            if let Some(index) = parameters.iter().position(|parameter| *parameter == word) {
                uses[index] += repeats;
            }
            let growth = self.of_word(word, depth);
            (tokens, last) = (tokens + repeats * growth.tokens, growth.copies);
        }
        // An alias of another macro takes the arguments that follow it.
        Growth { tokens, copies: uses.into_iter().fold(last, f64::max) }
    }
}

/// Refuses a statement that could expand to more than `limit` tokens.
pub fn check_expansion(text: &str, in_directive: &[bool], limit: usize) -> ShaderResult<()> {
    let (mut table, mut statements, mut pending) = (MacroTable::default(), Vec::new(), Vec::new());
    let mut directive = Vec::new();
    for ((line, text), &is_directive) in (1..).zip(text.lines()).zip(in_directive) {
        let words = split_words(text);
        if !is_directive {
            for (_, word) in words {
                pending.push(word);
                if word == ";" {
                    statements.push((line, std::mem::take(&mut pending)));
                }
            }
            continue;
        }
        directive.extend(words);
        if directive.pop_if(|word| word.1 == "\\").is_some() {
            continue;
        }
        let words: Vec<_> = directive.iter().map(|word| word.1).collect();
        if let [_, (_, "define"), (at, name), ref rest @ ..] = directive[..] {
            let takes_arguments = rest.first() == Some(&(at + name.len(), "("));
            let close = words.iter().position(|word| *word == ")").filter(|_| takes_arguments);
            let (head, body) = words[3..].split_at(close.map_or(0, |close| close - 2));
            let parameters = head.iter().copied().filter(|word| !"(,)".contains(word)).collect();
            table.macros.entry(name).or_default().push(Macro { parameters, body: body.to_vec() });
        } else {
            statements.push((line, words));
        }
        directive.clear();
    }
    statements.push((in_directive.len() as u32, pending));
    for (line, words) in statements {
        if table.of_text(&words, &[], 0).tokens > limit as f64 {
            let nesting = limits::NESTING;
            let cause = format!("macros here pass the limit of {limit} tokens or {nesting} levels");
            return refuse(line, cause);
        }
    }
    Ok(())
}
