//! glTF 2.0 and GLB: the default scene's meshes, cameras and lights, each where its node puts it.

mod accessor;
mod compression;
mod data;
mod extensions;
mod factors;
mod materials;
mod nodes;
mod primitive;
mod rig;
mod schema;
mod skin;
mod textures;

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use serde_json::Value;

pub use data::MAGIC;

use super::context::ImportContext;
use super::tokenizer::quoted;
use crate::base::{self, text};
use crate::geometry::mesh::TriangleSoup;
use compression::DracoMesh;
use data::GltfData;
use materials::{GltfMaterials, MaterialBinding};
use nodes::SceneGraph;
use primitive::{PrimitiveReader, VertexTransform};
use schema::{GltfDocument, GltfPrimitive};
use skin::Skin;

pub fn parse(bytes: &[u8], context: &mut ImportContext) -> base::Result<TriangleSoup> {
    let path = context.path;
    let in_file = |cause| base::Error::in_file(path, cause);
    let (json, binary) = data::unpack(bytes).map_err(in_file)?;
    let document = document(text::decode(json).text.trim_end_matches('\0'), context);
    let document = document.map_err(in_file)?;
    let graph = SceneGraph::new(&document).map_err(in_file)?;

    // A small file can repeat a large mesh many times, so the count comes before any reading.
    let triangles = graph.count_triangles(context).map_err(in_file)?;
    // Faces with no normals are flat, by the specification.
    let mut soup = TriangleSoup { crease: Some(0.0), ..TriangleSoup::default() };
    context.reserve(&mut soup, 0, triangles)?;

    let data = GltfData::load(&document, binary, context).map_err(in_file)?;
    read_meshes(&mut soup, &graph, &data, context).map_err(in_file)?;
    context.check_material_count(context.materials.len())?;
    context.rig = rig::read(&graph, context);
    Ok(soup)
}

fn document(json: &str, context: &mut ImportContext) -> Result<GltfDocument, String> {
    let invalid = |error| format!("invalid glTF: {error}");
    extensions::check(&serde_json::from_str(json).map_err(invalid)?, context)?;
    serde_json::from_str(json).or_else(|error| {
        let mut tree: Value = serde_json::from_str(json).map_err(invalid)?;
        let (null_key, has_decimals) = (remove_nulls(&mut tree), make_integers(&mut tree));
        match null_key {
            Some(key) => context.warn(format!("{} is null, which counts as left out", quoted(key))),
            None if has_decimals => {}
            None => return Err(invalid(error)),
        }
        // The first error has a line, but may be one that has now been mended.
        serde_json::from_value(tree).map_err(|other| {
            invalid(if error.to_string().starts_with(&other.to_string()) { error } else { other })
        })
    })
}

/// The specification lets an integer be written as 2.0 or 2e0. Tells whether any was.
fn make_integers(tree: &mut Value) -> bool {
    let is_whole = |x: &f64| x.fract() == 0.0 && (0.0..u64::MAX as f64).contains(x);
    let any = |found: bool, item: &mut Value| make_integers(item) | found;
    match tree {
        Value::Object(entries) => entries.values_mut().fold(false, any),
        Value::Array(items) => items.iter_mut().fold(false, any),
        _ => {
            let whole = tree.as_f64().filter(|x| tree.is_f64() && is_whole(x));
            whole.map(|whole| *tree = (whole as u64).into()).is_some()
        }
    }
}

/// Some exporters write null for what they mean to leave out. Gives one such key.
fn remove_nulls(tree: &mut Value) -> Option<String> {
    match tree {
        Value::Object(entries) => {
            let own = entries.iter().find(|entry| entry.1.is_null()).map(|entry| entry.0.clone());
            entries.retain(|_, value| !value.is_null());
            entries.values_mut().map(remove_nulls).fold(own, Option::or)
        }
        Value::Array(items) => items.iter_mut().map(remove_nulls).fold(None, Option::or),
        _ => None,
    }
}

fn read_meshes(
    soup: &mut TriangleSoup,
    graph: &SceneGraph,
    data: &GltfData,
    context: &mut ImportContext,
) -> Result<(), String> {
    let variant = variant_index(data.document, context.variant)?;
    let (mut materials, mut decoded) = (GltfMaterials::default(), HashMap::new());
    for placed in graph.meshes() {
        let (index, node, mesh) = placed?;
        let weights = node.weights.as_ref().unwrap_or(&mesh.weights);
        // Only its joints move a skinned mesh.
        let transforms = match node.skin {
            Some(skin) => vec![VertexTransform::Skinned(Skin::read(skin, graph, data)?)],
            None => graph.instances(index, data)?.into_iter().map(VertexTransform::Rigid).collect(),
        };
        for primitive in mesh.primitives.iter().filter(|primitive| primitive.has_faces()) {
            let draco = match &primitive.extensions.draco {
                None => None,
                Some(draco) => Some(match decoded.entry(draco.buffer_view) {
                    Entry::Occupied(entry) => &*entry.into_mut(),
                    Entry::Vacant(entry) => {
                        entry.insert(DracoMesh::decode(data.view(draco.buffer_view)?.0)?)
                    }
                }),
            };
            let binding = match context.options.materials {
                true => {
                    let has_colours = primitive.attributes.contains_key("COLOR_0");
                    materials.bind(material_of(primitive, variant), has_colours, data, context)?
                }
                false => MaterialBinding::of_options(context.options),
            };
            let reader = PrimitiveReader { primitive, weights, draco, data };
            for transform in &transforms {
                reader.append(soup, transform, binding)?;
            }
            if context.options.materials {
                soup.material_indices.resize(soup.triangles.len(), binding.index);
            }
        }
    }
    context.materials = materials.all;
    Ok(())
}

fn variant_index(document: &GltfDocument, name: Option<&str>) -> Result<Option<usize>, String> {
    let Some(name) = name else { return Ok(None) };
    let variants = &document.extensions.variants.variants;
    let names = || variants.iter().map(|variant| variant.name.as_str());
    let found = (names().position(|known| known == name))
        .or_else(|| names().position(|known| known.to_lowercase() == name.to_lowercase()));
    let unknown =
        || format!("there is no variant {}; {}", quoted(name), text::suggest(name, names()));
    found.map(Some).ok_or_else(unknown)
}

fn material_of(primitive: &GltfPrimitive, variant: Option<usize>) -> Option<usize> {
    let mut mappings = primitive.extensions.variants.mappings.iter();
    let mapping = variant.and_then(|variant| mappings.find(|m| m.variants.contains(&variant)));
    mapping.map(|mapping| mapping.material).or(primitive.material)
}
