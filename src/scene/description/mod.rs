//! A scene as a file describes it, before anything that it names is loaded.
//!
//! A reader fills the fields, each with its [`Origin`]. A set or a study changes them by their dotted
//! keys, whatever the format of the file was. Nothing is required and nothing is an error until
//! [`Scene::new`](super::Scene::new) checks the whole.

mod field;
mod keys;
mod map;
mod material;
mod table;
#[cfg(test)]
mod tests;
mod triangles;
mod values;
mod viewer;

use serde::Serialize;

pub use field::{Field, Setting};
pub use keys::{
    Aov, AssetDescription, CameraDescription, CameraKind, Convention, Falloff, FovAxis,
    LightDescription, LightKind, PixelFilter, RenderDescription, ShapeDescription, ShapeKind,
    SkyMapping, StageLights, SubstituteDescription,
};
pub use map::{MapDescription, MapFile};
pub use material::MaterialDescription;
pub use table::Table;
pub use triangles::InlineMesh;
pub use viewer::{Backdrop, Viewer};

use crate::base::{Change, Node, Origin, Result};
use table::Tables;

/// Something in another renderer's file that would change the image, and that we do not render.
#[derive(Clone, Serialize)]
pub struct Omission {
    pub cause: String,
    #[serde(skip)]
    pub origin: Origin,
}

impl Omission {
    pub fn of(what: impl std::fmt::Display, at: &Origin) -> Self {
        Self { cause: format!("{what} is not rendered"), origin: at.clone() }
    }
}

#[derive(Clone, Serialize)]
pub struct SceneDescription {
    pub asset: Option<AssetDescription>,
    pub camera: Option<CameraDescription>,
    pub render: Option<RenderDescription>,
    pub materials: Tables<MaterialDescription, true>,
    pub shapes: Tables<ShapeDescription>,
    pub lights: Tables<LightDescription>,
    pub substitutes: Tables<SubstituteDescription>,
    /// The version and the user's own models, which a scene file has in common with a study file.
    pub common: Node,
    pub omissions: Vec<Omission>,
}

impl SceneDescription {
    /// With what a file that `extends` this scene changes and adds.
    pub fn extended(mut self, root: &Node) -> Result<Self> {
        root.check_version(1)?;
        root.allow(&["version", "extends", "define", "set", "lights", "substitutes"])?;
        root.changes("set")?.iter().try_for_each(|(key, value)| self.set(key, value))?;
        let added = Self::read(root);
        self.lights.items.extend(added.lights.items);
        self.substitutes.items.extend(added.substitutes.items);
        Ok(self)
    }

    /// The file as a whole.
    pub fn origin(&self) -> &Origin {
        self.common.origin()
    }

    /// `[render]`, which is made if it was left out.
    pub fn render_mut(&mut self) -> &mut RenderDescription {
        self.render.get_or_insert_with(|| RenderDescription::new("render", self.common.origin()))
    }

    /// Puts `value` at a dotted `path`, in which a number picks an item of a list. The value keeps
    /// its own file, for errors and for the paths in it.
    ///
    /// Only the last key and a top-level table can be new. A mistyped name on the way would
    /// otherwise make a table that nothing uses, and go unnoticed.
    pub fn set(&mut self, path: &str, value: &Node) -> Result<()> {
        if let Some((top, rest)) = path.split_once('.')
            && !rest.contains('.')
            && self.origin_of(top).is_none()
        {
            self.edit_key(top, Change::Set(&Node::table(top, value.origin())))?;
        }
        self.edit_key(path, Change::Set(value))
    }

    /// Removes what is at the path that `key` holds.
    pub fn unset(&mut self, key: &Node) -> Result<()> {
        self.edit_key(&key.dotted_path()?, Change::Unset(key.origin()))
    }

    pub(super) fn check_keys(&self) -> Result<()> {
        self.common.check_version(1)?;
        let own = self.fields().into_iter().map(|field| field.0);
        self.allow(&Vec::from_iter(own.chain(["version", "extends", "formulas", "shaders"])))
    }
}

impl Table for SceneDescription {
    fn with_others(common: Node) -> Self {
        let (materials, shapes, lights, substitutes) = Default::default();
        Self {
            asset: None,
            camera: None,
            render: None,
            materials,
            shapes,
            lights,
            substitutes,
            common,
            omissions: Vec::new(),
        }
    }

    fn others(&self) -> &Node {
        &self.common
    }

    fn others_mut(&mut self) -> &mut Node {
        &mut self.common
    }

    fn fields(&self) -> Vec<(&'static str, &dyn Setting)> {
        vec![
            ("asset", &self.asset),
            ("camera", &self.camera),
            ("render", &self.render),
            ("materials", &self.materials),
            ("shapes", &self.shapes),
            ("lights", &self.lights),
            ("substitutes", &self.substitutes),
        ]
    }

    fn fields_mut(&mut self) -> Vec<(&'static str, &mut dyn Setting)> {
        vec![
            ("asset", &mut self.asset),
            ("camera", &mut self.camera),
            ("render", &mut self.render),
            ("materials", &mut self.materials),
            ("shapes", &mut self.shapes),
            ("lights", &mut self.lights),
            ("substitutes", &mut self.substitutes),
        ]
    }
}
