//! Lines, tokens and numbers of the text formats.

use std::borrow::Cow;
use std::path::Path;

use crate::base::{self, Error, text};

/// Text that was pasted from a web page has no-break spaces, and files that were joined end to end
/// have byte-order marks within. Both become spaces.
pub fn decode<'a>(path: &Path, bytes: &'a [u8]) -> base::Result<Cow<'a, str>> {
    let text = text::decode_file(path, bytes)?;
    let odd = ["\u{a0}", "\u{feff}"];
    if text.is_ascii() || !odd.iter().any(|space| text.contains(space)) {
        return Ok(text);
    }
    Ok(text.replace(odd[0], " ").replace(odd[1], " ").into())
}

/// Control characters count too: DOS editors end a file with one, and some tools pad with NUL.
pub fn is_space(byte: u8) -> bool {
    byte <= b' '
}

pub fn trim_end(text: &[u8]) -> &[u8] {
    &text[..text.iter().rposition(|byte| !is_space(*byte)).map_or(0, |last| last + 1)]
}

/// A slice of a file, made safe and short for a message.
pub fn quoted(slice: impl AsRef<[u8]>) -> String {
    let slice = slice.as_ref();
    let text = String::from_utf8_lossy(&slice[..slice.len().min(80)]);
    format!("`{}`", text.replace(char::is_control, "?"))
}

/// The slice of the text that is wrong, and the message.
pub struct MeshParseError<'a>(pub &'a [u8], pub String);

impl MeshParseError<'_> {
    /// Adds the file and the line. `text` must be what the slice was cut from.
    pub fn locate(self, path: &Path, text: &[u8]) -> Error {
        Error::in_file(path, self.1).at_line(line_ends_before(self.0, text) + 1)
    }
}

/// `text` must be what the slice was cut from.
pub fn line_ends_before(slice: &[u8], text: &[u8]) -> usize {
    let before = &text[..slice.as_ptr().addr() - text.as_ptr().addr()];
    let ends = memchr::memchr2_iter(b'\n', b'\r', before);
    ends.filter(|&at| text[at] == b'\n' || text.get(at + 1) != Some(&b'\n')).count()
}

/// Whether the keyword stands anywhere before three numbers. A text in which it does not may be any
/// file on the machine, which no message may quote.
pub fn has_vertex(text: &[u8], keyword: &str) -> bool {
    Statements(text).map(Tokenizer).any(|mut tokens| {
        tokens.any(|token| token.eq_ignore_ascii_case(keyword.as_bytes()))
            && tokens.triple().is_ok()
    })
}

/// The lines of a text, with any line ends. One that ends in a backslash takes in the next.
pub struct Statements<'a>(pub &'a [u8]);

impl<'a> Iterator for Statements<'a> {
    type Item = &'a [u8];

    #[inline]
    fn next(&mut self) -> Option<&'a [u8]> {
        let text = &self.0[self.0.iter().position(|byte| !is_space(*byte))?..];
        let mut start = 0;
        loop {
            let rest = &text[start..];
            let end = start + memchr::memchr2(b'\n', b'\r', rest).unwrap_or(rest.len());
            if end == text.len() || !is_continued(&text[start..end]) {
                self.0 = &text[end..];
                return Some(&text[..end]);
            }
            start = end + if text[end..].starts_with(b"\r\n") { 2 } else { 1 };
        }
    }
}

/// A comment or a name can end in a backslash too: a folder's, or half a Shift-JIS character.
#[inline]
fn is_continued(line: &[u8]) -> bool {
    match trim_end(line) {
        [b'\\'] => true,
        [.., before, b'\\'] => {
            (is_space(*before) || before.is_ascii_digit()) && !line.contains(&b'#')
        }
        _ => false,
    }
}

/// The tokens up to a comment.
#[derive(Clone)]
pub struct Tokenizer<'a>(pub &'a [u8]);

impl<'a> Iterator for Tokenizer<'a> {
    type Item = &'a [u8];

    #[inline]
    fn next(&mut self) -> Option<&'a [u8]> {
        let is_separator = |byte: u8| is_space(byte) || byte == b'\\';
        let text = &self.0[self.0.iter().position(|byte| !is_separator(*byte))?..];
        let mut end = text.iter().position(|&b| is_separator(b) || b == b'#').unwrap_or(text.len());
        // Old Microsoft libraries print NaN as 1.#QNAN or -1.#IND00.
        if let [b'#', b'I' | b'Q' | b'S', ..] = text[end..]
            && text[..end].ends_with(b"1.")
        {
            end = text.iter().position(|byte| is_separator(*byte)).unwrap_or(text.len());
        }
        self.0 = &text[end..];
        (end > 0).then(|| &text[..end])
    }
}

impl<'a> Tokenizer<'a> {
    #[inline]
    pub fn number(&mut self) -> Result<f64, MeshParseError<'a>> {
        match self.next() {
            Some(token) => number(token).ok_or_else(|| not_a_number(token)),
            None => Err(MeshParseError(self.0, "a number is missing".to_owned())),
        }
    }

    #[inline]
    pub fn triple(&mut self) -> Result<glam::DVec3, MeshParseError<'a>> {
        Ok(glam::DVec3::new(self.number()?, self.number()?, self.number()?))
    }

    /// The rest as one name, which may hold spaces and, as 3ds Max has it, `#25`.
    pub fn name(&self) -> String {
        let text = String::from_utf8_lossy(self.0).replace('\t', " ") + " ";
        let lines = text.split(" # ").next().unwrap_or_default().split(['\n', '\r']);
        let lines: Vec<_> = lines.map(|line| line.trim().trim_end_matches('\\').trim()).collect();
        lines.join(" ").trim_matches(|c: char| c <= ' ').to_owned()
    }
}

#[cold]
fn not_a_number(token: &[u8]) -> MeshParseError<'_> {
    MeshParseError(token, format!("{} is not a number", quoted(token)))
}

/// A decimal with a point or a comma, correctly rounded.
#[inline]
pub fn number(token: &[u8]) -> Option<f64> {
    const POWERS: [f64; 16] =
        [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];
    let unsigned = token.strip_prefix(b"-").unwrap_or(token);
    if !(1..POWERS.len()).contains(&unsigned.len()) {
        return unusual_number(token);
    }
    // Both operands of the division are exact in f64, so its one rounding is the right one.
    let (mut digits, mut places) = (0_i64, None);
    for (at, &byte) in unsigned.iter().enumerate() {
        match byte {
            b'0'..=b'9' => digits = digits * 10 + i64::from(byte - b'0'),
            b'.' if places.is_none() && unsigned.len() > 1 => {
                places = Some(unsigned.len() - 1 - at)
            }
            _ => return unusual_number(token),
        }
    }
    let size = places.map_or(digits as f64, |places| digits as f64 / POWERS[places]);
    Some(if unsigned.len() < token.len() { -size } else { size })
}

fn unusual_number(token: &[u8]) -> Option<f64> {
    let text = std::str::from_utf8(token).ok()?;
    text.parse().ok().or_else(|| {
        let is_nan = text.contains("1.#") || text.trim_start_matches('-').starts_with("nan(");
        if is_nan { Some(f64::NAN) } else { text.replace(',', ".").parse().ok() }
    })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::import::tests::seeded;

    proptest! {
        #![proptest_config(seeded(4000))]
        #[test]
        fn numbers_agree_with_the_standard_library(text in "[-+]?[0-9]{0,12}\\.?[0-9]{0,12}(e-?[0-9]{0,3})?") {
            let expected = text.parse::<f64>().ok().map(f64::to_bits);
            prop_assert_eq!(number(text.as_bytes()).map(f64::to_bits), expected);
            prop_assert_eq!(number(text.replace('.', ",").as_bytes()).map(f64::to_bits), expected);
        }
    }

    #[test]
    fn a_list_with_commas_is_no_number() {
        assert_eq!(["1,2,3", "1,234.5", "1.2.3", "-"].map(|w| number(w.as_bytes())), [None; 4]);
    }
}
