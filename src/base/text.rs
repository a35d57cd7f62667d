//! Decoding text as editors save it, guessing what a mistyped name meant, and printing numbers.

#[cfg(feature = "cli")]
mod decoding;

#[cfg(feature = "cli")]
pub use decoding::{decode, decode_file};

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

/// Spells out the control characters that a terminal would obey, as JSON does, so that JSON stays valid.
pub fn for_terminal(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        match character.is_control() && !matches!(character, '\n' | '\t') {
            true => shown += &format!("\\u{:04x}", u32::from(character)),
            false => shown.push(character),
        }
    }
    shown
}

/// Whether two names look alike. Some systems save an accented letter as two characters.
#[cfg(feature = "cli")]
pub fn is_same_name(a: &str, b: &str) -> bool {
    use unicode_normalization::UnicodeNormalization;
    a == b || !(a.is_ascii() && b.is_ascii()) && a.nfc().eq(b.nfc())
}

/// As in `a, b and c`.
#[cfg(feature = "cli")]
pub fn listed(items: &[String]) -> String {
    match items {
        [first @ .., last] if !first.is_empty() => format!("{} and {last}", first.join(", ")),
        _ => items.concat(),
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
    fn suggests_only_what_is_near() {
        let known = ["samples", "seed"];
        assert_eq!(suggest("Sampels", known), "did you mean `samples`?");
        assert_eq!(suggest("camera", known), "expected one of `samples`, `seed`");
    }
}
