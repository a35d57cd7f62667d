//! The built-in study, whose files are those under `scenes/`.

use std::path::Path;

use super::Study;
use super::keys::{StudyScene, stem};
use crate::base::{Asset, Bundle, Node, Origin, Result};
use crate::scene::rotation_to_face_front;

macro_rules! bundle {
    ($($name:literal),*) => {
        &[$(($name, include_bytes!(concat!("../../../scenes/", $name)))),*]
    };
}

const FILES: Bundle = bundle!(
    "study.toml",
    "sphere.toml",
    "robot.toml",
    "knot.toml",
    "glaze.toml",
    "floor.toml",
    "metal.toml",
    "plastic.toml",
    "meshes/robot.obj",
    "meshes/knot.obj",
    "meshes/disc.obj",
    "sky.hdr",
    "sunny.hdr"
);

/// The scenes that `--mesh` puts the user's mesh in, and the suffix of each one's name.
const MESH_SCENES: [(&str, &str); 3] = [("knot", ""), ("metal", "-metal"), ("plastic", "-plastic")];

impl Study {
    pub fn built_in() -> Result<Self> {
        Self::from_node(&Node::read(&Asset::bundled("study.toml", FILES))?)
    }

    /// The built-in study, with this mesh under the published protocol and in both path-traced
    /// scenes. A flat mesh is turned to the camera.
    pub fn of_mesh(mesh: &Path) -> Result<Self> {
        let file = Asset::on_disk(mesh);
        let (turn, origin) = (rotation_to_face_front(&file)?, &Origin::of_file(&file));
        let mut study = Self::built_in()?;
        let with_mesh = |template: StudyScene| {
            let (_, suffix) = MESH_SCENES.iter().find(|(name, _)| *name == template.name)?;
            let mut scene = StudyScene { name: stem(mesh) + suffix, surface: None, ..template };
            let shape = &mut scene.description.shapes.items[0];
            shape.file.set(file.clone(), origin);
            turn.into_iter().for_each(|turn| shape.matrix.set(turn, origin));
            Some(scene)
        };
        study.scenes = study.scenes.into_iter().filter_map(with_mesh).collect();
        study.published_scene = None;
        Ok(study)
    }
}
