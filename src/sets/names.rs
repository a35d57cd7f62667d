//! The names of a set's images: expanding name templates, and checking that each name is a distinct
//! file inside the output folder on every system.

use std::collections::HashMap;

use crate::base::patterns::PatternIndex;
use crate::base::{Node, Result, text};

/// The file that lists a complete set's images. No image may take its name.
pub const INDEX: &str = "index.json";
/// Bytes in a name. Common file systems take 255, which leaves room for the extension.
const MAX_NAME_BYTES: usize = 240;

enum TemplatePart {
    Text(String),
    /// The label of this axis's value.
    VariedKey(usize),
}

pub struct NameTemplate(Vec<TemplatePart>);

impl NameTemplate {
    /// Braces hold the end of one of `keys`, in whole parts.
    pub fn parse(name: &Node, keys: &[&str]) -> Result<Self> {
        let mut rest = name.text()?;
        if rest.len() > 4 * MAX_NAME_BYTES {
            return Err(name.error(too_long()));
        }
        let mut pieces = Vec::new();
        while let Some((before, after)) = rest.split_once('{') {
            let unclosed = || name.error("the name has a `{` with no `}`");
            let (inside, after) = after.split_once('}').ok_or_else(unclosed)?;
            let axis = find(inside.trim(), keys).map_err(|cause| name.error(cause))?;
            pieces.extend([TemplatePart::Text(before.to_owned()), TemplatePart::VariedKey(axis)]);
            rest = after;
        }
        pieces.push(TemplatePart::Text(rest.to_owned()));
        Ok(Self(pieces))
    }

    /// Every axis in turn, with hyphens between.
    pub fn of_all(axes: usize) -> Self {
        let pieces = (0..axes)
            .flat_map(|axis| [TemplatePart::Text("-".into()), TemplatePart::VariedKey(axis)]);
        Self(pieces.skip(1).collect())
    }

    /// The error is for the user.
    pub fn fill(&self, labels: &[&str]) -> std::result::Result<String, String> {
        let mut name = String::new();
        for piece in &self.0 {
            name += match piece {
                TemplatePart::Text(text) => text,
                TemplatePart::VariedKey(axis) => labels[*axis],
            };
            if name.len() > MAX_NAME_BYTES {
                return Err(too_long());
            }
        }
        match name_problem(&name) {
            Some(problem) => Err(format!("{name:?} cannot be an image's name: {problem}")),
            None => Ok(name),
        }
    }
}

fn too_long() -> String {
    format!("the name is longer than the limit of {MAX_NAME_BYTES} bytes")
}

fn find(end: &str, keys: &[&str]) -> std::result::Result<usize, String> {
    let ends_so =
        |key: &str| key.strip_suffix(end).is_some_and(|s| s.is_empty() || s.ends_with('.'));
    let found: Vec<_> = (0..keys.len()).filter(|axis| ends_so(keys[*axis])).collect();
    match found[..] {
        [axis] => Ok(axis),
        [a, b, ..] => {
            Err(format!("`{{{end}}}` may be `{}` or `{}`; give more of the key", keys[a], keys[b]))
        }
        [] => {
            let advice = text::suggest(end, keys.iter().filter_map(|key| key.rsplit('.').next()));
            Err(format!("`{{{end}}}` is not the end of a varied key; {advice}"))
        }
    }
}

/// How the value at `position` in a list of varied ones appears in a name.
pub fn label(key: &str, value: &Node, position: usize) -> String {
    if value.items().iter().any(|item| item.is_table() || item.is_list()) {
        return position.to_string();
    }
    let last = key.rsplit('.').next().unwrap_or(key);
    let spell = |item: &Node| {
        let literal = item.literal();
        if !["scene", "file"].contains(&last) && !literal.contains(['/', '\\']) {
            return literal.to_owned();
        }
        let file = literal.rsplit(['/', '\\']).next().unwrap_or(literal);
        file.rsplit_once('.').map_or(file, |(stem, _)| stem).to_owned()
    };
    value.items().iter().map(spell).collect::<Vec<_>>().join(if last == "size" { "x" } else { "_" })
}

/// Why `name` is not a portable file name.
///
/// The rules are Windows' and Unix's together, since references are checked out on both.
fn name_problem(name: &str) -> Option<String> {
    if let Some(bad) = name.chars().find(|c| c.is_control() || "\\:*?\"<>|{}".contains(*c)) {
        return Some(format!("it has the character {bad:?}"));
    }
    let mut parts = name.split('/');
    if name.starts_with('/') || parts.clone().any(|part| part == "..") {
        return Some("it leads outside the output folder".into());
    }
    let broken = parts.find_map(|part| {
        let part = part.to_ascii_lowercase();
        let device = match part.split('.').next().unwrap_or_default().trim_end().as_bytes() {
            b"con" | b"prn" | b"aux" | b"nul" => true,
            [port @ .., b'0'..=b'9'] => port == b"com" || port == b"lpt",
            _ => false,
        };
        let rules = [
            (part.is_empty(), "it is empty, or a part of it is"),
            (part.starts_with('.'), "a dot at the start would hide it"),
            (part.ends_with(['.', ' ']), "Windows drops a dot or a space at the end"),
            (part.ends_with(".exr"), "`.exr` is added to it, so leave that out"),
            (part == INDEX, "the set's index has that name"),
            (device, "Windows keeps that name for a device"),
        ];
        rules.into_iter().find(|rule| rule.0)
    });
    broken.map(|rule| rule.1.to_owned())
}

/// A `*` stands for any text. The pattern may have the extension, as a report's file names do.
pub fn matches(pattern: &str, name: &str) -> bool {
    let pattern = pattern.strip_suffix(".exr").unwrap_or(pattern);
    let Some((start, pattern)) = pattern.split_once('*') else { return pattern == name };
    let (middle, end) = pattern.rsplit_once('*').unwrap_or(("", pattern));
    let rest = name.strip_prefix(start).and_then(|rest| rest.strip_suffix(end));
    let after = |rest, part| str::split_once(rest, part).map(|(_, after)| after);
    rest.and_then(|rest| middle.split('*').try_fold(rest, after)).is_some()
}

/// The patterns of a command line.
pub struct Selection<'a> {
    patterns: &'a [String],
    index: PatternIndex,
}

impl<'a> Selection<'a> {
    pub fn new(patterns: &'a [String]) -> Self {
        let bare = patterns.iter().map(|pattern| pattern.strip_suffix(".exr").unwrap_or(pattern));
        Self { patterns, index: PatternIndex::new(bare) }
    }

    /// The positions of the patterns that `name` matches.
    pub fn matching(&self, name: &str) -> impl Iterator<Item = usize> {
        self.index
            .candidates(&[name])
            .into_iter()
            .filter(move |at| matches(&self.patterns[*at], name))
    }

    /// With no pattern, every name is taken.
    pub fn takes(&self, name: &str) -> bool {
        self.patterns.is_empty() || self.matching(name).next().is_some()
    }
}

/// The names so far, keyed by their case-folded form.
#[derive(Default)]
pub struct UniqueNames(HashMap<String, String>);

impl UniqueNames {
    /// The error is for the user.
    pub fn insert(&mut self, name: &str) -> std::result::Result<(), String> {
        match self.0.insert(name.to_uppercase().to_lowercase(), name.to_owned()) {
            None => Ok(()),
            Some(other) if other == name => Err(format!(
                "two images are named `{name}`; a name needs each varied key in braces, and must \
                 differ from every other"
            )),
            Some(other) => Err(format!(
                "`{other}` and `{name}` differ only in letter case, so they are one file on \
                 Windows and macOS"
            )),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::path::{Component, Path};

    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use super::*;

    #[test]
    fn refuses_what_some_system_would_not_keep_as_it_is() {
        let bad = ["", "../a", "a/../../b", "/a", "C:a", "a\\b", "a//b", "a/", ".a", "a./b", "a\n"];
        for name in bad.into_iter().chain(["NUL", "com1.x", "a.EXR/b", "a}", "index.json/a"]) {
            assert!(name_problem(name).is_some(), "{name}");
        }
        for name in ["a", "sphere-0.1", "lights/a b", "куля", "console", "com", "a..b", "=1+1"]
        {
            assert_eq!(name_problem(name), None, "{name}");
        }
    }

    #[test]
    fn a_star_matches_any_text() {
        let fits = |pattern: &&str| matches(pattern, "lights/point");
        assert!(["*", "lights/*", "*point", "l*s*p*t", "lights/point.exr"].iter().all(fits));
        assert!(!["lights", "*/p", "l*p*s*t", "lights/po*oint", ""].iter().any(fits));
    }

    proptest! {
        #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), cases: 4096, failure_persistence: None, ..Config::default() })]

        #[test]
        fn an_accepted_name_only_descends(name in r"[a./\\:]{0,6}") {
            let descends = Path::new(&name).components().all(|c| matches!(c, Component::Normal(_)));
            prop_assert!(name_problem(&name).is_some() || descends && !name.contains(['\\', ':']));
        }
    }
}
