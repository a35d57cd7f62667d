//! glTF 2.0 and GLB: the default scene's meshes, each where its node puts it.

mod data;
mod materials;
mod schema;

use glam::{DAffine3, DMat4, DQuat, DVec3};

pub use data::MAGIC;

use super::context::ImportContext;
use super::tokenizer::quoted;
use crate::base::{self, Error, limits, text};
use crate::geometry::mesh::{TriangleSoup, push_fan, push_strip};
use data::GltfData;
use materials::GltfMaterials;
use schema::{FAN, GltfDocument, GltfPreamble, GltfPrimitive, STRIP, TRIANGLES, item};

const EXTENSIONS: [&str; 5] = [
    "KHR_materials_emissive_strength",
    "KHR_materials_ior",
    "KHR_materials_specular",
    "KHR_mesh_quantization",
    "KHR_texture_transform",
];

pub fn parse(bytes: &[u8], context: &mut ImportContext) -> base::Result<TriangleSoup> {
    let path = context.path;
    let in_file = |cause| Error::in_file(path, cause);
    let (json, binary) = data::unpack(bytes).map_err(in_file)?;
    let json = text::decode(json).text;
    let json = json.trim_end_matches('\0');
    let invalid = |error| Error::in_file(path, format!("invalid glTF: {error}"));
    check_preamble(&serde_json::from_str(json).map_err(invalid)?, context).map_err(in_file)?;
    let document: GltfDocument = serde_json::from_str(json).map_err(invalid)?;

    let instances = instances_of(&document, context).map_err(in_file)?;
    // A small file can repeat a large mesh many times, so the count comes before any reading.
    let triangles = instances.iter().map(|(primitive, _)| triangle_count(primitive, &document));
    // Faces with no normals are flat, by the specification.
    let mut soup = TriangleSoup { crease: Some(0.0), ..TriangleSoup::default() };
    context.reserve(&mut soup, 0, triangles.fold(0, u64::saturating_add))?;

    let data = GltfData::load(&document, binary, context).map_err(in_file)?;
    let mut materials = GltfMaterials::default();
    for (primitive, transform) in instances {
        let mut uv_set = context.options.uvs.then_some(0);
        let mut material_index = None;
        if context.options.materials {
            let binding = materials.bind(primitive.material, &data, context).map_err(in_file)?;
            context.check_material_count(materials.all.len())?;
            (uv_set, material_index) = (binding.uv_set, Some(binding.index));
        }
        append(&mut soup, primitive, transform, uv_set, &data).map_err(in_file)?;
        if let Some(material_index) = material_index {
            soup.material_indices.resize(soup.triangles.len(), material_index);
        }
    }
    context.materials = materials.all;
    Ok(soup)
}

fn check_preamble(preamble: &GltfPreamble, context: &mut ImportContext) -> Result<(), String> {
    let version = preamble.asset.version.to_string();
    let version: String = version.chars().filter(|c| *c != '"').take(16).collect();
    match version.split('.').next() {
        Some("2") => {}
        Some("null") => return Err("this is not glTF 2: `asset.version` is missing".to_owned()),
        _ => return Err(format!("this is glTF {version}, and only glTF 2 can be read")),
    }
    // With a material of the scene's in their place, the file's own do not matter.
    let materials = context.options.materials;
    let unsupported = |name: &&String| {
        let is_for_materials =
            ["_materials_", "_texture_", "_techni"].iter().any(|n| name.contains(n));
        !EXTENSIONS.contains(&name.as_str()) && (materials || !is_for_materials)
    };
    let required: Vec<_> =
        preamble.extensions_required.iter().filter(unsupported).map(quoted).collect();
    if !required.is_empty() {
        let names = required.join(" and ");
        return Err(format!("the file requires {names}, which glossmeter cannot read"));
    }
    preamble
        .extensions_used
        .iter()
        .filter(unsupported)
        .for_each(|name| context.note_unsupported(quoted(name)));
    Ok(())
}

/// Every primitive of the scene that has faces, with its transform.
fn instances_of<'a>(
    document: &'a GltfDocument,
    context: &mut ImportContext,
) -> Result<Vec<(&'a GltfPrimitive, DAffine3)>, String> {
    if !document.animations.is_empty() {
        context.note_unsupported("animation");
    }
    let mut stack: Vec<_> =
        roots(document)?.into_iter().rev().map(|n| (n, DAffine3::IDENTITY, 1)).collect();
    let (mut instances, mut visited) = (Vec::new(), vec![false; document.nodes.len()]);
    while let Some((index, parent, depth)) = stack.pop() {
        let node = item(&document.nodes, index, "node")?;
        if std::mem::replace(&mut visited[index], true) {
            return Err(format!("node {index} is its own ancestor, or has two parents"));
        }
        if depth > limits::NODE_DEPTH {
            return Err(format!(
                "nodes are nested deeper than the limit of {}",
                limits::NODE_DEPTH
            ));
        }
        let rotation =
            DQuat::from_vec4(glam::DVec4::from(node.rotation).normalize_or(glam::DVec4::W));
        let own = match node.matrix {
            Some(matrix) => DAffine3::from_mat4(DMat4::from_cols_array(&matrix)),
            None => DAffine3::from_scale_rotation_translation(
                node.scale.into(),
                rotation,
                node.translation.into(),
            ),
        };
        let transform = parent * own;
        stack.extend(node.children.iter().rev().map(|child| (*child, transform, depth + 1)));

        let Some(mesh) = node.mesh else { continue };
        if node.skin.is_some() {
            context.note_unsupported("skinning");
        }
        for primitive in &item(&document.meshes, mesh, "mesh")?.primitives {
            if !primitive.targets.is_empty() {
                context.note_unsupported("morph targets");
            }
            if primitive.attributes.contains_key("COLOR_0") {
                context.note_unsupported_in_material("vertex colours");
            }
            if primitive.mode > FAN {
                return Err(format!("mesh {mesh} has the unknown `mode` {}", primitive.mode));
            } else if primitive.mode < TRIANGLES {
                context.note_unsupported("points and lines");
            }
            // Only its joints move a skinned mesh, so this is the pose that it was bound in.
            instances.push((
                primitive,
                if node.skin.is_some() { DAffine3::IDENTITY } else { transform },
            ));
        }
        if instances.len() > limits::PRIMITIVES {
            return Err(format!("the primitives are past the limit of {}", limits::PRIMITIVES));
        }
    }
    let had_any = !instances.is_empty();
    instances.retain(|(primitive, _)| primitive.mode >= TRIANGLES);
    if had_any && instances.is_empty() {
        return Err("the file has no faces, only points or lines".to_owned());
    }
    Ok(instances)
}

/// The nodes of the default scene, or of the first. With no scene, all that have no parent.
fn roots(document: &GltfDocument) -> Result<Vec<usize>, String> {
    if document.scene.is_some() || !document.scenes.is_empty() {
        return Ok(item(&document.scenes, document.scene.unwrap_or(0), "scene")?.nodes.clone());
    }
    let children = document.nodes.iter().flat_map(|node| &node.children);
    let children: std::collections::HashSet<_> = children.collect();
    Ok((0..document.nodes.len()).filter(|node| !children.contains(node)).collect())
}

fn triangle_count(primitive: &GltfPrimitive, document: &GltfDocument) -> u64 {
    let accessor = primitive.indices.or(primitive.attributes.get("POSITION").copied());
    let corners = accessor.and_then(|index| document.accessors.get(index)).map_or(0, |a| a.count);
    (if primitive.mode == TRIANGLES { corners / 3 } else { corners.saturating_sub(2) }) as u64
}

fn append(
    soup: &mut TriangleSoup,
    primitive: &GltfPrimitive,
    transform: DAffine3,
    uv_set: Option<usize>,
    data: &GltfData,
) -> Result<(), String> {
    let attribute = |name: &str, width| {
        primitive.attributes.get(name).map(|index| data.array(*index, width)).transpose()
    };
    let Some(positions) = attribute("POSITION", 3)? else { return Ok(()) };
    let normals = attribute("NORMAL", 3)?;
    let uvs = uv_set.map_or(Ok(None), |set| attribute(&format!("TEXCOORD_{set}"), 2))?;
    if [&normals, &uvs].into_iter().flatten().any(|array| array.count < positions.count) {
        return Err("a primitive has fewer normals or texture coordinates than positions".into());
    }
    let indices = primitive.indices.map(|index| data.array(index, 1)).transpose()?;
    let mut corners = Vec::new();
    let count = indices.as_ref().unwrap_or(&positions).count;
    if primitive.mode == TRIANGLES && count % 3 != 0 {
        return Err(format!("a primitive has {count} corners, which do not make whole triangles"));
    }
    let no_memory = |_| format!("not enough memory for {count} corners");
    corners.try_reserve_exact(count).map_err(no_memory)?;
    for i in 0..count {
        let index = indices.as_ref().map_or(i as f64, |indices| indices.get(i).x);
        if f64::from(index as u32) != index || index as usize >= positions.count {
            return Err(format!(
                "index {index} is not among a primitive's {} vertices",
                positions.count
            ));
        }
        corners.push(index as u32);
    }

    // Many primitives may each use a little of one large array.
    let mut used = Vec::new();
    let first = soup.positions.len() as u32;
    let is_shared = positions.count > corners.len();
    for (i, corner) in corners.iter_mut().enumerate() {
        used.extend(is_shared.then_some(*corner));
        *corner = first + if is_shared { i as u32 } else { *corner };
    }
    let added = positions.count.min(corners.len());
    soup.positions.try_reserve(added).map_err(no_memory)?;
    let vertices = || (0..added).map(|i| used.get(i).map_or(i, |index| *index as usize));
    soup.positions.extend(vertices().map(|i| transform.transform_point3(positions.get(i))));
    if let Some(normals) = normals {
        let matrix = transform.matrix3.inverse().transpose();
        soup.normals.values.resize(first as usize, glam::Vec3::ZERO);
        let transformed = |normal: DVec3| (matrix * normal).normalize_or_zero().as_vec3();
        soup.normals.values.extend(vertices().map(|i| transformed(normals.get(i))));
    }
    if let Some(uvs) = uvs {
        soup.uvs.values.resize(first as usize, glam::Vec2::ZERO);
        soup.uvs.values.extend(vertices().map(|i| uvs.get(i).truncate().as_vec2()));
    }

    let start = soup.triangles.len();
    match primitive.mode {
        STRIP => push_strip(&mut soup.triangles, &corners),
        FAN => push_fan(&mut soup.triangles, &corners),
        _ => soup.triangles.extend(corners.as_chunks().0),
    }
    if transform.matrix3.determinant() < 0.0 {
        soup.triangles[start..].iter_mut().for_each(|triangle| triangle.swap(1, 2));
    }
    Ok(())
}
