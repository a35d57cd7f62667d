//! The grammar of a typed formula: GLSL's scalar expressions, after any `float name = …;` lines.

use std::fmt::{self, Display};

use super::value::{FUNCTIONS, FormulaValue, VARIABLES};
use crate::base::{limits, text};
use crate::expr::Constant;

/// The most characters in a formula.
pub const LENGTH: usize = 4096;

/// What is wrong with a formula. Prints its place, its cause, and its line with a caret under it.
#[derive(Debug)]
pub struct FormulaError {
    before: String,
    after: String,
    cause: String,
}

impl Display for FormulaError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const SHOWN: usize = 60;
        if self.before.contains('\n') || self.after.trim_end().contains('\n') {
            write!(f, "line {}, ", self.before.matches('\n').count() + 1)?;
        }
        let left = self.before.rsplit('\n').next().unwrap_or_default();
        let right = self.after.lines().next().unwrap_or_default();
        let width = left.chars().count();
        let shown = left.chars().skip(width.saturating_sub(SHOWN)).chain(right.chars().take(SHOWN));
        let line: String = shown.map(|c| if c.is_control() { ' ' } else { c }).collect();
        let indent = " ".repeat(width.min(SHOWN));
        write!(f, "column {}: {}\n  {line}\n  {indent}^", width + 1, self.cause)
    }
}

type ParseResult<T = FormulaValue> = Result<T, FormulaError>;

/// Records the formula in the graph that this thread is recording.
pub fn parse(source: &str, constants: &[Constant]) -> ParseResult {
    let locals = constants.iter().map(|c| (c.name.as_str(), FormulaValue::number(c.value)));
    let mut parser = FormulaParser { source, at: 0, depth: 0, locals: locals.collect() };
    if let Some((beyond, _)) = source.char_indices().nth(LENGTH) {
        return parser.fail(beyond, format!("longer than the limit of {LENGTH} characters"));
    }
    parser.skip(0);
    parser.body()
}

struct FormulaParser<'a> {
    source: &'a str,
    /// The byte at which the next token starts.
    at: usize,
    depth: usize,
    locals: Vec<(&'a str, FormulaValue)>,
}

impl<'a> FormulaParser<'a> {
    fn rest(&self) -> &'a str {
        &self.source[self.at..]
    }

    fn fail<T>(&self, at: usize, cause: impl Display) -> ParseResult<T> {
        let (before, after) = self.source.split_at(at);
        Err(FormulaError { before: before.into(), after: after.into(), cause: cause.to_string() })
    }

    fn expected<T>(&self, wanted: &str) -> ParseResult<T> {
        let found = match (self.word(), self.rest().chars().next()) {
            (_, None) => "the end of the formula".to_owned(),
            (_, Some('^')) => "`^`; write a power as pow(base, exponent)".to_owned(),
            ("", Some(sign)) => format!("`{}`", sign.escape_debug()),
            (word, _) => format!("`{word}`"),
        };
        self.fail(self.at, format!("expected {wanted}, found {found}"))
    }

    /// Passes over a token, and the space and comments after it.
    fn skip(&mut self, bytes: usize) {
        let mut rest = self.rest()[bytes..].trim_start();
        while rest.starts_with("//") {
            rest = rest.split_once('\n').map_or("", |(_, next)| next).trim_start();
        }
        self.at = self.source.len() - rest.len();
    }

    fn word(&self) -> &'a str {
        let is_outside = |c: char| !c.is_ascii_alphanumeric() && c != '_';
        self.rest().split(is_outside).next().unwrap_or_default()
    }

    fn take(&mut self, token: &str) -> bool {
        let is_word = token.starts_with(char::is_alphabetic);
        let found = if is_word { self.word() == token } else { self.rest().starts_with(token) };
        if found {
            self.skip(token.len());
        }
        found
    }

    fn take_any(&mut self, tokens: &[&'static str]) -> Option<&'static str> {
        tokens.iter().copied().find(|token| self.take(token))
    }

    fn need(&mut self, token: &str) -> ParseResult<()> {
        if self.take(token) { Ok(()) } else { self.expected(&format!("`{token}`")) }
    }

    fn body(&mut self) -> ParseResult {
        while self.take_any(&["float", "vec3"]).is_some() {
            let name = self.word();
            if name.is_empty() || name.starts_with(char::is_numeric) {
                return self.expected("a name");
            }
            self.skip(name.len());
            self.need("=")?;
            let value = self.expression()?;
            self.need(";")?;
            self.locals.push((name, value));
        }
        self.take("return");
        let value = self.expression()?;
        let wanted = if self.take(";") { "nothing more" } else { "an operator" };
        if self.rest().is_empty() { Ok(value) } else { self.expected(wanted) }
    }

    fn nested(&mut self, inner: fn(&mut Self) -> ParseResult) -> ParseResult {
        let (start, limit) = (self.at, limits::NESTING);
        if self.depth > limit {
            return self.fail(start, format!("nested deeper than the limit of {limit}"));
        }
        self.depth += 1;
        let value = inner(self)?;
        self.depth -= 1;
        self.finite(value, start)
    }

    fn finite(&self, value: FormulaValue, start: usize) -> ParseResult {
        match value.plain.0.as_constant() {
            Some(constant) if !(constant as f32).is_finite() => {
                self.fail(start, format!("this comes to {} in 32 bits", constant as f32))
            }
            _ => Ok(value),
        }
    }

    fn expression(&mut self) -> ParseResult {
        self.nested(|parser| {
            let condition = parser.either()?;
            if !parser.take("?") {
                return Ok(condition);
            }
            let yes = parser.expression()?;
            parser.need(":")?;
            let no = parser.expression()?;
            Ok(FormulaValue::new(
                condition.truth().select(yes.plain, no.plain),
                &[condition, yes, no],
            ))
        })
    }

    fn either(&mut self) -> ParseResult {
        let mut a = self.both()?;
        while self.take("||") {
            let b = self.both()?;
            a = FormulaValue::new((a.truth() | b.truth()).select(1.0, 0.0), &[a, b]);
        }
        Ok(a)
    }

    fn both(&mut self) -> ParseResult {
        let mut a = self.comparison()?;
        while self.take("&&") {
            let b = self.comparison()?;
            a = FormulaValue::new((a.truth() & b.truth()).select(1.0, 0.0), &[a, b]);
        }
        Ok(a)
    }

    fn comparison(&mut self) -> ParseResult {
        let a = self.sum()?;
        let Some(sign) = self.take_any(&["<=", ">=", "==", "!=", "<", ">"]) else { return Ok(a) };
        let excess = a.minus(self.sum()?);
        let holds = match sign {
            "<=" => excess.plain.le(0.0),
            ">=" => excess.plain.ge(0.0),
            "==" => !excess.truth(),
            "!=" => excess.truth(),
            "<" => excess.plain.lt(0.0),
            _ => excess.plain.gt(0.0),
        };
        Ok(FormulaValue::new(holds.select(1.0, 0.0), &[excess]))
    }

    fn sum(&mut self) -> ParseResult {
        let mut sum = self.product()?;
        while let Some(sign) = self.take_any(&["+", "-"]) {
            let term = self.product()?;
            sum = if sign == "+" { sum.plus(term) } else { sum.minus(term) };
        }
        Ok(sum)
    }

    /// The factors that hold f0 go last, so that the others serve all three channels.
    fn product(&mut self) -> ParseResult {
        let start = self.at;
        let mut factors = vec![("*", self.signed()?)];
        while let Some(sign) = self.take_any(&["*", "/"]) {
            let at = self.at;
            let factor = self.signed()?;
            if sign == "/" && factor.plain.0.as_constant() == Some(0.0) {
                return self.fail(at, "this divides by zero");
            }
            factors.push((sign, factor));
        }
        factors.sort_by_key(|(_, factor)| factor.tinted);
        let product =
            factors.into_iter().fold(FormulaValue::number(1.0), |product, (sign, factor)| {
                if sign == "*" { product.times(factor) } else { product.over(factor) }
            });
        self.finite(product, start)
    }

    fn signed(&mut self) -> ParseResult {
        let Some(sign) = self.take_any(&["-", "+", "!"]) else { return self.operand() };
        let value = self.nested(Self::signed)?;
        Ok(match sign {
            "-" => value.negated(),
            "+" => value,
            _ => FormulaValue::new(value.truth().select(0.0, 1.0), &[value]),
        })
    }

    fn operand(&mut self) -> ParseResult {
        if self.take("(") {
            let value = self.expression()?;
            return self.need(")").map(|()| value);
        }
        if self.rest().starts_with(|c: char| c.is_ascii_digit() || c == '.') {
            return self.number();
        }
        let (start, name) = (self.at, self.word());
        if name.is_empty() {
            return self.expected("a number, a name or `(`");
        }
        self.skip(name.len());
        if self.take("(") {
            return self.call(name, start);
        }
        let local = self.locals.iter().rev().find(|local| local.0 == name).map(|local| local.1);
        local.or_else(|| FormulaValue::variable(name)).map(Ok).unwrap_or_else(|| {
            let known = VARIABLES.into_iter().chain(self.locals.iter().map(|local| local.0));
            self.fail(start, format!("unknown name `{name}`; {}", text::suggest(name, known)))
        })
    }

    fn number(&mut self) -> ParseResult {
        let (start, mut previous) = (self.at, ' ');
        let is_outside = |c: char| {
            let signs_exponent = "+-".contains(c) && "eE".contains(previous);
            previous = c;
            !(c.is_ascii_alphanumeric() || c == '.' || signs_exponent)
        };
        let typed = self.rest().split(is_outside).next().unwrap_or_default();
        self.skip(typed.len());
        match typed.strip_suffix(['f', 'F']).unwrap_or(typed).parse() {
            Ok(number) => self.finite(FormulaValue::number(number), start),
            Err(_) => self.fail(start, format!("`{typed}` is not a number")),
        }
    }

    fn call(&mut self, name: &str, start: usize) -> ParseResult {
        let counts = FUNCTIONS.iter().filter(|function| function.0 == name);
        let counts: Vec<_> = counts.map(|function| function.1.to_string()).collect();
        if counts.is_empty() {
            let mut known = FUNCTIONS.map(|function| function.0).to_vec();
            known.dedup();
            let advice = text::suggest(name, known);
            return self.fail(start, format!("unknown function `{name}`; {advice}"));
        }
        let mut arguments = vec![self.expression()?];
        while self.take(",") {
            arguments.push(self.expression()?);
        }
        self.need(")")?;
        let Some(value) = FormulaValue::call(name, &arguments) else {
            let (counts, given) = (counts.join(" or "), arguments.len());
            let plural = if counts == "1" { "" } else { "s" };
            return self
                .fail(start, format!("`{name}` takes {counts} argument{plural}, not {given}"));
        };
        self.finite(value, start)
    }
}
