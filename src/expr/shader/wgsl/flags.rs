//! The flags that WGSL's conditions test, and the expressions that test them.

use std::collections::HashMap;

use crate::base::limits;
use crate::expr::shader::definition::{ShaderResult, refuse};

/// The value of each flag, as text.
pub struct ShaderFlags(pub HashMap<String, String>);

/// From the loosest to the tightest. A sign comes before the shorter ones that it starts with.
const OPERATORS: [&[&str]; 3] = [&["||"], &["&&"], &["==", "!=", "<=", ">=", "<", ">"]];

impl ShaderFlags {
    /// As in C, a flag that is not defined is 0.
    pub fn test(&self, mut words: &[&str], line: u32) -> ShaderResult<bool> {
        match self.operation(&mut words, 0, 0) {
            Some(value) if words.is_empty() => Ok(value != 0),
            _ => refuse(
                line,
                "a condition has only flags, whole numbers, `defined`, comparisons and logic",
            ),
        }
    }

    /// Reads from the start of `words` all that binds as tightly as `OPERATORS[level]`.
    fn operation(&self, words: &mut &[&str], level: usize, depth: usize) -> Option<i64> {
        let Some(operators) = OPERATORS.get(level) else { return self.operand(words, depth) };
        let mut left = self.operation(words, level + 1, depth)?;
        let is_next = |sign: &str, words: &[&str]| {
            words.get(..sign.len()).is_some_and(|next| next.concat() == sign)
        };
        while let Some(&sign) = operators.iter().find(|sign| is_next(sign, words)) {
            *words = &words[sign.len()..];
            let right = self.operation(words, level + 1, depth)?;
            left = i64::from(match sign {
                "||" => left != 0 || right != 0,
                "&&" => left != 0 && right != 0,
                "==" => left == right,
                "!=" => left != right,
                "<=" => left <= right,
                ">=" => left >= right,
                "<" => left < right,
                _ => left > right,
            });
        }
        Some(left)
    }

    fn operand(&self, words: &mut &[&str], depth: usize) -> Option<i64> {
        match **words {
            _ if depth > limits::NESTING => None,
            ["defined", "(", name, ")", ref rest @ ..] | ["defined", name, ref rest @ ..] => {
                *words = rest;
                Some(self.0.contains_key(name).into())
            }
            _ => match *words.split_off_first()? {
                "!" => Some((self.operand(words, depth + 1)? == 0).into()),
                "(" => {
                    let value = self.operation(words, 0, depth + 1)?;
                    (*words.split_off_first()? == ")").then_some(value)
                }
                word => self.value(word),
            },
        }
    }

    /// A flag may stand for another.
    fn value(&self, word: &str) -> Option<i64> {
        let meanings =
            std::iter::successors(Some(word), |word| self.0.get(*word).map(String::as_str));
        match meanings.take(limits::NESTING).last()? {
            "true" => Some(1),
            name if name.starts_with(|c: char| c.is_alphabetic() || c == '_') => Some(0),
            number => number.trim_end_matches('u').parse().ok(),
        }
    }
}
