//! Overriding values in one file's tree from another, and a canonical form to hash a tree by.

use std::path::Path;

use serde_json::json;

use super::{Node, TomlValue};
use crate::base::{Result, text};

/// Keys in one `set` or `vary`.
const MAX_KEYS: usize = 256;

/// `lights[0].toward` is another way to write `lights.0.toward`.
fn dotted(key: &str) -> String {
    key.replace('[', ".").replace(']', "")
}

impl Node {
    /// The dotted paths under `key`, with their values. TOML reads `a.b = 1` as nested tables, so
    /// those are walked into, but what stands after a quoted `"a.b"` is a value even if it is a table.
    pub fn changes(&self, key: &str) -> Result<Vec<(String, Self)>> {
        let mut found = Vec::new();
        self.optional(key, |table| table.collect_changes("", &mut found))?;
        Ok(found)
    }

    fn collect_changes(&self, prefix: &str, found: &mut Vec<(String, Self)>) -> Result<()> {
        for entry in self.entries()? {
            let own = dotted(entry.key());
            let path = format!("{prefix}{own}");
            if entry.is_table() && !own.contains('.') {
                entry.collect_changes(&format!("{path}."), found)?;
            } else if found.iter().any(|(earlier, _)| *earlier == path) {
                return Err(entry.error(format!("`{path}` is given twice")));
            } else if found.len() == MAX_KEYS {
                return Err(entry.error(format!("this passes the limit of {MAX_KEYS} keys")));
            } else {
                found.push((path, entry.clone()));
            }
        }
        Ok(())
    }

    /// Puts `value` at a dotted `path`, in which a number picks an item of a list. The value keeps
    /// its own file, for errors and for the paths in it.
    ///
    /// Only the last key and a top-level table can be new. A mistyped name on the way would
    /// otherwise make a table that nothing uses, and go unnoticed.
    pub fn set(&mut self, path: &str, value: &Self) -> Result<()> {
        if let (Some((top, rest)), None) = (path.split_once('.'), self.child_at(path))
            && !rest.contains('.')
        {
            self.set(top, &Self { value: TomlValue::Table(Vec::new()), ..value.clone() })?;
        }
        let (parent, last) = self.parent_of(path, value)?;
        match (parent.child_at(last), &mut parent.value) {
            (Some((index, _)), TomlValue::List(children) | TomlValue::Table(children)) => {
                children[index] = value.with_key(&children[index].key);
            }
            (None, TomlValue::Table(entries)) => entries.push(value.with_key(last)),
            _ => return Err(value.error(parent.missing_key_message(last))),
        }
        Ok(())
    }

    /// Removes what is at `path`. Errors point at `origin`.
    pub fn unset(&mut self, path: &str, origin: &Self) -> Result<()> {
        let path = &dotted(path);
        let (parent, last) = self.parent_of(path, origin)?;
        match (parent.child_at(last), &mut parent.value) {
            (Some((index, _)), TomlValue::List(children) | TomlValue::Table(children)) => {
                children.remove(index);
                Ok(())
            }
            _ => Err(origin.error(parent.missing_key_message(last))),
        }
    }

    /// The child that `path` starts with, and the rest of the path. A key may hold dots itself.
    fn child_at<'a>(&self, path: &'a str) -> Option<(usize, Option<&'a str>)> {
        match &self.value {
            TomlValue::List(items) => {
                let (head, rest) = path.split_once('.').map_or((path, None), |(h, r)| (h, Some(r)));
                Some((head.parse().ok().filter(|index| *index < items.len())?, rest))
            }
            TomlValue::Table(entries) => (entries.iter().enumerate())
                .filter_map(|(index, entry)| match path.strip_prefix(&entry.key)? {
                    "" => Some((index, None)),
                    rest => Some((index, Some(rest.strip_prefix('.')?))),
                })
                .max_by_key(|(index, _)| entries[*index].key.len()),
            _ => None,
        }
    }

    fn parent_of<'a>(&mut self, path: &'a str, origin: &Self) -> Result<(&mut Self, &'a str)> {
        match (self.child_at(path), path.split_once('.')) {
            (None, Some((head, _))) => Err(origin.error(self.missing_key_message(head))),
            (Some((index, Some(rest))), _) => self.children_mut()[index].parent_of(rest, origin),
            _ => Ok((self, path)),
        }
    }

    fn children_mut(&mut self) -> &mut [Self] {
        match &mut self.value {
            TomlValue::List(children) | TomlValue::Table(children) => children,
            _ => &mut [],
        }
    }

    fn missing_key_message(&self, part: &str) -> String {
        let file = self.source.file.path.display();
        let owner = if self.key.is_empty() {
            file.to_string()
        } else {
            format!("`{}` in {file}", self.key)
        };
        let advice = match &self.value {
            TomlValue::Table(entries) => text::suggest(part, entries.iter().map(Self::key)),
            TomlValue::List(items) => format!("it is a list of {}, numbered from 0", items.len()),
            _ => "it is a single value".to_owned(),
        };
        format!("{owner} has no `{part}`; {advice}")
    }

    fn with_key(&self, key: &str) -> Self {
        let value = match &self.value {
            TomlValue::List(items) => {
                TomlValue::List(items.iter().map(|item| item.with_key(key)).collect())
            }
            other => other.clone(),
        };
        Self {
            source: self.source.clone(),
            span: self.span.clone(),
            key: key.into(),
            value,
            ..*self
        }
    }

    pub fn is_table(&self) -> bool {
        matches!(self.value, TomlValue::Table(_))
    }

    /// A scalar as it is written in its file, without quotes.
    pub fn literal(&self) -> &str {
        match &self.value {
            TomlValue::Text(text) => text,
            _ => &self.source.text[self.span.clone()],
        }
    }

    /// The tree without comments, layout or the formatting of numbers. Any string may name a file,
    /// so each comes with the path that it resolves to, relative to the folder `base`.
    pub fn canonical_json(&self, base: &Path) -> serde_json::Value {
        match &self.value {
            TomlValue::Text(text) => {
                let path = self.resolve(text);
                json!({"text": text, "path": path.strip_prefix(base).unwrap_or(&path).to_string_lossy()})
            }
            TomlValue::Integer(number) => number.to_string().into(),
            TomlValue::Float(number) => number.to_string().into(),
            TomlValue::Flag(flag) => (*flag).into(),
            TomlValue::List(items) => items.iter().map(|item| item.canonical_json(base)).collect(),
            TomlValue::Table(entries) => {
                let entries =
                    entries.iter().map(|entry| json!([entry.key, entry.canonical_json(base)]));
                json!({"table": entries.collect::<Vec<_>>()})
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::Asset;

    const SCENE: &str = "[materials.'a.b']\nkd = 1\n[[lights]]\ntoward = [0, 1, 0]\n";

    fn parse(text: &str, file: &str) -> Node {
        Node::parse(text, &Asset::on_disk(Path::new(file))).unwrap()
    }

    fn edited(changes: &str) -> Result<Node> {
        let mut scene = parse(SCENE, "scene.toml");
        for change in parse(changes, "set.toml").entries()? {
            scene.set(change.key(), change)?;
        }
        Ok(scene)
    }

    #[test]
    fn sets_and_unsets_through_tables_and_lists() {
        let changes = "'materials.a.b.n' = 5\n'lights.0.toward.2' = 7\n'render.seed' = 3";
        let mut scene = edited(changes).unwrap();
        scene.unset("materials.a.b.kd", &scene.clone()).unwrap();
        let wanted =
            "materials.'a.b'.n = 5.0\nlights = [{toward = [0, 1, 7]}]\nrender.seed = 3 # !";
        assert_eq!(
            scene.canonical_json(Path::new("")),
            parse(wanted, "s.toml").canonical_json(Path::new(""))
        );
    }

    #[test]
    fn errors_point_at_the_change() {
        let error = |changes| edited(changes).err().unwrap().to_string();
        assert_eq!(
            error("\n'materials.ab.kd' = 1"),
            "set.toml:2:1: `materials` in scene.toml has no `ab`; did you mean `a.b`?"
        );
        assert!(error("'lights.1.toward' = 1").ends_with("a list of 1, numbered from 0"));
        assert!(error("'materials.a.b.kd.0' = 1").ends_with("it is a single value"));
        assert!(error("'light.0.toward' = 1").ends_with("did you mean `lights`?"));

        let scene = edited("'render.size' = [1, 'x']").unwrap();
        let size = scene.need("render").unwrap().need("size").unwrap();
        let error = size.numbers::<2>(0.0..=1.0).unwrap_err().to_string();
        assert!(error.starts_with("set.toml:1:21: `size` must be a number"), "{error}");
    }

    #[test]
    fn the_same_text_in_another_folder_means_another_file() {
        let canonical_json =
            |file, base| parse("file = 'm.obj'", file).canonical_json(Path::new(base));
        assert_ne!(canonical_json("a/s.toml", ""), canonical_json("b/s.toml", ""));
        assert_eq!(canonical_json("a/s.toml", ""), canonical_json("moved/a/s.toml", "moved"));
    }
}
