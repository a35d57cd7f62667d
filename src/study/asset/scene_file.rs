//! The scene file that holds an asset study's choices.

use std::path::{Path, PathBuf};

use toml::{Table, Value};

use crate::base::files;
use crate::scene::SceneDescription;
use crate::scene::description::LightKind;
use crate::study::results::asset::MaterialChoice;

/// What a scene that extends `base` says in order to have this environment map.
pub fn with_environment(base: &SceneDescription, map: &Path) -> Table {
    let file = Value::from(map.to_string_lossy().into_owned());
    let sky = Table::from_iter([
        ("type".to_owned(), "environment".into()),
        ("file".to_owned(), file.clone()),
    ]);
    let set =
        |key: String, value: Value| ("set".to_owned(), Table::from_iter([(key, value)]).into());
    let own =
        base.lights.items.iter().position(|own| own.kind.get() == Some(LightKind::Environment));
    Table::from_iter([match own {
        Some(index) => set(format!("lights.{index}"), sky.into()),
        None if base.asset.is_some() => set("asset.env".to_owned(), file),
        None => ("lights".to_owned(), vec![sky].into()),
    }])
}

/// `path` as a file in `folder` names it, so that the two can be moved together.
pub fn relative(path: &Path, folder: &Path) -> PathBuf {
    let place = |own: &Path| {
        own.parent().filter(|parent| *parent != Path::new("")).unwrap_or(Path::new(".")).to_owned()
    };
    let (from, to) = (
        files::resolved(folder),
        files::resolved(&place(path)).join(path.file_name().unwrap_or_default()),
    );
    match from.iter().zip(&to).take_while(|(a, b)| a == b).count() {
        0 | 1 => to,
        shared => {
            from.iter().skip(shared).map(|_| "..".as_ref()).chain(to.iter().skip(shared)).collect()
        }
    }
}

/// `changes` are further keys of the file. Each material comes with its place among those of its name,
/// if it shares that.
pub fn text(
    extends: &Path,
    changes: Table,
    materials: &[(&MaterialChoice, Option<usize>)],
) -> String {
    let extends = Value::from(extends.to_string_lossy().into_owned());
    let mut text = format!("{}\nversion = 1\nextends = {extends}\n", files::SWEEP_TOML_MARK);
    text.extend(changes.iter().map(|(key, value)| format!("{key} = {value}\n")));
    for (material, index) in materials {
        let [name, model] = [&material.name, &material.choice].map(|own| Value::from(own.as_str()));
        text += &format!("\n[[substitutes]]\nmaterial = {name}\n");
        text.extend(index.map(|index| format!("index = {index}\n")));
        text += &format!("specular = {model}\n");
        text.extend(material.n.map(|n| format!("n = {}\n", Value::from(n))));
    }
    text
}
