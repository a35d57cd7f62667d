//! A material of a description: its two models, its maps and its named numbers.

use serde::Serialize;

use super::field::{Field, Setting};
use super::table::Table;
use super::values::{self, COORDINATE};
use crate::base::{Asset, Node, Result};
use crate::material::parameters;
use crate::material::texture::{ALPHA_CHANNEL, TileSet};

/// Neither need be there, since a scene that lacks a texture is still rendered.
#[derive(Clone, Serialize)]
#[serde(untagged)]
pub enum MapFile {
    Image(Asset),
    /// The name has `<UDIM>` in it.
    Tiles {
        folder: Asset,
        name: String,
    },
}

impl MapFile {
    fn read(node: &Node) -> Result<Self> {
        let name = node.text()?;
        if TileSet::is_named_by(name) {
            return Ok(Self::Tiles {
                folder: Asset::on_disk(&node.resolve("")),
                name: name.into(),
            });
        }
        node.asset().map(Self::Image).or_else(|error| match name.contains(char::is_control) {
            true => Err(error),
            false => Ok(Self::Image(Asset::on_disk(&node.resolve(name)))),
        })
    }
}

/// An image, and how to read it. Without a placement of its own it has its material's.
#[derive(Clone, Serialize)]
pub struct MapDescription {
    pub file: MapFile,
    pub channel: Option<usize>,
    pub uv_scale: Option<[f64; 2]>,
    pub uv_set: Option<usize>,
}

impl MapDescription {
    /// A file's name, or a table.
    fn read(node: &Node) -> Result<Self> {
        if !node.is_table() {
            return Ok(Self {
                file: MapFile::read(node)?,
                channel: None,
                uv_scale: None,
                uv_set: None,
            });
        }
        node.allow(&["file", "channel", "uv_scale", "uv_set"])?;
        let channels = [("r", 0), ("g", 1), ("b", 2), ("a", ALPHA_CHANNEL)];
        Ok(Self {
            channel: node.optional("channel", |channel| channel.choice(&channels))?,
            uv_scale: node.optional("uv_scale", uv_scale)?,
            uv_set: node.optional("uv_set", uv_set)?,
            file: MapFile::read(node.need("file")?)?,
        })
    }
}

fn uv_scale(node: &Node) -> Result<[f64; 2]> {
    match node.is_list() {
        true => node.numbers(COORDINATE),
        false => node.number(COORDINATE).map(|scale| [scale; 2]),
    }
}

fn uv_set(node: &Node) -> Result<usize> {
    node.whole(0..=1).map(|set| set as usize)
}

#[derive(Clone, Serialize)]
pub struct MaterialDescription {
    /// The names of its models.
    pub diffuse: Field<String>,
    pub specular: Field<String>,
    /// One for each of the [`parameters`] that has a map.
    maps: Vec<Field<MapDescription>>,
    pub uv_scale: Field<[f64; 2]>,
    pub uv_set: Field<usize>,
    /// Its numbers, by name. They are read when it is built, because a model may have a parameter of
    /// its own under any key.
    pub values: Node,
}

impl MaterialDescription {
    pub fn name(&self) -> &str {
        self.values.key()
    }

    /// The map of a parameter, if it is given.
    pub fn map(&self, parameter: &parameters::Parameter) -> Option<&Field<MapDescription>> {
        let (key, _) = parameter.map?;
        self.maps.iter().find(|map| map.key() == key && map.is_given())
    }
}

impl Table for MaterialDescription {
    fn with_others(values: Node) -> Self {
        let keys = parameters::all().filter_map(|parameter| parameter.map);
        Self {
            diffuse: Field::new("diffuse", values::text),
            specular: Field::new("specular", values::text),
            maps: keys.map(|(key, _)| Field::new(key, MapDescription::read)).collect(),
            uv_scale: Field::new("uv_scale", uv_scale),
            uv_set: Field::new("uv_set", uv_set),
            values,
        }
    }

    fn others(&self) -> &Node {
        &self.values
    }

    fn others_mut(&mut self) -> &mut Node {
        &mut self.values
    }

    fn fields(&self) -> Vec<(&'static str, &dyn Setting)> {
        let mut fields: Vec<(_, &dyn Setting)> = vec![
            ("diffuse", &self.diffuse),
            ("specular", &self.specular),
            ("uv_scale", &self.uv_scale),
            ("uv_set", &self.uv_set),
        ];
        fields.extend(self.maps.iter().map(|map| (map.key(), map as &dyn Setting)));
        fields
    }

    fn fields_mut(&mut self) -> Vec<(&'static str, &mut dyn Setting)> {
        let mut fields: Vec<(_, &mut dyn Setting)> = vec![
            ("diffuse", &mut self.diffuse),
            ("specular", &mut self.specular),
            ("uv_scale", &mut self.uv_scale),
            ("uv_set", &mut self.uv_set),
        ];
        fields.extend(self.maps.iter_mut().map(|map| (map.key(), map as &mut dyn Setting)));
        fields
    }
}
