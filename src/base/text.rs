//! Decoding text as editors save it, guessing what a mistyped name meant, and printing numbers.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Decoded text, without its byte-order mark.
pub struct Decoded<'a> {
    pub text: Cow<'a, str>,
    /// The bytes were not Unicode. ASCII is right, but other characters rest on a guess of
    /// Windows-1252.
    pub guessed: bool,
}

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark, and falls back on Windows-1252.
pub fn decode(bytes: &[u8]) -> Decoded<'_> {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or(match bytes {
        [1..=127, 0, _, 0, ..] => (UTF_16LE, 0),
        [0, 1..=127, 0, _, ..] => (UTF_16BE, 0),
        _ => (UTF_8, 0),
    });
    let body = &bytes[mark..];
    let strict = match encoding == UTF_8 {
        true => str::from_utf8(body).ok().map(Into::into),
        false => encoding.decode_without_bom_handling_and_without_replacement(body),
    };
    match strict {
        Some(text) => Decoded { text, guessed: false },
        None => {
            let lenient = if encoding == UTF_8 { WINDOWS_1252 } else { encoding };
            Decoded { text: lenient.decode_without_bom_handling(body).0, guessed: true }
        }
    }
}

/// `name`, and then what it would be had its bytes been in another code page than the one that
/// [`decode`] guessed, or in UTF-8 within a file that is otherwise not.
pub fn other_readings(name: &str) -> Vec<String> {
    use encoding_rs::{BIG5, EUC_KR, GBK, IBM866, SHIFT_JIS, WINDOWS_1250, WINDOWS_1251};
    let mut readings = vec![name.to_owned()];
    let (bytes, _, unmappable) = WINDOWS_1252.encode(name);
    if !name.is_ascii() && !unmappable {
        let pages = [UTF_8, WINDOWS_1251, WINDOWS_1250, IBM866, SHIFT_JIS, GBK, BIG5, EUC_KR];
        let read = |page: &'static Encoding| {
            page.decode_without_bom_handling_and_without_replacement(&bytes).map(Cow::into_owned)
        };
        readings.extend(pages.into_iter().filter_map(read));
    }
    readings
}

/// The end of a message about an unknown name: the nearest known one, or else all of them.
pub fn suggest<'a>(typed: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    suggest_among(typed, &Vec::from_iter(known))
}

fn suggest_among(typed: &str, known: &[&str]) -> String {
    let typed: String = typed.to_lowercase().chars().take(64).collect();
    let nearest = known
        .iter()
        .map(|name| (strsim::damerau_levenshtein(&typed, &name.to_lowercase()), name))
        .min_by_key(|(distance, _)| *distance)
        .filter(|(distance, name)| *distance <= name.len().max(typed.len()).div_ceil(3));
    match nearest {
        Some((_, name)) => format!("did you mean `{name}`?"),
        None if known.is_empty() => "there are none to choose from".to_owned(),
        None => format!("expected one of `{}`", known.join("`, `")),
    }
}

/// The shortest text that reads back as `value`, with an exponent if it is very large or small.
pub fn number(value: f64) -> String {
    if value == 0.0 || (1e-4..1e6).contains(&value.abs()) {
        value.to_string()
    } else {
        format!("{value:e}")
    }
}

/// `value` to so many significant digits.
pub fn rounded(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn decodes_what_editors_save() {
        for bytes in
            [&b"\xEF\xBB\xBFa\xC3\xA9"[..], b"\xFF\xFEa\0\xE9\0", b"a\0\xE9\0", b"\0a\0\xE9"]
        {
            let decoded = decode(bytes);
            assert_eq!((&*decoded.text, decoded.guessed), ("aé", false));
        }
        let legacy = decode(b"a\xE9");
        assert_eq!((&*legacy.text, legacy.guessed), ("aé", true));
    }

    #[test]
    fn suggests_only_what_is_near() {
        let known = ["samples", "seed"];
        assert_eq!(suggest("Sampels", known), "did you mean `samples`?");
        assert_eq!(suggest("camera", known), "expected one of `samples`, `seed`");
    }
}
