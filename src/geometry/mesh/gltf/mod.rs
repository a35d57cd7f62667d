//! glTF 2.0 and GLB: the default scene's meshes, each where its node puts it.

mod data;
mod looks;
mod schema;

use glam::{DAffine3, DMat4, DQuat, DVec3};

pub use data::MAGIC;

use super::reading::Reading;
use super::soup::{Soup, push_fan, push_strip};
use super::tokenizer::shown;
use crate::base::{self, Error, limits, text};
use data::Data;
use looks::Looks;
use schema::{Document, FAN, Preamble, Primitive, STRIP, TRIANGLES, item};

/// The error is a cause, for the user.
type Result<T> = std::result::Result<T, String>;

const EXTENSIONS: [&str; 5] = [
    "KHR_materials_emissive_strength",
    "KHR_materials_ior",
    "KHR_materials_specular",
    "KHR_mesh_quantization",
    "KHR_texture_transform",
];

pub fn parse(bytes: &[u8], reading: &mut Reading) -> base::Result<Soup> {
    let path = reading.path;
    let in_file = |cause| Error::in_file(path, cause);
    let (json, binary) = data::unpack(bytes).map_err(in_file)?;
    let json = text::decode(json).text;
    let json = json.trim_end_matches('\0');
    let invalid = |error| Error::in_file(path, format!("invalid glTF: {error}"));
    check(&serde_json::from_str(json).map_err(invalid)?, reading).map_err(in_file)?;
    let document: Document = serde_json::from_str(json).map_err(invalid)?;

    let placed = place(&document, reading).map_err(in_file)?;
    // A small file can repeat a large mesh many times, so the count comes before any reading.
    let triangles = placed.iter().map(|(primitive, _)| triangle_count(primitive, &document));
    // Faces with no normals are flat, by the specification.
    let mut soup = Soup { crease: Some(0.0), ..Soup::default() };
    soup.reserve(0, triangles.fold(0, u64::saturating_add), reading)?;

    let data = Data::load(&document, binary, reading).map_err(in_file)?;
    let mut looks = Looks::default();
    for (primitive, transform) in placed {
        let mut uv_set = reading.options.uvs.then_some(0);
        let mut look = None;
        if reading.options.looks {
            let choice = looks.choose(primitive.material, &data, reading).map_err(in_file)?;
            reading.check_looks(looks.all.len())?;
            (uv_set, look) = (choice.uv_set, Some(choice.look));
        }
        append(&mut soup, primitive, transform, uv_set, &data).map_err(in_file)?;
        if let Some(look) = look {
            soup.look_of.resize(soup.triangles.len(), look);
        }
    }
    Ok(Soup { looks: looks.all, ..soup })
}

fn check(preamble: &Preamble, reading: &mut Reading) -> Result<()> {
    let version = preamble.asset.version.to_string();
    let version: String = version.chars().filter(|c| *c != '"').take(16).collect();
    match version.split('.').next() {
        Some("2") => {}
        Some("null") => return Err("this is not glTF 2: `asset.version` is missing".to_owned()),
        _ => return Err(format!("this is glTF {version}, and only glTF 2 can be read")),
    }
    // With a material of the scene's in their place, the file's own do not matter.
    let looks = reading.options.looks;
    let lacked = |name: &&String| {
        let is_of_looks = ["_materials_", "_texture_", "_techni"].iter().any(|n| name.contains(n));
        !EXTENSIONS.contains(&name.as_str()) && (looks || !is_of_looks)
    };
    let required: Vec<_> = preamble.extensions_required.iter().filter(lacked).map(shown).collect();
    if !required.is_empty() {
        let names = required.join(" and ");
        return Err(format!("the file requires {names}, which glossmeter cannot read"));
    }
    preamble.extensions_used.iter().filter(lacked).for_each(|name| reading.omit(shown(name)));
    Ok(())
}

/// Every primitive of the scene that has faces, with its transform.
fn place<'a>(
    document: &'a Document,
    reading: &mut Reading,
) -> Result<Vec<(&'a Primitive, DAffine3)>> {
    if !document.animations.is_empty() {
        reading.omit("animation");
    }
    let mut open: Vec<_> =
        roots(document)?.into_iter().rev().map(|n| (n, DAffine3::IDENTITY, 1)).collect();
    let (mut placed, mut visited) = (Vec::new(), vec![false; document.nodes.len()]);
    while let Some((index, parent, depth)) = open.pop() {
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
        open.extend(node.children.iter().rev().map(|child| (*child, transform, depth + 1)));

        let Some(mesh) = node.mesh else { continue };
        if node.skin.is_some() {
            reading.omit("skinning");
        }
        for primitive in &item(&document.meshes, mesh, "mesh")?.primitives {
            if !primitive.targets.is_empty() {
                reading.omit("morph targets");
            }
            if primitive.attributes.contains_key("COLOR_0") {
                reading.omit_from_look("vertex colours");
            }
            if primitive.mode > FAN {
                return Err(format!("mesh {mesh} has the unknown `mode` {}", primitive.mode));
            } else if primitive.mode < TRIANGLES {
                reading.omit("points and lines");
            }
            // Only its joints move a skinned mesh, so this is the pose that it was bound in.
            placed.push((
                primitive,
                if node.skin.is_some() { DAffine3::IDENTITY } else { transform },
            ));
        }
        if placed.len() > limits::PRIMITIVES {
            return Err(format!("the primitives are past the limit of {}", limits::PRIMITIVES));
        }
    }
    let had_any = !placed.is_empty();
    placed.retain(|(primitive, _)| primitive.mode >= TRIANGLES);
    if had_any && placed.is_empty() {
        return Err("the file has no faces, only points or lines".to_owned());
    }
    Ok(placed)
}

/// The nodes of the default scene, or of the first. With no scene, all that have no parent.
fn roots(document: &Document) -> Result<Vec<usize>> {
    if document.scene.is_some() || !document.scenes.is_empty() {
        return Ok(item(&document.scenes, document.scene.unwrap_or(0), "scene")?.nodes.clone());
    }
    let children = document.nodes.iter().flat_map(|node| &node.children);
    let children: std::collections::HashSet<_> = children.collect();
    Ok((0..document.nodes.len()).filter(|node| !children.contains(node)).collect())
}

fn triangle_count(primitive: &Primitive, document: &Document) -> u64 {
    let accessor = primitive.indices.or(primitive.attributes.get("POSITION").copied());
    let corners = accessor.and_then(|index| document.accessors.get(index)).map_or(0, |a| a.count);
    (if primitive.mode == TRIANGLES { corners / 3 } else { corners.saturating_sub(2) }) as u64
}

fn append(
    soup: &mut Soup,
    primitive: &Primitive,
    transform: DAffine3,
    uv_set: Option<usize>,
    data: &Data,
) -> Result<()> {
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
    for place in 0..count {
        let index = indices.as_ref().map_or(place as f64, |indices| indices.get(place).x);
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
    let shares = positions.count > corners.len();
    for (place, corner) in corners.iter_mut().enumerate() {
        used.extend(shares.then_some(*corner));
        *corner = first + if shares { place as u32 } else { *corner };
    }
    let added = positions.count.min(corners.len());
    soup.positions.try_reserve(added).map_err(no_memory)?;
    let vertices =
        || (0..added).map(|place| used.get(place).map_or(place, |index| *index as usize));
    soup.positions.extend(vertices().map(|i| transform.transform_point3(positions.get(i))));
    if let Some(normals) = normals {
        let matrix = transform.matrix3.inverse().transpose();
        soup.normals.values.resize(first as usize, glam::Vec3::ZERO);
        let turned = |normal: DVec3| (matrix * normal).normalize_or_zero().as_vec3();
        soup.normals.values.extend(vertices().map(|i| turned(normals.get(i))));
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
