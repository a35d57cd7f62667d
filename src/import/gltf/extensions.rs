//! Whether a glTF file's version and extensions let it be read.

use serde_json::Value;

use super::schema::GltfPreamble;
use crate::import::context::ImportContext;
use crate::import::tokenizer::quoted;

const READ: &[&str] = &[
    "EXT_mesh_gpu_instancing",
    "EXT_meshopt_compression",
    "EXT_texture_webp",
    "KHR_draco_mesh_compression",
    "KHR_lights_punctual",
    "KHR_materials_anisotropy",
    "KHR_materials_clearcoat",
    "KHR_materials_emissive_strength",
    "KHR_materials_ior",
    "KHR_materials_iridescence",
    "KHR_materials_pbrSpecularGlossiness",
    "KHR_materials_sheen",
    "KHR_materials_specular",
    "KHR_materials_transmission",
    "KHR_materials_unlit",
    "KHR_materials_variants",
    "KHR_materials_volume",
    "KHR_mesh_quantization",
    "KHR_meshopt_compression",
    "KHR_node_visibility",
    "KHR_texture_transform",
];

/// Parts of the names of extensions that hold nothing for a still image.
const INVISIBLE: &[&str] = &["_xmp", "_animation_", "_audio", "_physics_", "_interactivity"];
/// Parts of the names of extensions that change only materials.
const FOR_MATERIALS: &[&str] = &["_materials_", "_texture_", "_techni", "_blend"];
/// Parts of the names of the other extensions that leave the geometry as it is.
const FOR_LOOKS: &[&str] = &["_light", "_environment", "_outline", "_lod"];

pub fn check(preamble: &GltfPreamble, context: &mut ImportContext) -> Result<(), String> {
    let spelt = |value: &Value| value.to_string().chars().filter(|c| *c != '"').take(16).collect();
    let (version, least): (String, String) =
        (spelt(&preamble.asset.version), spelt(&preamble.asset.min_version));
    match version.split('.').next() {
        Some("2") => {}
        Some("null") => return Err("this is not glTF 2: `asset.version` is missing".to_owned()),
        _ => return Err(format!("this is glTF {version}, and only glTF 2 can be read")),
    }
    if least.parse::<f64>().is_ok_and(|least| least > 2.0) {
        return Err(format!("the file needs glTF {least}, and only glTF 2.0 can be read"));
    }

    let is = |name: &str, kind: &[&str]| kind.iter().any(|part| name.contains(part));
    let unread = |name: &&String| !READ.contains(&name.as_str()) && !is(name, INVISIBLE);
    let required = preamble.extensions_required.iter().filter(unread);
    let essential =
        required.clone().filter(|name| !is(name, FOR_MATERIALS) && !is(name, FOR_LOOKS));
    let essential: Vec<_> = essential.map(quoted).collect();
    if !essential.is_empty() {
        let names = essential.join(" and ");
        return Err(format!("the file requires {names}, which glossmeter cannot read"));
    }
    for name in preamble.extensions_used.iter().filter(unread).chain(required) {
        // With a material of the scene's in their place, the file's own do not matter.
        if context.options.materials || !is(name, FOR_MATERIALS) {
            context.note_unsupported(quoted(name));
        }
    }
    Ok(())
}
