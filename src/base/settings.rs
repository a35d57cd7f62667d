//! TOML files as trees in which every value has its source position, for error messages.

mod editing;
mod hints;

use std::fmt::Display;
use std::ops::{Range, RangeInclusive};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::{Error, Result, files, limits, text};

/// Files that are built into the binary, by their paths.
pub type Bundle = &'static [(&'static str, &'static [u8])];

/// A file that some settings name: on disk, or in the bundle that the settings came from.
#[derive(Clone)]
pub struct Asset {
    pub path: PathBuf,
    bundle: Bundle,
}

impl Asset {
    pub fn on_disk(path: &Path) -> Self {
        Self { path: path.to_owned(), bundle: &[] }
    }

    pub fn bundled(path: &str, bundle: Bundle) -> Self {
        Self { path: path.into(), bundle }
    }

    /// The content, if the file is built in.
    pub fn built_in(&self) -> Option<&'static [u8]> {
        self.bundle.iter().find(|(name, _)| Path::new(name) == self.path).map(|(_, bytes)| *bytes)
    }
}

struct TomlFile {
    file: Asset,
    text: String,
}

#[derive(Clone)]
enum TomlValue {
    Text(String),
    Integer(i128),
    Float(f64),
    Flag(bool),
    List(Vec<Node>),
    Table(Vec<Node>),
}

/// A value with its key. An item of a list has the list's key.
#[derive(Clone)]
pub struct Node {
    source: Arc<TomlFile>,
    /// Where errors point: at the key, or at an item of a list.
    offset: usize,
    /// Where the value is written.
    span: Range<usize>,
    key: String,
    value: TomlValue,
}

impl Node {
    pub fn read(file: &Asset) -> Result<Self> {
        let bytes = match file.built_in() {
            Some(bytes) => bytes.to_vec(),
            None => files::read(&file.path, limits::SETTINGS_BYTES)?,
        };
        let text = text::decode_file(&file.path, &bytes)?;
        // TOML has no place for the lone carriage returns that old editors end lines with.
        let text = if text.contains('\n') { text.into_owned() } else { text.replace('\r', "\n") };
        Self::parse_file(TomlFile { file: file.clone(), text })
    }

    /// Parses `text` as though `file` held it.
    pub fn parse(text: &str, file: &Asset) -> Result<Self> {
        Self::parse_file(TomlFile { file: file.clone(), text: text.to_owned() })
    }

    fn parse_file(source: TomlFile) -> Result<Self> {
        let source = Arc::new(source);
        let TomlFile { file, text } = &*source;
        let table = DeTable::parse(text).map_err(|error| {
            let offset = error.span().map_or(0, |span| span.start);
            let cause = hints::cause(text, offset).unwrap_or_else(|| error.message().to_owned());
            Error::in_file(&file.path, cause).at_offset(text, offset)
        })?;
        Self::from_toml(&source, "", 0, &Spanned::new(0..0, DeValue::Table(table.into_inner())), 0)
    }

    fn from_toml(
        source: &Arc<TomlFile>,
        key: &str,
        offset: usize,
        raw: &Spanned<DeValue>,
        depth: usize,
    ) -> Result<Self> {
        let node = |value| Self {
            source: source.clone(),
            offset,
            span: raw.span(),
            key: key.to_owned(),
            value,
        };
        let fail = |cause: &str| node(TomlValue::Flag(false)).error(cause);
        let child = |key: &str, offset, raw| Self::from_toml(source, key, offset, raw, depth + 1);
        if depth > limits::NESTING {
            return Err(fail(&format!("nested deeper than the limit of {}", limits::NESTING)));
        }
        Ok(node(match raw.get_ref() {
            DeValue::String(text) => TomlValue::Text(text.to_string()),
            DeValue::Boolean(flag) => TomlValue::Flag(*flag),
            DeValue::Integer(digits) => TomlValue::Integer(
                i128::from_str_radix(digits.as_str(), digits.radix())
                    .map_err(|_| fail("the number is too large"))?,
            ),
            DeValue::Float(digits) => {
                TomlValue::Float(digits.as_str().parse().map_err(|_| fail("this is not a number"))?)
            }
            DeValue::Datetime(_) => return Err(fail("no setting takes a date; text needs quotes")),
            DeValue::Array(items) => TomlValue::List(
                items
                    .iter()
                    .map(|item| child(key, item.span().start, item))
                    .collect::<Result<_>>()?,
            ),
            DeValue::Table(table) => {
                let entries =
                    table.iter().map(|(key, value)| child(key.get_ref(), key.span().start, value));
                let mut entries = entries.collect::<Result<Vec<_>>>()?;
                entries.sort_by_key(|entry| entry.offset);
                TomlValue::Table(entries)
            }
        }))
    }

    pub fn key(&self) -> &str {
        &self.key
    }

    /// An error at this value's position.
    pub fn error(&self, cause: impl Display) -> Error {
        Error::in_file(&self.source.file.path, cause).at_offset(&self.source.text, self.offset)
    }

    /// An error that says what this value should have been, and what it is.
    pub fn expected(&self, wanted: impl Display) -> Error {
        self.type_mismatch(&wanted)
    }

    fn type_mismatch(&self, wanted: &dyn Display) -> Error {
        let found = match &self.value {
            TomlValue::Text(text) => {
                format!("the text {:?}", text.chars().take(60).collect::<String>())
            }
            TomlValue::Integer(number) => number.to_string(),
            TomlValue::Float(number) => format!("{number:?}"),
            TomlValue::Flag(flag) => flag.to_string(),
            TomlValue::List(items) => format!("a list of {}", items.len()),
            TomlValue::Table(_) => "a table".to_owned(),
        };
        self.error(format!("`{}` must be {wanted}, not {found}", self.key))
    }

    /// A table's values, in the order of the file.
    pub fn entries(&self) -> Result<&[Self]> {
        match &self.value {
            TomlValue::Table(entries) => Ok(entries),
            _ => Err(self.expected("a table")),
        }
    }

    /// Checks that this is a table with no keys but these.
    pub fn allow(&self, keys: &[&str]) -> Result<()> {
        match self.entries()?.iter().find(|entry| !keys.contains(&entry.key())) {
            Some(entry) => {
                let advice = text::suggest(&entry.key, keys.iter().copied());
                Err(entry.error(format!("unknown key `{}`; {advice}", entry.key)))
            }
            None => Ok(()),
        }
    }

    /// Checks a file's `version`, which is 1 if it is left out.
    pub fn check_version(&self, newest: u64) -> Result<()> {
        match self.get("version") {
            Some(node) if node.whole(1..=999)? > newest => Err(node.error(format!(
                "this file needs a newer glossmeter: this one reads up to version {newest}"
            ))),
            _ => Ok(()),
        }
    }

    pub fn get(&self, key: &str) -> Option<&Self> {
        self.entries().ok()?.iter().find(|entry| entry.key == key)
    }

    pub fn need(&self, key: &str) -> Result<&Self> {
        self.entries()?;
        let owner = if self.key.is_empty() { "the file".into() } else { format!("`{}`", self.key) };
        self.get(key).ok_or_else(|| self.error(format!("{owner} needs the key `{key}`")))
    }

    /// Reads the value under `key`, if there is one.
    pub fn optional<'a, T>(
        &'a self,
        key: &str,
        read: impl FnOnce(&'a Self) -> Result<T>,
    ) -> Result<Option<T>> {
        self.get(key).map(read).transpose()
    }

    pub fn is_list(&self) -> bool {
        matches!(self.value, TomlValue::List(_))
    }

    /// A list's items. A lone value counts as a list of one.
    pub fn items(&self) -> &[Self] {
        match &self.value {
            TomlValue::List(items) => items,
            _ => std::slice::from_ref(self),
        }
    }

    pub fn text(&self) -> Result<&str> {
        match &self.value {
            TomlValue::Text(text) => Ok(text),
            _ => Err(self.expected("text in quotes")),
        }
    }

    /// The file that holds this value.
    pub fn file(&self) -> &Path {
        &self.source.file.path
    }

    /// The whole text of the file that holds this value.
    pub fn file_text(&self) -> &str {
        &self.source.text
    }

    pub fn flag(&self) -> Result<bool> {
        match self.value {
            TomlValue::Flag(flag) => Ok(flag),
            _ => Err(self.expected("true or false")),
        }
    }

    pub fn number(&self, range: RangeInclusive<f64>) -> Result<f64> {
        match self.value {
            TomlValue::Integer(number) if range.contains(&(number as f64)) => Ok(number as f64),
            TomlValue::Float(number) if range.contains(&number) => Ok(number),
            _ => {
                let [low, high] = [range.start(), range.end()].map(|end| text::number(*end));
                Err(self.expected(format!("a number from {low} to {high}")))
            }
        }
    }

    /// A whole number, which may be written as `64.0` or `1e3`.
    pub fn whole(&self, range: RangeInclusive<u64>) -> Result<u64> {
        let whole = match self.value {
            TomlValue::Integer(number) => u64::try_from(number).ok(),
            TomlValue::Float(number) if (0.0..9e15).contains(&number) && number.fract() == 0.0 => {
                Some(number as u64)
            }
            _ => None,
        };
        whole.filter(|number| range.contains(number)).ok_or_else(|| {
            self.expected(format!("a whole number from {} to {}", range.start(), range.end()))
        })
    }

    /// A list of exactly `N` numbers.
    pub fn numbers<const N: usize>(&self, range: RangeInclusive<f64>) -> Result<[f64; N]> {
        let items: &[Self; N] =
            self.items().try_into().map_err(|_| self.expected(format!("a list of {N} numbers")))?;
        let mut numbers = [0.0; N];
        for (number, item) in numbers.iter_mut().zip(items) {
            *number = item.number(range.clone())?;
        }
        Ok(numbers)
    }

    /// The option that this text names, in any letter case.
    pub fn choice<T: Copy>(&self, options: &[(&str, T)]) -> Result<T> {
        let typed = self.text()?;
        let chosen = options.iter().find(|(name, _)| name.eq_ignore_ascii_case(typed));
        chosen.map(|(_, option)| *option).ok_or_else(|| {
            let advice = text::suggest(typed, options.iter().map(|(name, _)| *name));
            self.error(format!("unknown {} `{typed}`; {advice}", self.key))
        })
    }

    /// The path `text`, relative to the file that holds this value. Backslashes count as slashes.
    pub fn resolve(&self, text: &str) -> PathBuf {
        self.source.file.path.with_file_name("").join(text.replace('\\', "/"))
    }

    /// The file that this text names, relative to the file that holds it. It must exist.
    pub fn asset(&self) -> Result<Asset> {
        let asset = Asset { path: self.resolve(self.text()?), bundle: self.source.file.bundle };
        if asset.built_in().is_some() || asset.path.exists() {
            Ok(asset)
        } else if let Ok(path) =
            super::paths::find(&self.source.file.path.with_file_name(""), self.text()?)
        {
            Ok(Asset { path, ..asset })
        } else if self.text()?.contains(char::is_control) {
            Err(self.error(format!("there is no file {:?}: {}", self.text()?, hints::BACKSLASH)))
        } else {
            Err(self.error(format!("there is no file {}", asset.path.display())))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(text: &str) -> Result<Node> {
        Node::parse(text, &Asset::on_disk(Path::new("s.toml")))
    }

    #[test]
    fn errors_give_the_place_the_cause_and_advice() {
        let root = parse("[render]\nsamples = 1e3\n  sead = -1\n").unwrap();
        let render = root.need("render").unwrap();
        assert_eq!(render.need("samples").unwrap().whole(1..=1000).unwrap(), 1000);
        assert_eq!(
            render.allow(&["samples", "seed"]).unwrap_err().to_string(),
            "s.toml:3:3: unknown key `sead`; did you mean `seed`?"
        );
        assert_eq!(
            render.need("sead").unwrap().number(0.0..=1.0).unwrap_err().to_string(),
            "s.toml:3:3: `sead` must be a number from 0 to 1, not -1"
        );
        assert!(parse("a = 1\nb = [").err().unwrap().to_string().starts_with("s.toml:2:"));
    }

    #[test]
    fn nan_is_in_no_range() {
        assert!(parse("a = nan").unwrap().need("a").unwrap().number(-1e9..=1e9).is_err());
    }
}
