//! The usual causes of a TOML syntax error, in their own words.

/// What is most likely wrong with the line that holds `offset`.
pub fn cause(text: &str, offset: usize) -> Option<String> {
    let (before, after) = text.split_at_checked(offset)?;
    let start = before.rfind('\n').map_or(0, |end| end + 1);
    let line = &text[start..offset + after.find('\n').unwrap_or(after.len())];
    // What lies in quotes or in a comment may hold any character.
    let bare = || line.split(['"', '\'']).step_by(2).flat_map(str::chars).take_while(|c| *c != '#');
    let is_invisible = |c: &char| {
        !c.is_ascii() && (c.is_whitespace() || matches!(c, '\u{200b}'..='\u{200f}' | '\u{feff}'))
    };
    let cause = if text.contains('\0') {
        "this is not a text file, so it cannot hold settings".to_owned()
    } else if ["```", "~~~"].iter().any(|fence| line.trim_start().starts_with(fence)) {
        "this line is a Markdown code fence; remove it, and the one that closes it".to_owned()
    } else if let Some(c) = bare().find(is_invisible) {
        let name = if "\u{a0}\u{202f}".contains(c) {
            "a no-break space"
        } else {
            "an invisible character"
        };
        format!("this line has {name} (U+{:04X}); type a plain space in its place", c as u32)
    } else if let Some(quote) = bare().find(|c| "“”„‘’«»".contains(*c)) {
        format!("{quote} is a typographic quote; type a straight one")
    } else if let Some(dash) = bare().find(|c| "−–—".contains(*c)) {
        format!("{dash} is not a minus sign; type a hyphen")
    } else if before[start..].split_once('"').is_some() && is_at_backslash(before, after) {
        BACKSLASH.to_owned()
    } else {
        return None;
    };
    Some(cause)
}

pub const BACKSLASH: &str = "a backslash starts an escape in double quotes; put a Windows path in \
    single quotes, or write it with forward slashes";

/// The parser points within an escape, or at the end of a text whose last quote was escaped.
fn is_at_backslash(before: &str, after: &str) -> bool {
    let near = before.chars().rev().take_while(|c| *c != '\n').take(3);
    near.chain(after.chars().take(1)).any(|c| c == '\\')
}
