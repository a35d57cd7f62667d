//! The built-in study, whose files are those under `scenes/`.

use std::path::Path;

use super::Study;
use super::keys::{StudyScene, stem};
use crate::base::{Asset, Bundle, Error, Node, Result};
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
    "metal.toml",
    "plastic.toml",
    "meshes/robot.obj",
    "meshes/knot.obj",
    "sky.hdr"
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
        // An absolute path cannot be taken for one of the built-in files.
        let absolute = std::fs::metadata(mesh)
            .and_then(|_| std::path::absolute(mesh))
            .map_err(|error| Error::in_file(mesh, format!("cannot read: {error}")))?;
        absolute.to_str().ok_or_else(|| Error::in_file(mesh, "the path is not Unicode"))?;
        let file = file_node(&absolute)?;
        let on_disk = Asset::on_disk(&absolute);
        let turn = rotation_to_face_front(&on_disk)?;
        let turn =
            turn.map(|rows| Node::parse(&format!("matrix = {rows:?}"), &on_disk)).transpose()?;

        let mut study = Self::built_in()?;
        let with_mesh = |template: StudyScene| {
            let (_, suffix) = MESH_SCENES.iter().find(|(name, _)| *name == template.name)?;
            let mut scene = StudyScene { name: stem(mesh) + suffix, ..template };
            Some(scene.root.set("shapes.0.file", &file).and_then(|()| {
                if let Some(turn) = &turn {
                    scene.root.set("shapes.0.matrix", turn.need("matrix")?)?;
                }
                Ok(scene)
            }))
        };
        study.scenes = study.scenes.into_iter().filter_map(with_mesh).collect::<Result<_>>()?;
        Ok(study)
    }
}

/// A settings value that names `mesh`. It holds the file's name and is resolved from the mesh's own
/// folder, because a backslash within a settings value would be read as a separator.
fn file_node(mesh: &Path) -> Result<Node> {
    let name = toml::Value::from(&*mesh.file_name().unwrap_or_default().to_string_lossy());
    Node::parse(&format!("file = {name}"), &Asset::on_disk(mesh))?.need("file").cloned()
}
