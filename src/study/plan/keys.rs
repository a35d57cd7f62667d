//! The keys that mean the same in a substitution study and in a shading study.

use std::ops::RangeInclusive;
use std::path::Path;

use super::conditions::Vary;
use crate::base::{Node, Result, limits, text};
use crate::material;
use crate::scene::{Scene, SceneDescription};
use crate::study::results::{Compare, SURFACES, Surface};

/// A scene of a study, described but not yet loaded.
pub struct StudyScene {
    pub name: String,
    pub description: SceneDescription,
    pub vary: Vary,
    pub surface: Option<Surface>,
    /// The whole grid is measured in the scene as given, for the tables and the viewer.
    pub has_grid: bool,
    /// What its conditions leave out, in the study's words.
    pub leaves_out: Option<String>,
}

impl StudyScene {
    /// With no conditions.
    pub fn new(name: String, description: SceneDescription) -> Self {
        Self {
            name,
            description,
            vary: Vary::default(),
            surface: None,
            has_grid: true,
            leaves_out: None,
        }
    }
}

const SCENE_KEYS: &[&str] = &["file", "vary", "surface", "grid", "leaves_out"];

/// An entry of `scenes` is a file, or a table of some files and what varies in them alone.
pub fn scenes(root: &Node) -> Result<Vec<StudyScene>> {
    let (shared, mut scenes) = (Vary::default().extended(root)?, Vec::<StudyScene>::new());
    for entry in non_empty(root.need("scenes")?)? {
        let files = match entry.is_table() {
            true => entry.allow(SCENE_KEYS).and_then(|()| non_empty(entry.need("file")?))?,
            false => std::slice::from_ref(entry),
        };
        let vary = shared.extended(entry)?;
        for item in files {
            let file = item.asset()?;
            let name = stem(&file.path);
            if scenes.iter().any(|scene| scene.name == name) {
                let cause =
                    format!("results go by a scene's file name, and two are called `{name}`");
                return Err(item.error(cause));
            }
            scenes.push(StudyScene {
                vary: vary.clone(),
                surface: entry.optional("surface", |node| node.choice(&SURFACES))?,
                has_grid: entry.optional("grid", Node::flag)?.unwrap_or(true),
                leaves_out: entry.optional("leaves_out", Node::text)?.map(str::to_owned),
                ..StudyScene::new(name, SceneDescription::open(&file)?)
            });
        }
    }
    Ok(scenes)
}

pub fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}

/// The name of the material that the study varies.
pub fn material(root: &Node) -> Result<String> {
    Ok(root.optional("material", Node::text)?.unwrap_or("subject").to_owned())
}

/// The index of the material with this name. The error suggests another name.
pub fn find_material(scene: &Scene, wanted: &str) -> std::result::Result<usize, String> {
    let names = scene.materials.iter().map(|material| material.name.as_str());
    names
        .clone()
        .position(|name| text::is_same_name(name, wanted))
        .ok_or_else(|| text::suggest(wanted, names))
}

pub fn exponents(root: &Node) -> Result<Option<Vec<f64>>> {
    root.optional("n", |node| grid(node, material::EXPONENT))
}

pub fn compare(root: &Node) -> Result<Compare> {
    let options = [("display", Compare::Display), ("linear", Compare::Linear)];
    Ok(root.optional("compare", |node| node.choice(&options))?.unwrap_or(Compare::Display))
}

/// The image size that replaces the scenes' own.
pub fn size(root: &Node) -> Result<Option<(usize, usize)>> {
    root.optional("size", |node| {
        let [width, height] = node.numbers(1.0..=1e9)?.map(|side| side as u64);
        limits::check_image_size(width, height).map_err(|cause| node.error(cause))
    })
}

pub fn non_empty(node: &Node) -> Result<&[Node]> {
    match node.items() {
        [] => Err(node.error(format!("`{}` cannot be empty", node.key()))),
        items => Ok(items),
    }
}

/// Ascending, with no value twice.
pub fn grid(node: &Node, range: RangeInclusive<f64>) -> Result<Vec<f64>> {
    let values = non_empty(node)?.iter().map(|item| item.number(range.clone()));
    let mut values = values.collect::<Result<Vec<_>>>()?;
    values.sort_by(f64::total_cmp);
    values.dedup();
    Ok(values)
}

/// What is measured without a texture, say, does not hold for the real scene. The error is for the user.
pub fn check_complete(scene: &Scene) -> std::result::Result<(), String> {
    match scene.missing.is_empty() {
        true => Ok(()),
        false => Err(format!(
            "a study cannot advise from an incomplete scene: {}",
            scene.missing.join("; ")
        )),
    }
}
